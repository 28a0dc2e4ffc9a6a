"""What a fit warns of."""

from __future__ import annotations

import numpy as np

from pydimred.errors import DataWarning, counted, quoted, warn
from pydimred.gradient.rounds import Point, Round
from pydimred.inputs.design import Recipe


def warn_of_blind_spots(first: Round, recipe: Recipe) -> None:
    """Name the variables in which the pairs can show no slope, whatever the response."""
    problem, pairs = first.posed.problem, first.posed.problem.pairs
    spread = problem.by_variable(problem.points.var(axis=0))
    steps = problem.by_variable(problem.squared_steps.sum(axis=0))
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
