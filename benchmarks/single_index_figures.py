"""Draw the figures of the single-index pages: `python -m benchmarks.single_index_figures`."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from benchmarks.harness import ROOT
from pydimred import SimLasso
from pydimred.datasets import load_boston
from pydimred.plotting import plot_criterion, plot_path, plot_response


def draw_boston() -> None:
    """The paper's Figure 2, with the cross-validation curve between its panels."""
    X, medv = load_boston()
    y = np.log(medv).rename("log(medv)")
    fit = SimLasso().fit(X, y)
    figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
    plot_path(fit, ax=axes[0])
    plot_criterion(fit, ax=axes[1])
    plot_response(fit, X, y, ax=axes[2])
    figure.savefig(ROOT / "docs/figures/single-index-boston.png", dpi=75)


def draw_angles() -> None:
    """The paper's Figure 1, from the table that the page already holds."""
    page = (ROOT / "docs/benchmarks/single-index.md").read_text(encoding="utf-8")
    markdown = page.split("<!-- table: simlasso_angles -->\n")[1].split("<!-- end -->")[0]
    angles = pd.read_csv(io.StringIO(markdown), sep=r"\s*\|\s*", skiprows=[1], engine="python")
    figure, ax = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
    for column, style in ("Unpenalised", "s--"), ("Tuned", "o-"):
        ax.plot(angles["p"], angles[column], style, label=column)
    ax.set(xlabel="Predictors (100 rows)", ylabel="Mean angle to the truth (degrees)", ylim=(0, 90))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left")
    figure.savefig(ROOT / "docs/figures/single-index-angles.png", dpi=90)


if __name__ == "__main__":
    draw_boston()
    draw_angles()
