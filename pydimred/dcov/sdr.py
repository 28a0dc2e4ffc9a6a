"""Sufficient dimension reduction by distance covariance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sklearn.base import clone

from pydimred.arguments import Seed, flag, generator, whole_number
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Summary
from pydimred.dcov.base import DCovReducer
from pydimred.dcov.problem import (
    basis_of_scores,
    best_solution,
    canonical_order,
    make_starts,
    read_init,
)
from pydimred.dcov.refinement import refine_basis
from pydimred.linalg.whitening import whiten

if TYPE_CHECKING:
    from typing_extensions import Self


class DCovSDR(DCovReducer):
    """The linear combinations of X that have the greatest distance covariance with y.

    It maximises V²(X β, y) subject to β' cov(X) β = I (Wu and Chen, 2021), and assumes nothing
    about the shape of the link. y may be a number, classes or several numbers.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" chooses it by cross-validation.
    solver : {"auto", "lbfgs", "mmrn", "projection"}
        "lbfgs" and the paper's slower "mmrn" maximise the exact objective in O(n²) time.
        "projection" maximises a close approximation in O(n). "auto" takes "projection" above 5000
        rows if `exponent` is 1, and otherwise "lbfgs".
    init : {"auto", "sir", "save", "dr", "phd", "random"} or array of shape (d, p)
        The start. "auto" is the better of SIR and directional regression. An array is in the
        units of X, like `components_`.
    n_init : int
        The number of starts, of which the best is kept. Those after `init` are random.
    exponent : float in (0, 2)
        The power of the distances of both X and y. Less than 1 gives outliers less weight.
    response : {"auto", "numeric", "classes"}
        How to read y. "auto" takes text, booleans and categoricals as classes.
    scale_y : bool
        Give each of several response columns unit variance.
    refine : bool
        Polish the directions to predict y, and keep the result if held-out rows support it.
    tol : float
        Stop when the objective has less than this share left to gain.
    max_iter : int
        The most iterations from one start.
    random_state : int, generator or None
        Seeds random starts and folds.
    n_jobs : int or None
        The most cores to use. None uses all for large data, and joblib's for starts and folds.
    verbose : bool
        Draw progress bars.
    cv : int, scikit-learn splitter or list of (train, test) pairs
        The folds of every choice that the fit makes.
    rule : {"auto", "min", "1se"} or float
        By how many standard errors a simpler choice may exceed the least held-out error.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X, the most important first.
    objective_, dcor_ : float
        The squared distance covariance and the distance correlation of the scores and y.
    objective_is_exact_ : bool
        False if they are estimates, as they can be with "projection".
    history_ : array
        The solver's objective at the start and after each iteration.
    refined_ : bool
        Whether refinement was asked for and kept.
    solver_, n_iter_, converged_, n_components_, dimension_path_, mean_, term_names_
        The solver that ran and how it fared, the dimension and those tried, and the terms.

    Examples
    --------
    >>> from pydimred import DCovSDR
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> fit = DCovSDR(n_components=2).fit(X, y)
    >>> round(fit.objective_, 4), fit.transform(X).shape
    (2.3706, (374, 2))
    """

    title = "Dimension reduction by distance covariance"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        solver: str = "auto",
        init: Any = "auto",
        n_init: int = 1,
        exponent: float = 1.0,
        response: str = "auto",
        scale_y: bool = True,
        refine: bool = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
        cv: Any = 5,
        rule: str | float = "auto",
    ) -> None:
        self.n_components = n_components
        self.solver = solver
        self.init = init
        self.n_init = n_init
        self.exponent = exponent
        self.response = response
        self.scale_y = scale_y
        self.refine = refine
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.cv = cv
        self.rule = rule

    def fit(self, X: Table, y: Target, *, groups: Any = None) -> Self:
        """Find the directions. X needs more rows than terms."""
        with serial_blas():
            design, response = self.prepare(X, y, self.response, groups=groups)
            stopping, rng = Stopping.of(self), generator(self.random_state)
            n_init, polish = whole_number("n_init", self.n_init), flag("refine", self.refine)
            init = read_init(self.init, len(self.term_names_))

            whitening, scores = whiten(design)
            self._choose_solver(design, whitening.scaling)
            d = self._dimension_given(init, design, response, whitening.rank)
            if not isinstance(init, str):
                init = basis_of_scores(scores, (design.values - whitening.scaling.mean) @ init.T)
            order = canonical_order(scores, response)
            scores = scores.take(order, axis=0)
            problem = self._problem(scores, self._target(response).take(order))

            starts = make_starts(problem, init, d, n_init, rng)
            solution = best_solution(problem, starts, stopping, self.verbose)
            basis, self.refined_ = solution.basis, False
            if polish:
                unordered = scores[order.argsort()]
                basis, self.refined_ = refine_basis(self, design, response, unordered, basis, rng)
            basis = problem.oriented(basis, None if self.refined_ else solution.shares)
            self._record(problem, basis, solution)
            self.adopt(whitening.to_original(basis), whitening.scaling)
        return self

    def pilot(self) -> Reducer:
        """Choosing a dimension needs neither precision nor polish."""
        return clone(self).set_params(tol=max(self.tol, 1e-4), refine=False, n_init=1)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        if self.refine:
            outcome = "kept" if self.refined_ else "not kept, as held-out rows did not support it"
            summary.facts["Refinement"] = outcome
