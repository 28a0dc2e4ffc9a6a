"""How often the number of directions is chosen rightly, and what choosing it costs."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.harness import table, timed
from pydimred import DCovSDR
from pydimred.datasets import make_sdr_model

DRAWS = 40


@table("accuracy")
def dimension_accuracy() -> pd.DataFrame:
    """The paper's models at n = 500 and p = 20, and their responses shuffled into noise."""
    rows = []
    for model in ["A", "B", "C", "noise"]:
        for part in (1, 2, 3):
            chosen = []
            for seed in range(DRAWS):
                X, y, basis = make_sdr_model(
                    model.replace("noise", "B"), part, 500, 20, random_state=seed
                )
                if model == "noise":
                    y, basis = np.random.default_rng([seed, part]).permutation(y), basis[:0]
                with warnings.catch_warnings(record=True) as of_noise:
                    warnings.simplefilter("always")
                    d = DCovSDR().fit(X, y).n_components_
                chosen.append(0 if of_noise else d)
            signs = np.sign(np.subtract(chosen, len(basis)))
            shares = [f"{np.mean(signs == sign):.0%}" for sign in (0, -1, 1)]
            rows.append([model, part, len(basis), *shares])
    return pd.DataFrame(rows, columns=["Model", "Part", "True d", "Right", "Too few", "Too many"])


@table("speed")
def dimension_speed() -> pd.DataFrame:
    """A default fit beside one that is told d, on model A with p = 20."""
    rows = []
    DCovSDR().fit(*make_sdr_model("A", 1, 500, 20)[:2])
    for n in (500, 2000, 10_000, 100_000):
        X, y, _ = make_sdr_model("A", 1, n, 20)
        given = timed(DCovSDR(n_components=2).fit, X, y)[0]
        chosen, fit = timed(DCovSDR().fit, X, y)
        rows.append([f"{n:,}", fit.n_components_, chosen, given, chosen / given])
    return pd.DataFrame(rows, columns=["n", "d chosen", "Default fit (s)", "d given (s)", "Ratio"])
