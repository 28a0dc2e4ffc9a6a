"""Reduced-rank models against `VGAM::rrvglm` and against the paper's plain update."""

import time

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.harness import table, timed
from benchmarks.reduced_rank_data import digits, songs
from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats
from pydimred.datasets import make_reduced_rank
from pydimred.linalg.whitening import principal_axes, standardize
from pydimred.reduced_rank.likelihood import Likelihood
from pydimred.reduced_rank.penalties import Nuclear
from pydimred.reduced_rank.problem import RankProblem
from pydimred.reduced_rank.search import fit_model
from pydimred.reduced_rank.validation import ROUGHLY

RRVGLM = """function(x, y, family) {
  family <- switch(family,
    poisson = VGAM::poissonff(), binomial = VGAM::binomialff(multiple.responses = TRUE)
  )
  set.seed(1)
  VGAM::logLik.vlm(VGAM::rrvglm(y ~ x, family, Rank = 2))
}"""


@table("speed")
def reduced_rank_against_rrvglm() -> pd.DataFrame:
    """Rank 2 without a ridge, at n = 1000, p = 15 and m = 8."""
    from rpy2 import robjects

    def in_r(matrix: Floats) -> object:
        return robjects.r["matrix"](robjects.FloatVector(matrix.ravel(order="F")), len(matrix))

    robjects.r("loadNamespace('VGAM')")
    rows = []
    for family in ("poisson", "binomial"):
        X, Y, _ = make_reduced_rank(family)
        model = ReducedRankRegressor(2, family=family, ridge=0).fit(X, Y)
        ours, fit = timed(model.fit, X, Y)
        theirs, result = timed(robjects.r(RRVGLM), in_r(X), in_r(Y), family, budget=2.0)
        rows.append(
            {
                "Family": family,
                "pydimred (ms)": 1000 * ours,
                "rrvglm (ms)": 1000 * theirs,
                "Times as fast": theirs / ours,
                "Gain in log-likelihood": fit.log_likelihood_ - result[0],
            }
        )
    return pd.DataFrame(rows)


def our_path(Z: Floats, Y: Floats, family: str, alphas: Floats) -> list[float]:
    """The objectives along a warm-started nuclear-norm path, solved as tuning solves it."""
    axes, likelihood = principal_axes(Z), Likelihood.of(Y, 0 * Y, (family,) * Y.shape[1])
    problem = RankProblem.of(Z @ axes.T, axes, likelihood)
    fit, objectives = problem.origin, []
    for alpha in alphas:
        fit = fit_model(problem, Nuclear(alpha), problem.max_rank, ROUGHLY, fit)
        objectives.append(fit.objective)
    return objectives


def plain_path(Z: Floats, Y: Floats, alphas: Floats, targets: list[float]) -> float:
    """The seconds that equation 2.17 takes, from warm starts, to come down to each objective.

    It has the longer step that the paper allows a convex penalty. Checking is not timed.
    """
    X = np.column_stack([np.ones(len(Z)), Z])
    step = 8 / np.linalg.norm(X, 2) ** 2
    B, seconds = np.zeros((X.shape[1], Y.shape[1])), 0.0
    B[0] = np.log(Y.mean(axis=0) / (1 - Y.mean(axis=0)))
    singular = np.zeros(1)
    for alpha, target in zip(alphas, targets, strict=True):
        while np.sum(np.logaddexp(0, X @ B) - Y * (X @ B)) + alpha * singular.sum() > target:
            start = time.perf_counter()
            B += step * (X.T @ (Y - expit(X @ B)))
            left, singular, right = np.linalg.svd(B[1:], full_matrices=False)
            singular = np.maximum(singular - step * alpha, 0)
            B[1:] = left * singular @ right
            seconds += time.perf_counter() - start
    return seconds


@table("speed")
def reduced_rank_nuclear_path() -> pd.DataFrame:
    """Independent logits, at 16 values of alpha over two decades."""
    images, labels, _, _ = digits(0)
    X, Y, _ = make_reduced_rank("binomial")
    problems = {
        "Digits (n = 300, p = 256, m = 9)": (images, np.equal.outer(labels, range(9))),
        "Simulated (n = 1000, p = 15, m = 8), random-walk predictors": (X.cumsum(axis=1), Y),
        "The same with uncorrelated predictors": (X, Y),
    }
    rows = []
    for name, (X, Y) in problems.items():
        Z, Y = standardize(X)[1], Y.astype(float)
        alphas = np.linalg.norm(Z.T @ Y, 2) * np.geomspace(0.9, 0.01, 16)
        with serial_blas():
            our_path(Z, Y, "binomial", alphas[:1])
            ours, objectives = timed(our_path, Z, Y, "binomial", alphas)
            # The margin is for rounding alone, which could keep a target for ever out of reach.
            plain = plain_path(Z, Y, alphas, [value * (1 + 1e-12) for value in objectives])
        rows.append(
            {"Data": name, "pydimred (s)": ours, "Plain (s)": plain, "Times as fast": plain / ours}
        )
    return pd.DataFrame(rows)


@table("speed")
def reduced_rank_times() -> pd.DataFrame:
    """Whole fits, with their tuning."""
    images, audio = digits(0)[:2], songs(0)[:2]
    counts = make_reduced_rank("poisson", 500)[:2]
    many = make_reduced_rank("poisson", 100_000, 50, 20)[:2]
    tasks = {
        "Poisson, n = 500, p = 15, m = 8, rank and ridge tuned": (
            lambda: ReducedRankRegressor(family="poisson").fit(*counts)
        ),
        "Poisson, n = 100,000, p = 50, m = 20, rank 2, `ridge=0`": (
            lambda: ReducedRankRegressor(2, family="poisson", ridge=0).fit(*many)
        ),
        "Digits, ranks 1 to 9 together, `ridge=3`": (
            lambda: [ReducedRankClassifier(r, ridge=3).fit(*images) for r in range(1, 10)]
        ),
        "Digits, rank and ridge tuned": lambda: ReducedRankClassifier().fit(*images),
        "Songs, `reduce_to=20`, rank and ridge tuned": (
            lambda: ReducedRankClassifier(reduce_to=20).fit(*audio)
        ),
    }
    ReducedRankClassifier(1, ridge=3).fit(*images)
    return pd.DataFrame({"Fit": name, "Seconds": timed(task)[0]} for name, task in tasks.items())
