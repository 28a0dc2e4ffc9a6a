"""Repeated measurements, in every estimator that tunes."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.model_selection import GroupKFold, KFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import pydimred
from pydimred import SIR, DataWarning, DCovSDR, InputError, select_dimension
from pydimred.inputs.data import read_data
from pydimred.tuning.folds import make_folds

RNG, GROUPS = np.random.default_rng(0), np.repeat(range(30), 8)
X = RNG.normal(size=(30, 10))[GROUPS] + 0.1 * RNG.normal(size=(240, 10))
NOISE = RNG.normal(size=30)[GROUPS] + 0.1 * RNG.normal(size=240)
ESTIMATORS = [name for name in pydimred.__all__ if hasattr(getattr(pydimred, name), "fit")]


@pytest.mark.parametrize("cv", [5, GroupKFold(5)])
def test_groups_show_that_a_response_is_unrelated(cv):
    with pytest.warns(DataWarning, match="noise"):
        fit = DCovSDR(cv=cv).fit(X, NOISE, groups=GROUPS)
    assert fit.n_components_ == 1
    assert fit.summary().facts["Rows"] == "240 in 30 groups"
    assert select_dimension(DCovSDR(), X, NOISE, cv=cv, groups=GROUPS).n_components == 0


def test_a_pipeline_routes_the_groups():
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), SIR())
        assert pipeline.fit(X, X[:, 0] + NOISE / 9, groups=GROUPS)[-1].n_groups_ == 30


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator_tunes_on_the_folds_and_groups_that_it_is_given(name):
    seen = []

    class Watched(GroupKFold):
        def split(self, X, y, groups):
            seen.append(len(set(groups)))
            return super().split(X, y, groups)

    y = X[:, 0] + X[:, 1] ** 2 + NOISE / 9
    y = y > np.median(y) if "Classifier" in name else y
    fit = getattr(pydimred, name)(cv=Watched(3), rule="1se").fit(X[:, :3], y, groups=GROUPS)
    assert set(seen) == {30}
    for path in (value for key, value in vars(fit).items() if key.endswith("path_")):
        if "criterion" in getattr(path, "columns", ()):
            assert path["criterion_se"][path["criterion"].idxmin()] == 0


def test_numbered_folds_keep_groups_whole_whatever_their_labels_and_order():
    groups = np.repeat(range(20), np.arange(20) + 2)
    rows, order = np.arange(len(groups)), np.random.default_rng(1).permutation(len(groups))
    first, second = (
        make_folds(*read_data(X[own], NOISE[own], groups=labels), 4, np.random.default_rng(0))
        for own, labels in [(rows, groups), (order, [f"g{99 - k}" for k in groups[order]])]
    )
    for (train, test), (_, same) in zip(first, second, strict=True):
        assert set(groups[train]).isdisjoint(groups[test])
        assert_allclose(test, np.sort(order[same]))


@pytest.mark.parametrize(
    ("cv", "groups", "message"),
    [
        (5, GROUPS[1:], "one label for each of the 240"),
        (5, np.where(GROUPS, GROUPS, np.nan), "missing in 8 rows"),
        (5, GROUPS % 3, "more folds than the 3 groups"),
        (GroupKFold(5), GROUPS % 3, "fewer folds"),
        (list(KFold(7).split(X)), GROUPS, "rows of one group"),
    ],
)
def test_unusable_groups_are_refused(cv, groups, message):
    with pytest.raises(InputError, match=message):
        DCovSDR(cv=cv).fit(X, NOISE, groups=groups)


SIGNAL, WEIGHTS = X[:, 0] + 0.1 * NOISE, np.tile([1, 2, 0], 80)


@pytest.mark.parametrize("given", [{"groups": GROUPS}, {"sample_weight": WEIGHTS}])
def test_a_question_about_a_fit_misses_its_groups_and_weights(given):
    fit = SIR(1).fit(X, SIGNAL, **given)
    for question in (select_dimension, pydimred.coordinate_test, pydimred.bootstrap_subspace):
        with pytest.warns(DataWarning, match=f"fitted with `{next(iter(given))}`"):
            question(fit, X, SIGNAL)


def test_folds_may_be_listed_generated_or_predefined_when_some_weights_are_zero():
    predefined = PredefinedSplit(GROUPS % 3)
    listed = SIR(cv=list(predefined.split())).fit(X, SIGNAL, WEIGHTS)
    for cv in (predefined, predefined.split()):
        assert_allclose(SIR(cv=cv).fit(X, SIGNAL, WEIGHTS).dimension_path_, listed.dimension_path_)
    with pytest.raises(InputError, match="from 0 to 239"):
        SIR(cv=list(KFold(3).split(range(300)))).fit(X, SIGNAL, WEIGHTS)
