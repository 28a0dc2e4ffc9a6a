"""Cutting a response into slices, by the rule of the R package dr."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.response import Response


@dataclass(frozen=True)
class Slices:
    """Slice h is the rows `order[edges[h] : edges[h + 1]]`. None is empty."""

    order: Ints
    edges: list[int]

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __iter__(self) -> Iterator[Ints]:
        return (self.order[self.edges[h] : self.edges[h + 1]] for h in range(len(self)))


def slicings(
    response: Response, n_slices: int, n_projections: int, rng: np.random.Generator
) -> Iterator[Slices]:
    """The one slicing of a number or of classes, or one for each random projection of several."""
    values = response.values
    if response.classes is not None:
        yield cut(values[:, 0], len(response.classes))
        return
    # With a single row in each, slices would say nothing about the response.
    n_slices = min(n_slices, max(len(values) // 2, 2))
    if values.shape[1] == 1:
        yield cut(values[:, 0], n_slices)
        return
    centred = np.subtract(values, values[0], order="C")
    for direction in _spread_directions(n_projections, values.shape[1], rng):
        # Unlike BLAS, this rounds equal rows equally wherever they stand, so that ties stay ties.
        yield cut((centred * direction).sum(axis=1), n_slices)


def cut(values: Floats, n_slices: int) -> Slices:
    """Slices of about n // n_slices rows each, in rising order, that keep ties together.

    With at most `n_slices` distinct values, each is a slice. Otherwise one or two rows that are
    left over join the last slice, and more make a slice of their own.
    """
    n = len(values)
    order = values.argsort()
    ordered = values[order]
    # The places where a slice can end without parting equal values.
    ends = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    if len(ends) < n_slices:
        return Slices(order, [0, *ends.tolist(), n])
    edges = [0]
    while (position := ends.searchsorted(edges[-1] + n // n_slices)) < len(ends):
        if ends[position] >= n - 2:
            break
        edges.append(int(ends[position]))
    if len(edges) == 1:
        # One value fills nearly all the rows, and a lone slice would say nothing.
        edges.append(int(ends[np.abs(ends - n / 2).argmin()]))
    return Slices(order, [*edges, n])


def _spread_directions(count: int, length: int, rng: np.random.Generator) -> Floats:
    """Random unit rows in orthogonal sets, which cover the sphere better than independent ones."""
    size = min(count, length)
    frames = np.linalg.qr(rng.standard_normal((-(-count // size), length, size)))[0]
    return frames.transpose(0, 2, 1).reshape(-1, length)[:count]
