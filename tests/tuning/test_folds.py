import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, KFold

from pydimred import InputError
from pydimred.inputs.data import read_data
from pydimred.tuning.folds import make_folds

RNG = np.random.default_rng(0)
X, NUMBERS = RNG.integers(4, size=(30, 8)), RNG.integers(5, size=30)
LABELS = np.repeat(["a", "b", "c"], [20, 9, 1])


def folds_of(X, y, cv, rows=None):
    design, response = read_data(X, y)
    if rows is not None:
        design, response = design.take(rows), response.take(rows)
    return make_folds(design, response, cv, np.random.default_rng(1))


@pytest.mark.parametrize("count", [2, 4, 30])
def test_each_row_is_tested_once_and_trained_on_otherwise(count):
    folds = folds_of(X, NUMBERS, count)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(30))
    assert all(sorted([*train, *test]) == list(range(30)) for train, test in folds)
    assert np.ptp([len(test) for _, test in folds]) <= 1


def test_classes_are_spread_evenly():
    for label in "abc":
        assert np.ptp([sum(LABELS[test] == label) for _, test in folds_of(X, LABELS, 4)]) <= 1


@pytest.mark.parametrize("y", [NUMBERS, LABELS])
def test_folds_hold_the_same_rows_in_any_order_and_units(y):
    order = np.random.default_rng(2).permutation(30)
    shuffled = folds_of(X[order] * 7.0 + 1e9, y[order], 3)
    for (_, test), (_, same) in zip(folds_of(X, y, 3), shuffled, strict=True):
        assert set(test) == set(order[same])


@pytest.mark.parametrize("cv", [5, KFold(3), list(KFold(3).split(X))])
def test_copies_of_a_row_never_straddle_a_fold(cv):
    rows = np.random.default_rng(3).integers(30, size=30)
    folds = folds_of(X, NUMBERS, cv, rows)
    assert all(set(rows[train]).isdisjoint(rows[test]) for train, test in folds)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(30))


def test_listed_folds_of_a_resample_refer_to_the_full_data():
    [(train, test)] = folds_of(X, NUMBERS, [([0, 1], [2, 3])], np.array([3, 1, 9, 3, 0]))
    assert (train.tolist(), test.tolist()) == ([1, 4], [0, 3])


def test_splitters_and_masks_are_followed():
    first = np.arange(30) < 10
    for cv in KFold(3), [(~first, first)]:
        assert folds_of(X, NUMBERS, cv)[0][1].tolist() == list(range(10))


@pytest.mark.parametrize(
    ("cv", "message"),
    [
        (1, "at least 2"),
        (2.5, "whole number"),
        (31, "at most 30"),
        ("five", "number of folds"),
        (None, "number of folds"),
        (GroupKFold(3), "give `groups` too"),
        ([], "no folds"),
        ([0, 1, 0], "must be a pair"),
        ([([0, 1], [])], "no test rows"),
        ([([0, 1], [30])], "from 0 to 29"),
        ([([0, 1], [1, 2])], "also trains on"),
    ],
)
def test_unusable_folds_are_refused(cv, message):
    with pytest.raises(InputError, match=message):
        folds_of(X, NUMBERS, cv)
