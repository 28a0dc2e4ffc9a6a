import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred.compute.compiled import padded_columns, padded_zeros
from pydimred.compute.lane_math import exp, log
from pydimred.compute.lanes import load, sqrt, store, width


@numba.njit
def apply_each(values, results):
    for l in range(0, values.shape[1], width(values)):
        store(results, 0, l, sqrt(load(values, 0, l)))
        store(results, 1, l, log(load(values, 0, l)))
        store(results, 2, l, exp(load(values, 1, l)))


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-5), (np.float64, 2e-14)])
def test_vector_functions_match_numpy(dtype, tolerance):
    positive, any_sign = np.geomspace(1e-36, 1e36, 1001), np.linspace(-40, 40, 1001)
    values = padded_columns(np.column_stack([positive, any_sign]), dtype)
    results = padded_zeros(3, 1001, dtype)
    apply_each(values, results)
    positive, any_sign = values[:, :1001].astype(float)
    expected = [positive**0.5, np.log(positive), np.exp(any_sign)]
    assert_allclose(results[:, :1001], expected, rtol=tolerance)
