"""The Boston housing data, and the simulation models of the methods' papers."""

from pydimred.datasets.boston import load_boston
from pydimred.datasets.dcov_models import make_circle, make_sdr_model, make_selection_study
from pydimred.datasets.gradient_models import make_gradient_example, make_rings
from pydimred.datasets.index_models import make_reduced_rank, make_single_index
from pydimred.datasets.simulation import Simulation

__all__ = [
    "Simulation",
    "load_boston",
    "make_circle",
    "make_gradient_example",
    "make_reduced_rank",
    "make_rings",
    "make_sdr_model",
    "make_selection_study",
    "make_single_index",
]
