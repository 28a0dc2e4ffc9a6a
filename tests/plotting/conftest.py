import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from pydimred import SIR, ReducedRankRegressor, SimLasso


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="package")
def data():
    """Columns in very different units, of which a and b matter."""
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(150, 5))
    X = pd.DataFrame(Z * [1e-6, 1e6, 1, 1, 1] + [0, 1e9, 0, 0, 0], columns=list("abcde"))
    index = 2 * Z[:, 0] - Z[:, 1]
    return X, pd.Series(index + np.sin(index) + 0.3 * rng.normal(size=150), name="price")


@pytest.fixture(scope="package")
def several(data):
    """Three responses of rank two."""
    X, y = data
    noise = np.random.default_rng(1).normal(size=(3, len(y)))
    return X, pd.DataFrame({"u": y, "v": 10 * (X.c + noise[1]), "w": y - 3 * X.c + noise[2]})


@pytest.fixture(scope="package")
def sir(data):
    return SIR(n_components=2).fit(*data)


@pytest.fixture(scope="package")
def lasso(data):
    return SimLasso(cv=3).fit(*data)


@pytest.fixture(scope="package")
def reduced(several):
    return ReducedRankRegressor(n_components=2).fit(*several)
