"""What is reported of a fit, beyond its coefficients."""

from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import is_auto
from pydimred.compute.types import Floats
from pydimred.core.summary import Summary
from pydimred.reduced_rank.outcomes import Units
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.projective import degrees_of_freedom
from pydimred.reduced_rank.selection import Selection
from pydimred.reduced_rank.solver import Stopping, solve

_CRITERIA = {
    "pcv_bic": "projective cross-validation with BIC",
    "pcv": "projective cross-validation",
    "cv": "cross-validation",
}


def type_two(fit: Fit, spread: Floats) -> tuple[Floats, Floats]:
    """Factors of the slopes whose scores are uncorrelated (She, equation 2.19)."""
    weighted = fit.singular[:, None] * fit.right * np.sqrt(spread)
    rotation = np.linalg.svd(weighted, full_matrices=False)[0]
    return fit.left @ rotation, (rotation.T * fit.singular) @ fit.right


def goodness_of_fit(problem: Problem, penalty: Penalty, fit: Fit, units: Units) -> dict[str, Any]:
    """The deviances, log-likelihood, dispersions and degrees of freedom, as fitted attributes."""
    likelihood = problem.likelihood
    deviance = 2 * likelihood.evaluate(fit.linear(problem.features))[0]
    df = degrees_of_freedom(problem, penalty, fit) + likelihood.max_rank
    counts = likelihood.observed.sum(axis=1)
    if likelihood.has("gaussian").all():
        cells = counts.sum()
        dispersion = np.full(len(counts), deviance / (cells - df) if cells > df else np.nan)
        with np.errstate(divide="ignore"):
            log_likelihood = -cells / 2 * (np.log(2 * np.pi * deviance / cells) + 1)
    else:
        dispersion = units.scale**2
        log_likelihood = likelihood.saturated() - deviance / 2 - counts @ np.log(units.scale)
    return {
        "deviance_": deviance,
        "null_deviance_": 2 * null_loss(problem),
        "log_likelihood_": float(log_likelihood),
        "dispersion_": dispersion,
        "degrees_of_freedom_": df,
    }


def null_loss(problem: Problem) -> float:
    """Half the deviance of the intercepts alone."""
    if not problem.likelihood.offset.any():
        return problem.initial_loss
    return solve(problem, Penalty(), problem.origin, 0, Stopping(1e-7, 100)).objective


def paths(selection: Selection, problem: Problem) -> dict[str, Any]:
    """The tables of what was tried, as fitted attributes."""
    tables: dict[str, Any] = {}
    if selection.ranks:
        tables["dimension_path_"] = pd.DataFrame(
            {"n_components": trial.fit.rank, **trial.score._asdict()} for trial in selection.ranks
        )
    if selection.ridges:
        tables["ridge_path_"] = pd.DataFrame(
            {"ridge": ridge, **score._asdict()}
            for ridge, score in sorted(selection.ridges.items(), reverse=True)
        )
    if selection.alphas:
        tables["path_"] = pd.DataFrame(
            {
                "alpha": trial.penalty.alpha,
                "n_components": trial.fit.rank,
                "objective": trial.fit.objective,
                **trial.score._asdict(),
            }
            for trial in selection.alphas
        )
        fits = [trial.fit for trial in selection.alphas]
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
    if model.has_offset_:
        facts["Family"] += ", with an offset"
    chosen = f" (by {_CRITERIA[model.criterion]})"
    if hasattr(model, "dimension_path_"):
        facts["Directions"] += chosen
    if model.penalty is not None:
        shape = "" if model.penalty_shape_ is None else f" of shape {model.penalty_shape_:.4g}"
        facts["Penalty"] = f"{model.penalty}{shape}, at {model.alpha_:.4g}"
        if is_auto(model.alpha):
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
