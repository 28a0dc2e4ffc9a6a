"""What the reduced-rank regressor and classifier share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import Tags

from pydimred.arguments import Seed, flag
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.core.summary import Summary, describe_convergence
from pydimred.errors import DataWarning, warn
from pydimred.inputs.data import check_row_order, read_new_response
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling, standardize, warn_of_redundant_columns
from pydimred.reduced_rank.likelihood import Likelihood, mean_of
from pydimred.reduced_rank.outcomes import (
    ResponseUnits,
    check_column_order,
    check_ranges,
    in_working_units,
    read_offset,
    warn_of_empty,
)
from pydimred.reduced_rank.pilot import first_ridge
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.request import Request
from pydimred.reduced_rank.results import check_optimum, describe, goodness_of_fit, paths, type_two
from pydimred.reduced_rank.search import fit_model, reduce_features
from pydimred.reduced_rank.tuning import Selection, tune
from pydimred.reduced_rank.validation import Judge
from pydimred.tuning.validation import CrossValidation


class ReducedRankModel(Reducer):
    """A generalised linear model of several responses, whose slopes have low rank."""

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        penalty: str | None = None,
        alpha: float | Sequence[float] | str = "auto",
        penalty_shape: float | None = None,
        ridge: float | Sequence[float] | str = "auto",
        criterion: str = "pcv_bic",
        cv: Any = 5,
        rule: float | str = "auto",
        reduce_to: int | None = None,
        decorrelate: bool = False,
        tol: float = 1e-7,
        max_iter: int = 2000,
        n_jobs: int | None = None,
        random_state: Seed = 0,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.penalty = penalty
        self.alpha = alpha
        self.penalty_shape = penalty_shape
        self.ridge = ridge
        self.criterion = criterion
        self.cv = cv
        self.rule = rule
        self.reduce_to = reduce_to
        self.decorrelate = decorrelate
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    @serial_blas()
    def _fit(
        self,
        design: Design,
        response: Response,
        values: Floats,
        families: tuple[str, ...],
        names: Sequence[str],
        offset: Table,
    ) -> None:
        """Fit to n x m `values`, which are the response's own or the indicators of its classes."""
        request, stop = Request.of(self), Stopping.of(self)
        flag("decorrelate", self.decorrelate)
        scaling, standard = standardize(design.values)
        warn_of_redundant_columns(design, scaling)
        offsets = read_offset(offset, len(design), families, names)
        likelihood = Likelihood.of(values, offsets, families)
        warn_of_empty(likelihood, names)
        problem, units = in_working_units(RankProblem.of(standard, likelihood))
        request.check_rank(problem)

        reduced, selection = self._select(request, problem, design, response)
        penalty = selection.penalty
        fit = fit_model(reduced, penalty, selection.max_rank, stop, selection.start)

        self.family_, self.output_names_ = np.array(families, object), np.array(names, object)
        self.has_offset_ = offset is not None
        self.ridge_, self.alpha_ = penalty.ridge, None if request.penalty is None else penalty.alpha
        self.penalty_shape_ = None if np.isnan(penalty.shape) else penalty.shape
        self._store(fit, reduced, scaling, units)
        self.__dict__.update(goodness_of_fit(reduced, penalty, fit, units))
        self.__dict__.update(paths(selection, reduced))
        self.converged_ = check_optimum(reduced, penalty, fit, stop, scaling, names)

    def _select(
        self, request: Request, problem: RankProblem, design: Design, response: Response
    ) -> tuple[RankProblem, Selection]:
        """Reduce the features if asked to, and tune whatever was left open."""
        if not request.is_tuned:
            self.check_unused(design, "nothing is tuned", ["rule"], ["cv", "criterion"])
            if request.reduce_to is None:
                return problem, Selection(*request.given(problem))
        reduced, ridge = problem, first_ridge(problem)
        if request.reduce_to is not None:
            reduced = reduce_features(problem, request.reduce_to, ridge)
        if not request.is_tuned:
            return reduced, Selection(*request.given(reduced))
        cv = CrossValidation.of(self, design, response)
        return reduced, tune(request, Judge(cv, reduced, problem, request.reduce_to, ridge))

    def _store(
        self, fit: Fit, problem: RankProblem, scaling: Scaling, units: ResponseUnits
    ) -> None:
        """Turn the fit into the user's units."""
        loadings, directions = fit.loadings, fit.right
        if self.decorrelate:
            loadings, directions = type_two(fit, problem.spread)
        components = directions @ problem.axes * (scaling.scale > 0) / scaling.divisor
        self.loadings_ = units.scale[:, None] * loadings * self.adopt(components, scaling) + 0.0
        self.coef_ = self.loadings_ @ self.components_
        self.centred_intercept_ = units.centre + units.scale * fit.intercept
        self.intercept_ = self.centred_intercept_ - self.coef_ @ self.mean_
        self.singular_values_ = fit.singular
        self.objective_, self.history_ = fit.objective, np.array(fit.history)
        self.n_iter_ = fit.n_iter

    def _linear(self, X: Table, offset: Table) -> Floats:
        """The n x m linear predictor of new rows."""
        check_row_order(X=X, offset=offset)
        scores = self._scores(self._read_new(X))
        linear = scores @ self.loadings_.T + self.centred_intercept_
        if offset is None and self.has_offset_:
            warn(
                DataWarning(
                    "The fit had an offset and none was given now, so it was taken as zero. Pass "
                    "`offset`, or `offset=0` for an exposure of one."
                )
            )
        families, names = tuple(self.family_), tuple(self.output_names_)
        return linear + read_offset(offset, len(linear), families, names)

    def _mean(self, X: Table, offset: Table) -> Floats:
        linear = self._linear(X, offset)
        return mean_of(tuple(self.family_), linear.T).T

    def _read_outcomes(self, X: Table, y: Target, n: int) -> Floats:
        """The responses of the n new rows X, as the n x m values that `_fit` takes."""
        names = tuple(self.output_names_)
        response = read_new_response(X, y, n, "numeric", names, partial=True)
        check_column_order("y", response.names, names)
        check_ranges(response.values, tuple(self.family_), names)
        return response.values

    def _deviances(self, X: Table, y: Target, offset: Table) -> tuple[Floats, Likelihood]:
        """Each response's deviance in new rows at unit dispersion, and the rows' likelihood."""
        check_row_order(X=X, y=y, offset=offset)
        linear = self._linear(X, offset)
        values = self._read_outcomes(X, y, len(linear))
        likelihood = Likelihood.of(values, np.zeros_like(values), tuple(self.family_))
        return likelihood.deviances(linear.T).sum(axis=1), likelihood

    def deviance(self, X: Table, y: Target, offset: Table = None) -> float:
        """The deviance of these rows, summed over the responses. Missing cells add nothing.

        It is on the scale of `deviance_`: among mixed families, a Gaussian response's sum of
        squares is divided by its dispersion.
        """
        deviances = self._deviances(X, y, offset)[0]
        is_mixed = len(set(self.family_)) > 1
        return float(np.sum(deviances / self.dispersion_ if is_mixed else deviances))

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        describe(self, summary)
        summary.facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)
        columns = ["intercept", *self.get_feature_names_out()]
        summary.tables["Loadings of the responses on the scores"] = pd.DataFrame(
            np.column_stack([self.centred_intercept_, self.loadings_]), self.output_names_, columns
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
