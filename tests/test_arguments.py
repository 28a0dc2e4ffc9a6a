import pickle

import numpy as np
import pytest

from pydimred import InputError
from pydimred.arguments import choice, flag, generator, is_auto, number, whole_number
from pydimred.errors import literal, quoted


def test_numpy_scalars_become_plain_values():
    checked = [whole_number("a", np.int8(2)), number("a", np.float32(0.5)), flag("a", np.True_)]
    assert checked == [2, 0.5, True]
    assert list(map(type, checked)) == [int, float, bool]


@pytest.mark.parametrize("value", [0, -1, 1.5, True, "2", None])
def test_a_whole_number_is_nothing_else(value):
    with pytest.raises(InputError, match="`n_init` must be a whole number of at least 1"):
        whole_number("n_init", value)


@pytest.mark.parametrize("value", [-0.1, np.nan, np.inf, True, "1", None])
def test_a_number_is_finite_and_within_bounds(value):
    with pytest.raises(InputError, match="`tol` must be a number of at least 0,"):
        number("tol", value)


@pytest.mark.parametrize("bound", [0, 2])
def test_bounds_are_allowed_unless_strict(bound):
    assert number("exponent", bound, 0, 2) == bound
    with pytest.raises(InputError, match="above 0 and below 2"):
        number("exponent", bound, 0, 2, strict=True)


@pytest.mark.parametrize("value", ["BIC", None, np.zeros(2)])
def test_a_wrong_choice_lists_the_right_ones(value):
    with pytest.raises(InputError, match='`criterion` must be one of "bic", "cv"'):
        choice("criterion", value, ("bic", "cv"))


def test_text_is_not_a_flag_and_an_array_is_not_auto():
    assert is_auto("auto")
    assert is_auto(np.zeros(2)) is False
    with pytest.raises(InputError, match="`scale_y` must be `True` or `False`"):
        flag("scale_y", "False")


@pytest.mark.parametrize("seed", [int, np.random.default_rng, np.random.RandomState])
def test_every_kind_of_seed_decides_the_draws(seed):
    assert generator(seed(1)).random() == generator(seed(1)).random() != generator(seed(2)).random()


def test_a_negative_seed_is_refused():
    with pytest.raises(InputError, match="`random_state`"):
        generator(-1)


def test_a_long_list_of_names_is_cut_short():
    assert [quoted("a"), quoted("abc")] == ["'a'", "'a', 'b' and 'c'"]
    assert quoted("abcde", limit=3) == "'a', 'b' and 3 more"


def test_a_literal_shows_what_the_eye_would_miss():
    assert literal('ü "a"\\\t\u00a0u\u0308') == r'"ü \"a\"\\\t\u00a0u\u0308"'


def test_an_error_from_a_worker_keeps_its_wording_for_r():
    error = pickle.loads(pickle.dumps(InputError("in Python", in_r="in R")))
    assert (str(error), error.in_r) == ("in Python", "in R")
