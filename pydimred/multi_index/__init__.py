"""Multi-index models: the directions that predict best, fitted together with a smooth link."""

from pydimred.multi_index.estimators import MultiIndexClassifier, MultiIndexRegressor

__all__ = ["MultiIndexClassifier", "MultiIndexRegressor"]
