"""Fast supervised dimension reduction."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "core.errors": ("DataWarning", "InputError"),
    "core.subspace": ("subspace_distance",),
    "distance": ("distance_correlation", "distance_covariance", "distance_covariance_test"),
    "smoothing": ("LocalLinearClassifier", "LocalLinearRegressor"),
    "resampling": ("bootstrap_subspace", "select_dimension"),
    "inverse": ("PHD", "SAVE", "SIR", "DirectionalRegression"),
    "dcov": ("DCovSDR", "DCovSVS"),
    "single_index": ("SimLasso", "great_circle_descent"),
    "reduced_rank": ("ReducedRankClassifier", "ReducedRankRegressor"),
    "gradient": ("SparseGradientLearning",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            value = getattr(import_module(f"{__name__}.{home}"), name)
            # Saved fits name their classes by this module, so that files can move.
            if isinstance(value, type):
                value.__module__ = __name__
            return value
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
