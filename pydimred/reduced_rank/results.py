"""What is reported of a fit beyond its coefficients, and whether it is a unique, finite optimum."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from sklearn.exceptions import ConvergenceWarning

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Bools, Floats
from pydimred.core.summary import Summary
from pydimred.errors import DataWarning, counted, quoted, warn, warn_not_converged
from pydimred.linalg.whitening import Scaling
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.pilot import (
    ResponseUnits,
    degrees_of_freedom,
    gaussian_dispersions,
    variances,
)
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.solver import solve
from pydimred.reduced_rank.tuning import Selection
from pydimred.tuning.curve import path_table

# A share of a response's variance.
_SMALL = 0.1
_CRITERIA = {
    "auto": "cross-validation",
    "pcv_bic": "projective cross-validation with BIC",
    "pcv": "projective cross-validation",
    "cv": "cross-validation",
}


def type_two(fit: Fit, spread: Floats) -> tuple[Floats, Floats]:
    """Factors of the slopes whose scores are uncorrelated (She, equation 2.19)."""
    weighted = fit.singular[:, None] * fit.right * np.sqrt(spread)
    rotation = np.linalg.svd(weighted, full_matrices=False)[0]
    return fit.left @ rotation, (rotation.T * fit.singular) @ fit.right


def goodness_of_fit(
    problem: RankProblem, penalty: Penalty, fit: Fit, units: ResponseUnits
) -> dict[str, Any]:
    """The deviances, log-likelihood, dispersions and degrees of freedom, as fitted attributes."""
    likelihood = problem.likelihood
    deviance = 2 * likelihood.evaluate(fit.linear(problem.features))[0]
    df = degrees_of_freedom(problem, penalty, fit) + likelihood.max_rank
    counts = likelihood.observed.sum(axis=1)
    if likelihood.has("gaussian").all():
        cells = counts.sum()
        dispersion = units.scale**2 * (deviance / (cells - df) if cells > df else np.nan)
        with np.errstate(divide="ignore"):
            log_likelihood = -cells / 2 * (np.log(2 * np.pi * deviance / cells) + 1)
    else:
        dispersion = units.scale**2
        log_likelihood = likelihood.saturated() - deviance / 2
    return {
        "deviance_": deviance,
        "null_deviance_": 2 * null_loss(problem),
        "log_likelihood_": float(log_likelihood - counts @ np.log(units.scale)),
        "dispersion_": dispersion,
        "degrees_of_freedom_": df,
    }


def null_loss(problem: RankProblem) -> float:
    """Half the deviance of the intercepts alone."""
    if not problem.likelihood.offset.any():
        return problem.initial_loss
    return solve(problem, Penalty(), problem.origin, 0, Stopping(1e-7, 100)).objective


def paths(selection: Selection, problem: RankProblem) -> dict[str, Any]:
    """The tables of what was tried, as fitted attributes."""
    tables: dict[str, Any] = {}
    if path := selection.paths.get("n_components"):
        tables["dimension_path_"] = path_table(path.curve, n_components=range(len(path.curve)))
    if path := selection.paths.get("ridge"):
        candidates, curve, _ = path.by_ridge()
        tables["ridge_path_"] = path_table(curve, ridge=[each.penalty.ridge for each in candidates])
    if path := selection.paths.get("alpha"):
        fits = [each.fit for each in path.candidates]
        tables["path_"] = path_table(
            path.curve,
            alpha=[each.penalty.alpha for each in path.candidates],
            n_components=[fit.rank for fit in fits],
            objective=[fit.objective for fit in fits],
        )
        scaled = (fit.singular[:, None] * fit.right @ problem.axes for fit in fits)
        tables["coefficient_path_"] = np.array([np.linalg.norm(rows, axis=0) for rows in scaled])
        most = max(fit.rank for fit in fits)
        tables["singular_value_path_"] = np.array(
            [np.pad(fit.singular, (0, most - fit.rank)) for fit in fits]
        )
    return tables


def describe(model: Any, summary: Summary) -> None:
    """Add the families, the penalty, what was tuned and how, and the deviances."""
    facts, families = summary.facts, pd.Series(model.family_).value_counts(sort=False)
    listed = ", ".join(f"{name} ({count})" for name, count in families.items())
    facts["Family"] = listed if len(families) > 1 else model.family_[0]
    if getattr(model, "has_trials_", False):
        facts["Family"] += ", with trials"
    if getattr(model, "scale_y", False):
        facts["Family"] += ", scaled to count equally"
    if model.has_offset_:
        facts["Family"] += ", with an offset"
    chosen = f" (by {_CRITERIA[model.criterion]})"
    if hasattr(model, "dimension_path_"):
        facts["Directions"] += chosen
    if model.penalty is not None:
        shape = "" if model.penalty_shape_ is None else f" of shape {model.penalty_shape_:.4g}"
        facts["Penalty"] = f"{model.penalty}{shape}, at {model.alpha_:.4g}"
        if hasattr(model, "path_"):
            facts["Penalty"] += " (by cross-validation)" if model.penalty == "ridge" else chosen
    facts["Ridge"] = f"{model.ridge_:.4g}"
    if hasattr(model, "ridge_path_"):
        facts["Ridge"] += " (by cross-validation)"
    facts["Deviance"] = f"{model.deviance_:.6g} ({model.null_deviance_:.6g} with intercepts only)"
    if model.n_components_ == 0:
        summary.tables.clear()
        summary.notes.append("No direction was kept, so the model has only its intercepts.")
    elif _is_wary_on_wide_data(model):
        summary.notes.append(
            "With so many predictors for the rows, BIC keeps only the strongest directions. "
            "Ordinary cross-validation may keep more, and predict better."
        )


def _is_wary_on_wide_data(model: Any) -> bool:
    by_criterion = hasattr(model, "dimension_path_") or hasattr(model, "path_")
    by_bic = by_criterion and model.criterion == "pcv_bic" and model.penalty != "ridge"
    return by_bic and 5 * len(model.term_names_) > model.n_samples_


def warn_of_drowned(whole: RankProblem, deviances: Floats, names: Sequence[str]) -> None:
    """Name the Gaussian responses of small spread that a regression of their own fits far better.

    `deviances` are the fit's, by response, and `whole` is the problem before any reduction.
    """
    likelihood = whole.likelihood
    spreads, counts = variances(likelihood), np.maximum(likelihood.observed.sum(axis=1), 1)
    is_small = (spreads > 0) & (spreads < _SMALL * spreads.max())
    if not is_small.any():
        return
    lost = (deviances / counts - gaussian_dispersions(whole)) / (spreads + 1e-300)
    # A heavy penalty costs the largest response too, and chance moves a share by about 1 / root n.
    chance = 2 / np.sqrt(np.count_nonzero(likelihood.observed, axis=1) + 1)
    is_drowned = is_small & (lost - max(lost[spreads.argmax()], 0) > _SMALL + chance)
    if is_drowned.any():
        warn(
            DataWarning(
                f"The fit of {quoted(np.array(names)[is_drowned])} is much worse than it could be, "
                f"because '{names[int(spreads.argmax())]}' varies far more and so counts for more. "
                "Give `scale_y=True` to let every response count equally."
            )
        )


def check_optimum(
    problem: RankProblem,
    penalty: Penalty,
    fit: Fit,
    stop: Stopping,
    scaling: Scaling,
    names: Sequence[str],
) -> bool:
    """Warn of separation, of coefficients that are not unique, or of an early stop.

    Returns whether the fit is at an optimum.
    """
    is_unshrunk = not penalty.equivalent_ridge(fit.singular).all()
    if (
        is_unshrunk
        and (separated := _separated(problem, fit, problem.gain(stop, fit.objective))).any()
    ):
        warn(
            ConvergenceWarning(
                f"The predictors separate the outcomes of {quoted(np.array(names)[separated])} "
                "perfectly in some or all rows, so the likelihood has no maximum and the "
                "coefficients are arbitrarily large. Give a positive `ridge`."
            )
        )
        return False
    p, q = int(np.count_nonzero(scaling.scale)), len(problem.full_spread)
    if is_unshrunk and q < p:
        warn(
            DataWarning(
                f"The {p} predictors span only {counted(q, 'dimension')}, so many coefficients fit "
                "equally well and the smallest were taken. Give a positive `ridge`, or leave out "
                "collinear predictors."
            )
        )
    if not fit.converged:
        warn_not_converged(fit.n_iter)
    return fit.converged


def _separated(problem: RankProblem, fit: Fit, gain: float) -> Bools:
    """The responses whose coefficients can grow without bound and only fit better.

    That is so when the rows that are still in doubt no longer determine the coefficients. An
    extreme fitted value alone, as at an outlying row, is not enough. `gain` is what the solver was
    allowed to leave, which decides how near its edge a runaway fitted value has come.
    """
    likelihood = problem.likelihood
    observed = likelihood.observed > 0
    linear = fit.linear(problem.features)
    edge = np.clip(10 * np.sqrt(gain * problem.initial_variance), 1e-6, 1e-3)[:, None]
    doubt = likelihood.variance(linear) + likelihood.deviances(linear)
    in_doubt = doubt > edge * likelihood.observed
    separated = np.zeros(len(observed), dtype=bool)
    for k in np.flatnonzero((observed & ~in_doubt).any(axis=1)):
        separated[k] = _span(problem, in_doubt[k]) < _span(problem, observed[k])
    if likelihood.is_multinomial and not separated.any():
        # Groups of classes can be apart from each other, yet each overlap within itself.
        in_doubt = in_doubt[~likelihood.empty].astype(float)
        if connected_components(in_doubt @ in_doubt.T, return_labels=False) > 1:
            return ~likelihood.empty
    return separated


def _span(problem: RankProblem, rows: Bools) -> int:
    """The number of coefficients that some rows determine."""
    q, likelihood = len(problem.features), problem.likelihood
    if rows.all() or not rows.any():
        return (q + 1) * int(rows.any())
    features: Floats = problem.features[:, rows] / np.sqrt(problem.spread)[:, None]
    design = np.vstack([np.full(rows.sum(), likelihood.size**-0.5), features])
    design *= np.sqrt(likelihood.weights[rows])
    return int(np.linalg.matrix_rank(design, tol=1e-7))
