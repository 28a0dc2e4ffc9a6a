"""`DCovSVS` on the paper's studies, on wide data, and against the dense baseline."""

import time
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.dense_mmrn import mmrn
from benchmarks.harness import shared_path, table, timed
from pydimred import DCovSVS, LocalLinearClassifier
from pydimred.compute.types import Bools, Floats
from pydimred.datasets import load_boston, make_selection_study
from pydimred.dcov.path import NEGLIGIBLE

# The true and false positive rates of MMRN in Wu and Chen's Table 3, by study and n.
TABLE_3 = {
    1: {60: (0.685, 0.077), 120: (0.988, 0.002)},
    2: {60: (0.870, 0.016), 120: (0.975, 0.004)},
    3: {60: (0.725, 0.002), 120: (0.785, 0.001)},
    4: {60: (0.700, 0.011), 120: (0.930, 0.007)},
}


def _rates(study: int, n: int, p: int, n_draws: int) -> Floats:
    """The mean true and false positive rates, and the mean number of false variables."""
    rates = []
    for seed in range(n_draws):
        X, y, basis = make_selection_study(study, n, p, random_state=seed)
        kept, is_true = DCovSVS(len(basis)).fit(X, y).support_, basis.any(axis=0)
        rates.append([kept[is_true].mean(), kept[~is_true].mean(), kept[~is_true].sum()])
    return np.mean(rates, axis=0)


@table("accuracy")
def selection_table_3() -> pd.DataFrame:
    """The four studies with p = 24, over 100 draws."""
    cells = list(product(TABLE_3, (60, 120)))
    rates = [[*_rates(study, n, 24, 100)[:2], *TABLE_3[study][n]] for study, n in cells]
    rows = zip([*cells, ("Mean", "")], [*rates, np.mean(rates, axis=0)], strict=True)
    return pd.DataFrame(
        [[*cell, *(f"{rate:.3f}" for rate in row)] for cell, row in rows],
        columns=["Study", "n", "True positive", "False positive", "Paper, true", "Paper, false"],
    )


@table("accuracy")
def selection_wide() -> pd.DataFrame:
    """The same studies at n = 200 and p = 1000, over 12 draws."""
    rates = np.array([_rates(study, 200, 1000, 12) for study in TABLE_3])
    rates = np.vstack([rates, rates.mean(axis=0)])
    columns = {"True positive rate": rates[:, 0], "False variables": rates[:, 2]}
    return pd.DataFrame({"Study": [*TABLE_3, "Mean"], **columns})


@table("accuracy")
def selection_criteria() -> pd.DataFrame:
    """Linear models with a weak signal or with many true variables, over 10 draws."""
    rows, criteria = [], ("auto", "cv", "bic", "paper_bic")
    for n, p, n_true, noise in [(300, 22, 2, 3.5), (100, 24, 21, 1), (100, 40, 30, 1)]:
        counts = np.zeros((len(criteria), 2))
        for rng in map(np.random.default_rng, range(10)):
            X = rng.normal(size=(n, p))
            y = X[:, :n_true].sum(axis=1) + noise * rng.normal(size=n)
            for own, criterion in zip(counts, criteria, strict=True):
                kept = DCovSVS(1, criterion=criterion).fit(X, y).support_
                own += kept[:n_true].sum(), kept[n_true:].sum()
        cells = [f"{true:.1f}, {false:.1f}" for true, false in counts / 10]
        rows.append([n, f"{n_true} of {p}", noise, *cells])
    return pd.DataFrame(rows, columns=["Rows", "True variables", "Noise", *criteria])


def _dense_path(X: Floats, y: Floats, alphas: Floats) -> Bools:
    """The same path by the baseline: warm starts, variables dropped, each support refitted."""
    X, (n, p) = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1), X.shape
    components, history = mmrn(X, y, 2)
    weights = history[-1] / np.sqrt(np.linalg.norm(components, axis=0))
    kept = np.ones(p, dtype=bool)
    choices = [(np.log(n) * p / n - np.log(history[-1]), kept.copy())]
    for alpha in alphas:
        components = mmrn(X[:, kept], y, 2, components, alpha * weights[kept])[0]
        stays = np.linalg.norm(components, axis=0) >= NEGLIGIBLE
        if not stays.all():
            kept[kept], components = stays, components[:, stays]
            values, vectors = np.linalg.eigh(np.cov(components @ X[:, kept].T))
            components = vectors / np.sqrt(values) @ vectors.T @ components
            refitted = mmrn(X[:, kept], y, 2, components)[1][-1]
            choices.append((np.log(n) * kept.sum() / n - np.log(refitted), kept.copy()))
    return min(choices, key=lambda choice: choice[0])[1]


@table("speed")
def selection_speed() -> pd.DataFrame:
    """Whole fits with d given, the choice of the penalty included."""
    X, y = load_boston(trimmed=True)
    ours, fit = timed(DCovSVS(2, criterion="bic").fit, X, y, budget=1)
    alphas = np.sort(fit.path_["alpha"])[1:]
    dense, kept = timed(_dense_path, X.to_numpy(float), y.to_numpy(), alphas)
    rows = [["Boston", ours, dense, dense / ours, "yes" if (kept == fit.support_).all() else "no"]]
    for study in TABLE_3:
        X, y, basis = make_selection_study(study, 200, 1000)
        seconds = timed(DCovSVS(len(basis)).fit, X, y, budget=2)[0]
        rows.append([f"Study {study}, n = 200, p = 1000", seconds])
    columns = ["Data", "DCovSVS (s)", "Baseline (s)", "Times as fast", "Same variables"]
    return pd.DataFrame(rows, columns=columns)


@table("speed")
def selection_leukemia() -> pd.DataFrame:
    """38 training rows of 7129 genes, and a smoother of the scores on the 34 test rows."""
    train, test = (pd.read_csv(shared_path(f"data/leukemia_{s}.csv.xz")) for s in ("train", "test"))
    y, truth, rows = train.pop("class"), test.pop("class"), []
    DCovSVS(1).fit(train.iloc[:, :50], y)
    for name, estimator in {"Defaults": DCovSVS(), "d = 1": DCovSVS(1)}.items():
        start = time.perf_counter()
        fit = estimator.fit(train, y)
        seconds = time.perf_counter() - start
        predicted = (
            LocalLinearClassifier().fit(fit.transform(train), y).predict(fit.transform(test))
        )
        rows.append(
            [name, seconds, fit.n_components_, fit.support_.sum(), (predicted != truth).sum()]
        )
    return pd.DataFrame(rows, columns=["Settings", "Seconds", "d", "Genes", "Test errors of 34"])
