import numpy as np
import pytest
from inverse_reference import CASES, KEYS, assert_same_result, estimator_for, read_case
from numpy.testing import assert_allclose

from pydimred.inverse.slicing import cut

pytestmark = pytest.mark.parametrize("case", CASES)


@pytest.mark.parametrize("key", KEYS)
def test_the_fit_is_that_of_dr_or_risdr(shared, case, key):
    X, y, entry = read_case(shared, case)
    assert_same_result(estimator_for(key, entry).fit(X, y), entry[key])


def test_the_slices_are_those_of_dr(shared, case):
    _, y, entry = read_case(shared, case)
    labels = np.zeros(len(y), dtype=int)
    for h, rows in enumerate(cut(y.to_numpy(), entry["n_slices"]), start=1):
        labels[rows] = h
    assert labels.tolist() == entry["slice_of_row"]


def test_the_dimension_test_is_that_of_dr(shared, case):
    X, y, entry = read_case(shared, case)
    fit = estimator_for("sir", entry).fit(X, y)
    printed = fit.summary().tables["Chi-squared test of the number of directions"]
    for name, expected in entry["sir"]["dimension_test"].items():
        assert_allclose(fit.dimension_test_[name][:3], expected, rtol=0, atol=1e-8)
        assert_allclose(printed[name.replace("_", "-")].iloc[:3], expected, rtol=0, atol=1e-8)
