"""How well a tuned fit predicts held-out rows, beside a linear model on the same folds."""

from dataclasses import dataclass

import numpy as np

from pydimred.compute.types import Floats
from pydimred.core.summary import Summary, fields_as_html
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.survival import discordance_losses
from pydimred.tuning.linear import PrincipalFolds, linear_predictions
from pydimred.tuning.validation import CrossValidation

# The linear model is clearly better if it wins by this many standard errors, and by this share.
_CLEAR, _WORTHWHILE = 2.0, 0.05
# The error of a constant prediction, where it is known, and a gain on it that counts for nothing.
_UNINFORMED, _SLIGHT = {"R-squared": 1.0, "concordance": 0.5}, 0.01
_ADVICE = {
    "R-squared": "Try a multi-index model, refinement for prediction, or ridge regression.",
    "error rate": "Try a multi-index model, or reduced-rank logistic regression.",
    "concordance": "Try Cox's model.",
}


@dataclass(frozen=True)
class HeldOut:
    """The error of a tuned fit in the rows that its cross-validation held out.

    The same folds chose among the candidates, which flatters the one that was chosen. For distance
    covariance, inverse regression and gradient learning, the error includes an allowance for that.

    Attributes
    ----------
    error : 1 - R-squared, the share misclassified, or 1 - concordance. A reducer with no model of
        its own predicts by a local linear smoother of its scores.
    error_se : its standard error, over groups if there are any.
    linear_error : that of tuned ridge, logistic or Cox regression, with the same folds. With
        an offset it is a generalised linear model that has the offset too.
    difference_se : the standard error of the difference between the two.
    measure : "R-squared", "error rate" or "concordance".
    optimism : the part of `error` that is that allowance.

    Examples
    --------
    >>> from pydimred import SIR
    >>> from pydimred.datasets import load_boston
    >>> held_out = SIR().fit(*load_boston()).held_out_
    >>> held_out.error < held_out.linear_error
    True
    """

    error: float
    error_se: float
    linear_error: float
    difference_se: float
    measure: str
    optimism: float = 0.0

    def _repr_html_(self) -> str:
        return fields_as_html(self)

    def describe(self, summary: Summary) -> None:
        """Add a line to a fit's summary, and notes if a constant or a linear model serves."""
        errors = self.error, self.linear_error
        own, linear = errors if self.measure == "error rate" else (1 - error for error in errors)
        summary.facts[f"Held-out {self.measure}"] = (
            f"{own:.3f} (standard error {self.error_se:.3f}; a linear model has {linear:.3f})"
        )
        if self.error > _UNINFORMED.get(self.measure, np.inf) - _SLIGHT:
            summary.notes.append(
                "The fit predicts held-out rows no better than a constant, or hardly. It may be "
                "noise, unless the predictors change only the spread of the response."
            )
        gap = self.error - self.optimism - self.linear_error
        if gap > max(_CLEAR * self.difference_se, _WORTHWHILE * self.linear_error, 1e-3):
            summary.notes.append(
                f"A linear model predicts held-out rows clearly better. {_ADVICE[self.measure]}"
            )


def held_out(
    validation: CrossValidation,
    design: Design,
    response: Response,
    predicted: Floats,
    principal: PrincipalFolds | None = None,
    optimism: float = 0.0,
    linear: Floats | None = None,
) -> HeldOut:
    """Judge the predictions of `validation.rows`, which are as `prediction_losses` takes them.

    `linear` are those of the linear model, if the usual one will not do.
    """
    if linear is None:
        principal = principal or PrincipalFolds(design, validation.folds)
        linear = linear_predictions(validation, principal, response)
    losses = [prediction_losses(validation, response, one) for one in (predicted, linear)]
    curve = validation.curve(losses)
    error_se, difference_se = curve.standard_error(np.array([losses[0], losses[0] - losses[1]]))
    error, linear_error = curve.criterion.tolist()
    measure = "concordance" if response.is_censored else "R-squared"
    if response.classes is not None:
        # Making no mistake does not show that none would ever be made.
        error_se = max(error_se, 1 / len(np.unique(validation.units[validation.rows])))
        measure = "error rate"
    return HeldOut(
        error + optimism, float(error_se), linear_error, float(difference_se), measure, optimism
    )


def prediction_losses(validation: CrossValidation, response: Response, predicted: Floats) -> Floats:
    """For each of `validation.rows`, its squared error over the variance, or 1 for a wrong class.

    `predicted` has a column for each response, or a probability or logit for each of `classes`.
    A missing cell of the response adds nothing. For censored times it is higher for a longer life,
    and the mean loss is 1 - concordance.
    """
    predicted = predicted.reshape(len(validation.rows), -1)
    if response.classes is not None:
        return (predicted.argmax(axis=1) != response.codes[validation.rows]).astype(float)
    if response.is_censored:
        held = response.take(validation.rows)
        return discordance_losses(
            predicted[:, 0], held.values[:, 0], held.values[:, 1], held.weights
        )
    observed = ~np.isnan(response.values)
    filled = response.filled()
    scaling, standard = standardize(filled, response.weights)
    variances = np.average(standard**2, axis=0, weights=response.weights)
    errors = (predicted - filled[validation.rows]) / scaling.divisor * observed[validation.rows]
    if response.distances is not None:
        # Principal coordinates count by their size, as they do in the distances.
        return errors**2 @ scaling.scale**2 / (variances @ scaling.scale**2)
    return errors[:, variances > 0] ** 2 @ (1 / variances[variances > 0]) / (variances > 0).sum()
