"""Cross-validation of the penalty."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.single_index.alternation import Problem
from pydimred.single_index.path import fit_path, fit_pilot
from pydimred.smoothing.local_linear import Cells, smooth
from pydimred.tuning.folds import Fold

_CELLS_PER_BANDWIDTH = 8


def held_out_errors(problem: Problem, alphas: Floats, fold: Fold) -> Floats:
    """The mean squared error on a fold's test rows at each penalty. Even the start is refitted."""
    train, test = (problem.take(rows) for rows in fold)
    fits = fit_path(train, alphas, fit_pilot(train))
    predictions = [_predict(train.X @ fit.theta, train.y, test.X @ fit.theta) for fit in fits]
    return np.mean((np.array(predictions) - test.y) ** 2, axis=1)


def _predict(index: Floats, y: Floats, new_index: Floats) -> Floats:
    cell = np.unique(np.rint(index * _CELLS_PER_BANDWIDTH), return_inverse=True)[1]
    return smooth(Cells.of(index[:, None], y[:, None], cell), new_index[:, None], 1.0)[:, 0]


def mean_and_standard_error(errors: Floats, folds: list[Fold]) -> tuple[Floats, Floats]:
    """Average the folds' errors, weighted by size. A single fold gives a standard error of 0."""
    sizes = [len(test) for _, test in folds]
    mean = np.average(errors, axis=0, weights=sizes)
    variance = np.average((errors - mean) ** 2, axis=0, weights=sizes)
    return mean, np.sqrt(variance / max(len(folds) - 1, 1))


def choose_penalties(mean: Floats, standard_error: Floats) -> dict[str, int]:
    """The position on the path of each rule's choice. Ties go to the heavier penalty."""
    best = int(np.argmax(mean <= mean.min() * (1 + 1e-9)))
    return {"min": best, "1se": int(np.argmax(mean <= mean[best] + standard_error[best]))}
