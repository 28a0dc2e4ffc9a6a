"""Whitening, subspaces and L-BFGS."""
