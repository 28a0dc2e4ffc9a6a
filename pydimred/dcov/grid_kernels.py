"""Compiled loops between rows and the grids on which their projections are binned.

`grids` holds one grid after another, a row of features to each node. Cells are finest within 1 of
zero and twice as wide in each octave beyond, so that outliers do not coarsen the rest.
"""

import math

import numpy as np

from pydimred.core.compiled import inlined, kernel
from pydimred.core.lanes import filled, load, store, total, width
from pydimred.core.types import Floats, Ints

CELLS_PER_OCTAVE = 128
_BITS_OF_ONE = 1023 << 52


def cell_widths(reach: float) -> Floats:
    """The width of the cell to the right of each node, on a grid that covers -reach to reach."""
    octaves = np.arange(int(CELLS_PER_OCTAVE * math.log2(reach + 1)) + 3) // CELLS_PER_OCTAVE
    half = 2.0**octaves / CELLS_PER_OCTAVE
    return np.concatenate([half[::-1], half])


@inlined
def _position(value: float, n_nodes: int) -> float:
    """Where on its grid a value lies. A float's bits grow linearly within each octave."""
    bits = np.float64(abs(value) + 1.0).view(np.int64) - _BITS_OF_ONE
    cells = min(bits * (CELLS_PER_OCTAVE / 2.0**52), n_nodes // 2 - 2)
    return n_nodes // 2 + math.copysign(cells, value)


@kernel
def bin_rows(projections: Floats, table: Floats, levels: Ints, grids: Floats) -> None:
    """Share each row's features between the two nodes about each of its projections."""
    n_nodes = len(grids) // projections.shape[1]
    for k in range(len(projections)):
        for m in range(projections.shape[1]):
            position = _position(projections[k, m], n_nodes)
            node, share = m * n_nodes + int(position), position - int(position)
            for j in range(0, table.shape[1], width(table)):
                features = load(table, levels[k], j)
                store(grids, node, j, load(grids, node, j) + (1.0 - share) * features)
                store(grids, node + 1, j, load(grids, node + 1, j) + share * features)


@kernel
def accumulate(grids: Floats, widths: Floats) -> float:
    """Turn each grid into running sums, and integrate their squared length."""
    integral = filled(grids, 0.0)
    for first in range(0, len(grids), len(widths)):
        for j in range(0, grids.shape[1], width(grids)):
            running = filled(grids, 0.0)
            for cell in range(len(widths)):
                running += load(grids, first + cell, j)
                store(grids, first + cell, j, running)
                integral += widths[cell] * running * running
    return total(integral)


@kernel
def read_slopes(projections: Floats, table: Floats, levels: Ints, grids: Floats) -> None:
    """Replace each projection by the product of its row's features and its cell's running sum."""
    n_nodes = len(grids) // projections.shape[1]
    for k in range(len(projections)):
        for m in range(projections.shape[1]):
            node = m * n_nodes + int(_position(projections[k, m], n_nodes))
            products = filled(table, 0.0)
            for j in range(0, table.shape[1], width(table)):
                products += load(table, levels[k], j) * load(grids, node, j)
            projections[k, m] = total(products)
