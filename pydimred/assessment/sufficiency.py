"""Whether a reduction loses anything: its held-out error beside models of all the predictors."""

from dataclasses import dataclass
from functools import partial
from numbers import Integral
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, generator, whole_number
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Record, Summary
from pydimred.errors import InputError, counted
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.kernel_machine import fit_machine
from pydimred.tuning.curve import CLEAR, Curve
from pydimred.tuning.dimension import (
    USUAL_MOST_COMPONENTS,
    TooFewRows,
    growing_samples,
    try_dimension,
)
from pydimred.tuning.folds import Fold
from pydimred.tuning.hazard_loss import loss_for
from pydimred.tuning.linear import PrincipalFolds, linear_predictions
from pydimred.tuning.refitting import check_reducer, has_dimension, read_for, refit
from pydimred.tuning.scoring import prediction_losses
from pydimred.tuning.validation import CrossValidation, patience

# A search that finds no sufficient dimension ends after this many that bring no clear gain.
_PATIENCE = 3
# However many rows show it, a smaller difference in the error is no loss.
_NEGLIGIBLE = 0.002
_MEASURES = {"classes": "share misclassified", "censored": "1 - concordance"}


@dataclass(frozen=True, repr=False)
class Sufficiency(Record):
    """The result of `sufficiency`. Print it for the table and the verdict.

    Attributes
    ----------
    table : a row for each `model`: "mean", "linear", "reduced" for each `n_components`, and "full".
        `error` is held out, and `error_se` is the standard error of its difference from the
        better of "linear" and "full".
    n_components : the fewest directions that are not clearly worse than that model. It is 0 if
        the mean is not, and None if every number tried is.
    measure : what `error` is.
    verdict : the conclusion, in words.
    n_samples : the number of rows that were used.

    Examples
    --------
    >>> from pydimred import SIR, sufficiency
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("B", 1, n_samples=200, n_features=6)
    >>> list(sufficiency(SIR(), X, y).table)
    ['model', 'n_components', 'error', 'error_se']
    """

    table: pd.DataFrame
    n_components: int | None
    measure: str
    verdict: str
    n_samples: int

    def summary(self) -> Summary:
        """The table and the verdict."""
        labels = [
            counted(int(d), "direction") if model == "reduced" else model
            for model, d in zip(self.table["model"], self.table["n_components"], strict=True)
        ]
        errors = self.table[["error", "error_se"]].set_axis(labels)
        facts = {"Rows": str(self.n_samples), "Error": f"{self.measure}, in held-out rows"}
        caption = "Errors, and the standard errors of their gaps to the better of linear and full"
        return Summary("Sufficiency of the reduction", facts, {caption: errors}, [self.verdict])


def sufficiency(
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
) -> Sufficiency:
    """Ask whether a few directions predict held-out rows as well as all the predictors do.

    The estimator is refitted in each fold with 1, 2, ... directions, and the better of a local
    linear smoother and a kernel machine predicts from its scores. The rivals, on the same folds,
    are a tuned linear model and that kernel machine on all the predictors. Only prediction is
    judged, so a direction that changes just the spread of y counts for nothing.

    Parameters
    ----------
    estimator : any estimator of this package that has `components_`
        It is not changed. The table goes at least as far as its own number of directions.
    X, y : the predictors and the response, as for `estimator.fit`
    max_components : int or None
        The most directions to try, by default 10. The search ends soon after the first number
        that suffices, or after three that bring no clear gain.
    rule : {"auto", "min", "1se"} or float
        A loss is clear if it exceeds this many standard errors. "auto" is 1.5.
    cv, groups, sample_weight, max_rows, random_state, n_jobs, verbose
        As for `select_dimension`.

    Returns
    -------
    Sufficiency
        `table`, `n_components` and `verdict`.

    Examples
    --------
    >>> from pydimred import DCovSDR, sufficiency
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=300, n_features=6)
    >>> sufficiency(DCovSDR(refine=True), X, y).n_components
    2
    """
    design, response = read_for(
        check_reducer(estimator), X, y, groups=groups, sample_weight=sample_weight
    )
    own = getattr(estimator, "n_components_", getattr(estimator, "n_components", None))
    own = int(own) if isinstance(own, Integral) else 0
    most = max(USUAL_MOST_COMPONENTS, own)
    if max_components is not None:
        most = whole_number("max_components", max_components)
    most = min(most, design.values.shape[1] if has_dimension(estimator) else 1)
    options = SimpleNamespace(cv=cv, rule=rule, n_jobs=n_jobs, verbose=verbose)
    rng = generator(random_state)
    for rows, sampled in growing_samples(design, response, cv, max_rows, rng):
        validation = CrossValidation.of(options, rows, sampled, rng)
        with serial_blas():
            result = _compare(estimator, rows, sampled, validation, own, most)
        if result.n_components != 0:
            break
    return result


class _Predictor:
    """Predicts a fold's test rows from some columns, and gives the losses of such predictions."""

    def __init__(self, response: Response, validation: CrossValidation) -> None:
        self._response, self._validation = response, validation
        self._smoother = loss_for(response, validation)
        self._mean: Floats = np.zeros(1)
        self._scale: Floats = np.ones(1)
        if response.kind == "classes":
            self._targets = response.indicators()
        elif response.kind == "numeric":
            scaling, self._targets = standardize(response.filled(), response.weights)
            self._mean, self._scale = scaling.mean, scaling.scale
        else:
            self._targets = response.points

    def machine(self, columns: Floats, fold: Fold) -> Floats:
        """The kernel machine's predictions. With no columns they are the mean."""
        (train, test), weights = fold, self._response.weights
        known = self._targets[train], None if weights is None else weights[train]
        if columns.shape[1]:
            predicted = fit_machine(columns[train], *known).predict(columns[test])
        else:
            predicted = np.tile(np.average(known[0], 0, known[1]), (len(test), 1))
        if self._response.is_censored:
            # The chances of outliving some times add to a score. The mean orders no pair of rows.
            return predicted.sum(axis=1) * bool(columns.shape[1])
        return predicted * self._scale + self._mean

    def losses(self, predicted: Floats) -> Floats:
        """The loss of each held-out row."""
        return prediction_losses(self._validation, self._response, predicted)

    def machine_losses(self, columns: Floats) -> Floats:
        """Those of the kernel machine of the same columns in every fold."""
        folds = self._validation.folds
        return self.losses(np.concatenate([self.machine(columns, fold) for fold in folds]))

    def outcome(self, scores: Floats, fold: Fold) -> Any:
        """The predictions of both the smoother and the machine."""
        return self._smoother.outcome(scores, fold), self.machine(scores, fold)

    def pool(self, outcomes: list[Any]) -> Floats:
        """The losses of whichever of the two does better in all the folds."""
        smoothed, by_machine = map(list, zip(*outcomes, strict=True))
        both = self._smoother.predictions(smoothed), np.concatenate(by_machine)
        curve = self._validation.curve([self.losses(predicted) for predicted in both])
        return curve.losses[curve.criterion.argmin()]


def _compare(
    estimator: Reducer,
    design: Design,
    response: Response,
    validation: CrossValidation,
    own: int,
    most: int,
) -> Sufficiency:
    predictor: Any = _Predictor(response, validation)
    principal, rule = PrincipalFolds(design, validation.folds), validation.rule_or(CLEAR)
    linear = predictor.losses(linear_predictions(validation, principal, response))
    full = predictor.machine_losses(design.values)
    is_linear = validation.curve([linear, full]).criterion.argmin() == 0
    best = linear if is_linear else full

    def enough(curve: Curve) -> int | None:
        allowed = rule * curve.yardstick(rule, best) + _NEGLIGIBLE
        suffices = curve.mean(curve.losses - best) <= allowed
        return int(suffices.argmax()) if suffices.any() else None

    def remaining(curve: Curve) -> int:
        d = enough(curve)
        further = patience(_PATIENCE, rule)(curve) if d is None else d + 2 - len(curve)
        return max(further, own + 1 - len(curve))

    walk = validation.walk(
        partial(try_dimension, estimator, design, response, predictor),
        range(1, most + 1),
        baseline=predictor.machine_losses(design.values[:, :0]),
        remaining=remaining,
        pool=predictor.pool,
        description="Sufficiency",
    )
    if not walk.outcomes:
        # This raises the estimator's own error if the folds are not to blame for it.
        refit(estimator, 1, design, response)
        refusal = next(state for state in walk.states if isinstance(state, InputError))
        raise TooFewRows(f"The rows are too few to cross-validate. With a fold left out: {refusal}")
    mean, *reduced = walk.curve.losses
    curve = validation.curve([mean, linear, *reduced, full])
    table = pd.DataFrame(
        {
            "model": ["mean", "linear", *["reduced"] * len(reduced), "full"],
            "n_components": [0, np.nan, *range(1, len(reduced) + 1), np.nan],
            "error": curve.criterion,
            "error_se": curve.standard_error(curve.losses - best),
        }
    )
    d, measure = enough(walk.curve), _MEASURES.get(response.kind, "1 - R-squared")
    verdict = _verdict(d, own, walk.curve.criterion, float(curve.mean(best)), bool(is_linear))
    return Sufficiency(table, d, measure, verdict, len(design))


def _verdict(d: int | None, own: int, errors: Floats, best: float, is_linear: bool) -> str:
    rival = f"{best:.3f} for a {'linear' if is_linear else 'flexible'} model of all the predictors"
    if d == 0:
        return f"Nothing predicts clearly better than the mean: {errors[0]:.3f} against {rival}."
    if d is None:
        d = int(errors[1:].argmin()) + 1
        return (
            f"The reduction loses information. At its best, with {counted(d, 'direction')}, its "
            f"error is {errors[d]:.3f} against {rival}. Try another method."
        )
    verdict = (
        f"With {counted(d, 'direction')} the reduction loses nothing that these rows can show: its "
        f"error is {errors[d]:.3f} against {rival}."
    )
    return verdict + (f" The fit has only {own}, which is too few." if 0 < own < d else "")
