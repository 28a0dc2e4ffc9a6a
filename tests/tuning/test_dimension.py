import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.model_selection import KFold

from pydimred import (
    SIR,
    DataWarning,
    DCovSDR,
    DCovSVS,
    DirectionalRegression,
    InputError,
    ReducedRankClassifier,
    ReducedRankRegressor,
    SimLasso,
    select_dimension,
)
from pydimred.datasets import make_sdr_model

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(300, 5)), RNG.normal(size=(300, 2))
LINE = X[:, 0] + X[:, 1] + 0.5 * NOISE[:, 0]
PAIR = X[:, :2] + 0.5 * NOISE


def chosen(estimator, X, y, **options):
    return select_dimension(estimator, X, y, **options).n_components


@pytest.mark.parametrize(("model", "d"), [("A", 2), ("B", 2), ("C", 1)])
def test_the_default_fit_finds_the_dimension_of_the_papers_models(model, d):
    X, y, _ = make_sdr_model(model, 1, 500, 20)
    fit = DCovSDR().fit(X, y)
    assert fit.n_components_ == d
    assert list(fit.dimension_path_) == ["n_components", "criterion", "criterion_se"]
    assert fit.dimension_path_["n_components"].tolist() == list(range(d + 3))
    assert fit.dimension_path_["criterion"][0] == 1
    assert_allclose(fit.components_, DCovSDR(n_components=d).fit(X, y).components_)


def test_noise_usually_has_no_directions_and_a_weak_signal_one():
    noise = np.random.default_rng(1).normal(size=(10, 300))
    assert sum(chosen(SIR(), X, y) == 0 for y in noise) >= 8
    assert sum(chosen(SIR(), X, y + 0.4 * X[:, 0]) == 1 for y in noise) >= 8


def test_auto_keeps_one_direction_of_noise_and_says_so():
    with pytest.warns(DataWarning, match="no dependence"):
        fit = SIR().fit(X, NOISE[:, 0])
    assert fit.n_components_ == 1
    assert "may be noise" in " ".join(fit.summary().notes)
    assert not hasattr(fit.set_params(n_components=1).fit(X, LINE), "dimension_path_")


@pytest.mark.parametrize(
    ("estimator", "y", "d"),
    [
        (DCovSDR(), np.array(list("abcd"))[(X[:, :2] > 0) @ [1, 2]], 2),
        (DCovSDR(), LINE > 0, 1),
        (DCovSDR(), PAIR * [1e-9, 1e9], 2),
        (DCovSDR(), X[:, :3] + 0.2 * NOISE[:, :1], 3),
        (DCovSVS(), LINE, 1),
        (SimLasso(alpha=0.01), LINE, 1),
        (ReducedRankRegressor(ridge=0), PAIR @ [[1, 0, 1], [0, 1, 1]] + X[::-1, :3] / 4, 2),
        (ReducedRankRegressor(penalty="nuclear", alpha=1e9), PAIR, 0),
        (ReducedRankClassifier(ridge=1), (PAIR > 0).astype(int), 2),
        (ReducedRankClassifier(ridge=1), (LINE > 0) + 3, 1),
    ],
)
def test_every_kind_of_estimator_and_response_gets_its_dimension(estimator, y, d):
    assert chosen(estimator, X, y) == d


def test_the_path_is_the_same_in_any_row_order_and_units():
    order = np.random.default_rng(1).permutation(300)
    first = select_dimension(DirectionalRegression(), X, LINE).path
    moved = X[order] * [1e-9, -1, 1e9, 1, 1] + [0, 1e4, 0, 0, 0]
    assert_allclose(select_dimension(DirectionalRegression(), moved, 3 * LINE[order]).path, first)


def test_folds_do_not_repeat_the_warnings_of_the_data():
    frame = pd.DataFrame(X, columns=list("abcde")).assign(one=1.0, twice=2 * X[:, 0])
    with pytest.warns(DataWarning) as caught:
        SIR().fit(frame, LINE)
    assert len(caught) == 2


def test_the_search_respects_its_limits_and_given_folds():
    assert len(select_dimension(SIR(), X, LINE, max_components=1).path) == 2
    assert len(select_dimension(SIR(), X[:, :1], LINE).path) == 2
    listed = select_dimension(SIR(), X, LINE, cv=list(KFold(3).split(X))).path
    assert listed.equals(select_dimension(SIR(), X, LINE, cv=KFold(3)).path)


def test_large_data_are_sampled_until_dependence_shows():
    sizes = []

    class Counting(SIR):
        def fit(self, X, y):
            sizes.append(len(X))
            return super().fit(X, y)

    rng = np.random.default_rng(0)
    X, noise = rng.normal(size=(8000, 1)), rng.normal(size=8000)
    for y, options, expected in [
        (noise + X[:, 0], {}, {1600}),
        (noise + X[:, 0], {"max_rows": 100}, {80}),
        (noise, {}, {1600, 6400}),
    ]:
        sizes.clear()
        select_dimension(Counting(), X, y, **options)
        assert set(sizes) == expected


def test_a_rare_class_survives_the_sampling():
    X = np.random.default_rng(0).normal(size=(20_000, 2))
    assert chosen(SIR(), X, X[:, 0] > 3, max_rows=200) == 1


@pytest.mark.parametrize(("X", "y"), [(X[:6], LINE[:6]), (X, np.arange(300) == 0)])
def test_data_that_cannot_be_split_get_one_direction_or_an_explanation(X, y):
    with pytest.warns(DataWarning, match="too few"):
        assert DCovSDR().fit(X, y).n_components_ == 1
    with pytest.raises(InputError, match="too few to cross-validate"):
        select_dimension(DCovSDR(), X, y)


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (PCA(), {}, "not a `PCA`"),
        (SIR, {}, "the class `SIR`"),
        (SIR(n_slices=0), {}, "`n_slices`"),
        (SIR(), {"max_components": 0}, "`max_components`"),
        (SIR(), {"max_rows": 2}, "`max_rows`"),
    ],
)
def test_bad_arguments_are_named(estimator, options, message):
    with pytest.raises(InputError, match=message):
        select_dimension(estimator, X, LINE, **options)
