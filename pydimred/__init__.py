"""Fast supervised dimension reduction."""

from pydimred.assessment.bootstrap import SubspaceBootstrap, bootstrap_subspace
from pydimred.assessment.coordinates import coordinate_test
from pydimred.assessment.sufficiency import Sufficiency, sufficiency
from pydimred.dcov import DCovSDR, DCovSVS
from pydimred.distance import (
    IndependenceTest,
    distance_correlation,
    distance_covariance,
    distance_covariance_test,
    partial_distance_correlation,
)
from pydimred.errors import DataWarning, InputError
from pydimred.gradient import SparseGradientLearning
from pydimred.inverse import PHD, SAVE, SIR, DirectionalRegression
from pydimred.linalg.subspace import subspace_distance
from pydimred.multi_index import MultiIndexClassifier, MultiIndexRegressor
from pydimred.reduced_rank import ReducedRankClassifier, ReducedRankRegressor
from pydimred.single_index import GreatCircleResult, SimLasso, great_circle_descent
from pydimred.tuning.dimension import DimensionChoice, select_dimension
from pydimred.tuning.scoring import HeldOut
from pydimred.tuning.smoothers import LocalLinearClassifier, LocalLinearRegressor

__version__ = "0.2.0"

__all__ = [
    "PHD",
    "SAVE",
    "SIR",
    "DCovSDR",
    "DCovSVS",
    "DataWarning",
    "DimensionChoice",
    "DirectionalRegression",
    "GreatCircleResult",
    "HeldOut",
    "IndependenceTest",
    "InputError",
    "LocalLinearClassifier",
    "LocalLinearRegressor",
    "MultiIndexClassifier",
    "MultiIndexRegressor",
    "ReducedRankClassifier",
    "ReducedRankRegressor",
    "SimLasso",
    "SparseGradientLearning",
    "SubspaceBootstrap",
    "Sufficiency",
    "bootstrap_subspace",
    "coordinate_test",
    "distance_correlation",
    "distance_covariance",
    "distance_covariance_test",
    "great_circle_descent",
    "partial_distance_correlation",
    "select_dimension",
    "subspace_distance",
    "sufficiency",
]

# Saved fits name their classes by this module, so that files can move without breaking them.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
