"""Smoothers, as functions of arrays."""
