"""Reduced-rank models on the paper's examples, and how often tuning finds the rank."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks.harness import table
from benchmarks.reduced_rank_data import digits, songs
from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.compute.types import Floats
from pydimred.datasets import make_reduced_rank

DRAWS = 5
# The paper's Table 2 for ranks 1 to 9. Where it has two penalised fits of a rank, the first.
PAPER = {
    "Constraint": [66.52, 55.06, 38.47, 33.83, 24.86, 22.27, 21.33, 21.33, 20.43],
    "Penalty": [66.52, 55.06, 38.32, 33.83, 24.81, 22.42, 21.47, 21.33, 20.43],
    "Constraint, SVM": [59.24, 47.48, 33.58, 30.79, 23.02, 20.38, 20.43, 20.28, 18.53],
    "Penalty, SVM": [59.24, 47.48, 33.63, 30.79, 23.02, 21.08, 20.33, 20.33, 18.53],
}


def _fit(X: Floats, y: Floats, **arguments: Any) -> ReducedRankClassifier:
    # Digits separate without a ridge, and some labels never occur in half of the songs.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ReducedRankClassifier(decorrelate=True, tol=1e-4, **arguments).fit(X, y)


def _by_svm(fit: ReducedRankClassifier, X: Floats, y: Floats, new_X: Floats) -> Floats:
    """The classes that a default SVM predicts from a fit's type-II features."""
    if np.ptp(y) == 0:
        return np.full(len(new_X), y[0])
    svm = make_pipeline(StandardScaler(), SVC())
    return svm.fit(fit.transform(X), y).predict(fit.transform(new_X))


def _by_logits(fit: ReducedRankClassifier, new_X: Floats) -> Floats:
    """The paper has a logit for each of the digits 0 to 8, and 9 for the reference class."""
    return np.column_stack([fit.decision_function(new_X), np.zeros(len(new_X))]).argmax(axis=1)


@table("accuracy")
def reduced_rank_table_2() -> pd.DataFrame:
    """Mean test errors in percent of nine logits under a slight ridge, with the paper's."""
    rows = []
    for seed in range(DRAWS):
        X, y, new_X, new_y = digits(seed)
        labels = np.equal.outer(y, range(9))
        constrained = [_fit(X, labels, n_components=rank, ridge=0.1) for rank in range(1, 10)]
        # A direction enters where its price, alpha^2 / 2, falls below what it gains.
        objectives = [constrained[0].null_deviance_ / 2, *(fit.objective_ for fit in constrained)]
        jumps = np.sqrt(-2 * np.diff(objectives))
        alphas = np.sqrt(jumps * np.append(jumps[1:], jumps[-1] / 4))
        penalised = [_fit(X, labels, penalty="rank", alpha=alpha, ridge=0.1) for alpha in alphas]
        for form, fits in {"Constraint": constrained, "Penalty": penalised}.items():
            for fit in filter(lambda fit: fit.n_components_, fits):
                guesses = {form: _by_logits(fit, new_X), f"{form}, SVM": _by_svm(fit, X, y, new_X)}
                errors = {name: 100 * np.mean(guess != new_y) for name, guess in guesses.items()}
                rows.append({"Rank": fit.n_components_, **errors})
    means = pd.DataFrame(rows).groupby("Rank").mean()
    cells = {
        name: [f"{own:.1f} ({paper[rank - 1]:.1f})" for rank, own in means[name].items()]
        for name, paper in PAPER.items()
    }
    return pd.DataFrame({"Rank": means.index, **cells}).replace("^nan", "none", regex=True)


@table("accuracy")
def reduced_rank_digits() -> pd.DataFrame:
    """Test errors in percent: the mean and range over the draws of 300 training images."""
    settings = {
        "Default": {},
        '`criterion="pcv_bic"`': {"criterion": "pcv_bic"},
        "Rank 2, ridge tuned": {"n_components": 2},
        "Rank 5, ridge tuned": {"n_components": 5},
        "Nine logits, rank 9, `ridge=0`": {"n_components": 9, "ridge": 0},
    }
    rows = []
    for name, arguments in settings.items():
        errors, ranks, by_logits = [], [], "ridge" in arguments
        for X, y, new_X, new_y in map(digits, range(DRAWS)):
            fit = _fit(X, np.equal.outer(y, range(9)) if by_logits else y, **arguments)
            guesses = _by_logits(fit, new_X) if by_logits else fit.predict(new_X)
            errors.append(100 * np.mean(guesses != new_y))
            ranks.append(fit.n_components_)
        span = f"{np.mean(errors):.1f} ({min(errors):.1f} to {max(errors):.1f})"
        rows.append({"Fit": name, "Mean rank": np.mean(ranks), "Test error (%)": span})
    return pd.DataFrame(rows)


@table("accuracy")
def reduced_rank_songs() -> pd.DataFrame:
    """Means over three random splits of CAL500, reduced to 20 features."""
    settings = {
        "The paper's tuning": {"penalty": "hard_ridge", "criterion": "pcv_bic"},
        "Rank 2, ridge tuned": {"n_components": 2},
        "Default": {},
        "Intercepts only": {"penalty": "nuclear", "alpha": 1e9},
    }
    rows = []
    for X, labels, new_X, new_labels in map(songs, range(3)):
        for name, arguments in settings.items():
            fit = _fit(X, labels, reduce_to=20, **arguments)
            guesses, occurs = fit.predict(new_X), new_labels.any(axis=0)
            found = (guesses * new_labels).sum(axis=0)[occurs] / new_labels.sum(axis=0)[occurs]
            row = {
                "Fit": name,
                "Rank": fit.n_components_,
                "Held-out deviance": fit.deviance(new_X, new_labels),
                "Labels wrong (%)": 100 * np.mean(guesses != new_labels),
                "Recall (%)": 100 * found.mean(),
            }
            if fit.n_components_:
                guesses = np.transpose([_by_svm(fit, X, label, new_X) for label in labels.T])
                row["Wrong by SVM (%)"] = 100 * np.mean(guesses != new_labels)
            rows.append(row)
    means = pd.DataFrame(rows).groupby("Fit", sort=False).mean()
    means.loc["The paper's result"] = [2, np.nan, 14.36, 8.7, 14.13]
    return means.reset_index()


@table("accuracy")
def reduced_rank_recovery() -> pd.DataFrame:
    """How many of 30 draws of a rank-2 model, at n = 500, p = 15 and m = 8, get that rank."""
    rows = []
    for family in ("gaussian", "poisson", "binomial", "multinomial"):
        is_labels = family == "multinomial"
        model = ReducedRankClassifier() if is_labels else ReducedRankRegressor(family=family)
        draws = [make_reduced_rank(family, 500, random_state=seed) for seed in range(30)]
        row = {"Family": family}
        for criterion in ("auto", "pcv_bic"):
            model.set_params(criterion=criterion)
            row[f'`"{criterion}"`'] = sum(model.fit(X, y).n_components_ == 2 for X, y, _ in draws)
        rows.append(row)
    return pd.DataFrame(rows)
