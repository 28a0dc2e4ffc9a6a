"""What a fit tells its user: the path as a table, warnings and the summary."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pydimred.compute.types import Floats
from pydimred.core.summary import Summary, describe_convergence, eigenvalue_table
from pydimred.errors import DataWarning, counted, quoted, warn
from pydimred.gradient.rounds import Point, Round
from pydimred.inputs.design import Recipe

if TYPE_CHECKING:
    from pydimred.gradient.estimator import SparseGradientLearning


def path_table(points: list[Point]) -> pd.DataFrame:
    """A row for each penalty."""
    rows = [(point.alpha, len(point), point.solution.objective) for point in points]
    return pd.DataFrame(rows, columns=["alpha", "n_selected", "objective"])


def term_norms(points: list[Point], n_terms: int) -> Floats:
    """The norm of each term's partial derivatives (columns) at each penalty (rows)."""
    norms = np.zeros((len(points), n_terms))
    for row, point in zip(norms, points, strict=True):
        row[point.terms] = np.linalg.norm(point.slopes, axis=(1, 2))
    return norms


def warn_of_blind_spots(first: Round, recipe: Recipe) -> None:
    """Name the variables in which the pairs can show no slope, whatever the response."""
    points, pairs = first.problem.points, first.problem.pairs
    spread = first.problem.by_variable(points.var(axis=0))
    steps = first.problem.by_variable(pairs.squared_steps(points).sum(axis=0))
    unseen = np.flatnonzero((spread > 0) & (steps < 1e-3 * spread * pairs.weights.sum()))
    if len(unseen):
        warn(
            DataWarning(
                "Rows that are paired hardly ever differ in "
                f"{quoted(recipe.columns[j] for j in unseen)}, so an effect there can be missed. "
                "Raise `n_neighbors` or `bandwidth`, or look for outliers."
            )
        )


def warn_of_missed_count(point: Point, count: int) -> None:
    """Say so if no penalty selects the number of variables that was asked for."""
    if len(point) != count:
        together = "some enter together, as copies do (or `tol` is too loose to part them)"
        why = together if len(point) > count else "the others add next to nothing"
        warn(
            DataWarning(
                f"No penalty selects exactly {counted(count, 'predictor')}, because {why}. The fit "
                f"has {len(point)}."
            )
        )


def warn_of_no_signal(best: Point, chosen: Point) -> None:
    """Say so if cross-validation would rather select nothing."""
    if len(best) == 0:
        outcome = "Those selected may be only noise." if len(chosen) else "None was selected."
        warn(
            DataWarning(
                f"No set of predictors does clearly better on held-out rows than none. {outcome} "
                "Give `n_features_to_select` to rank them anyway."
            )
        )


def warn_of_missing_directions(found: int, d: int, alpha_max: float, is_tuned: bool) -> None:
    """Say so if the penalty leaves no direction, or fewer than were asked for."""
    if found == 0 and not is_tuned:
        warn(DataWarning(f"The penalty selects nothing. Give `alpha` below {alpha_max:.4g}."))
    elif found < d:
        warn(
            DataWarning(
                f"The selected predictors give only {counted(found, 'direction')}, so the rest of "
                f"the {d} are zero. Lower `n_components`, or select more predictors."
            )
        )


def describe(fit: SparseGradientLearning, columns: tuple[str, ...], summary: Summary) -> None:
    """Add the settings, the importances and the eigenvalues to a summary."""
    kernel = f"Gaussian (width {fit.kernel_width_:.4g})" if fit.kernel_width_ else fit.kernel_
    how = " (chosen by cross-validation)" if "criterion" in fit.path_ else ""
    summary.facts.update(
        {
            "Kernel": kernel,
            "Bandwidth": f"{fit.bandwidth_:.4g}" + (" (adaptive)" if fit.adaptive else ""),
            "Penalty": f"{fit.alpha_:.4g}{how}",
            "Selected": f"{fit.support_.sum()} of {len(columns)}",
            "Iterations": describe_convergence(fit.n_iter_, fit.converged_),
        }
    )
    if fit.kernel_ == "linear":
        summary.notes.append(
            "A linear kernel has no constant derivative, so it can miss linear effects."
        )
    if not fit.support_.any():
        summary.notes.append("No predictor was selected, so there are no directions.")
        return
    summary.notes.append(
        "The penalty and the bandwidth flatten the gradient, curved effects most of all, so its "
        "norms and values are too small. The help says how to estimate them more closely."
    )
    norms = pd.Series(fit.feature_importances_, columns, name="norm")[fit.support_]
    norms = norms.sort_values(ascending=False, kind="stable")
    summary.tables["Importance (the norm of each partial derivative)"] = norms.to_frame()
    summary.tables["Leading eigenvalues"] = eigenvalue_table(fit.eigenvalues_, fit.n_components_)
