"""Sparse gradient learning: the paper's three studies, and speed on long data."""

import resource
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import lars_path
from sklearn.metrics import hinge_loss, roc_auc_score
from sklearn.model_selection import LeaveOneOut, StratifiedKFold, cross_val_predict
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler, scale
from sklearn.svm import SVC

from benchmarks.harness import shared_path, table, timed
from pydimred import DataWarning, SparseGradientLearning
from pydimred.compute.types import Floats
from pydimred.datasets import make_gradient_example, make_rings

RIDGES = [0.03, 0.3, 3.0, 30.0]
PAPERS_SIZE: dict[str, Any] = {"Default ridge, the paper's size": {"n_features_to_select": 106}}


@table("accuracy")
def gradient_table_1() -> pd.DataFrame:
    """How often each variable is selected in 100 draws."""
    draws = [make_gradient_example(random_state=seed) for seed in range(100)]
    papers = SparseGradientLearning(1, n_features_to_select=5, kernel="affine", n_neighbors=10)
    tuned = SparseGradientLearning(1)
    counts: dict[str, Any] = {
        "Five variables, 10 neighbours": sum(papers.fit(X, y).support_ for X, y, _ in draws),
        "The same in the paper": [78, 100, 100, 100, 100, 7, 4, 6, 5, 2],
        "Defaults, number cross-validated": sum(tuned.fit(X, y).support_ for X, y, _ in draws),
        "Lasso, five variables": sum(_lasso_support(X, y, 5) for X, y, _ in draws),
        "Lasso in the paper": [16, 100, 100, 100, 100, 25, 14, 13, 13, 19],
    }
    rows = [[method, *row] for method, row in counts.items()]
    return pd.DataFrame(rows, columns=["Method", *(f"x{j}" for j in range(1, 11))])


def _lasso_support(X: Floats, y: Floats, count: int) -> Any:
    supports = lars_path(scale(X), y - y.mean(), method="lasso")[2].T != 0
    return next(support for support in supports if support.sum() == count)


@table("accuracy")
def gradient_recovery() -> pd.DataFrame:
    """The estimated gradient of Table 1's model against the true one, averaged over 20 draws."""
    rows = []
    for n, seed in product((100, 1000), range(20)):
        X, y, _ = make_gradient_example(n, random_state=seed)
        truth = np.zeros_like(X)
        truth[:, 0], truth[:, 1:5] = 8 * X[:, 0] - 4, 1
        fit = SparseGradientLearning(2).fit(X, y)
        kept, refitted = X[:, fit.support_], np.zeros_like(X)
        close = SparseGradientLearning(2, alpha=fit.alpha_max_ / 1e5, n_neighbors=10)
        refitted[:, fit.support_] = close.fit(kept, y).gradient(kept)
        for name, estimate in {"Defaults": fit.gradient(X), "Second fit": refitted}.items():
            sizes = np.sum(estimate * truth, axis=0)[:5] / np.sum(truth**2, axis=0)[:5]
            error = np.linalg.norm(estimate - truth) / np.linalg.norm(truth)
            rows.append([n, name, sizes[0], sizes[1:].mean(), error])
    columns = ["Rows", "Fit", "Size of the curved effect", "Of the linear ones", "Relative error"]
    draws = pd.DataFrame(rows, columns=columns)
    return draws.groupby(["Rows", "Fit"], as_index=False).mean().round(2)


@table("accuracy")
def gradient_rings() -> pd.DataFrame:
    """The percentage of 50 draws in which the two variables selected are the right ones."""
    rows: list[list[Any]] = []
    for noise in (0.5, 1.0, 1.5, 2.0, 3.0):
        draws = [make_rings(noise=noise, random_state=seed)[:2] for seed in range(50)]
        rows.append([noise])
        for adaptive in (False, True):
            model = SparseGradientLearning(
                1, n_features_to_select=2, kernel="rbf", standardize=False, adaptive=adaptive
            )
            rows[-1].append(2 * sum(model.fit(*draw).support_[:2].all() for draw in draws))
    return pd.DataFrame(rows, columns=["Noise", "Plain (%)", "Adaptive (%)"])


def _leukemia(part: str) -> tuple[Floats, Any]:
    data = pd.read_csv(shared_path(f"data/leukemia_{part}.csv.xz"))
    return data.drop(columns="class").to_numpy(float), (data["class"] == "AML").to_numpy()


def _classifier(**arguments: Any) -> Pipeline:
    reducer = SparseGradientLearning(1, kernel="linear", **arguments)
    return make_pipeline(reducer, SVC(kernel="linear"))


def _papers_classifier(**arguments: Any) -> Pipeline:
    """The same, with genes scaled to unit length over the 38 training rows."""
    unit_length = FunctionTransformer(lambda scores: scores / np.sqrt(38))
    reducer = SparseGradientLearning(1, kernel="linear", standardize=False, **arguments)
    return make_pipeline(StandardScaler(), unit_length, reducer, SVC(kernel="linear"))


def _leukemia_study(
    classifier: Callable[..., Pipeline], ridges: list[float], folds: Any, others: dict[str, Any]
) -> pd.DataFrame:
    """Test errors of a grid's best three settings by the folds, and of some other settings."""
    (X, y), (X_test, y_test) = _leukemia("train"), _leukemia("test")

    def tested(**arguments: Any) -> list[Any]:
        model = classifier(**arguments).fit(X, y)
        errors = np.sum(model.predict(X_test) != y_test)
        area = roc_auc_score(y_test, model.decision_function(X_test))
        return [model[-2].ridge_, int(model[-2].support_.sum()), int(errors), area]

    grid = []
    for ridge, count in product(ridges, (25, 50, 100)):
        model = classifier(ridge=ridge, n_features_to_select=count, tol=0.01)
        # At this tolerance a fold may take a gene more than it was asked for.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            margins = cross_val_predict(model, X, y, cv=folds, method="decision_function")
        grid.append((int(np.sum((margins > 0) != y)), hinge_loss(y, margins), ridge, count))
    names = ["Best of the grid", "Second", "Third"]
    rows = [
        [name, *tested(ridge=ridge, n_features_to_select=count), errors]
        for name, (errors, _, ridge, count) in zip(names, sorted(grid), strict=False)
    ]
    rows += [[name, *tested(**arguments), None] for name, arguments in others.items()]
    columns = ["Setting", "Ridge", "Genes", "Test errors", "Test AUC", "Cross-validated errors"]
    return pd.DataFrame(rows, columns=columns)


@table("accuracy")
def gradient_leukemia() -> pd.DataFrame:
    """A linear SVM on one direction, with standardised genes and five folds."""
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    others: dict[str, Any] = PAPERS_SIZE | {"Default ridge, default tuning": {}}
    return _leukemia_study(_classifier, RIDGES, folds, others)


@table("accuracy")
def gradient_leukemia_protocol() -> pd.DataFrame:
    """The same by the paper's protocol: genes of unit length, and one row left out at a time."""
    ridges = [ridge / 37 for ridge in RIDGES]
    return _leukemia_study(_papers_classifier, ridges, LeaveOneOut(), PAPERS_SIZE)


@table("speed")
def gradient_scaling() -> pd.DataFrame:
    """20,000 rows and 50 predictors at 1 / 50 of the largest penalty, each in a new process."""
    settings: dict[str, dict[str, Any]] = {
        "Defaults (affine kernel)": {},
        "Gaussian kernel": {"kernel": "rbf"},
        "10 nearest neighbours": {"n_neighbors": 10},
    }
    rows = []
    for name, arguments in settings.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append([name, *pool.submit(_fit_long_data, arguments).result()])
    return pd.DataFrame(rows, columns=["Setting", "Seconds", "Peak memory (GB)", "Variables kept"])


def _fit_long_data(arguments: dict[str, Any]) -> tuple[float, float, int]:
    X, y, _ = make_gradient_example(20_000, 50)
    model = SparseGradientLearning(1, n_features_to_select=1, **arguments).fit(X, y)
    model.set_params(n_components=2, n_features_to_select=None, alpha=model.alpha_max_ / 50)
    seconds, fit = timed(model.fit, X, y)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    return seconds, peak, int(fit.support_.sum())
