"""Choosing the number of directions by cross-validation."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, generator, whole_number
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Record, Summary
from pydimred.errors import DataWarning, InputError, collected_warnings, counted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.tuning.curve import CLEAR, path_table
from pydimred.tuning.folds import Fold
from pydimred.tuning.hazard_loss import ScoreLoss, loss_for
from pydimred.tuning.refitting import check_reducer, has_dimension, read_for, refit
from pydimred.tuning.scoring import HeldOut, held_out
from pydimred.tuning.validation import CrossValidation, Step, Walk, patience

# The search ends once this many further directions have brought no gain.
_PATIENCE = 2
# By default, in standard errors: the gain that keeps the search going, and that keeps a direction.
_PROMISING, _USUAL_RULE = 0.5, 1.0
USUAL_MOST_COMPONENTS = 10
_LEAST_SAMPLE, _ROWS_PER_TERM, _LARGEST_SAMPLE = 2000, 40, 32000


class TooFewRows(InputError):
    """The estimator fits the full data but not every training fold."""


def warn_of_too_few_rows() -> None:
    """Say that a fit goes on with one direction, for want of rows to choose with."""
    warn(
        DataWarning(
            "There are too few rows, or too few in some class, to choose the number of "
            "directions, so one was kept. Set `n_components` yourself."
        )
    )


@dataclass(frozen=True, repr=False)
class DimensionChoice(Record):
    """The result of `select_dimension`.

    Attributes
    ----------
    n_components : the number of directions, or 0 if the data show no dependence.
    path : a row for each number tried. `criterion` is the held-out error relative to that with no
        directions, and `criterion_se` the standard error of its difference from the smallest.
    held_out : how well that number of directions, or one if it is 0, predicts the response.

    Examples
    --------
    >>> from pydimred import SIR, select_dimension
    >>> from pydimred.datasets import load_boston
    >>> list(select_dimension(SIR(), *load_boston()).path)
    ['n_components', 'criterion', 'criterion_se']
    """

    n_components: int
    path: pd.DataFrame
    held_out: HeldOut | None = None

    def summary(self) -> Summary:
        """The choice, and the table of what was tried."""
        summary = Summary("The number of directions", {"Directions": str(self.n_components)})
        tried = self.path.set_index("n_components").rename_axis("directions")
        summary.tables["Held-out error, relative to that with no directions"] = tried
        if self.held_out is not None:
            self.held_out.describe(summary)
        return summary


def select_dimension(
    estimator: Reducer,
    X: Table,
    y: Target,
    *,
    max_components: int | None = None,
    cv: Any = 5,
    rule: str | float = "auto",
    groups: Any = None,
    sample_weight: Any = None,
    max_rows: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> DimensionChoice:
    """Choose how many directions an estimator should keep. The answer may be 0.

    The estimator is refitted in each fold with 1, 2, ... directions, and a smoother of its scores
    predicts features of the held-out responses that reflect their location, spread and shape. The
    choice is the fewest directions whose error is not clearly above the least.

    Parameters
    ----------
    estimator : any estimator of this package that has `components_`
        It is not changed, and its own `n_components` is ignored.
    X, y : the predictors and the response, as for `estimator.fit`
    max_components : int or None
        The most directions to try: by default 10, or as many as the estimator can give. The
        search ends earlier, after two that bring no clear gain.
    cv : int, scikit-learn splitter or list of (train, test) pairs
    rule : {"auto", "min", "1se"} or float
        By how many standard errors the error may exceed the least. "auto" is 1, and 1.5 for
        the answer 0. Version 0.1 used 1.5 throughout.
    groups : a label for each row, or None
        The rows of a group stay in one fold, and standard errors are taken over the groups.
    sample_weight : a weight for each row, or None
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
    design, response = read_for(
        check_reducer(estimator), X, y, groups=groups, sample_weight=sample_weight
    )
    most = USUAL_MOST_COMPONENTS
    if max_components is not None:
        most = whole_number("max_components", max_components)
    most = min(most, design.values.shape[1] if has_dimension(estimator) else 1)
    options = SimpleNamespace(
        cv=cv, rule=rule, random_state=random_state, n_jobs=n_jobs, verbose=verbose
    )
    return search_dimension(estimator, design, response, most, options, cv, max_rows)


def search_dimension(
    estimator: Reducer,
    design: Design,
    response: Response,
    most: int,
    options: Any,
    cv: Any,
    max_rows: int | None = None,
) -> DimensionChoice:
    """`select_dimension` on checked data, with `options` as `CrossValidation.of` reads them."""
    rng = generator(getattr(options, "random_state", 0))
    for rows, sampled in growing_samples(design, response, cv, max_rows, rng):
        validation = CrossValidation.of(options, rows, sampled, rng, cv)
        loss = loss_for(sampled, validation)
        step = partial(try_dimension, estimator, rows, sampled, loss)
        walk = walk_dimensions(validation, loss, step, range(1, most + 1))
        if not walk.outcomes:
            # This raises the estimator's own error if the folds are not to blame for it.
            refit(estimator, 1, rows, sampled)
            refusal = next(state for state in walk.states if state is not None)
            raise TooFewRows(
                f"The {counted(len(rows), 'row')} are too few to cross-validate the number of "
                f"directions. With a fold left out: {refusal}"
            ) from refusal
        if (choice := dimension_choice(validation, walk)).n_components:
            break
    predicted = loss.predictions(walk.outcomes[max(choice.n_components, 1) - 1])
    judged = held_out(validation, rows, sampled, predicted, optimism=loss.optimism())
    return replace(choice, held_out=judged)


def walk_dimensions(
    validation: CrossValidation,
    loss: ScoreLoss,
    step: Step,
    candidates: Iterable[Any],
    states: Sequence[Any] | None = None,
    threads: bool = False,
) -> Walk:
    """Walk the candidates for 1, 2, ... directions, for as long as they bring a clear gain."""
    return validation.walk(
        step,
        candidates,
        baseline=loss.baseline,
        states=states,
        remaining=patience(_PATIENCE, validation.rule_or(_PROMISING)),
        pool=loss.pool,
        threads=threads,
        description="Dimension",
    )


def dimension_choice(validation: CrossValidation, walk: Walk) -> DimensionChoice:
    """What the rule picks from a walk. By default, that there is any direction must be clear."""
    is_clear = walk.curve.choose(validation.rule_or(CLEAR)) > 0
    path = path_table(walk.curve, n_components=np.arange(len(walk.curve)))
    # The loss with no directions is 1, but for rounding.
    path.loc[0, "criterion"] = 1.0
    return DimensionChoice(
        walk.curve.choose(validation.rule_or(_USUAL_RULE)) if is_clear else 0, path
    )


def try_dimension(
    estimator: Reducer,
    design: Design,
    response: Response,
    loss: ScoreLoss,
    fold: Fold,
    _: InputError | None,
    d: int,
) -> tuple[Floats | None, InputError | None]:
    """A fold's outcome with d directions. Its state is why the estimator refused, if it did."""
    # The warnings of a fold repeat those of the full data, or concern only the fold.
    with collected_warnings():
        try:
            fit = refit(estimator, d, design.take(fold[0]), response.take(fold[0]))
        except InputError as refusal:
            return None, refusal
    # A penalty may have left no direction.
    components = fit.components_[fit.components_.any(axis=1)]
    return loss.outcome((design.values - fit.mean_) @ components.T, fold), None


def growing_samples(
    design: Design, response: Response, cv: Any, max_rows: int | None, rng: np.random.Generator
) -> Iterator[tuple[Design, Response]]:
    """Ever larger samples to tune on, for as long as the smaller ones show nothing."""
    n, p = design.values.shape
    sizes = [max(_LEAST_SAMPLE, _ROWS_PER_TERM * p)]
    while sizes[-1] < min(n, _LARGEST_SAMPLE):
        sizes.append(min(4 * sizes[-1], _LARGEST_SAMPLE))
    if max_rows is not None:
        sizes = [whole_number("max_rows", max_rows, minimum=10)]
    # Folds that the user laid out refer to all the rows.
    for size in sizes if isinstance(cv, Real) else [n]:
        if size >= n:
            yield design, response
            return
        rows = rng.permutation(content_order(response.values, design.values))
        # Small groups and rare classes are kept whole, and the large ones are thinned.
        for labels in (design.groups, None if response.classes is None else response.codes):
            if labels is not None:
                turn = pd.Series(rows).groupby(labels[rows]).cumcount()
                rows = rows[np.argsort(turn.to_numpy(), kind="stable")]
        yield design.take(rows[:size]), response.take(rows[:size])
