"""Sums of distances in O(n log n), for samples that are one column or classes."""

import numpy as np

from pydimred.compute.compiled import lean_kernel
from pydimred.compute.threads import interruptibly
from pydimred.compute.types import Floats, Ints
from pydimred.distance.sample import Sample, weighted

# Ctrl-C is seen between blocks.
_BLOCK_ROWS = 2**18


def sorted_sums(x: Sample, y: Sample) -> tuple[float, Floats, Floats]:
    """The sum over all k and l of the product of x's and y's distances, and each one's row sums."""
    if x.is_classes and y.is_classes:
        a, b = sorted_row_sums(x), sorted_row_sums(y)
        joint = x.values[:, 0] * (y.values.max() + 1) + y.values[:, 0]
        if y.weights is None:
            cells = interruptibly(np.unique, joint, return_counts=True)[1]
        else:
            cells = np.bincount(interruptibly(np.unique, joint, return_inverse=True)[1], y.weights)
        # Pairs that differ in both: those that differ in each, less those that differ in either.
        return float(weighted(a + b, y.weights).sum() - (y.size**2 - (cells**2).sum())), a, b
    if x.is_classes:
        products, b, a = sorted_sums(y, x)
        return products, a, b
    line, other = x.values[:, 0], y.values[:, 0]
    order = interruptibly(np.argsort, line)
    a, counts = _row_sums_on_line(x, order), y.counts(order)
    if y.is_classes:
        b = sorted_row_sums(y)
        earlier = _earlier_in_other_classes(other[order].astype(np.intp), counts)
    else:
        other_order = interruptibly(np.argsort, other)
        b = _row_sums_on_line(y, other_order)
        ranks = np.empty_like(order)
        ranks[other_order] = np.arange(1, len(x) + 1)
        earlier = other[order]
        ranks, tree = ranks[order], np.zeros((len(x) + 1, 2))
        for rows in (slice(first, first + _BLOCK_ROWS) for first in range(0, len(x), _BLOCK_ROWS)):
            _distances_to_earlier(earlier[rows], counts[rows], ranks[rows], tree)
    # In the order of x, row k adds its x to the pairs with earlier rows and takes it from the rest.
    masses = counts * line.take(order)
    return 2 * float((masses * (2 * earlier - b.take(order))).sum()), a, b


def sorted_row_sums(sample: Sample) -> Floats:
    """Each row's total distance to the others."""
    column = sample.values[:, 0]
    if not sample.is_classes:
        return _row_sums_on_line(sample, interruptibly(np.argsort, column))
    codes = column.astype(np.intp)
    sizes = np.bincount(codes, sample.weights)
    return (float(sizes.sum()) - sizes)[codes]


def sorted_squares(sample: Sample, row_sums: Floats) -> float:
    """The sum over all k and l of the squared distances."""
    if sample.is_classes:
        return float(weighted(row_sums, sample.weights).sum())
    column = sample.values[:, 0]
    masses = weighted(column, sample.weights)
    return 2 * float(sample.size * (masses * column).sum() - masses.sum() ** 2)


def _row_sums_on_line(sample: Sample, order: Ints) -> Floats:
    n, ordered = len(sample), sample.values[:, 0][order]
    if sample.weights is None:
        running, balance = ordered.cumsum(), np.arange(2.0 - n, n + 1.0, 2.0)
    else:
        counts = sample.weights[order]
        running, balance = (counts * ordered).cumsum(), 2 * counts.cumsum() - sample.size
    sums = np.empty(n)
    sums[order] = ordered * balance + (running[-1] - 2 * running)
    return sums


def _earlier_in_other_classes(codes: Ints, counts: Floats) -> Floats:
    """The weight of the earlier rows that are of another class."""
    # Narrow integers are sorted by radix, in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    sizes, earlier = np.bincount(codes, counts), counts.cumsum()
    earlier[order] -= counts[order].cumsum()
    return earlier + (sizes.cumsum() - sizes)[codes]


@lean_kernel
def _distances_to_earlier(values: Floats, counts: Floats, ranks: Ints, tree: Floats) -> None:
    """Replace each value by its total distance to the earlier ones, each `counts` times.

    `tree` is a Fenwick tree of the counts and sums so far, over the ranks 1 to n. Its spare first
    row has their totals.
    """
    n_so_far, sum_so_far = tree[0, 0], tree[0, 1]
    for k in range(len(values)):
        value, count, n_below, sum_below = values[k], counts[k], 0.0, 0.0
        node = np.uint64(ranks[k])
        while node:
            n_below += tree[node, 0]
            sum_below += tree[node, 1]
            node &= node - np.uint64(1)
        node = np.uint64(ranks[k])
        while node < np.uint64(len(tree)):
            tree[node, 0] += count
            tree[node, 1] += count * value
            node += node & (~node + np.uint64(1))
        values[k] = value * (2 * n_below - n_so_far) + (sum_so_far - 2 * sum_below)
        n_so_far += count
        sum_so_far += count * value
    tree[0, 0], tree[0, 1] = n_so_far, sum_so_far
