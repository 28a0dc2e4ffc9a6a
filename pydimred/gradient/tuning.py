"""Cross-validating the penalty, with the selection redone in each fold.

The loss over pairs is mostly the error of the Taylor expansion, and it favours a small penalty for
its small bias, whatever that lets in. So a penalty is judged by how many variables it selects:
each fold selects as many, and is scored by how well they predict its held-out rows.
"""

from dataclasses import dataclass

import numpy as np

from pydimred.compute.parallel import run_all
from pydimred.compute.types import Floats, Ints
from pydimred.gradient.path import SHORTLIST, best_with_count, trace
from pydimred.gradient.refit import refit_errors
from pydimred.gradient.rounds import NoSlopes, Point, Round
from pydimred.gradient.sample import Sample
from pydimred.gradient.settings import Settings
from pydimred.tuning.curve import Curve
from pydimred.tuning.folds import Fold


@dataclass(frozen=True)
class Validation:
    """A path, and the held-out error of each of its points relative to that of no variables.

    `errors` has a row for each point and a column for each held-out row.
    """

    points: list[Point]
    errors: Floats

    @property
    def criterion(self) -> Floats:
        """The mean error of each point."""
        return self.errors.mean(axis=1)

    @property
    def criterion_se(self) -> Floats:
        """The standard error of each point's difference from the best."""
        return Curve(self.errors).criterion_se

    def choose(self, rule: str, fewest_terms: int = 0) -> Point:
        """The point of least error, or the sparsest that is within a standard error of it."""
        widths = np.array([len(point.terms) for point in self.points])
        is_allowed = widths >= min(fewest_terms, widths.max())
        slack = self.criterion_se if rule == "1se" else 0.0
        is_good = is_allowed & (self.criterion - slack <= self.criterion[is_allowed].min())
        good = [point for point, passes in zip(self.points, is_good, strict=True) if passes]
        return best_with_count(good, min(map(len, good)))


def cross_validate(
    first: Round, folds: list[Fold], fewest: int, n_jobs: int | None, verbose: bool
) -> Validation:
    """Trace the path and score it. It is made longer for as long as its far half does best."""
    most = max(SHORTLIST, 2 * fewest)
    while True:
        points = trace(first, most)
        counts, count_of_point = np.unique([len(point) for point in points], return_inverse=True)
        shared = (first.sample, first.settings.for_folds(), most, counts)
        by_fold = run_all(
            _fold_errors, folds, *shared, n_jobs=n_jobs, verbose=verbose, description="Penalty"
        )
        errors = np.hstack(by_fold)
        validation = Validation(points, errors[count_of_point] / (errors[0].mean() or 1.0))
        if len(validation.choose("1se")) <= most / 2 or most >= len(first.variables):
            return validation
        most *= 2


def _fold_errors(sample: Sample, settings: Settings, most: int, counts: Ints, fold: Fold) -> Floats:
    """The error of each test row (columns) with each number of variables (rows)."""
    training = sample.take(fold[0]).shuffled(np.random.default_rng(settings.seed))
    testing = sample.take(fold[1])
    try:
        points = trace(Round(training, settings), most)
        selections = [_leading(best_with_count(points, count), count) for count in counts]
    except NoSlopes:
        selections = [np.empty(0, dtype=np.intp)] * len(counts)
    return np.array([refit_errors(training, testing, variables) for variables in selections])


def _leading(point: Point, count: int) -> Ints:
    return point.variables[np.argsort(-point.solution.norms, kind="stable")[:count]]
