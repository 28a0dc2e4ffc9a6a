"""How often `coordinate_test` rejects at 5%, for predictors that matter and that do not."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.harness import table
from pydimred import DCovSDR, coordinate_test
from pydimred.compute.types import Floats

ROWS, R_SQUARED, CORRELATION = 300, 0.7, 0.7
LINKS: dict[str, tuple[int, Callable[[Floats, Floats], Floats]]] = {
    "a + b": (1, lambda a, b: a + b),
    "a + b²": (2, lambda a, b: a + b**2),
    "(a + b)²": (1, lambda a, b: (a + b) ** 2),
    "ab": (2, lambda a, b: a * b),
}


def _rejections(link: str, draws: int) -> Floats:
    """The share of draws that reject each of a, b, their two proxies and four unrelated columns."""
    (d, mean_of), rejected = LINKS[link], []
    for seed in range(draws):
        rng = np.random.default_rng([list(LINKS).index(link), seed])
        X = rng.normal(size=(ROWS, 8))
        X[:, 2:4] = CORRELATION * X[:, :2] + np.sqrt(1 - CORRELATION**2) * X[:, 2:4]
        mean = mean_of(X[:, 0], X[:, 1])
        y = mean + mean.std() * np.sqrt(1 / R_SQUARED - 1) * rng.normal(size=ROWS)
        rejected.append(coordinate_test(DCovSDR(d), X, y)["p_value"] < 0.05)
    return np.mean(rejected, axis=0)


@table("accuracy")
def coordinate_tests() -> pd.DataFrame:
    """The held-out test's power and level."""
    rows = []
    for link in LINKS:
        shares = _rejections(link, 100)
        pooled = [*shares[:2], shares[2:4].mean(), shares[4:].mean()]
        rows.append([link, *(f"{share:.1%}" for share in pooled)])
    names = ["a", "b", "Null, correlated at 0.7", "Null, unrelated"]
    return pd.DataFrame(rows, columns=["Mean of y", *names])
