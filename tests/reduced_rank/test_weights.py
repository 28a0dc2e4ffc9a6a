"""Case weights against repeated rows, and binomial totals against single trials."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.base import clone
from sklearn.model_selection import PredefinedSplit

from pydimred import DataWarning, InputError, ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank

pytestmark = pytest.mark.filterwarnings("error")
N = 90
WEIGHTS = np.random.default_rng(1).integers(4, size=N)
COPIES = np.repeat(np.arange(N), WEIGHTS)
RESULTS = ["coef_", "intercept_", "components_", "degrees_of_freedom_", "dispersion_"]


def assert_alike(fit, expected, names):
    for name in names:
        assert getattr(fit, name) == pytest.approx(getattr(expected, name), rel=1e-5, abs=1e-5), (
            name
        )


@pytest.mark.parametrize("family", ["gaussian", "poisson", "binomial", "multinomial", "mixed"])
@pytest.mark.parametrize(
    "arguments",
    [
        {"n_components": 2, "ridge": 2.0, "decorrelate": True},
        {"n_components": 1, "ridge": 1.0, "reduce_to": 4},
        {"penalty": "scad", "alpha": 8.0, "ridge": 1.0},
        {"penalty": "berhu", "alpha": 8.0},
    ],
)
def test_a_weight_is_a_repeated_row(family, arguments):
    X, y, _ = make_reduced_rank("poisson" if family == "mixed" else family, N, 5, 3)
    offset = np.random.default_rng(0).normal(size=(N, 3)) / 4
    if family == "multinomial":
        model = ReducedRankClassifier(**arguments)
    else:
        families = ["gaussian", "gaussian", "poisson"] if family == "mixed" else family
        model = ReducedRankRegressor(family=families, **arguments)
        y = np.where(np.eye(N, 3, 1), np.nan, y)
    fit = clone(model).fit(X, y, offset, sample_weight=WEIGHTS)
    expected = model.fit(X[COPIES], y[COPIES], offset[COPIES])
    assert_alike(fit, expected, [*RESULTS, "deviance_", "null_deviance_", "log_likelihood_"])
    for method in (fit.deviance, fit.score):
        repeated = method(X[COPIES], y[COPIES], offset=offset[COPIES])
        assert method(X, y, offset=offset, sample_weight=WEIGHTS) == pytest.approx(repeated)


@pytest.mark.parametrize("criterion", ["cv", "pcv_bic"])
def test_in_the_same_folds_weights_tune_as_repeated_rows_do(criterion):
    X, Y, _ = make_reduced_rank("gaussian", N, 5, 3)
    fold = np.arange(N) % 3

    def model(fold):
        folds = list(PredefinedSplit(fold).split())
        return ReducedRankRegressor(ridge=[1, 30], criterion=criterion, cv=folds, scale_y=True)

    fit = model(fold).fit(X, Y, sample_weight=WEIGHTS)
    expected = model(fold[COPIES]).fit(X[COPIES], Y[COPIES], groups=COPIES)
    assert_alike(fit, expected, RESULTS)
    assert fit.dimension_path_.to_numpy() == pytest.approx(expected.dimension_path_, rel=1e-3)
    assert fit.held_out_.error == pytest.approx(expected.held_out_.error, rel=1e-3)


def totals(shape):
    """Predictors, successes, and totals that may be zero."""
    rng = np.random.default_rng(0)
    X, trials = rng.normal(size=(N, 4)), rng.integers(6, size=shape) if shape else 5
    by_cell = np.broadcast_to(np.reshape(trials, (N, -1)) if shape else trials, (N, 3))
    return X, rng.binomial(by_cell, expit(np.outer(X[:, 0], [1, -1, 0.5]))), trials, by_cell


@pytest.mark.parametrize("shape", [(), (N,), (N, 3)])
def test_totals_are_single_trials(shape):
    X, successes, trials, by_cell = totals(shape)
    rows, turn = np.nonzero(np.arange(5) < by_cell.max(axis=1)[:, None])
    single = np.where(turn[:, None] < by_cell[rows], turn[:, None] < successes[rows], np.nan)
    model = ReducedRankRegressor(2, family="binomial", ridge=3.0)
    fit = clone(model).fit(X, successes, trials=trials)
    assert_alike(fit, model.fit(X[rows], single), RESULTS)
    expected = stats.binom.logpmf(successes, by_cell, fit.predict(X)).sum()
    assert fit.log_likelihood_ == pytest.approx(expected)
    saved = pickle.loads(pickle.dumps(fit))
    assert saved.deviance(X, successes, trials=trials) == pytest.approx(fit.deviance_)


def test_totals_follow_the_weights_through_tuning():
    X, successes, trials, _ = totals((N, 3))
    model = ReducedRankRegressor(family="binomial")
    fit = clone(model).fit(X, successes, trials=trials, sample_weight=WEIGHTS)
    assert fit.n_components_ == 1
    assert "with trials" in str(fit.summary())
    model.set_params(n_components=1, ridge=fit.ridge_)
    assert_alike(fit, model.fit(X[COPIES], successes[COPIES], trials=trials[COPIES]), RESULTS)


def test_only_the_binomial_responses_have_totals():
    X, Y, trials, _ = totals((N,))
    fit = ReducedRankRegressor(3, family=["binomial", "poisson", "gaussian"], ridge=0)
    others = ReducedRankRegressor(2, family=["poisson", "gaussian"], ridge=0).fit(X, Y[:, 1:])
    assert fit.fit(X, Y, trials=trials).coef_[1:] == pytest.approx(others.coef_, abs=1e-5)


def test_totals_that_cannot_be_are_refused():
    X, Y, _, _ = totals(())
    model = ReducedRankRegressor(1, family="binomial", ridge=1)
    refused = {
        "above `trials`": (Y, 4),
        "missing or negative": (Y, np.where(X[:, 0] > 0, np.nan, 5)),
        "holds proportions": (Y / 5, 5),
        "`trials` has 2 rows": (Y, [5, 5]),
        "their `trials`": (Y, None),
    }
    for message, (y, trials) in refused.items():
        with pytest.raises(InputError, match=message):
            model.fit(X, y, trials=trials)
    with pytest.raises(InputError, match="had `trials`"):
        model.fit(X, Y, trials=5).score(X, Y)
    with pytest.raises(InputError, match="no response is binomial"):
        ReducedRankRegressor().fit(X, Y, trials=5)


def test_weights_in_third_place_stay_the_offset_with_a_warning():
    X, Y, _ = make_reduced_rank("gaussian", N, 5, 3)
    model = ReducedRankRegressor(2, ridge=1)
    with pytest.warns(DataWarning, match="`sample_weight`") as caught:
        fit = clone(model).fit(X, Y, WEIGHTS)
    assert caught[0].filename == __file__
    assert_alike(fit, model.fit(X, Y, offset=WEIGHTS), RESULTS)
