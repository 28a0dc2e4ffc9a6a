"""Cutting a response into slices, by the rule of the R package dr."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pydimred.compute.threads import interruptibly
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.censoring import chances_beyond
from pydimred.inputs.response import Response

# Sums of weights that are not whole numbers must not fall short of one by rounding.
_SLACK = 1e-7


class Slice(NamedTuple):
    """Some rows, and how much each counts. None counts them once each."""

    rows: Ints
    weights: Floats | None


def slicings(
    response: Response, n_slices: int, n_projections: int, rng: np.random.Generator
) -> Iterator[list[Slice]]:
    """The one slicing of a number or of classes, or one for each random projection of several."""
    values, weights = response.values, response.weights
    if response.is_censored:
        yield _censored_slices(response, n_slices)
        return
    columns: Iterable[Floats] = values.T
    if values.shape[1] > 1:
        centred = np.subtract(values, values[0], order="C")
        directions = _spread_directions(n_projections, values.shape[1], rng)
        # Unlike BLAS, this rounds equal rows equally wherever they stand, so that ties stay ties.
        columns = ((centred * direction).sum(axis=1) for direction in directions)
    total = len(values) if weights is None else weights.sum()
    count = _affordable(n_slices, total) if response.classes is None else len(response.classes)
    for column in columns:
        parts = cut(column, count, weights)
        yield [Slice(rows, None if weights is None else weights[rows]) for rows in parts]


def _affordable(n_slices: int, total: float) -> int:
    """With a single row in each, slices would say nothing about the response."""
    return min(n_slices, max(int(total / 2 + _SLACK), 2))


def cut(values: Floats, n_slices: int, weights: Floats | None = None) -> list[Ints]:
    """The rows of slices of about n // n_slices rows each, in rising order, with ties together.

    With at most `n_slices` distinct values, each is a slice. Otherwise one or two rows that are
    left over join the last slice, and more make a slice of their own.
    """
    order = interruptibly(np.argsort, values)
    ordered = values[order]
    # The places where a slice can end without parting equal values, and the rows up to each.
    ends = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    if len(ends) >= n_slices:
        n = len(values) if weights is None else weights.sum()
        below = ends + _SLACK if weights is None else weights[order].cumsum()[ends - 1] + _SLACK
        size, chosen, start = max((n + _SLACK) // n_slices, 1), [], 0.0
        while (position := below.searchsorted(start + size)) < len(ends):
            if below[position] >= n - 2:
                break
            chosen.append(position)
            start = below[position] - _SLACK
        # Where one value fills nearly all the rows, a lone slice would say nothing.
        ends = ends[chosen or [np.abs(below - _SLACK - n / 2).argmin()]]
    return [order[first:last] for first, last in pairwise([0, *ends.tolist(), len(values)])]


def _censored_slices(response: Response, n_slices: int) -> list[Slice]:
    """Slice the events, and share each censored row among later slices as Kaplan and Meier do.

    Those who outlive the last event make one more slice.
    """
    times, events = response.values.T
    weights = np.ones(len(times)) if response.weights is None else response.weights
    seen, counts = times[events > 0], weights[events > 0]
    ends = [seen[rows[-1]] for rows in cut(seen, _affordable(n_slices, counts.sum()), counts)]
    beyond = chances_beyond(np.array(ends), times, events, weights)
    shares = -np.diff(beyond, prepend=1.0, append=0.0) * weights[:, None]
    return [Slice(np.flatnonzero(own > 0), own[own > 0]) for own in shares.T if (own > 0).any()]


def _spread_directions(count: int, length: int, rng: np.random.Generator) -> Floats:
    """Random unit rows in orthogonal sets, which cover the sphere better than independent ones."""
    size = min(count, length)
    frames = np.linalg.qr(rng.standard_normal((-(-count // size), length, size)))[0]
    return frames.transpose(0, 2, 1).reshape(-1, length)[:count]
