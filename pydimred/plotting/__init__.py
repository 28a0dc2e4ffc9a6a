"""Pictures of a fit, drawn with matplotlib. Each function takes `ax=` and returns the axes."""

from pydimred.plotting.biplot import plot_biplot
from pydimred.plotting.directions import plot_link, plot_response, plot_scores, plot_survival
from pydimred.plotting.paths import (
    plot_convergence,
    plot_criterion,
    plot_dimension,
    plot_path,
    plot_sufficiency,
)
from pydimred.plotting.variables import plot_importances, plot_loadings, plot_selection

__all__ = [
    "plot_biplot",
    "plot_convergence",
    "plot_criterion",
    "plot_dimension",
    "plot_importances",
    "plot_link",
    "plot_loadings",
    "plot_path",
    "plot_response",
    "plot_scores",
    "plot_selection",
    "plot_sufficiency",
    "plot_survival",
]
