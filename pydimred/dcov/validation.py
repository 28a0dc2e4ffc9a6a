"""Cross-validation of a path of selections."""

import numpy as np

from pydimred.compute.parallel import run_all
from pydimred.compute.types import Floats
from pydimred.dcov.path import alpha_grid
from pydimred.dcov.selection import Path, Selection
from pydimred.errors import InputError
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.tuning.curve import Curve
from pydimred.tuning.folds import Fold
from pydimred.tuning.held_out import SmootherLoss


def cross_validate(
    selection: Selection,
    design: Design,
    response: Response,
    folds: list[Fold],
    path: Path,
    verbose: bool,
) -> dict[str, Floats]:
    """For each step of a path, the held-out error as a share of that with no predictors.

    The standard error is that of the difference from the best step.
    """
    loss = SmootherLoss(response, folds)
    shared = selection, design.values, response, loss, len(path.steps)
    by_fold = run_all(
        _products, folds, *shared, n_jobs=selection.n_jobs, verbose=verbose, description="Folds"
    )
    curve = Curve(np.array([loss.pool(list(step)) for step in zip(*by_fold, strict=True)]))
    return {"criterion": curve.criterion, "criterion_se": curve.criterion_se}


def _products(
    selection: Selection,
    values: Floats,
    response: Response,
    loss: SmootherLoss,
    n_steps: int,
    fold: Fold,
) -> list[Floats]:
    """Select anew without a fold's test rows, and predict them at each step.

    Each support is refitted, or the penalty's bias would favour keeping everything.
    """
    train = fold[0]
    try:
        steps = selection.run(values[train], response.take(train), alpha_grid(len(values))).steps
    except InputError as refusal:
        raise InputError(
            f"The training rows of one fold cannot be fitted, though all the rows can. {refusal} "
            'Or use `criterion="bic"`.'
        ) from refusal
    scaling = standardize(values[train])[0]
    by_support: dict[int, Floats] = {}
    for step in steps[:n_steps]:
        if len(step.terms) not in by_support:
            columns = (values[:, step.terms] - scaling.mean[step.terms]) / scaling.scale[step.terms]
            scores = columns @ step.refitted_coefficients
            by_support[len(step.terms)] = loss.outcome(scores, fold)
    # A path ends early when nothing more can be dropped.
    return [by_support[len(steps[min(k, len(steps) - 1)].terms)] for k in range(n_steps)]
