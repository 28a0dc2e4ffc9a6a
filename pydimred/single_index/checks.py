"""What `SimLasso` refuses, and what it warns of."""

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from pydimred.compute.types import Target
from pydimred.errors import DataWarning, InputError, quoted, warn, warn_not_converged
from pydimred.inputs.data import warn_of_column_vector
from pydimred.inputs.response import Response
from pydimred.single_index.alternation import IndexFit, Problem

_FEW_VALUES = 32


def check_response(y: Target, response: Response) -> None:
    """Require one column."""
    if len(response.names) > 1:
        raise InputError(
            f"A single-index model has one response, but there are {len(response.names)} "
            f"({quoted(response.names)}). Fit them one at a time."
        )
    warn_of_column_vector(y)


def warn_if_collinear(problem: Problem) -> None:
    """Say when only a penalty could choose between indices."""
    n, p = problem.X.shape
    if p >= n or np.linalg.matrix_rank(problem.X / problem.spread, rtol=1e-7) < p:
        warn(
            DataWarning(
                "The predictors are collinear or outnumber the rows, so without a penalty many "
                "indices fit equally well. Give a positive `alpha`, or leave it to be tuned."
            )
        )


def warn_of_poor_fit(problem: Problem, fit: IndexFit) -> None:
    """Say when the alternation had nothing to go on, or did not settle."""
    if fit.is_flat:
        warn(
            DataWarning(
                "Every local slope is zero, so the index is only the leading predictor of the "
                "start. Lower `alpha` or raise `bandwidth`."
            )
        )
    elif not fit.converged and _is_cycling(fit.history):
        warn(
            ConvergenceWarning(
                "The index cycles instead of settling, as it can when the penalty flattens many "
                "local lines. Lower `alpha` or raise `bandwidth`."
            )
        )
    elif not fit.converged:
        warn_not_converged(len(fit.history) - 1)
    n_values = len(np.unique((problem.X @ fit.theta).round(9)))
    if np.count_nonzero(fit.theta) > 1 and n_values <= min(_FEW_VALUES, len(problem.y) / 8):
        warn(
            DataWarning(
                f"The index takes only {n_values} values, and a free link can fit them in any "
                "order, so its coefficients are not determined. Add a continuous predictor, or "
                "compare the groups' means."
            )
        )


def _is_cycling(history: list[float]) -> bool:
    """Whether the objective still swings late in a long run, so that more iterations are no use."""
    late = np.array(history[len(history) // 2 :])
    return len(late) > 20 and bool(np.ptp(late) > 0.01 * late.max() and (np.diff(late) > 0).any())
