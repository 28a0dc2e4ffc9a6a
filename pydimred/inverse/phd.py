"""The estimator of principal Hessian directions."""

import numpy as np

from pydimred.arguments import Seed, flag
from pydimred.compute.types import Floats
from pydimred.core.summary import Summary
from pydimred.inputs.response import Response
from pydimred.inverse.base import InverseRegression
from pydimred.inverse.hessians import hessian_matrix


class PHD(InverseRegression):
    """Principal Hessian directions (Li 1992): those along which the mean of y curves most.

    It needs no slices, and is blind to linear trends.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" chooses it by cross-validation.
    residuals : bool
        Use the residuals of a linear fit in place of y, so that a linear trend adds no noise.
    response : {"auto", "numeric", "classes"}
        How to read y. With "auto", numbers are a quantity and anything else is classes.
    scale_y : bool
        Give the columns of a multivariate response unit variance.
    random_state : int, Generator or None
        Decides the folds.
    n_jobs : int or None
        The number of cores for the folds.
    verbose : bool
        Draw a progress bar while choosing the number of directions.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X. Their scores are uncorrelated, with unit variance.
    eigenvalues_ : array
        By falling size, in the units of y: positive where the mean curves up and negative where it
        curves down. Classes and several responses have a Hessian each, and the eigenvalues are
        then those of the square root of their summed squares.

    Examples
    --------
    >>> from pydimred import PHD
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> PHD(n_components=2).fit(X, y).eigenvalues_[:4].round(2)
    array([ 2.47,  1.62,  1.24, -1.11])
    """

    title = "Principal Hessian directions"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        residuals: bool = True,
        response: str = "auto",
        scale_y: bool = True,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.residuals = residuals
        self.response = response
        self.scale_y = scale_y
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        return hessian_matrix(scores, response, flag("residuals", self.residuals))

    def describe(self, summary: Summary) -> None:
        summary.facts["Curvature of"] = "linear residuals" if self.residuals else "the response"
        super().describe(summary)
