"""Compiled kernels, lanes, threads, progress and memory."""
