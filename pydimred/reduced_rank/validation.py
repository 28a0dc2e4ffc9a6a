"""Scoring candidate models on held-out rows, by ordinary or by projective cross-validation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from pydimred.compute.parallel import run_all
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.linalg.lbfgs import minimize
from pydimred.reduced_rank.likelihood import Likelihood, mean_of
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.pilot import criterion_dispersions, degrees_of_freedom
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.search import fit_model, reduce_features
from pydimred.reduced_rank.solver import response_preconditioner
from pydimred.tuning.curve import Curve
from pydimred.tuning.folds import Fold
from pydimred.tuning.linear import PrincipalFolds
from pydimred.tuning.validation import CrossValidation

# Candidates need only be ranked. The one that is chosen is then fitted to the user's tolerance.
ROUGHLY = Stopping(tol=1e-3, max_iter=200)
# In units of half the scaled deviance, where chance alone moves a criterion by about 1.
_REFIT_GAIN, _UNSEEN = 1e-3, 0.1
_REFIT_ITERATIONS = 50


class Candidate(NamedTuple):
    """A model, with its rough fit to all the rows where a criterion or a path needs one.

    One that `is_cold` does not start from the candidate before it.
    """

    penalty: Penalty
    max_rank: int
    fit: Any = None
    is_cold: bool = False

    @property
    def rank(self) -> int:
        return self.max_rank if self.fit is None else int(self.fit.rank)


class Path(NamedTuple):
    """Candidates, their curve and, after ordinary cross-validation, their fits in each fold."""

    candidates: list[Candidate]
    curve: Curve
    fold_fits: Sequence[Sequence[Fit]] = ()

    def take(self, positions: Sequence[int]) -> "Path":
        fits = [self.fold_fits[k] for k in positions if self.fold_fits]
        return Path([self.candidates[k] for k in positions], self.curve.take(positions), fits)

    def by_ridge(self) -> "Path":
        """The same path from the largest ridge, which is the simplest model, down."""
        return self.take(np.argsort([-each.penalty.ridge for each in self.candidates]).tolist())


class _Split(NamedTuple):
    training: RankProblem
    test_features: Floats


@dataclass
class Judge:
    """Scores candidates by their held-out deviance over its dispersion, summed over the rows.

    Attributes
    ----------
    problem : that of all the rows, after any reduction.
    unreduced : the same before it. Each fold makes its own reduction, to `reduce_to` features.
    principal : the coordinates of the predictors in each fold.
    ridge : a reasonable ridge, for reductions and for dispersions.
    stop : when a fit to a fold ends.
    """

    cv: CrossValidation
    problem: RankProblem
    unreduced: RankProblem
    principal: PrincipalFolds
    reduce_to: int | None
    ridge: float
    stop: Stopping = ROUGHLY

    def walk(
        self,
        candidates: Iterable[Candidate],
        criterion: str = "cv",
        goes_on: Callable[[Path], bool] | None = None,
        starts: Sequence[Fit] | None = None,
    ) -> Path:
        """Score candidates in turn, for as long as the path so far `goes_on`.

        In ordinary cross-validation each fold starts from its last fit, and at first from `starts`.
        """
        n = self.problem.likelihood.size
        tried, prices = list[Candidate](), list[float]()

        def noted() -> Iterator[Candidate]:
            for candidate in candidates:
                tried.append(candidate)
                if criterion == "pcv_bic":
                    df = degrees_of_freedom(self.problem, candidate.penalty, candidate.fit)
                    prices.append(np.log(n) * df)
                yield candidate

        def path(curve: Curve) -> Path:
            return Path(tried, replace(curve.scaled(n), prices=np.array(prices or 0.0)))

        remaining = None if goes_on is None else lambda curve: int(goes_on(path(curve)))
        if criterion.startswith("pcv"):
            step = partial(_project, self.problem, self._dispersions)
            return path(self.cv.walk(step, noted(), remaining=remaining).curve)
        firsts: Sequence[Fit | None] = starts or [None] * len(self._splits)
        states = [(split.training, fit) for split, fit in zip(self._splits, firsts, strict=True)]
        refit = partial(_refit, self.stop)
        walk = self.cv.walk(refit, noted(), states=states, remaining=remaining, pool=self.losses)
        return path(walk.curve)._replace(fold_fits=walk.outcomes)

    def extend(
        self, path: Path, candidates: Iterable[Candidate], goes_on: Callable[[Path], bool]
    ) -> Path:
        """Add to an ordinary path another branch from its first candidate."""
        first = path.take([0])
        branch = self.walk(
            candidates, "cv", lambda so_far: goes_on(_joined(first, so_far)), path.fold_fits[0]
        )
        return _joined(path, branch)

    def hastened(self) -> "Judge":
        """A judge whose fits stop once what is left is too little to show in a criterion."""
        likelihood = self.problem.likelihood
        cells = len(likelihood.weights) * (
            1 if likelihood.is_multinomial else likelihood.max_rank or 1
        )
        tol = float(np.clip(np.sqrt(_UNSEEN / cells), ROUGHLY.tol, 10 * ROUGHLY.tol))
        return replace(self, stop=replace(ROUGHLY, tol=tol))

    def means(self, fits: Sequence[Fit]) -> Floats:
        """What the folds' fits expect of the held-out rows, with a column for each response."""
        likelihood = self._held_out
        return mean_of(likelihood.families, self._linear(fits) + likelihood.offset).T

    def _linear(self, fits: Sequence[Fit]) -> Floats:
        return np.hstack(
            [fit.linear(test) for (_, test), fit in zip(self._splits, fits, strict=True)]
        )

    def losses(self, fits: Sequence[Fit]) -> Floats:
        """The loss of each held-out row under the folds' fits."""
        return _row_losses(self._held_out, self._linear(fits), self._dispersions)

    @cached_property
    def _held_out(self) -> Likelihood:
        return self.problem.likelihood.take(self.cv.rows)

    @cached_property
    def _dispersions(self) -> Floats:
        return criterion_dispersions(self.unreduced, self.ridge)

    @cached_property
    def _splits(self) -> list[_Split]:
        tasks = zip(self.cv.folds, (points for points, _ in self.principal.by_fold), strict=True)
        shared = self.problem.likelihood, self.reduce_to, self.ridge
        return run_all(_split, tasks, *shared, n_jobs=self.cv.n_jobs)


def _joined(first: Path, second: Path) -> Path:
    curve = replace(second.curve, losses=np.vstack([first.curve.losses, second.curve.losses]))
    return Path(first.candidates + second.candidates, curve, [*first.fold_fits, *second.fold_fits])


def _row_losses(likelihood: Likelihood, linear: Floats, dispersions: Floats) -> Floats:
    return likelihood.per_unit((1 / dispersions) @ likelihood.deviances(linear))


def _split(
    likelihood: Likelihood, reduce_to: int | None, ridge: float, task: tuple[Fold, Floats]
) -> _Split:
    (train, test), points = task
    training = RankProblem.of(points[train], np.eye(points.shape[1]), likelihood.take(train))
    if reduce_to is not None:
        training = reduce_features(training, reduce_to, ridge)
    return _Split(training, training.axes @ points[test].T)


def _refit(
    stop: Stopping, fold: Fold, state: tuple[RankProblem, Fit | None], candidate: Candidate
) -> tuple[Fit, tuple[RankProblem, Fit | None]]:
    """A step of ordinary cross-validation, which fits everything again."""
    training, start = state[0], None if candidate.is_cold else state[1]
    fit = fit_model(training, candidate.penalty, candidate.max_rank, stop, start)
    return fit, (training, fit)


def _project(
    problem: RankProblem, dispersions: Floats, fold: Fold, state: None, candidate: Candidate
) -> tuple[Floats, None]:
    """A step of projective cross-validation (She, section 2.2), which refits only the loadings.

    The refit has the ridges under which all the rows give the candidate's fit back. That is
    Proposition 2.4, extended from the hard-ridge penalty to the others.
    """
    (train, test), fit = fold, candidate.fit
    scores = np.vstack([np.ones(problem.features.shape[1]), fit.right @ problem.features])
    training = problem.likelihood.take(train)
    start = np.column_stack([fit.intercept, fit.loadings])
    # What only the test rows show of a rare label must not leak through the start.
    if training.empty.any():
        start[training.empty] = 0.0
        start[training.empty, 0] = training.intercept()[training.empty]
    ridge, gain = candidate.penalty.equivalent_ridge(fit.singular), _REFIT_GAIN * dispersions.min()
    coefficients = _glm(training.without_empty(), scores[:, train], ridge, start, gain)
    linear = coefficients @ scores[:, test]
    return _row_losses(problem.likelihood.take(test), linear, dispersions), None


def _glm(
    likelihood: Likelihood, scores: Floats, ridge: Floats, start: Floats, gain: float
) -> Floats:
    """The m x (r + 1) coefficients of a GLM on a constant and r scores, each with its own ridge."""
    change = response_preconditioner(likelihood.information(start @ scores), scores, ridge)
    ridge = np.append(0.0, ridge)

    def at(point: Floats) -> Floats:
        return start + likelihood.identified(change.step(point))

    def objective(point: Floats) -> tuple[float, Floats]:
        coefficients = at(point)
        loss, residual = likelihood.evaluate(coefficients @ scores)
        pull = coefficients * ridge
        gradient = likelihood.identified(residual @ scores.T + pull)
        return loss + 0.5 * float(np.vdot(pull, coefficients)), change.gradient(gradient)

    return at(minimize(objective, change.size, gain, _REFIT_ITERATIONS).point)
