"""The two examples of She's paper, each as training X and y, then test X and y."""

from functools import cache

import numpy as np
import pandas as pd
from sklearn.preprocessing import PolynomialFeatures

from benchmarks.harness import shared_path
from pydimred.compute.types import Floats

Split = tuple[Floats, Floats, Floats, Floats]


@cache
def _read(name: str) -> Floats:
    return pd.read_csv(shared_path(f"data/{name}.csv.xz")).to_numpy()


def digits(seed: int) -> Split:
    """300 random training images of the USPS digits, and all 2007 test images."""
    train = np.random.default_rng(seed).choice(_read("usps_train"), 300, replace=False)
    test = _read("usps_test")
    return train[:, 1:], train[:, 0], test[:, 1:], test[:, 0]


def songs(seed: int) -> Split:
    """Random halves of CAL500: 2414 linear and quadratic terms, and 174 labels."""
    rows = np.random.default_rng(seed).permutation(_read("cal500"))
    labels, X = rows[:, :174], PolynomialFeatures(include_bias=False).fit_transform(rows[:, 174:])
    return X[:251], labels[:251], X[251:], labels[251:]
