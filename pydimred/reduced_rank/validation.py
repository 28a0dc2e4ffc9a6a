"""Scoring candidate models by cross-validation, projective or ordinary."""

from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from pydimred.compute.parallel import run_all
from pydimred.compute.progress import Tick
from pydimred.compute.types import Floats
from pydimred.reduced_rank.likelihood import Likelihood
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.pilot import criterion_dispersions
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.projective import degrees_of_freedom, projected_deviances
from pydimred.reduced_rank.search import fit_model, reduce_features
from pydimred.reduced_rank.solver import Stopping
from pydimred.tuning.folds import Fold

# Candidates need only be ranked. The one that is chosen is then fitted to the user's tolerance.
ROUGHLY = Stopping(tol=1e-3, max_iter=200)
# In units of half the scaled deviance, where chance alone moves a criterion by about 1.
_REFIT_GAIN = 1e-3


class Score(NamedTuple):
    """A criterion, of which less is better, and its standard error over the folds."""

    criterion: float
    criterion_se: float


class _Split(NamedTuple):
    training: Problem
    test_features: Floats
    test_likelihood: Likelihood


@dataclass
class Validation:
    """The folds of a problem.

    Attributes
    ----------
    problem : that of all the rows, after any reduction.
    unreduced : the same before it. Each fold makes its own reduction, to `reduce_to` features.
    ridge : a reasonable ridge, for reductions and for dispersions.
    tick : called after each candidate.
    """

    problem: Problem
    unreduced: Problem
    reduce_to: int | None
    ridge: float
    folds: list[Fold]
    n_jobs: int | None
    tick: Tick

    def projective(self, penalty: Penalty, fit: Fit, *, bic: bool) -> Score:
        """Keep the directions that all the rows gave, and cross-validate the rest."""
        features, likelihood = self.problem.features, self.problem.likelihood
        n = features.shape[1]
        scores = np.vstack([np.ones(n), fit.right @ features])
        gain = _REFIT_GAIN * self._dispersions.min()
        deviances = [
            projected_deviances(likelihood, scores, penalty, fit, fold, gain) for fold in self.folds
        ]
        correction = np.log(n) * degrees_of_freedom(self.problem, penalty, fit) if bic else 0.0
        return self._score(deviances, correction)

    def ordinary(
        self, penalty: Penalty, max_rank: int, starts: list[Fit] | None
    ) -> tuple[Score, list[Fit]]:
        """Refit everything in each fold. The fits that come back can start the next candidate."""
        tasks = zip(self._splits, starts or repeat(None), strict=False)
        results = run_all(_fit_and_test, tasks, penalty, max_rank, n_jobs=self.n_jobs)
        return self._score([deviances for _, deviances in results]), [fit for fit, _ in results]

    def _score(self, deviances: list[Floats], correction: float = 0.0) -> Score:
        """The held-out deviance over its dispersion, for as many rows as the data has."""
        self.tick()
        n = self.problem.features.shape[1]
        totals = np.array(deviances) @ (1 / self._dispersions)
        sizes = np.array([len(test) for _, test in self.folds])
        spread = np.std(totals / sizes, ddof=1) if len(sizes) > 1 else np.nan
        criterion = n * totals.sum() / sizes.sum() + correction
        return Score(float(criterion), float(n * spread / np.sqrt(len(sizes))))

    @cached_property
    def _dispersions(self) -> Floats:
        return criterion_dispersions(self.unreduced, self.ridge)

    @cached_property
    def _splits(self) -> list[_Split]:
        shared = self.unreduced, self.reduce_to, self.ridge
        return run_all(_split, self.folds, *shared, n_jobs=self.n_jobs)


def _split(problem: Problem, reduce_to: int | None, ridge: float, fold: Fold) -> _Split:
    train, test = fold
    centred = problem.features - problem.features[:, train].mean(axis=1, keepdims=True)
    training = Problem.of(centred[:, train].T, problem.likelihood.take(train))
    if reduce_to is not None:
        training = reduce_features(training, reduce_to, ridge)
    return _Split(training, training.axes @ centred[:, test], problem.likelihood.take(test))


def _fit_and_test(
    penalty: Penalty, max_rank: int, task: tuple[_Split, Fit | None]
) -> tuple[Fit, Floats]:
    split, start = task
    fit = fit_model(split.training, penalty, max_rank, ROUGHLY, start)
    return fit, split.test_likelihood.deviances(fit.linear(split.test_features)).sum(axis=1)
