"""How often the bootstrap's 95% limits hold the true coefficients."""

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes

from benchmarks.harness import table
from pydimred import DCovSDR, bootstrap_subspace
from pydimred.compute.types import Floats
from pydimred.datasets import make_sdr_model

RESAMPLES = 79


def aligned_truth(basis: Floats, covariance: Floats, components: Floats) -> Floats:
    """The basis of the true subspace that has white scores and lies nearest to a fit's."""
    white = np.linalg.solve(np.linalg.cholesky(basis @ covariance @ basis.T), basis)
    root = np.linalg.cholesky(covariance)
    return orthogonal_procrustes((white @ root).T, (components @ root).T)[0].T @ white


def _coverage(model: str, part: int, n: int, p: int, draws: int) -> list[str]:
    """The share covered of all coefficients and of the nonzero ones."""
    covariance = np.cov(make_sdr_model(model, part, 200_000, p, random_state=draws)[0].T)
    covered = []
    for seed in range(draws):
        X, y, basis = make_sdr_model(model, part, n, p, random_state=seed)
        result = bootstrap_subspace(DCovSDR(n_components=len(basis)), X, y, n_resamples=RESAMPLES)
        truth = aligned_truth(basis, covariance, result.components)
        covered.append((result.lower <= truth) & (truth <= result.upper))
    shares = np.mean(covered, axis=0)
    return [f"{shares.mean():.1%}", f"{shares[:, basis.any(axis=0)].mean():.1%}"]


@table("accuracy")
def bootstrap_coverage() -> pd.DataFrame:
    """The paper's nine models at its two sizes."""
    rows = [
        [
            f"{model}{part}",
            *_coverage(model, part, 100, 6, 40),
            *_coverage(model, part, 500, 20, 10),
        ]
        for model in "ABC"
        for part in (1, 2, 3)
    ]
    sizes = ["n = 100, p = 6", "Nonzero only", "n = 500, p = 20", "Nonzero only"]
    return pd.DataFrame(rows, columns=["Model", *sizes])
