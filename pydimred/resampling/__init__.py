"""Kept for methods that were written against version 0.1. New ones use `pydimred.base`."""
