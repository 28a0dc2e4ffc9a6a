"""Folds, held-out curves, the rule that picks from a curve, and the choice of dimension."""
