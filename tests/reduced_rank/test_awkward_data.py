"""Separation, labels that never occur, offsets, and what is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from pydimred import DataWarning, InputError, ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank

pytestmark = pytest.mark.filterwarnings("error")
SPLIT = {"cv": [(range(100), range(100, 150))]}


def frames(family, n=150):
    X, Y, _ = make_reduced_rank(family, n, 4, 3)
    return pd.DataFrame(X, columns=list("abcd")), pd.DataFrame(Y, columns=["u", "v", "w"])


def separable(kind):
    X, labels = frames("binomial")
    if kind == "one label":
        labels["v"] = (X["a"] > 0).astype(int)
    elif kind == "one level":
        X["rare"] = np.arange(len(X)) < 5
        labels.iloc[:5, 1] = 0
    elif kind == "classes":
        labels = X.idxmax(axis=1)
    elif kind == "groups of classes":
        labels = 2 * (X["a"] > 0) + np.arange(len(X)) % 2
    return X, labels


@pytest.mark.parametrize("kind", ["one label", "one level", "classes", "groups of classes"])
def test_separation_is_reported_and_a_ridge_cures_it(kind):
    X, y = separable(kind)
    with pytest.warns(ConvergenceWarning, match="separate.*positive `ridge`") as caught:
        fit = ReducedRankClassifier(3, ridge=0).fit(X, y)
    assert not fit.converged_
    assert np.isfinite(fit.coef_).all()
    assert y.ndim == 1 or "of 'v' perfectly" in str(caught[0].message)
    assert ReducedRankClassifier(3).fit(X, y).converged_


def test_a_level_without_counts_is_separation_too():
    X, counts = frames("poisson")
    X["rare"] = np.arange(len(X)) < 5
    counts.iloc[:5, 2] = 0
    with pytest.warns(ConvergenceWarning, match="'w'"):
        ReducedRankRegressor(3, family="poisson", ridge=0).fit(X, counts)


def test_an_outlying_row_is_not_separation():
    X, labels = frames("binomial")
    fit = ReducedRankClassifier(2, ridge=0).fit(X, labels)
    X.iloc[0] *= 100
    labels.iloc[0] = fit.predict(X)[0]
    assert ReducedRankClassifier(2, ridge=0).fit(X, labels).converged_


@pytest.mark.parametrize(("family", "value"), [("binomial", 0), ("binomial", 1), ("poisson", 0)])
@pytest.mark.parametrize("arguments", [SPLIT, {"ridge": 0}, {"penalty": "nuclear", **SPLIT}])
def test_a_label_that_never_varies_leaves_the_others_alone(family, value, arguments):
    X, Y = frames(family)
    model = ReducedRankRegressor(2, family=family, **arguments)
    expected = model.fit(X, Y).predict(X)
    with pytest.warns(DataWarning, match="'never'"):
        model.fit(X, Y.assign(never=value))
    assert model.predict(X)[:, :3] == pytest.approx(expected, abs=1e-4)
    assert not model.coef_[3].any()
    assert np.abs(model.predict(X)[:, 3] - value) == pytest.approx(0.5 / 150, rel=0.01)


@pytest.mark.parametrize("criterion", ["pcv_bic", "auto"])
def test_a_class_of_one_and_an_unused_level_are_fitted(criterion):
    X, y, _ = make_reduced_rank("multinomial", 120, 4, 3)
    y = pd.Categorical(["lone", *y[1:]], ["unused", "lone", *np.unique(y)])
    fit = ReducedRankClassifier(criterion=criterion).fit(X, y)
    assert "lone" in fit.classes_
    assert np.isfinite(fit.dimension_path_["criterion"]).all()
    assert fit.score(X, y) > 0.6


def test_an_offset_is_an_exposure():
    X, counts = frames("poisson")
    plain = ReducedRankRegressor(2, family="poisson").fit(X, counts)
    offset = np.full(len(X), np.log(1e6))
    fit = ReducedRankRegressor(2, family="poisson").fit(X, counts, offset=offset)
    assert fit.predict(X, offset=offset) == pytest.approx(plain.predict(X), rel=1e-5)
    assert fit.predict(X, offset=0) == pytest.approx(plain.predict(X) / 1e6, rel=1e-5)
    with pytest.warns(DataWarning, match="none was given"):
        fit.predict(X)


@pytest.mark.parametrize("family", ["gaussian", "poisson", "binomial", "multinomial"])
def test_an_offset_in_a_predictor_moves_only_its_slopes(family):
    X, y, _ = make_reduced_rank(family, 200, 4, 3)
    if family == "multinomial":
        model = ReducedRankClassifier(2, ridge=0)
    else:
        model = ReducedRankRegressor(3, family=family, ridge=0)
    expected, shift = model.fit(X, y).coef_.copy(), np.array([1.0, -1.5, 0.5])
    expected[:, 0] -= shift
    assert model.fit(X, y, np.outer(X[:, 0], shift)).coef_ == pytest.approx(expected, abs=1e-4)


def test_doubtful_offsets_are_questioned():
    X, counts = frames("poisson")
    with pytest.warns(DataWarning, match="give its logarithm"):
        ReducedRankRegressor(1, family="poisson", ridge=1).fit(
            X, counts, offset=np.linspace(0, 60, 150)
        )
    with pytest.warns(DataWarning, match="every response"):
        ReducedRankRegressor(1, family=["gaussian", "poisson", "poisson"]).fit(X, counts, X["a"])
    with pytest.raises(InputError, match="no effect"):
        ReducedRankClassifier().fit(X, counts.idxmax(axis=1), X["a"])
    with pytest.raises(InputError, match="different order"):
        ReducedRankRegressor().fit(X, counts, X["a"].sort_values())
    with pytest.raises(InputError, match="`offset` has 3 rows"):
        ReducedRankRegressor().fit(X, counts, [1, 2, 3])


def test_counts_of_very_different_sizes_converge():
    X, counts = frames("poisson")
    expected = ReducedRankRegressor(3, family="poisson", ridge=0).fit(X, counts).coef_
    fit = ReducedRankRegressor(3, family="poisson", ridge=0).fit(X, counts * [1, 1e3, 1e6])
    assert fit.coef_ == pytest.approx(expected, abs=1e-3)


def test_constant_and_copied_predictors():
    X, counts = frames("poisson")
    model = ReducedRankRegressor(2, family="poisson", ridge=0)
    expected = model.fit(X, counts).predict(X)
    extras = {"Constant": 1e9, "span only 4": X["a"] + X["b"], "repeat others|span only 4": X["a"]}
    for message, extra in extras.items():
        wider = X.assign(extra=extra)
        with pytest.warns(DataWarning, match=message):
            assert model.fit(wider, counts).predict(wider) == pytest.approx(expected, rel=1e-5)
    assert model.fit(X + 1e9, counts).predict(X + 1e9) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("penalty", [None, "nuclear", "hard_ridge", "scad"])
@pytest.mark.parametrize(("n", "p"), [(5, 1), (6, 40)])
def test_a_handful_of_rows(penalty, n, p):
    X, counts, _ = make_reduced_rank("poisson", n, p, 3, 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No direction")
        fit = ReducedRankRegressor(family="poisson", penalty=penalty).fit(X, counts + 1)
    assert fit.deviance_ <= fit.null_deviance_


@pytest.mark.parametrize("penalty", [None, "nuclear", "rank"])
def test_responses_without_noise_are_recovered(penalty):
    X, _ = frames("gaussian")
    Y = np.outer(X["a"] - X["b"], [1, 2, 3])
    fit = ReducedRankRegressor(penalty=penalty).fit(X, Y)
    assert fit.n_components_ == 1
    assert fit.predict(X) == pytest.approx(Y, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "poisson"}, "Poisson response 'v' has negative"),
        ({"family": {"w": "binomial", "u": "poisson", "v": "gaussian"}}, "'w' has values outside"),
        ({"family": {"u": "poisson"}}, "Name each response"),
        ({"family": ["poisson", "gaussian"]}, "2 names for 3 responses"),
        ({"family": "gamma"}, "`family` must be one of"),
        ({"n_components": 4}, "responses allow only 3"),
        ({"n_components": 3, "reduce_to": 2}, "`reduce_to` leaves only 2"),
        ({"penalty": "lasso"}, "`penalty` must be one of"),
        ({"penalty": "schatten", "penalty_shape": 1}, "below 1"),
        ({"penalty_shape": 1}, "`penalty_shape` belongs to"),
        ({"ridge": -1}, "`ridge` must be"),
        ({"criterion": "bic"}, "`criterion` must be"),
        ({"ridge": [1, -1]}, "`ridge` must be"),
        ({"n_components": 1, "ridge": 0, "rule": "1se"}, "`rule` has no effect"),
        ({"family": "poisson", "scale_y": True}, "`scale_y` has no effect"),
    ],
)
def test_refusals_name_the_column_or_argument(arguments, message):
    X, counts = frames("poisson")
    counts.loc[0, "v"] = -1
    with pytest.raises(InputError, match=message):
        ReducedRankRegressor(**arguments).fit(X, counts)


def test_the_classifier_refuses_counts_and_unseen_classes():
    X, counts = frames("poisson")
    with pytest.raises(InputError, match="other than 0 and 1"):
        ReducedRankClassifier().fit(X, counts)
    fit = ReducedRankClassifier(1, ridge=1).fit(X, counts.idxmax(axis=1))
    with pytest.raises(InputError, match="'z', which the fit never saw"):
        fit.deviance(X[:2], ["u", "z"])


@pytest.mark.parametrize("method", ["deviance", "score"])
@pytest.mark.parametrize("model", [ReducedRankRegressor, ReducedRankClassifier])
def test_new_responses_in_another_row_order_are_refused(model, method):
    X, labels = frames("binomial")
    judge = getattr(model(1, ridge=1).fit(X, labels), method)
    with pytest.raises(InputError, match="`X` and `y` have the same index labels"):
        judge(X, labels[::-1])
    assert judge(X[::-1], labels[::-1]) == pytest.approx(judge(X, labels))


def test_columns_are_never_paired_against_their_names():
    X, counts = frames("poisson")
    offset = np.log(counts + 1) / 2
    model = ReducedRankRegressor(1, family="poisson", ridge=1)
    with pytest.raises(InputError, match="`offset` has the columns 'w', 'v' and 'u'"):
        model.fit(X, counts, offset[["w", "v", "u"]])
    with pytest.raises(InputError, match="`y` and `offset` have the same index labels"):
        model.fit(X.to_numpy(), counts, offset[::-1])
    model.fit(X, counts, offset)
    with pytest.raises(InputError, match="`offset` has the columns"):
        model.predict(X, offset[["w", "v", "u"]])
    with pytest.raises(InputError, match="`y` has the columns 'w', 'V' and 'u'"):
        model.deviance(X, counts.set_axis(["w", "V", "u"], axis=1), offset)
    model.family = pd.Series({"w": "gaussian", "v": "poisson", "u": "poisson"})
    assert list(model.fit(X, counts).family_) == ["poisson", "poisson", "gaussian"]


def test_the_score_checks_its_classes_and_counts_an_unseen_one_as_wrong():
    X, classes = separable("classes")
    fit = ReducedRankClassifier(2, ridge=1).fit(X, classes)
    assert fit.score(X[:4], [*fit.predict(X[:3]), "unseen"]) == 0.75
    refused = {"rows": classes[1:], "missing": classes.mask(X.index == 1), "text": X.index % 4}
    for message, y in refused.items():
        with pytest.raises(InputError, match=message):
            fit.score(X, y)


@pytest.mark.parametrize(
    ("given", "ignored"),
    [
        ({"ridge": 0}, {"alpha": 50}),
        ({"ridge": 0}, {"cv": 3}),
        ({"ridge": 0}, {"reduce_to": 4}),
        ({"ridge": 0}, {"criterion": "cv"}),
        ({"ridge": [1]}, {"criterion": "pcv"}),
        ({"penalty": "ridge", "alpha": [1]}, {"criterion": "pcv_bic"}),
    ],
)
def test_what_cannot_take_effect_is_ignored_aloud(given, ignored):
    X, Y = frames("gaussian")
    with pytest.warns(DataWarning, match=f"`{next(iter(ignored))}` was ignored"):
        fit = ReducedRankRegressor(1, **given, **ignored).fit(X, Y)
    np.testing.assert_array_equal(fit.coef_, ReducedRankRegressor(1, **given).fit(X, Y).coef_)


def test_a_response_drowned_by_others_units_is_named_and_scale_y_fits_it():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 5))
    Y = (X[:, [0, 0, 1]] + 0.1 * rng.normal(size=(200, 3))) * [1000, 1000, 1]
    with pytest.warns(DataWarning, match="'y2' is much worse.*scale_y"):
        ReducedRankRegressor().fit(X, Y)
    fit, spread = ReducedRankRegressor(scale_y=True).fit(X, Y), Y.std(axis=0, ddof=1)
    assert fit.score(X, Y) > 0.98
    plain = ReducedRankRegressor().fit(X, Y / spread)
    assert fit.predict(X) == pytest.approx(plain.predict(X) * spread)
    assert fit.deviance(X, Y) == pytest.approx(plain.deviance_) == fit.deviance_
    assert fit.dispersion_ == pytest.approx(plain.dispersion_ * spread**2)
    assert fit.log_likelihood_ == pytest.approx(plain.log_likelihood_ - 200 * np.log(spread).sum())
    # A small response that nothing predicts has lost nothing.
    ReducedRankRegressor().fit(X, np.column_stack([Y[:, :2], rng.normal(size=200)]))


@pytest.mark.parametrize("model", [ReducedRankRegressor, ReducedRankClassifier])
def test_a_censored_response_is_refused(model):
    X, _ = frames("gaussian")
    y = np.rec.fromarrays([X["a"] > 0, np.exp(X["b"])], names="event,time")
    with pytest.raises(InputError, match="censored"):
        model().fit(X, y)


def test_a_price_too_large_to_square_leaves_no_direction():
    fit = ReducedRankRegressor(penalty="rank", alpha=1e300).fit(*frames("gaussian"))
    assert fit.n_components_ == 0


def test_a_fold_whose_predictors_do_not_vary_fits_only_intercepts():
    model = ReducedRankRegressor(penalty="nuclear", criterion="cv", cv=2)
    with pytest.warns(DataWarning, match="No direction"):
        model.fit([[0.0], [1.0]], [[1.0, 2.0], [3.0, 1.0]])
    assert model.path_["criterion"].nunique() == 1


def test_rows_without_any_response_are_counted_in_a_warning():
    X = np.random.default_rng(0).normal(size=(30, 3))
    with pytest.warns(DataWarning, match="missing in 4 rows"):
        ReducedRankRegressor(1, ridge=0).fit(X, np.where(np.arange(30) < 4, np.nan, X.sum(1) ** 3))
