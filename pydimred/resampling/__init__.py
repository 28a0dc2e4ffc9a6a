"""Folds, the choice of dimension and the bootstrap, for any estimator."""
