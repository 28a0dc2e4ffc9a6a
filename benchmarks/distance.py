"""Distance correlation against dcor and energy, and the level of the test of independence."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import table, timed
from pydimred import DataWarning, distance_correlation, distance_covariance_test
from pydimred.compute.types import Floats

# The peers' methods for several columns hold n x n arrays, which soon take gigabytes.
_MOST_DENSE_ROWS = 3000


def _peers(x: Floats, y: Floats) -> dict[str, list[Callable[[], float]]]:
    """Each package's methods that can take these samples."""
    import dcor
    from rpy2 import robjects

    in_r = [robjects.FloatVector(sample.ravel(order="F")) for sample in (x, y)]
    if x.shape[1] == 1:
        methods = [partial(dcor.distance_correlation, x, y, method=m) for m in ("avl", "mergesort")]
        energy = robjects.r("function(x, y) sqrt(energy::dcor2d(x, y))")
    elif len(x) <= _MOST_DENSE_ROWS:
        methods, energy = [partial(dcor.distance_correlation, x, y)], robjects.r("energy::dcor")
        in_r = [robjects.r["matrix"](sample, len(x)) for sample in in_r]
    else:
        return {}
    return {"dcor": methods, "energy": [lambda: energy(*in_r)[0]]}


@table("speed")
def distance_against_peers() -> pd.DataFrame:
    """The fastest method of each, with the same number of columns on both sides."""
    rng, rows = np.random.default_rng(0), []
    sizes = {1: (1000, 10_000, 100_000, 1_000_000), 10: (1000, 3000, 100_000)}
    for n_columns, n in ((q, n) for q, lengths in sizes.items() for n in lengths):
        x = rng.normal(size=(n, n_columns))
        y = x**2 + rng.normal(size=x.shape)
        distance_correlation(x[:9], y[:9])
        seconds, value = timed(distance_correlation, x, y)
        row = {"Columns": n_columns, "n": f"{n:,}", "pydimred (ms)": 1000 * seconds}
        for name, methods in _peers(x, y).items():
            if n == 1000:
                for method in methods:
                    method()
            peer, result = min(timed(method) for method in methods)
            np.testing.assert_allclose(result, value, rtol=1e-6)
            row[f"Times as fast as {name}"] = peer / seconds
        rows.append(row)
    return pd.DataFrame(rows)


@table("accuracy")
def distance_test_level() -> pd.DataFrame:
    """The share of independent samples that are rejected."""
    rng, rows = np.random.default_rng(0), []
    draws = {
        "Normal": lambda n: rng.normal(size=n),
        "Lognormal": lambda n: rng.lognormal(size=n),
        "Cauchy": lambda n: rng.standard_cauchy(n),
        "Five classes": lambda n: rng.choice(list("abcde"), n),
        "Five normal columns": lambda n: rng.normal(size=(n, 5)),
    }
    for name, draw in draws.items():
        row = {"x and y": name}
        for method, n in (("permutation", 50), ("approximate", 50), ("approximate", 2000)):
            test = partial(distance_covariance_test, method=method, n_permutations=99)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)
                found = [test(draw(n), draw(n), random_state=rng).p_value for _ in range(1000)]
            shares = (np.mean(np.less_equal(found, level)) for level in (0.05, 0.01))
            row[f"{method}, n = {n}"] = " / ".join(f"{share:.3f}" for share in shares)
        rows.append(row)
    return pd.DataFrame(rows)
