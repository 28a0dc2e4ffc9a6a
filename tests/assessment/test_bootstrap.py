import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from scipy.stats import special_ortho_group

from pydimred import (
    SIR,
    DataWarning,
    DCovSDR,
    DCovSVS,
    InputError,
    LocalLinearRegressor,
    ReducedRankRegressor,
    SimLasso,
    SparseGradientLearning,
    bootstrap_subspace,
    subspace_distance,
)
from pydimred.assessment.refits import Reference
from pydimred.datasets import make_sdr_model
from pydimred.inputs.table import read_table

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(150, 4)), RNG.normal(size=(150, 3))
LINE = X[:, 0] + X[:, 1] + 0.5 * NOISE[:, 0]


def test_alignment_undoes_a_rotation_and_measures_the_whitened_distance():
    values = X @ np.triu(np.ones((4, 4))) * [1, 10, 100, 1000]
    first, second = np.random.default_rng(1).normal(size=(2, 3, 4)) / [1, 10, 100, 1000]
    reference = Reference(read_table(values), first)
    turned = -special_ortho_group.rvs(3, random_state=0) @ first
    assert_allclose(reference.aligned(turned), first)
    assert reference.distance(turned) < 1e-12
    root = np.linalg.cholesky(np.cov(values.T))
    expected = subspace_distance(first @ root, second @ root)
    assert reference.distance(second) == pytest.approx(expected)
    assert reference.distance(first[:2]) == 1


def test_limits_cover_the_truth_at_about_their_level():
    rng, truth, covered = np.random.default_rng(1), np.array([0.8, 0.6, 0, 0]), []
    for seed in range(40):
        X = rng.normal(size=(200, 4))
        y = np.tanh(X @ truth) + 0.3 * rng.normal(size=200)
        result = bootstrap_subspace(SIR(1), X, y, n_resamples=39, level=0.8, random_state=seed)
        covered.append((result.lower <= truth) & (truth <= result.upper))
    assert 0.7 < np.mean(covered) < 0.9


def test_units_and_row_order_change_only_the_units_of_the_limits():
    units, order = np.array([1e-9, 1, 1e9, 5]), np.random.default_rng(1).permutation(150)
    first = bootstrap_subspace(SIR(2), X, LINE, n_resamples=20)
    second = bootstrap_subspace(SIR(2), X[order] * units, LINE[order], n_resamples=20)
    assert_allclose(second.distances, first.distances)
    assert_allclose(second.upper * units, first.upper)
    assert first.selection_frequency is None
    other = bootstrap_subspace(SIR(2), X, LINE, n_resamples=20, random_state=1)
    assert not np.isin(other.distances, first.distances).any()


def test_the_dimension_is_chosen_once_and_resamples_know_their_origin():
    seen = []

    class Watched(SIR):
        def fit(self, X, y):
            seen.append((self.n_components, X))
            return super().fit(X, y)

    estimator = Watched()
    bootstrap_subspace(estimator, X, LINE, n_resamples=5)
    assert not hasattr(estimator, "components_")
    assert [d for d, _ in seen].count("auto") == 1
    for d, design in seen[-5:]:
        assert d == 1
        assert_array_equal(design.values, X[design.origin])


@pytest.mark.parametrize(
    "estimator",
    [DCovSVS(1), SimLasso(alpha=0.05), SparseGradientLearning(1, n_features_to_select=2)],
)
def test_selectors_report_frequencies_for_each_column_of_wide_data(estimator):
    wide = np.random.default_rng(1).normal(size=(50, 60))
    result = bootstrap_subspace(estimator, wide, wide[:, 0] + 0.1 * NOISE[:50, 0], n_resamples=4)
    assert result.selection_frequency.shape == (60,)
    assert result.selection_frequency[0] == 1
    assert result.selection_frequency[1:].mean() < 0.2
    assert result.lower[0, 0] > 0
    assert result.summary().tables["Most often selected"].index[0] == "x0"


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series, list])
def test_an_offset_stays_with_its_rows_and_missing_responses_are_allowed(wrap):
    y, offset = np.outer(LINE, [1, 2, -1]) + NOISE, 100 * X[::-1, 3]
    y[::7, 1] = np.nan
    estimator = ReducedRankRegressor(1, ridge=0)
    plain = bootstrap_subspace(estimator, X, y, n_resamples=5)
    # Offsets shift the responses, and with them the order in which rows are drawn.
    shifted = bootstrap_subspace(
        estimator, X, y + offset[:, None], n_resamples=5, offset=wrap(offset)
    )
    assert_allclose(shifted.components, plain.components, atol=1e-5)
    assert shifted.distances.max() < 0.2


def test_groups_are_drawn_whole_so_that_copies_of_a_row_do_not_narrow_the_limits():
    groups = np.repeat(np.arange(150), 9)
    single = bootstrap_subspace(DCovSDR(1), X, LINE, n_resamples=10)
    grouped = bootstrap_subspace(
        DCovSDR(1), X[groups], LINE[groups], n_resamples=10, groups=groups[::-1]
    )
    assert_allclose(grouped.standard_errors, single.standard_errors, rtol=0.05)
    with pytest.raises(InputError, match="one group"):
        bootstrap_subspace(SIR(1), X, LINE, groups=np.zeros(150))


def test_the_symmetric_interval_is_a_quantile_of_the_changes_in_plain_refits():
    order, fit = np.argsort(LINE), SIR(1).fit(X, LINE)
    changes = []
    for seed in np.random.default_rng(0).integers(2**63, size=19):
        rows = np.random.default_rng(seed).choice(order, 150)
        changes.append(SIR(1).fit(X[rows], LINE[rows]).components_ - fit.components_)
    result = bootstrap_subspace(SIR(1), X, LINE, n_resamples=19, interval="symmetric")
    assert_allclose(result.upper - fit.components_, np.abs(changes).max(axis=0))
    assert result.inflation == 1


def test_calibration_narrows_the_limits_where_resamples_stray_and_changes_no_distance():
    X, y, _ = make_sdr_model("A", 1, n_samples=100, n_features=6)
    plain, calibrated = (
        bootstrap_subspace(DCovSDR(2), X, y, n_resamples=60, interval=interval)
        for interval in ("symmetric", "auto")
    )
    assert_array_equal(calibrated.distances, plain.distances)
    narrowing = plain.standard_errors[:, 2:] / calibrated.standard_errors[:, 2:]
    assert calibrated.inflation > 1.1
    assert np.median(narrowing) == pytest.approx(calibrated.inflation, rel=0.05)


def test_whole_weights_are_repeated_rows_and_others_stay_with_their_rows():
    weights = np.arange(150) % 4
    rows = np.repeat(np.arange(150), weights)
    weighted = bootstrap_subspace(SIR(1), X, LINE, n_resamples=10, sample_weight=weights)
    repeated = bootstrap_subspace(SIR(1), X[rows], LINE[rows], n_resamples=10)
    assert_allclose(weighted.upper, repeated.upper)
    assert_allclose(weighted.distances, repeated.distances)

    def error(weight):
        result = bootstrap_subspace(DCovSDR(1), X, LINE, n_resamples=10, sample_weight=weight)
        return result.standard_errors

    assert_allclose(error(np.full(150, 100.5)), error(None), rtol=0.02)
    assert error(np.full(150, 10**8)).max() < 1e-3


def test_limits_of_coefficients_agree_with_those_of_least_squares():
    result = bootstrap_subspace(ReducedRankRegressor(1, ridge=0), X, LINE, n_resamples=150)
    ones = np.column_stack([np.ones(150), X])
    estimate, (squares,), *_ = np.linalg.lstsq(ones, LINE)
    margin = 1.98 * np.sqrt(np.diag(np.linalg.inv(ones.T @ ones)) * squares / 145)
    assert_allclose((result.coef_upper + result.coef_lower)[0] / 2, estimate, atol=1e-5)
    assert_allclose(result.coef_upper[0] - estimate, margin, rtol=0.3)


def test_a_wide_fit_keeps_its_ridge_and_needs_no_square_array():
    wide = np.random.default_rng(1).normal(size=(40, 3000)) + X[:40, :1]
    fit = DCovSDR(1).fit(wide, X[:40, 0])
    tracemalloc.start()
    tuned = bootstrap_subspace(fit, wide, X[:40, 0], n_resamples=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    given = bootstrap_subspace(DCovSDR(1, ridge=fit.ridge_), wide, X[:40, 0], n_resamples=4)
    assert_allclose(tuned.distances, given.distances)
    assert "ridge is held" in repr(tuned)
    assert peak < 8 * 3000**2 / 3


def test_a_ridge_that_was_tuned_with_the_dimension_can_be_tuned_again():
    data = np.random.default_rng(1).normal(size=(150, 12)) + 3 * X[:, :1], X[:, 0] + NOISE[:, 0]
    held, again, none = (
        bootstrap_subspace(DCovSDR(ridge=ridge), *data, n_resamples=4, retune=retune)
        for ridge, retune in [("auto", False), ("auto", True), (0, False)]
    )
    assert "ridge is held" in held.method
    assert again.method == "rows"
    assert again.distances.mean() < none.distances.mean()
    with pytest.warns(DataWarning, match="`retune` was ignored"):
        bootstrap_subspace(SIR(1), *data, n_resamples=2, retune=True)


def test_distances_and_censored_times_are_drawn_with_their_rows():
    distances = squareform(pdist(LINE[:, None]))
    times = np.column_stack([np.exp(LINE).clip(0, 4), np.exp(LINE) < 4])
    for kind, y in [("distances", distances), ("censored", times)]:
        result = bootstrap_subspace(DCovSDR(1, response=kind), X, y, n_resamples=6)
        assert 0 < result.distances.min() < result.distances.max() < 0.25


def test_a_class_of_one_is_in_every_resample():
    labels = np.where(np.arange(150) == 0, "rare", "common")
    assert len(bootstrap_subspace(DCovSDR(1), X, labels, n_resamples=10).distances) == 10


def test_warnings_of_resamples_are_counted_and_given_once():
    frame = pd.DataFrame(X, columns=list("abcd")).assign(one=1.0, rare=np.arange(150) == 0)
    with pytest.warns(DataWarning) as caught:
        result = bootstrap_subspace(SIR(1), frame, LINE, n_resamples=20)
    [of_fit, of_resamples] = [str(warning.message) for warning in caught]
    assert "'one'" in of_fit
    assert "of 20 resamples" in of_resamples
    assert "rare" in of_resamples
    assert "with 95% limits" in repr(pickle.loads(pickle.dumps(result)))


def test_resamples_that_cannot_be_fitted_are_reported():
    with pytest.warns(DataWarning, match="could not be fitted.*constant"):
        result = bootstrap_subspace(DCovSDR(1), X, 1.0 * (np.arange(150) < 2), n_resamples=30)
    assert 15 < len(result.distances) < 30


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (LocalLinearRegressor(), {}, "finds directions"),
        (SIR(1), {"n_resamples": 1}, "`n_resamples`"),
        (SIR(1), {"interval": "bca"}, "`interval`"),
        (SIR(1), {"level": 95}, "`level`"),
        (ReducedRankRegressor(penalty="nuclear", alpha=1e9), {}, "no directions"),
    ],
)
def test_bad_arguments_are_named(estimator, options, message):
    with pytest.raises(InputError, match=message):
        bootstrap_subspace(estimator, X, LINE, **options)
