import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.model_selection import KFold

from pydimred import SIR, DCovSDR, InputError, SimLasso, sufficiency
from pydimred.datasets import make_sdr_model


@pytest.fixture(scope="module")
def bowl():
    X, y, _ = make_sdr_model("A", 1, 250, 6)
    return X, y + 0.5 * np.random.default_rng(1).normal(size=250)


def test_two_directions_suffice_for_model_a_and_one_does_not(bowl):
    result = sufficiency(DCovSDR(1), *bowl)
    assert result.n_components == 2
    assert list(result.table["model"]) == ["mean", "linear", *["reduced"] * 3, "full"]
    assert "only 1, which is too few" in result.verdict
    assert "2 directions" in repr(result)


def test_a_method_that_misses_a_direction_loses_information(bowl):
    result = sufficiency(SimLasso(alpha=0.01), *bowl)
    assert result.n_components is None
    assert "loses information" in result.verdict


def test_the_mean_has_its_error_by_definition_and_the_rule_decides(bowl):
    (X, y), folds, weights = bowl, KFold(3), np.arange(250) % 3 + 1.0
    result = sufficiency(SIR(), X, y, cv=folds, rule=1000, sample_weight=weights)
    errors = np.hstack([y[b] - np.average(y[a], weights=weights[a]) for a, b in folds.split(X)])
    variance = np.cov(y, aweights=weights, ddof=0)
    assert result.table["error"][0] == pytest.approx(np.average(errors**2, 0, weights) / variance)
    assert result.n_components == 0


def test_groups_show_that_nothing_beats_the_mean():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 6)
    X = rng.normal(size=(30, 5))[groups] + 0.1 * rng.normal(size=(180, 5))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=180)
    assert sufficiency(SIR(), X, y, max_components=1).n_components is None
    assert sufficiency(SIR(), X, y, groups=groups).n_components == 0


@pytest.mark.parametrize("kind", ["classes", "several", "censored", "distances", "wide"])
def test_one_direction_suffices_for_a_single_index_of_any_kind(kind):
    rng, n = np.random.default_rng(0), 60 if kind == "wide" else 200
    X = rng.normal(size=(n, 200 if kind == "wide" else 4)) + rng.normal(size=(n, 1))
    pair = X.mean(axis=1, keepdims=True) + 0.4 * rng.normal(size=(n, 2))
    y = {
        "classes": pair[:, 0] > 0,
        "several": pair * [1, 1000],
        "censored": np.c_[np.exp(pair[:, 0]), rng.random(n) < 0.8],
        "distances": pdist(pair),
        "wide": pair[:, 0],
    }[kind]
    result = sufficiency(
        DCovSDR(response=kind if kind in ("censored", "distances") else "auto"), X, y
    )
    errors = result.table["error"]
    assert result.n_components == 1
    assert errors[1:].max() < 0.5 * errors[0]


def test_rows_too_few_for_the_folds_are_refused():
    with pytest.raises(InputError, match="too few to cross-validate"):
        sufficiency(SIR(), *make_sdr_model("A", 1, 12, 10)[:2])
