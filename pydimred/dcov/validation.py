"""Cross-validation of a path of selections."""

import numpy as np

from pydimred.core.design import Design
from pydimred.core.errors import InputError
from pydimred.core.parallel import run_all
from pydimred.core.response import Response
from pydimred.core.types import Floats
from pydimred.core.whitening import standardize
from pydimred.dcov.path import alpha_grid
from pydimred.dcov.selection import Path, Selection
from pydimred.resampling.folds import Fold
from pydimred.resampling.held_out import (
    baseline_errors,
    paired_standard_errors,
    pooled,
    smoothed_products,
)
from pydimred.smoothing.features import response_features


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
    features = response_features(response)
    shared = selection, design.values, response, features, len(path.steps)
    by_fold = run_all(
        _products, folds, *shared, n_jobs=selection.n_jobs, verbose=verbose, description="Folds"
    )
    baseline = baseline_errors(features, folds)
    errors = np.array([pooled(baseline, list(step)) for step in zip(*by_fold, strict=True)])
    errors /= baseline.mean()
    return {"criterion": errors.mean(axis=1), "criterion_se": paired_standard_errors(errors)}


def _products(
    selection: Selection,
    values: Floats,
    response: Response,
    features: Floats,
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
            by_support[len(step.terms)] = smoothed_products(scores, features, fold)
    # A path ends early when nothing more can be dropped.
    return [by_support[len(steps[min(k, len(steps) - 1)].terms)] for k in range(n_steps)]
