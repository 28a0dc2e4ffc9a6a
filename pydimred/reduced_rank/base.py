"""What the reduced-rank regressor and classifier share."""

from collections.abc import Sequence
from dataclasses import replace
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
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.inputs.data import check_row_order, read_new_response, read_weights
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Principal, Scaling, warn_of_redundant_columns
from pydimred.reduced_rank.likelihood import Likelihood, mean_of
from pydimred.reduced_rank.outcomes import (
    check_column_order,
    read_likelihood,
    read_offset,
    warn_of_empty,
)
from pydimred.reduced_rank.pilot import ResponseUnits, first_ridge, in_working_units
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.request import Request
from pydimred.reduced_rank.results import (
    check_optimum,
    describe,
    goodness_of_fit,
    paths,
    type_two,
    warn_of_drowned,
)
from pydimred.reduced_rank.search import fit_model, reduce_features
from pydimred.reduced_rank.tuning import Selection, full_rank_means, tune, validate
from pydimred.reduced_rank.validation import Judge
from pydimred.tuning.linear import PrincipalFolds
from pydimred.tuning.scoring import held_out
from pydimred.tuning.validation import CrossValidation


class ReducedRankModel(Reducer):
    """A generalised linear model of several responses, whose slopes have low rank."""

    takes_missing_responses = True

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        penalty: str | None = None,
        alpha: float | Sequence[float] | str = "auto",
        penalty_shape: float | None = None,
        ridge: float | Sequence[float] | str = "auto",
        criterion: str = "auto",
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
        self, design: Design, response: Response, likelihood: Likelihood, scale_y: bool = False
    ) -> None:
        """Fit the `likelihood` of the responses in `output_names_`, or of the classes."""
        request, stop, names = Request.of(self), Stopping.of(self), tuple(self.output_names_)
        flag("decorrelate", self.decorrelate)
        principal = Principal.of(design)
        self._check_unused(request, design, len(principal.axes))
        warn_of_redundant_columns(design, principal.scaling)
        warn_of_empty(likelihood, names)
        whole = RankProblem.of(principal.coordinates, principal.axes, likelihood)
        whole, units = in_working_units(whole, scale_y)
        request.check_rank(whole)

        problem, chosen = self._select(request, whole, principal, design, response)
        penalty = chosen.penalty
        fit = fit_model(problem, penalty, chosen.max_rank, stop, chosen.start)

        self.family_ = np.array(likelihood.families, object)
        self.ridge_, self.alpha_ = penalty.ridge, None if request.penalty is None else penalty.alpha
        self.penalty_shape_ = None if np.isnan(penalty.shape) else penalty.shape
        self._store(fit, problem, principal.scaling, units)
        self.__dict__.update(goodness_of_fit(problem, penalty, fit, units))
        self.__dict__.update(paths(chosen, problem))
        self.converged_ = check_optimum(problem, penalty, fit, stop, principal.scaling, names)
        if likelihood.has("gaussian").all() and fit.rank > 0 and not design.is_resample:
            deviances = problem.likelihood.deviances(fit.linear(problem.features))
            warn_of_drowned(whole, deviances.sum(axis=1), names)

    def _check_unused(self, request: Request, design: Design, span: int) -> None:
        if (request.reduce_to or 0) >= span:
            reason = f"the predictors span only {counted(span, 'dimension')}"
            self.check_unused(design, reason, warn_of=["reduce_to"])
        if not request.is_tuned:
            self.check_unused(design, "nothing is tuned", ["rule"], ["cv", "criterion"])
        elif request.criterion.startswith("pcv") and not request.takes_criterion:
            reason = "a ridge is always tuned by ordinary cross-validation"
            self.check_unused(design, reason, warn_of=["criterion"])

    def _select(
        self,
        request: Request,
        whole: RankProblem,
        principal: Principal,
        design: Design,
        response: Response,
    ) -> tuple[RankProblem, Selection]:
        """Reduce the features if asked to, and tune whatever was left open."""
        if not request.is_tuned and request.reduce_to is None:
            return whole, Selection(*request.given(whole))
        problem, ridge = whole, first_ridge(whole, request.is_tuned)
        if request.reduce_to is not None:
            problem = reduce_features(whole, request.reduce_to, ridge)
        if not request.is_tuned:
            return problem, Selection(*request.given(problem))
        cv = CrossValidation.of(self, design, response)
        by_fold = PrincipalFolds(design, cv.folds, principal)
        judge = Judge(cv, problem, whole, by_fold, request.reduce_to, ridge)
        chosen = tune(request, judge)
        if not design.is_resample:
            means, likelihood = validate(judge, chosen), whole.likelihood
            # A Gaussian offset has been subtracted, and ridge regression can take no other.
            needs_own_rival = self.has_offset_ and not likelihood.has("gaussian").all()
            linear = full_rank_means(judge) if needs_own_rival else None
            if response.classes is None:
                # The means are in working units, and those of a binomial response are shares.
                values = np.where(likelihood.observed > 0, likelihood.y, np.nan).T
                response = replace(response, values=values, weights=design.weights)
            elif len(likelihood.y) == 1:
                means = np.hstack([1 - means, means])
                linear = None if linear is None else np.hstack([1 - linear, linear])
            self.held_out_ = held_out(cv, design, response, means, by_fold, linear=linear)
        return problem, chosen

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
        self.output_scale_ = units.scale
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
        """The responses of the n new rows X, with a column for each of `output_names_`."""
        names = tuple(self.output_names_)
        response = read_new_response(X, y, n, "numeric", names, partial=True)
        check_column_order("y", response.names, names)
        return response.values

    def _deviances(
        self, X: Table, y: Target, offset: Table, sample_weight: Any, trials: Table
    ) -> tuple[Floats, Likelihood]:
        """Each response's deviance in new rows at unit dispersion, and the rows' likelihood."""
        check_row_order(X=X, y=y, offset=offset, sample_weight=sample_weight, trials=trials)
        if trials is None and getattr(self, "has_trials_", False):
            raise InputError("The fit had `trials`. Give those of these rows, or 1 for one each.")
        linear = self._linear(X, offset)
        weights = None if sample_weight is None else read_weights(sample_weight, len(linear))
        values, names = self._read_outcomes(X, y, len(linear)), tuple(self.output_names_)
        likelihood = read_likelihood(values, tuple(self.family_), names, weights, trials=trials)
        return likelihood.deviances(linear.T).sum(axis=1), likelihood

    def deviance(
        self,
        X: Table,
        y: Target,
        offset: Table = None,
        *,
        sample_weight: Any = None,
        trials: Table = None,
    ) -> float:
        """The deviance of these rows, summed over the responses. Missing cells add nothing.

        It is on the scale of `deviance_`: a Gaussian response's sum of squares is divided by its
        dispersion among mixed families, and by its variance under `scale_y`.
        """
        deviances = self._deviances(X, y, offset, sample_weight, trials)[0]
        is_mixed = len(set(self.family_)) > 1
        divisor = self.dispersion_ if is_mixed else getattr(self, "output_scale_", 1.0) ** 2
        return float(np.sum(deviances / divisor))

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
