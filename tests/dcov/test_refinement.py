import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

from pydimred import DCovSDR, InputError, subspace_distance
from pydimred.datasets import make_sdr_model
from pydimred.dcov.refinement import refine_basis
from pydimred.inputs.data import read_data


def both(X, y, d):
    return [DCovSDR(n_components=d, refine=polish).fit(X, y) for polish in (False, True)]


@pytest.mark.parametrize("part", [1, 2])
def test_little_noise_gives_a_much_sharper_subspace(part):
    X, y, basis = make_sdr_model("A", part, 500, 20)
    plain, refined = both(X, y, 2)
    assert refined.refined_
    assert subspace_distance(refined.components_, basis) < 0.05
    assert subspace_distance(plain.components_, basis) > 0.1
    assert_allclose(np.cov(refined.transform(X).T), np.eye(2), atol=1e-10)


@pytest.mark.parametrize(("model", "part"), [("A", 3), ("B", 2), ("C", 1)])
def test_a_polish_that_held_out_rows_do_not_support_is_dropped(model, part):
    X, y, basis = make_sdr_model(model, part, 500, 20)
    plain, refined = both(X, y, len(basis))
    assert not refined.refined_
    assert_array_equal(refined.components_, plain.components_)


def test_it_corrects_for_predictors_that_depend_on_each_other_nonlinearly():
    rng = np.random.default_rng(0)
    X = rng.uniform(-2, 2, (1500, 3))
    X[:, 1] = X[:, 0] ** 3 + 0.5 * X[:, 1]
    plain, refined = both(X, np.exp(X[:, 0]) + 0.05 * rng.normal(size=1500), 1)
    errors = [subspace_distance(fit.components_, [1, 0, 0]) for fit in (plain, refined)]
    assert errors[1] < errors[0] / 3


def test_units_and_row_order_change_nothing():
    X, y, _ = make_sdr_model("A", 1, 300, 6)
    units, order = 10.0 ** np.arange(-9, 9, 3), np.random.default_rng(0).permutation(300)
    first = DCovSDR(2, refine=True).fit(X, y)
    second = DCovSDR(2, refine=True).fit(X[order] * units, 5 * y[order])
    assert first.refined_
    assert subspace_distance(first.components_, second.components_ * units) < 1e-4


def test_copies_of_rows_are_not_taken_for_evidence():
    design, response = read_data(*make_sdr_model("C", 1, 80, 6)[:2])
    rows = np.repeat(np.arange(80), 5)
    assert not DCovSDR(1, refine=True).fit(design.take(rows), response.take(rows)).refined_


@pytest.mark.parametrize(("n", "d"), [(12, 1), (100, 6)])
def test_too_few_rows_or_nothing_to_turn_keeps_the_start(n, d):
    assert not DCovSDR(d, refine=True).fit(*make_sdr_model("A", 1, n, 6)[:2]).refined_


@pytest.mark.parametrize("kind", ["classes", "several"])
def test_a_rough_start_is_sharpened_for_classes_and_for_several_responses(kind):
    X, y, basis = make_sdr_model("A", 1, 500, 10)
    labels = np.array(list("abcdef"))[np.digitize(y, [-0.5, 0.2, 0.8, 1.5, 2.5])]
    data = read_data(X, labels if kind == "classes" else np.column_stack([y, np.sin(y)]))
    start = np.linalg.qr(basis.T + 0.2 * np.eye(10, 2, -2))[0]
    refined, _ = refine_basis(DCovSDR(), *data, X, start, np.random.default_rng(0))
    assert subspace_distance(refined.T, basis) < subspace_distance(start.T, basis) / 2


def test_the_check_follows_the_rule_the_folds_and_the_groups():
    X, y, _ = make_sdr_model("A", 1, 200, 6)
    assert DCovSDR(2, refine=True).fit(X, y).refined_
    assert not DCovSDR(2, refine=True, rule=50).fit(X, y).refined_
    with pytest.raises(InputError, match="rows of one group"):
        DCovSDR(2, refine=True, cv=list(KFold(4).split(X))).fit(X, y, groups=np.arange(200) % 20)


def test_a_whole_weight_refines_as_repeated_rows_do():
    X, y, _ = make_sdr_model("A", 1, 200, 6)
    weights = np.arange(200) % 3 + 1
    weighted = DCovSDR(2, refine=True).fit(X, y, weights)
    repeated = DCovSDR(2, refine=True).fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert weighted.refined_
    # The two tune their bandwidths on different grids, so they agree only nearly.
    near, far = (
        subspace_distance(weighted.components_, other.components_)
        for other in (repeated, DCovSDR(2, refine=True).fit(X, y))
    )
    assert near < far / 4


def test_refining_for_prediction_matches_least_squares_on_a_plane():
    rng = np.random.default_rng(0)
    X = rng.lognormal(size=(300, 15))
    y = X.sum(axis=1) + 0.3 * rng.normal(size=300)
    plain, refined = (DCovSDR(refine=refine).fit(X, y) for refine in (False, "predict"))
    least_squares = np.linalg.lstsq(X - X.mean(axis=0), y)[0]
    assert subspace_distance(refined.components_, least_squares) < 0.01
    assert subspace_distance(plain.components_[:1], least_squares) > 0.03
    assert refined.held_out_.error < plain.held_out_.error


def test_refining_for_prediction_needs_something_to_predict():
    X, y, _ = make_sdr_model("A", 1, 60, 6)
    with pytest.raises(InputError, match="numbers or classes"):
        DCovSDR(1, refine="predict", response="censored").fit(X, np.c_[np.exp(y), y > 0])
