import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred import InputError
from pydimred.tuning.curve import Curve, read_rule
from pydimred.tuning.validation import CrossValidation, patience

LOSSES = np.random.default_rng(0).exponential(size=(3, 40)) + np.array([[0.5], [0.1], [0.0]])
GAPS = LOSSES - LOSSES[LOSSES.mean(axis=1).argmin()]
HALVES = [(np.arange(2), np.arange(2, 4)), (np.arange(2, 4), np.arange(2))]


def test_the_standard_error_is_that_of_the_paired_difference_from_the_best():
    assert_allclose(Curve(LOSSES).criterion_se, GAPS.std(axis=1, ddof=1) / np.sqrt(40))


def test_with_groups_it_is_that_of_the_groups_means():
    means = GAPS.reshape(3, 8, 5).mean(axis=2)
    curve = Curve(LOSSES, np.repeat(np.arange(8), 5))
    assert_allclose(curve.criterion_se, means.std(axis=1, ddof=1) / np.sqrt(8))


def test_a_weight_is_as_good_as_copies_of_a_row():
    weights = np.arange(40) % 3 + 1
    rows = np.repeat(np.arange(40), weights)
    weighted, copied = Curve(LOSSES, None, weights + 0.0), Curve(LOSSES[:, rows], rows)
    assert_allclose(weighted.criterion, copied.criterion)
    assert_allclose(weighted.criterion_se, copied.criterion_se)


@pytest.mark.parametrize(("rule", "chosen"), [("min", 2), ("1se", 1), (1.9, 1), (2, 0)])
def test_a_rule_takes_the_simplest_within_its_standard_errors(rule, chosen):
    # The differences from the last are 2 and 0.5, each with a standard error of 1.
    assert Curve(np.array([[1.0, 3.0], [-0.5, 1.5], [0, 0]])).choose(read_rule(rule)) == chosen


def test_the_unpaired_rule_counts_the_spread_of_the_least_loss_over_the_folds():
    losses = np.array([[3.2, 3.2, 3.2, 3.2], [2.4, 2.4, 3.4, 3.4], [0.5, 1.5, 3, 3]])
    curve, unpaired = CrossValidation(HALVES, np.arange(4)).curve(losses), read_rule("1se_unpaired")
    # The last has the means 1 and 3 in the two folds.
    assert_allclose(curve.yardstick(unpaired), 1)
    assert (curve.choose(unpaired), curve.choose(1)) == (1, 2)
    assert_allclose(Curve(losses).yardstick(unpaired), losses[2].std(ddof=1) / 2)


@pytest.mark.parametrize("rule", ["best", -1, True, None, np.nan])
def test_other_rules_are_refused(rule):
    with pytest.raises(InputError, match="`rule` must be"):
        read_rule(rule)


def test_a_walk_carries_each_folds_state_and_stops_when_patience_ends():
    def step(fold, state, candidate):
        return np.full(2, (candidate - 2.0) ** 2), [*(state or []), candidate]

    walk = CrossValidation(HALVES, np.arange(4)).walk(step, range(99), remaining=patience(3))
    assert walk.curve.criterion.tolist() == [4, 1, 0, 1, 4, 9]
    assert walk.states == [list(range(6))] * 2
