"""Censored times and distances: how they are read, refused, and noticed when not declared."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA

from pydimred import (
    PHD,
    SIR,
    DataWarning,
    DCovSDR,
    InputError,
    LocalLinearClassifier,
    ReducedRankRegressor,
    SimLasso,
    subspace_distance,
)
from pydimred.compute import memory
from pydimred.inputs.data import read_data
from pydimred.inputs.response import KINDS, read_response

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 4))
TIME, EVENT = np.exp(X[:, 0] + RNG.normal(size=60) / 2), RNG.random(60) < 0.7
RECORD = np.rec.fromarrays([EVENT, TIME], names="event,time")
ROWS = np.column_stack([X[:, 0], X[:, 1] ** 2]) + RNG.normal(size=(60, 2)) / 5
SQUARE = squareform(pdist(ROWS))


@pytest.mark.parametrize(
    ("y", "kind"),
    [
        (RECORD, "auto"),
        (np.rec.fromarrays([TIME, EVENT], names="days,died"), "auto"),
        (np.column_stack([TIME, EVENT]), "censored"),
        (pd.DataFrame({"status": EVENT.astype(int), "time": TIME}), "censored"),
    ],
)
def test_censored_times_are_read_in_either_order(y, kind):
    response = read_response(y, kind)
    assert response.kind == "censored"
    assert_array_equal(response.values, np.column_stack([TIME, EVENT]))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([TIME, 0 * TIME], "no events"),
        ([TIME, TIME.max() == TIME], "No row outlives"),
        ([TIME, EVENT + 1], "status == 2"),
        ([np.log(TIME), EVENT], "negative"),
        ([0 * TIME, TIME, EVENT], "Only right censoring"),
        ([np.where(EVENT, TIME, np.nan), EVENT], "missing"),
    ],
)
def test_unusable_censored_times_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        SIR(1, response="censored").fit(X, np.column_stack(columns))


@pytest.mark.parametrize(
    "estimator", [PHD(1), SimLasso(), ReducedRankRegressor(), LocalLinearClassifier()]
)
def test_other_methods_refuse_both_kinds_and_name_those_that_take_them(estimator):
    with pytest.raises(InputError, match=r"cannot take censored times.*SIR"):
        estimator.fit(X, RECORD)
    with pytest.raises(InputError, match=r"cannot take distances.*DCovSDR"):
        estimator.fit(X, read_response(SQUARE, "distances"))


def test_a_record_is_never_read_as_two_numbers():
    with pytest.raises(InputError, match="holds censored times"):
        SIR(1, response="numeric").fit(X, RECORD)


def test_square_and_condensed_distances_agree_and_rows_are_taken_with_their_columns():
    square, condensed = (read_response(y, "distances") for y in (SQUARE, pdist(ROWS)))
    assert_array_equal(square.distances, condensed.distances)
    rows = np.array([5, 2, 2, 40])
    assert_allclose(square.take(rows).distances, squareform(pdist(ROWS[rows])))
    assert_allclose(pdist(square.values), pdist(ROWS))


def test_euclidean_distances_give_the_answer_of_their_rows():
    by_rows = DCovSDR(2, scale_y=False).fit(X, ROWS)
    fit = DCovSDR(2, response="distances").fit(X, pdist(ROWS))
    assert fit.objective_ == pytest.approx(by_rows.objective_, rel=1e-5)
    assert subspace_distance(fit.components_, by_rows.components_) < 0.01


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.triu(SQUARE), "not symmetric"),
        (SQUARE - SQUARE.mean(), "negative"),
        (np.exp(-SQUARE), "diagonal"),
        (np.where(SQUARE.max() == SQUARE, np.nan, SQUARE), "missing"),
        (pdist(ROWS)[1:], "one for each pair"),
        (0 * SQUARE, "Every distance is zero"),
    ],
)
def test_what_cannot_be_distances_is_refused(y, message):
    with pytest.raises(InputError, match=message):
        DCovSDR(1, response="distances").fit(X, y)


def test_distances_that_would_not_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "array_limit", lambda: 20_000)
    with pytest.raises(InputError, match=r"distances.*would take"):
        DCovSDR(1, response="distances").fit(X, pdist(ROWS))


@pytest.mark.parametrize(
    ("y", "kind"),
    [
        (pd.DataFrame({"time": TIME, "status": EVENT + 1}), "censored"),
        (np.column_stack([EVENT, TIME]), "censored"),
        (SQUARE, "distances"),
    ],
)
def test_an_undeclared_kind_draws_a_warning_unless_numbers_are_asked_for(y, kind):
    with pytest.warns(DataWarning, match=f'response="{kind}"'):
        DCovSDR(1).fit(X, y)
    DCovSDR(1, response="numeric").fit(X, y)


def test_undeclared_condensed_distances_are_recognised_by_their_length():
    with pytest.raises(InputError, match='response="distances"'):
        DCovSDR(1).fit(X, pdist(ROWS))


def test_weighted_distances_have_the_principal_components_of_the_repeated_rows():
    rng = np.random.default_rng(0)
    points, counts = rng.normal(size=(40, 2)) * [3, 1], rng.integers(0, 4, 40)
    X = rng.normal(size=(40, 2))
    response = read_data(X, pdist(points), "distances", sample_weight=counts, kinds=KINDS)[1]
    expected = PCA().fit(points.repeat(counts, axis=0)).transform(points[counts > 0])
    assert_allclose(np.abs(response.values), np.abs(expected), atol=1e-9)


@pytest.mark.parametrize("name", ["censored", "is_censored", "CNSR", "alive"])
def test_an_event_whose_name_says_the_opposite_draws_a_warning(name):
    with pytest.warns(DataWarning, match=f"A 1 in '{name}' was read as an event"):
        read_response(pd.DataFrame({"time": [3, 5, 8], name: [1, 0, 1]}), "censored")


def test_times_and_events_as_two_rows_are_named():
    with pytest.raises(InputError, match="must be its two columns"):
        read_response(([3, 5, 8], [1, 0, 1]), "censored")
