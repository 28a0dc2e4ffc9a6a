"""Cross-validation of both kinds, the paths, and feature space reduction."""

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.preprocessing import PolynomialFeatures

from pydimred import DataWarning, ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank
from pydimred.reduced_rank.penalties import PENALTIES


@pytest.mark.parametrize("family", ["gaussian", "poisson", "binomial", "multinomial"])
@pytest.mark.parametrize(("rank", "criterion"), [(1, "auto"), (3, "auto"), (2, "pcv_bic")])
def test_tuning_finds_the_rank(family, rank, criterion):
    X, y, _ = make_reduced_rank(family, 500, n_components=rank)
    is_labels = family == "multinomial"
    model = ReducedRankClassifier() if is_labels else ReducedRankRegressor(family=family)
    fit = model.set_params(criterion=criterion).fit(X, y)
    path = fit.dimension_path_
    assert fit.n_components_ == path["n_components"][path["criterion"].idxmin()] == rank


def test_overdispersion_does_not_pass_for_directions():
    X, counts, _ = make_reduced_rank("poisson", 500)
    model = ReducedRankRegressor(family="poisson", criterion="pcv_bic")
    assert model.fit(X, 20 * counts).n_components_ == 2


def held_out_deviance(predict, labels, folds):
    deviance = 0.0
    for train, test in folds:
        mean = predict(train, test)
        deviance -= 2 * np.log(np.where(labels[test], mean, 1 - mean)).sum()
    return deviance


def test_each_criterion_is_its_definition():
    X, labels, _ = make_reduced_rank("binomial", 300, 6, 4)
    folds = list(KFold(3).split(X))
    scores = ReducedRankClassifier(2, ridge=0).fit(X, labels).transform(X)

    def refitted_on(features):
        return lambda train, test: (
            ReducedRankClassifier(2, ridge=0)
            .fit(features[train], labels[train])
            .predict_proba(features[test])
        )

    projective = held_out_deviance(refitted_on(scores), labels, folds)
    expected = {
        "pcv": projective,
        "pcv_bic": projective + np.log(300) * 2 * (6 + 4 - 2),
        "cv": held_out_deviance(refitted_on(X), labels, folds),
    }
    for criterion, value in expected.items():
        fit = ReducedRankClassifier(ridge=0, criterion=criterion, cv=folds).fit(X, labels)
        assert fit.dimension_path_["criterion"][2] == pytest.approx(value, abs=0.5)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_a_tuned_penalty_is_the_best_of_its_path_and_can_be_refitted(penalty):
    X, counts, _ = make_reduced_rank("poisson", 200, 6, 4)
    fit = ReducedRankRegressor(family="poisson", penalty=penalty).fit(X, counts)
    path = fit.path_
    chosen = path[path["alpha"] == fit.alpha_].iloc[0]
    assert (np.diff(path["alpha"]) < 0).all()
    assert path["n_components"][0] == (4 if penalty == "ridge" else 0)
    assert chosen["criterion"] <= path["criterion"].min() + 0.25
    assert chosen["objective"] == pytest.approx(fit.objective_, rel=1e-4)
    norms = np.linalg.norm(fit.coef_ * fit.scale_, axis=0)
    assert fit.coefficient_path_[chosen.name] == pytest.approx(norms, abs=0.01)
    assert (fit.ridge_ > 0) == (penalty == "hard_ridge")
    given = ReducedRankRegressor(
        family="poisson", penalty=penalty, alpha=fit.alpha_, ridge=fit.ridge_
    ).fit(X, counts)
    assert given.coef_ == pytest.approx(fit.coef_, abs=1e-5)
    assert not hasattr(given, "path_")


@pytest.mark.parametrize("penalty", [None, "nuclear", "schatten", "hard_ridge"])
def test_tuning_is_blind_to_units_and_to_the_order_of_rows(penalty):
    X, Y, _ = make_reduced_rank("gaussian", 100, 5, 4)
    units, order = np.geomspace(1e-12, 1e12, 5), np.random.default_rng(0).permutation(100)
    plain = ReducedRankRegressor(penalty=penalty).fit(X, Y)
    for scale in (1e-12, 1e12):
        fit = ReducedRankRegressor(penalty=penalty).fit((X * units)[order], scale * Y[order])
        assert fit.predict(X * units) / scale == pytest.approx(plain.predict(X), abs=1e-5)


@pytest.mark.parametrize("penalty", [None, "nuclear", "ridge"])
def test_signal_in_the_difference_of_near_copies_is_found(penalty):
    rng = np.random.default_rng(0)
    X, gap = rng.normal(size=(200, 10)), rng.normal(size=200)
    X[:, 1] = X[:, 0] + 1e-3 * gap
    Y = np.outer(gap, [1, -1, 2]) + 0.3 * rng.normal(size=(200, 3))
    assert ReducedRankRegressor(penalty=penalty).fit(X, Y).score(X, Y) > 0.9


@pytest.mark.parametrize("criterion", ["auto", "pcv_bic"])
@pytest.mark.parametrize("correlation", [0, 0.9])
def test_noise_is_called_noise(criterion, correlation):
    rng = np.random.default_rng(0)
    X, common, own = (rng.normal(size=(200, k)) for k in (10, 1, 8))
    Y = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    with pytest.warns(DataWarning, match="only noise"):
        assert ReducedRankRegressor(criterion=criterion).fit(X, Y).n_components_ == 1


def test_many_weak_directions_are_kept_by_default_and_refused_by_bic():
    rng = np.random.default_rng(0)
    means, y = 0.5 * rng.normal(size=(8, 30)), np.arange(2200) // 25 % 8
    X = means[y] + rng.normal(size=(2200, 30))
    fit = ReducedRankClassifier().fit(X[:200], y[:200])
    error = 1 - fit.score(X[200:], y[200:])
    assert (fit.n_components_, error < 0.25) == (7, True)
    assert fit.held_out_.error == pytest.approx(error, abs=2 * fit.held_out_.error_se)
    assert ReducedRankClassifier(criterion="pcv_bic").fit(X[:200], y[:200]).n_components_ < 5


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_the_held_out_error_is_that_of_refits_in_the_folds(family):
    X, Y, _ = make_reduced_rank(family, 200, 5, 3)
    folds, offset = list(KFold(4).split(X)), np.full(200, 2.0)
    model = ReducedRankRegressor(family=family, ridge=0, cv=folds).fit(X, Y, offset=offset)
    given = ReducedRankRegressor(model.n_components_, family=family, ridge=0)
    expected = 1 - r2_score(Y, cross_val_predict(given, X, Y, cv=folds))
    assert model.held_out_.error == pytest.approx(expected, rel=0.01)


def test_the_linear_rival_has_the_offset_too():
    rng = np.random.default_rng(0)
    X, exposure = rng.normal(size=(300, 3)), rng.uniform(1, 30, 300)
    counts = rng.poisson(exposure * np.exp(0.2 * X[:, 0]))
    folds, predicted = list(KFold(4).split(X)), np.empty(300)
    for train, test in folds:
        rival = PoissonRegressor(alpha=0).fit(X[train], (counts / exposure)[train], exposure[train])
        predicted[test] = rival.predict(X[test]) * exposure[test]
    fit = ReducedRankRegressor(family="poisson", cv=folds).fit(X, counts, offset=np.log(exposure))
    assert fit.held_out_.linear_error == pytest.approx(1 - r2_score(counts, predicted), rel=0.03)


def test_the_folds_give_the_same_answer_in_parallel():
    X, y, _ = make_reduced_rank("multinomial", 100, 5, 4)
    serial = ReducedRankClassifier(2).fit(X, y)
    with joblib.parallel_config(backend="threading"):
        assert np.array_equal(ReducedRankClassifier(2, n_jobs=2).fit(X, y).coef_, serial.coef_)


def test_a_reduction_loses_little_and_is_repeated_in_each_fold():
    X, Y, _ = make_reduced_rank("gaussian", 400, 120, 30)
    whole, reduced = (ReducedRankRegressor(reduce_to=k).fit(X[:100], Y[:100]) for k in (None, 5))
    assert reduced.n_components_ == 2
    assert reduced.score(X[100:], Y[100:]) > whole.score(X[100:], Y[100:]) - 0.02
    # A reduction that had seen the test rows would make them look far easier.
    least = [fit.ridge_path_["criterion"].min() for fit in (whole, reduced)]
    assert least[1] == pytest.approx(least[0], rel=0.1)
    capped = ReducedRankRegressor(penalty="ridge", alpha=1.0, reduce_to=5).fit(X, Y)
    assert np.linalg.matrix_rank(capped.coef_) == 5


def test_digits_from_300_rows(shared):
    train, test = (pd.read_csv(shared / f"data/usps_{part}.csv.xz") for part in ("train", "test"))
    train = train.sample(300, random_state=0)
    for rank, most in {2: 0.40, 5: 0.20, 9: 0.17}.items():
        fit = ReducedRankClassifier(rank).fit(train.iloc[:, 1:], train["digit"])
        assert 1 - fit.score(test.iloc[:, 1:], test["digit"]) <= most


@pytest.mark.filterwarnings("ignore::pydimred.DataWarning")
def test_songs_with_all_quadratic_terms_beat_the_intercepts(shared):
    songs = pd.read_csv(shared / "data/cal500.csv.xz").sample(frac=1, random_state=0).to_numpy()
    labels, X = songs[:, :174], PolynomialFeatures(include_bias=False).fit_transform(songs[:, 174:])
    fit = ReducedRankClassifier(reduce_to=20).fit(X[:251], labels[:251])
    shares = np.maximum(labels[:251].mean(axis=0), 0.5 / 251)
    null = -2 * np.log(np.where(labels[251:], shares, 1 - shares)).sum()
    assert fit.deviance(X[251:], labels[251:]) < null


@pytest.mark.filterwarnings("error")
def test_a_direction_that_predicts_is_not_called_noise_because_bic_refuses_it(shared):
    genes = pd.read_csv(shared / "data/leukemia_train.csv.xz")
    fit = ReducedRankClassifier(criterion="pcv_bic").fit(genes.iloc[:, 1:], genes["class"])
    assert fit.dimension_path_["criterion"].idxmin() == 0
    assert fit.n_components_ == 1


def test_the_degrees_of_freedom_of_classes_are_near_the_trace_of_the_hat_matrix():
    # Two pairs of classes that are confused within the pair, which the one direction cannot see.
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 40))
    y = 2 * (3 * X[:, 0] + rng.logistic(size=200) > 0) + rng.integers(2, size=200)
    fit = ReducedRankClassifier(1, ridge=30).fit(X, y)
    Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    P, u = fit.predict_proba(X), fit.loadings_[:, 0] / np.linalg.norm(fit.loadings_)
    information = Z.T * (P @ u**2 - (P @ u) ** 2) @ Z
    direction = np.trace(np.linalg.solve(information + 30 * np.eye(40), information))
    # There are also three intercepts, and two free loadings that the ridge shrinks.
    assert direction + 3 < fit.degrees_of_freedom_ < 1.05 * direction + 5


@pytest.mark.parametrize("criterion", ["pcv_bic", "cv"])
def test_a_list_is_the_grid(criterion):
    X, Y, _ = make_reduced_rank("gaussian", 100, 5, 4)
    fit = ReducedRankRegressor(ridge=[3, 0, 1e4], criterion=criterion).fit(X, Y)
    assert list(fit.ridge_path_["ridge"]) == [1e4, 3, 0]
    assert fit.ridge_ in (0, 3)
    for penalty in ("nuclear", "hard_ridge"):
        model = ReducedRankRegressor(penalty=penalty, alpha=[1, 1e4, 5], criterion=criterion)
        assert list(model.fit(X, Y).path_["alpha"]) == [1e4, 5, 1]
        assert model.alpha_ in (1, 5)


@pytest.mark.parametrize("rule", [0, 3])
def test_the_rule_takes_the_simplest_model_within_so_many_standard_errors(rule):
    X, Y, _ = make_reduced_rank("gaussian", 60, 8, 4, 3)
    for penalty in (None, "nuclear"):
        fit = ReducedRankRegressor(penalty=penalty, criterion="cv", rule=rule).fit(X, Y)
        tables = {"n_components": "dimension_path_", "ridge": "ridge_path_"}
        for name, table in ({"alpha": "path_"} if penalty else tables).items():
            path = getattr(fit, table)
            excess = path["criterion"] - path["criterion"].min()
            assert (
                getattr(fit, f"{name}_")
                == path[name][excess <= rule * path["criterion_se"]].iloc[0]
            )


def test_with_groups_repeated_measurements_do_not_pass_for_signal():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 8)
    X, Y = (rng.normal(size=(30, k))[groups] + 0.1 * rng.normal(size=(240, k)) for k in (10, 4))
    assert ReducedRankRegressor(criterion="cv").fit(X, Y).n_components_ > 2
    with pytest.warns(DataWarning, match="only noise"):
        assert ReducedRankRegressor(criterion="cv").fit(X, Y, groups=groups).n_components_ == 1


def test_wide_classes_keep_their_directions_although_the_low_ranks_overfit():
    rng, y = np.random.default_rng(0), np.arange(360) % 4
    X = 0.12 * rng.normal(size=(4, 2000))[y] + rng.normal(size=(360, 2000))
    fit = ReducedRankClassifier().fit(X[:60], y[:60])
    assert (fit.n_components_, fit.score(X[60:], y[60:]) > 0.75) == (3, True)
