"""Choosing the number of directions by cross-validation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_classifier, is_regressor

from pydimred.core.arguments import generator, whole_number
from pydimred.core.data import read_data
from pydimred.core.design import Design
from pydimred.core.errors import InputError, counted
from pydimred.core.ordering import content_order
from pydimred.core.parallel import run_all
from pydimred.core.reducer import Reducer
from pydimred.core.response import Response, read_response
from pydimred.core.types import Floats, Seed, Table, Target
from pydimred.resampling.folds import make_folds
from pydimred.resampling.held_out import Trial, baseline_errors, paired_standard_errors, pooled
from pydimred.resampling.refitting import check_reducer, has_dimension, refit
from pydimred.smoothing.features import response_features

# The search ends once this many further directions have brought no clear gain.
_PATIENCE = 2
# A gain is clear if it exceeds this many standard errors.
_CLEAR = 1.5
USUAL_MOST_COMPONENTS = 10
_LEAST_SAMPLE, _ROWS_PER_TERM, _LARGEST_SAMPLE = 2000, 40, 32000


class TooFewRows(InputError):
    """The estimator fits the full data but not every training fold."""


@dataclass(frozen=True)
class DimensionChoice:
    """The result of `select_dimension`.

    Attributes
    ----------
    n_components : the number of directions, or 0 if the data show no dependence.
    path : a row for each number tried. `criterion` is the held-out error relative to that with no
        directions, and `criterion_se` the standard error of its difference from the smallest.

    Examples
    --------
    >>> from pydimred import SIR, select_dimension
    >>> from pydimred.datasets import load_boston
    >>> list(select_dimension(SIR(), *load_boston()).path)
    ['n_components', 'criterion', 'criterion_se']
    """

    n_components: int
    path: pd.DataFrame


def select_dimension(
    estimator: Reducer,
    X: Table,
    y: Target,
    *,
    max_components: int | None = None,
    cv: Any = 5,
    max_rows: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> DimensionChoice:
    """Choose how many directions an estimator should keep. The answer may be 0.

    The estimator is refitted in each fold with 1, 2, ... directions, and a smoother of its scores
    predicts features of the held-out responses that reflect their location, spread and shape. The
    choice is the fewest directions whose error is within 1.5 standard errors of the least.

    Parameters
    ----------
    estimator : any estimator of this package that has `components_`
        It is not changed, and its own `n_components` is ignored.
    X, y : the predictors and the response, as for `estimator.fit`
    max_components : int or None
        The most directions to try: by default 10, or as many as the estimator can give. The
        search ends earlier, after two that bring no clear gain.
    cv : int, scikit-learn splitter or list of (train, test) pairs
    max_rows : int or None
        With a number of folds, larger data are sampled down to this many rows. The default is
        2000 or 40 for each predictor, rising to 32000 for as long as no dependence shows.
    random_state : int, Generator or None
        Decides the folds and the sample.
    n_jobs : int or None
        How many fits run at once. None follows joblib's context.
    verbose : bool
        Whether to draw progress bars.

    Returns
    -------
    DimensionChoice
        `n_components`, and `path`, the table of what was tried.

    Examples
    --------
    >>> from pydimred import DirectionalRegression, select_dimension
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=400, n_features=6)
    >>> select_dimension(DirectionalRegression(), X, y).n_components
    2
    """
    design, response = _read(check_reducer(estimator), X, y)
    most = USUAL_MOST_COMPONENTS
    if max_components is not None:
        most = whole_number("max_components", max_components)
    most = min(most, design.values.shape[1] if has_dimension(estimator) else 1)
    rng = generator(random_state)
    for size in _sample_sizes(design, cv, max_rows):
        rows, sampled = _sample(design, response, size, rng)
        trial = Trial(estimator, rows, sampled, response_features(sampled))
        errors = _search(trial, cv, most, rng, n_jobs, verbose)
        if _choice(errors) > 0:
            break
    return DimensionChoice(_choice(errors), _path(errors))


def _read(estimator: Reducer, X: Table, y: Target) -> tuple[Design, Response]:
    """Read the data as the estimator would. A classifier may also take a matrix of 0s and 1s."""
    kind = "numeric" if is_regressor(estimator) else getattr(estimator, "response", "auto")
    design, response = read_data(X, y, kind)
    if is_classifier(estimator) and len(response.names) == 1:
        response = read_response(response, "classes")
    return design, response


def _sample_sizes(design: Design, cv: Any, max_rows: int | None) -> list[int]:
    n, p = design.values.shape
    if max_rows is not None:
        max_rows = whole_number("max_rows", max_rows, minimum=10)
    # Folds that the user laid out refer to all the rows.
    if not isinstance(cv, int | np.integer):
        return [n]
    if max_rows is not None:
        return [min(max_rows, n)]
    sizes = [max(_LEAST_SAMPLE, _ROWS_PER_TERM * p)]
    while sizes[-1] < min(n, _LARGEST_SAMPLE):
        sizes.append(min(4 * sizes[-1], _LARGEST_SAMPLE))
    return [min(size, n) for size in sizes]


def _sample(
    design: Design, response: Response, size: int, rng: np.random.Generator
) -> tuple[Design, Response]:
    """Random rows, in which a rare class is kept whole and the common ones are thinned."""
    if size == len(design):
        return design, response
    rows = rng.permutation(content_order(response.values, design.values))
    if response.classes is not None:
        turn = pd.Series(rows).groupby(response.codes[rows]).cumcount()
        rows = rows[np.argsort(turn.to_numpy(), kind="stable")]
    return design.take(rows[:size]), response.take(rows[:size])


def _search(
    trial: Trial, cv: Any, most: int, rng: np.random.Generator, n_jobs: int | None, verbose: bool
) -> list[Floats]:
    """The held-out error of each row with 0, 1, 2, ... directions."""
    folds = make_folds(trial.design, trial.response, cv, rng)
    errors = [baseline_errors(trial.features, folds)]
    while pending := range(len(errors), min(_choice(errors) + _PATIENCE, most) + 1):
        tasks = [(d, fold) for d in pending for fold in folds]
        results = run_all(
            Trial.products, tasks, trial, n_jobs=n_jobs, verbose=verbose, description="Dimension"
        )
        for first in range(0, len(tasks), len(folds)):
            outcomes = results[first : first + len(folds)]
            fitted = [outcome for outcome in outcomes if not isinstance(outcome, InputError)]
            if len(fitted) < len(folds):
                if len(errors) == 1:
                    _explain(trial, next(one for one in outcomes if isinstance(one, InputError)))
                # The estimator has no more directions to give.
                return errors
            errors.append(pooled(errors[0], fitted))
    return errors


def _explain(trial: Trial, refusal: InputError) -> None:
    """Raise the estimator's own error if the folds are not to blame for it."""
    refit(trial.estimator, 1, trial.design, trial.response)
    raise TooFewRows(
        f"The {counted(len(trial.design), 'row')} are too few to cross-validate the number of "
        f"directions. With a fold left out: {refusal}"
    ) from refusal


def _choice(errors: list[Floats]) -> int:
    return fewest_adequate(np.mean(errors, axis=1), paired_standard_errors(np.array(errors)))


def fewest_adequate(criterion: Floats, standard_errors: Floats) -> int:
    """The first position at which the criterion is not clearly above its least value."""
    return int(np.argmax(criterion - criterion.min() <= _CLEAR * standard_errors + 1e-12))


def _path(errors: list[Floats]) -> pd.DataFrame:
    means = np.mean(errors, axis=1)
    return pd.DataFrame(
        {
            "n_components": np.arange(len(errors)),
            "criterion": means / means[0],
            "criterion_se": paired_standard_errors(np.array(errors)) / means[0],
        }
    )
