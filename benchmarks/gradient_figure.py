"""Draw the figure of docs/gradient-learning.md: `python -m benchmarks.gradient_figure`."""

from benchmarks.harness import ROOT
from pydimred import SparseGradientLearning
from pydimred.datasets import make_gradient_example


def draw() -> None:
    """The path, the cross-validation curve and the importances for the paper's first example."""
    import matplotlib.pyplot as plt

    from pydimred.plotting import plot_criterion, plot_importances, plot_path

    fit = SparseGradientLearning().fit(*make_gradient_example()[:2])
    figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
    for plot, ax in zip((plot_path, plot_criterion, plot_importances), axes, strict=True):
        plot(fit, ax=ax)
    figure.savefig(ROOT / "docs/figures/gradient-learning.png", dpi=75)


if __name__ == "__main__":
    draw()
