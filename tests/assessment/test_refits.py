"""What the functions that refit an estimator have in common."""

from functools import partial

import numpy as np
import pytest

from pydimred import (
    SIR,
    DataWarning,
    DCovSDR,
    InputError,
    MultiIndexRegressor,
    ReducedRankRegressor,
    bootstrap_subspace,
    coordinate_test,
    select_dimension,
    sufficiency,
)

PASS_ARGUMENTS_ON = [partial(bootstrap_subspace, n_resamples=3), coordinate_test]


@pytest.fixture
def counts():
    """Predictors, successes and their totals."""
    rng = np.random.default_rng(0)
    X, totals = rng.normal(size=(80, 3)), rng.integers(5, 30, 80)
    return X, rng.binomial(totals, 1 / (1 + np.exp(-X[:, 0]))).astype(float), totals


@pytest.mark.parametrize("function", PASS_ARGUMENTS_ON)
@pytest.mark.parametrize("estimator", [SIR(1), DCovSDR(1), MultiIndexRegressor(1)])
@pytest.mark.parametrize("given", ["groups", "sample_weight"])
def test_a_missing_response_is_refused_as_the_estimator_refuses_it(
    counts, function, estimator, given
):
    X, y, totals = counts
    y[3] = np.nan
    with pytest.raises(InputError, match="`y` has missing values"):
        function(estimator, X, y, **{given: totals})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", PASS_ARGUMENTS_ON)
def test_an_offset_that_the_fit_had_is_asked_for(counts, function):
    X, y, totals = counts
    fit = ReducedRankRegressor(1, family="poisson", ridge=0).fit(X, y, offset=np.log(totals))
    with pytest.warns(DataWarning, match="Give `offset` here too"):
        function(fit, X, y)
    function(fit, X, y, offset=np.log(totals))


@pytest.mark.parametrize("function", [select_dimension, sufficiency])
def test_a_smoother_of_the_scores_cannot_allow_for_offsets_or_trials(counts, function):
    X, y, totals = counts
    fit = ReducedRankRegressor(1, family="poisson", ridge=0).fit(X, y, offset=np.log(totals))
    with pytest.warns(DataWarning, match="`offset`, which this call cannot allow for"):
        function(fit, X, y)
    with pytest.raises(InputError, match="`trials`, which this call cannot allow for"):
        function(fit.set_params(family="binomial").fit(X, y, trials=totals), X, y)
