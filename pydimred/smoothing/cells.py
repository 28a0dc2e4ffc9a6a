"""Summarising many rows by a bounded number of cells, which makes smoothing linear in n."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pydimred.core.types import Floats, Ints
from pydimred.smoothing.kernels import add_moments

MOST_CELLS = 4096


@dataclass(frozen=True)
class Cells:
    """Groups of nearby rows. The rows of a cell share a kernel weight but keep their own values.

    A local fit is then still an exact weighted least squares fit, so a plane is reproduced.

    Attributes
    ----------
    moments : for each cell, the (1 + d) x (1 + d + q) sums of (1, x) times (1, x, y).
    """

    moments: Floats

    @classmethod
    def of(cls, points: Floats, targets: Floats, cell: Ints) -> Cells:
        """Sum the rows by their cell, numbered from 0."""
        d, q = points.shape[1], targets.shape[1]
        moments = np.zeros((cell.max() + 1, 1 + d, 1 + d + q))
        add_moments(np.ascontiguousarray(points), np.ascontiguousarray(targets), cell, moments)
        return cls(moments)

    @property
    def counts(self) -> Floats:
        """The number of rows in each cell."""
        return self.moments[:, 0, 0]

    @property
    def centres(self) -> Floats:
        """The mean position of each cell."""
        return self.moments[:, 1:, 0] / self.counts[:, None]


def partition(points: Floats, most_cells: int = MOST_CELLS) -> Ints:
    """Each row's cell. While the rows are few enough, each has its own.

    Otherwise the cells with the largest sums of squares are cut at the mean of their widest
    coordinate, round after round.
    """
    if len(points) <= most_cells:
        return np.arange(len(points))
    rows, columns = np.arange(len(points)), np.ascontiguousarray(points.T)
    cell, count = np.zeros(len(points), dtype=np.intp), 1
    while count < most_cells:
        sizes = np.bincount(cell)
        means = np.array([np.bincount(cell, column) for column in columns]) / sizes
        gaps = columns - means.take(cell, axis=1)
        scatter = np.array([np.bincount(cell, gap * gap) for gap in gaps])
        # Rounding must decide neither between equal spreads, nor about a row at the mean.
        spread = scatter.sum(axis=0)
        widest = np.argmax(scatter >= scatter.max(axis=0) * (1 - 1e-6), axis=0)
        above = gaps[widest[cell], rows] > 1e-9
        spread[np.bincount(cell, above) % sizes == 0] = 0.0
        cut = np.flatnonzero(spread > spread.max() / 7)
        cut = cut[np.argsort(-spread[cut], kind="stable")[: most_cells - count]]
        if len(cut) == 0:
            break
        upper_half = np.arange(count)
        upper_half[cut] = count + np.arange(len(cut))
        cell, count = np.where(above, upper_half[cell], cell), count + len(cut)
    return cell
