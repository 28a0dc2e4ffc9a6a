"""The estimators as scikit-learn, pickle and a reader of `summary()` meet them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss, mean_poisson_deviance, r2_score
from sklearn.utils.estimator_checks import (
    check_estimator,
    check_sample_weight_equivalence_on_dense_data,
)

from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", [ReducedRankRegressor, ReducedRankClassifier])
def test_check_estimator(model):
    names = (f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse"))
    reason = "a weighted row stays in one fold, and its copies need not"
    check_estimator(model(), expected_failed_checks=dict.fromkeys(names, reason))
    check_sample_weight_equivalence_on_dense_data(model.__name__, model(1, ridge=1.0))


def test_deviance_and_score_agree_with_scikit_learns_metrics():
    X, Y, _ = make_reduced_rank("poisson", 200)
    counts = ReducedRankRegressor(2, family="poisson", ridge=1).fit(X[:100], Y[:100])
    expected = Y.size * mean_poisson_deviance(Y.ravel(), counts.predict(X).ravel())
    assert counts.deviance(X, Y) == pytest.approx(expected)
    linear = ReducedRankRegressor(2, ridge=1).fit(X[:100], Y[:100])
    assert linear.score(X, Y) == pytest.approx(r2_score(Y, linear.predict(X)))
    X, y, _ = make_reduced_rank("multinomial", 200)
    classes = ReducedRankClassifier(2, ridge=1).fit(X[:100], y[:100])
    assert classes.deviance(X, y) == pytest.approx(400 * log_loss(y, classes.predict_proba(X)))


def test_a_fit_to_a_table_survives_pickling_and_leaves_the_data_alone():
    X, Y, _ = make_reduced_rank("poisson", 120, 3, 3)
    X = pd.DataFrame(X, columns=list("abc")).assign(site=["east", "west"] * 60)
    Y = pd.DataFrame(Y, columns=["u", "v", "w"]).mask(np.eye(120, 3, dtype=bool))
    before = X.copy(), Y.copy()
    families = {"u": "poisson", "v": "gaussian", "w": "poisson"}
    fit = ReducedRankRegressor(family=families, penalty="nuclear").fit(X, Y)
    saved = pickle.loads(pickle.dumps(fit))
    assert X.equals(before[0])
    assert Y.equals(before[1])
    assert saved.deviance(X, Y[["w", "u", "v"]]) == pytest.approx(fit.deviance_)
    assert saved.path_.equals(fit.path_)
    for text in ("poisson (2), gaussian (1)", "nuclear", "site_west", "Held-out R-squared"):
        assert text in str(saved.summary())


def test_a_penalty_may_leave_only_the_intercepts():
    X, Y, _ = make_reduced_rank("poisson", 50)
    fit = ReducedRankRegressor(family="poisson", penalty="nuclear", alpha=1e6).fit(X, Y)
    assert fit.transform(X).shape == (50, 0)
    assert fit.predict(X[:1])[0] == pytest.approx(Y.mean(axis=0))
    assert "only its intercepts" in str(fit.summary())


def test_the_score_of_labels_passes_over_missing_cells():
    X, labels, _ = make_reduced_rank("binomial", 50, 3, 3)
    fit = ReducedRankClassifier(1, ridge=1).fit(X, labels)
    labels = fit.predict(X).astype(float)
    labels[:10, 0] = 1 - labels[:10, 0]
    labels[:5, 0] = np.nan
    assert fit.score(X, labels) == pytest.approx(45 / 50)
