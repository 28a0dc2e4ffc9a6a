"""Sufficient dimension reduction by distance covariance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pydimred.arguments import Seed, choice, flag, generator, grid, is_auto, number, whole_number
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import interruptibly, serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.summary import Summary
from pydimred.dcov.base import DCovReducer
from pydimred.dcov.problem import (
    basis_of_scores,
    best_solution,
    canonical_order,
    read_init,
)
from pydimred.dcov.refinement import predictive_scores, refine_basis
from pydimred.dcov.ridge import FEW_ROWS_PER_TERM, ridged, ridged_starts, tune, uncorrelated
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import Principal, whiten
from pydimred.tuning.dimension import TooFewRows, warn_of_too_few_rows
from pydimred.tuning.folds import count_units

if TYPE_CHECKING:
    from typing_extensions import Self

# A ridge can gain at most about p / n of the noise, which beyond this is not worth a search.
_AMPLE_ROWS_PER_TERM = 40


class DCovSDR(DCovReducer):
    """The linear combinations of X that have the greatest distance covariance with y.

    It maximises V²(X β, y) subject to β' cov(X) β = I (Wu and Chen, 2021), and assumes nothing
    about the shape of the link. y may be a number, classes, several numbers, a censored time or
    a matrix of distances.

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
    response : {"auto", "numeric", "classes", "censored", "distances"}
        How to read y. "auto" takes text, booleans and categoricals as classes.
    scale_y : bool
        Give each of several response columns unit variance.
    refine : bool or "predict"
        True polishes the directions by the error of a smoother, and keeps the result if held-out
        rows support it. "predict" turns them to predict the mean of y, as a multi-index model does.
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
    ridge : float, list of floats, "auto" or "cv"
        Added to the diagonal of the terms' correlations in the constraint, so that X may have any
        shape. "cv" and a list tune it. "auto" is 0 if `n_components` is given and there are more
        rows than terms, or if there are 40 rows to a term (10 if the terms are nearly
        uncorrelated). Otherwise it is tuned.
    cv : int, scikit-learn splitter or list of (train, test) pairs
        The folds of every choice that the fit makes.
    rule : {"auto", "min", "1se"} or float
        By how many standard errors a simpler choice may exceed the least held-out error.
        "auto" is 1 for the dimension, and takes the best ridge.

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
    ridge_, ridge_path_ : float, DataFrame
        The ridge, and those tried if it was tuned.
    held_out_ : HeldOut
        If anything was tuned: how well the scores predict held-out rows, beside a linear model.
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
        refine: bool | str = False,
        tol: float = 1e-7,
        max_iter: int = 1000,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
        ridge: Any = "auto",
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
        self.ridge = ridge
        self.cv = cv
        self.rule = rule

    def fit(self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """Find the directions.

        A weight counts as that many copies of its row. The rows of a group stay in one fold.
        """
        with serial_blas():
            design, response = self.prepare(
                X, y, self.response, groups=groups, sample_weight=sample_weight
            )
            stopping, rng = Stopping.of(self), generator(self.random_state)
            n_init, polish = whole_number("n_init", self.n_init), self._refines()
            init = read_init(self.init, len(self.term_names_))
            d, self.ridge_, whole = self._tune(design, response, init)
            whitening, scores, spreads = ridged(design, self.ridge_, whole)
            self._choose_solver(design, whitening.scaling)
            d = (
                min(d, whitening.rank)
                if d
                else self._dimension_given(init, design, response, whitening.rank)
            )

            if not isinstance(init, str):
                projected = (design.values - whitening.scaling.mean) @ init.T
                init = basis_of_scores(scores / spreads**2, projected, design.weights)
            order = canonical_order(scores, response)
            scores = interruptibly(np.take, scores, order, axis=0)
            problem = self._problem(scores, self._target(response).take(order))
            starts = ridged_starts(problem, spreads, init, d, n_init, rng)
            solution = best_solution(problem, starts, stopping, self.verbose)
            basis, self.refined_ = solution.basis, False
            if polish:
                white = scores[order.argsort()] / spreads
                start = orthonormalize(basis * spreads[:, None])
                polished, self.refined_ = self._refined(design, response, white, start, rng)
                basis = orthonormalize(polished / spreads[:, None]) if self.refined_ else basis
            basis = problem.oriented(basis, None if self.refined_ else solution.shares)
            if self.ridge_:
                basis = uncorrelated(basis, spreads**2)
            self._record(problem, basis, solution)
            self.adopt(whitening.to_original(basis), whitening.scaling)
            self.note_concordance(design, response)
        return self

    def _refines(self) -> bool:
        if isinstance(self.refine, str):
            if self.refine == "predict":
                return True
            raise InputError(
                f'`refine` must be `True` or `False`, or else "predict", not `{self.refine!r}`.'
            )
        return flag("refine", self.refine)

    def _refined(
        self, design: Design, response: Response, white: Floats, start: Floats, rng: Any
    ) -> tuple[Floats, bool]:
        """A basis of the white scores, and whether it takes the place of `start`."""
        if self.refine != "predict":
            return refine_basis(self, design, response, white, start, rng)
        found = predictive_scores(design, response, white @ start)
        return basis_of_scores(white, found, design.weights), True

    def _tune(
        self, design: Design, response: Response, init: str | Floats
    ) -> tuple[int | None, float, Principal | None]:
        """The dimension if it was chosen, the ridge, and the principal axes if they were found."""
        tunes_d = is_auto(self.n_components) and isinstance(init, str)
        ridges, n_terms = self._ridges(design, tunes_d), design.values.shape[1]
        if ridges is not None and len(ridges) == 1 and not tunes_d:
            if self.refine in (False, "predict"):
                self.check_unused(design, "nothing is tuned", refuse=("cv", "rule"))
            return None, ridges[0], None
        if ridges is not None and ridges[-1] == 0 and n_terms >= len(design):
            whiten(design)  # This refuses them.
        d = None if tunes_d else self._dimension_given(init, design, response, n_terms)
        try:
            tuned = tune(self, design, response, d, ridges)
        except TooFewRows as refusal:
            if d is not None:
                raise TooFewRows(
                    f"The rows are too few to cross-validate a ridge. {refusal} Set `ridge`."
                ) from refusal
            warn_of_too_few_rows()
            return 1, ridges[0] if ridges else float(n_terms >= len(design)), None
        if tuned.choice is not None:
            d = self.adopt_choice(tuned.choice)
        if tuned.ridge_path is not None:
            self.ridge_path_ = tuned.ridge_path
        self.held_out_ = tuned.held_out
        return d, tuned.ridge, tuned.whole

    def _ridges(self, design: Design, tunes_d: bool) -> tuple[float, ...] | None:
        """The one ridge to use, those to choose from, or None for a grid that suits the data."""
        if not isinstance(self.ridge, str):
            return grid("ridge", self.ridge) or (number("ridge", self.ridge),)
        n, p = design.values.shape
        if choice("ridge", self.ridge, ("auto", "cv")) == "cv" or p >= n:
            return None
        if tunes_d:
            return None if count_units(design) < _AMPLE_ROWS_PER_TERM * p else (0.0,)
        if n >= FEW_ROWS_PER_TERM * p:
            return (0.0,)
        # A fold that stands in for the default fit needs the ridge as much as that does.
        if design.is_resample:
            return None
        warn(
            DataWarning(
                f"With only {counted(n, 'row')} for {counted(p, 'term')}, the directions may be "
                'mostly noise. Use `ridge="cv"` to steady them, or `ridge=0` to go on as it is.'
            )
        )
        return (0.0,)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        if hasattr(self, "ridge_path_"):
            summary.facts["Ridge"] = f"{self.ridge_:.3g} (chosen by cross-validation)"
        elif getattr(self, "ridge_", 0):
            summary.facts["Ridge"] = f"{self.ridge_:.3g}"
        if self.refine:
            outcome = "kept" if self.refined_ else "not kept, as held-out rows did not support it"
            summary.facts["Refinement"] = outcome
