"""Cross-validation: the one walk of a path of candidates over the folds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pydimred.arguments import generator
from pydimred.compute.parallel import run_all
from pydimred.compute.progress import progress
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.tuning.curve import Curve, read_rule
from pydimred.tuning.folds import Fold, make_folds, units_of

# From a fold, its state and a candidate, to the outcome in its test rows and its next state.
Step = Callable[[Fold, Any, Any], tuple[Any, Any]]


class Walk(NamedTuple):
    """The curve of the candidates tried, their `outcomes` by fold, and each fold's last state."""

    curve: Curve
    outcomes: list[list[Any]]
    states: list[Any]


def patience(count: int, rule: float = 0.0, negligible: float = 0.0) -> Callable[[Curve], int]:
    """For `walk`: go on until `count` candidates have followed the one that a rule picks."""
    return lambda curve: curve.choose(rule, None, negligible) + 1 + count - len(curve)


@dataclass(frozen=True)
class CrossValidation:
    """Folds and a rule, which govern every choice that a fit makes.

    Attributes
    ----------
    units, weights : for each row of the data, as `Curve` has them for each held-out row.
    rule : the user's number of standard errors, or None for each choice's own default.
    """

    folds: list[Fold]
    units: Ints
    weights: Floats | None = None
    rule: float | None = None
    n_jobs: int | None = None
    verbose: bool = False

    @classmethod
    def of(
        cls,
        owner: Any,
        design: Design,
        response: Response,
        rng: np.random.Generator | None = None,
        cv: Any = None,
    ) -> CrossValidation:
        """From an estimator's `cv`, `rule`, `random_state`, `n_jobs` and `verbose`, if any.

        A `cv` that is given here takes the place of the estimator's.
        """
        rng = rng or generator(getattr(owner, "random_state", 0))
        units = units_of(design, response)
        return cls(
            make_folds(design, response, getattr(owner, "cv", 5) if cv is None else cv, rng, units),
            np.arange(len(design)) if units is None else units,
            design.weights,
            read_rule(getattr(owner, "rule", "auto")),
            getattr(owner, "n_jobs", None),
            getattr(owner, "verbose", False),
        )

    def rule_or(self, default: float) -> float:
        """The number of standard errors for a choice that has this default."""
        return default if self.rule is None else self.rule

    @cached_property
    def rows(self) -> Ints:
        """The held-out rows, fold after fold."""
        return np.concatenate([test for _, test in self.folds])

    def curve(self, losses: Any, prices: Floats | float = 0.0) -> Curve:
        """The curve of some candidates' losses, each of which has an entry for each of `rows`."""
        return replace(self._empty_curve, losses=np.asarray(losses), prices=prices)

    @cached_property
    def _empty_curve(self) -> Curve:
        labels, units = np.unique(self.units[self.rows], return_inverse=True)
        weights = None if self.weights is None else self.weights[self.rows]
        sizes = [len(test) for _, test in self.folds]
        folds = np.repeat(np.arange(len(sizes)), sizes) if len(sizes) > 1 else None
        return Curve(np.empty(0), None if len(labels) == len(units) else units, weights, 0.0, folds)

    def walk(
        self,
        step: Step,
        candidates: Iterable[Any],
        *,
        baseline: Floats | None = None,
        states: Sequence[Any] | None = None,
        remaining: Callable[[Curve], int] | None = None,
        pool: Callable[[list[Any]], Floats] = np.concatenate,
        threads: bool = False,
        description: str = "Cross-validating",
    ) -> Walk:
        """Take every fold through the candidates in turn, and score each on the held-out rows.

        Parameters
        ----------
        step : fits one candidate in one fold. It must not write to the state that it is given, such
            as a warm start, which is None at first. An outcome of None ends the walk before it.
        baseline : the losses of a first candidate that needs no fit, such as the mean.
        states : where each fold starts, as an earlier walk left it.
        remaining : given the curve so far, how many more candidates to try before asking again.
        pool : turns the folds' outcomes into a loss for each of `rows`.
        threads : whether the steps mostly run without the GIL, so that threads can share them.
        """
        untried, states = iter(candidates), list(states or [None] * len(self.folds))
        losses, outcomes = [] if baseline is None else [baseline], list[list[Any]]()
        with progress(self.verbose, description) as tick:
            while batch := list(islice(untried, self._count(remaining, losses))):
                tasks = zip(self.folds, states, strict=True)
                results = run_all(_advance, tasks, step, batch, n_jobs=self.n_jobs, threads=threads)
                states = [state for _, state in results]
                reached = [list(each) for each in zip(*(own for own, _ in results), strict=False)]
                for by_fold in reached:
                    outcomes.append(by_fold)
                    losses.append(pool(by_fold))
                    tick()
                if len(reached) < len(batch):
                    break
        return Walk(self.curve(losses), outcomes, states)

    def _count(self, remaining: Callable[[Curve], int] | None, losses: list[Floats]) -> int | None:
        if remaining is None:
            return None
        return max(remaining(self.curve(losses)), 0) if losses else 1


def _advance(step: Step, batch: Sequence[Any], task: tuple[Fold, Any]) -> tuple[list[Any], Any]:
    (fold, state), outcomes = task, []
    for candidate in batch:
        outcome, state = step(fold, state, candidate)
        if outcome is None:
            break
        outcomes.append(outcome)
    return outcomes, state
