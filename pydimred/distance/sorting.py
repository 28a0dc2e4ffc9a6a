"""Sums of distances in O(n log n), for samples that are one column or classes."""

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats, Ints
from pydimred.distance.sample import Sample


def sorted_sums(x: Sample, y: Sample) -> tuple[float, Floats, Floats]:
    """The sum over all k and l of the product of x's and y's distances, and each one's row sums."""
    if x.is_classes and y.is_classes:
        a, b = sorted_row_sums(x), sorted_row_sums(y)
        joint = x.values[:, 0] * (y.values.max() + 1) + y.values[:, 0]
        alike = float((np.unique(joint, return_counts=True)[1] ** 2).sum())
        # Pairs that differ in both: those that differ in each, less those that differ in either.
        return float(a.sum() + b.sum()) - (len(x) ** 2 - alike), a, b
    if x.is_classes:
        products, b, a = sorted_sums(y, x)
        return products, a, b
    line, other = x.values[:, 0], y.values[:, 0]
    order = np.argsort(line)
    a = _row_sums_on_line(line, order)
    if y.is_classes:
        b = sorted_row_sums(y)
        earlier = _earlier_in_other_classes(other[order].astype(np.intp), int(other.max()) + 1)
    else:
        other_order = np.argsort(other)
        b = _row_sums_on_line(other, other_order)
        ranks = np.empty_like(order)
        ranks[other_order] = np.arange(1, len(x) + 1)
        earlier = other[order]
        _distances_to_earlier(earlier, ranks[order], np.zeros((len(x) + 1, 2)))
    # In the order of x, row k adds its x to the pairs with earlier rows and takes it from the rest.
    return 2 * float((line[order] * (2 * earlier - b[order])).sum()), a, b


def sorted_row_sums(sample: Sample) -> Floats:
    """Each row's total distance to the others."""
    column = sample.values[:, 0]
    if not sample.is_classes:
        return _row_sums_on_line(column, np.argsort(column))
    codes = column.astype(np.intp)
    return (float(len(codes)) - np.bincount(codes))[codes]


def sorted_squares(sample: Sample, row_sums: Floats) -> float:
    """The sum over all k and l of the squared distances."""
    if sample.is_classes:
        return float(row_sums.sum())
    column = sample.values[:, 0]
    return 2 * float(len(column) * (column * column).sum() - column.sum() ** 2)


def _row_sums_on_line(column: Floats, order: Ints) -> Floats:
    n, ordered = len(column), column[order]
    running = ordered.cumsum()
    sums = np.empty(n)
    sums[order] = ordered * np.arange(2.0 - n, n + 1.0, 2.0) + (running[-1] - 2 * running)
    return sums


def _earlier_in_other_classes(codes: Ints, n_classes: int) -> Floats:
    """How many earlier rows are of another class."""
    # Narrow integers are sorted by radix, in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(n_classes)), kind="stable")
    sizes = np.bincount(codes)
    counts = np.empty(len(codes))
    counts[order] = order - (np.arange(len(codes)) - np.repeat(sizes.cumsum() - sizes, sizes))
    return counts


@kernel
def _distances_to_earlier(values: Floats, ranks: Ints, tree: Floats) -> None:
    """Replace each value by its total distance to the earlier ones.

    `tree` is an empty Fenwick tree over the ranks 1 to n, of counts and of sums.
    """
    so_far = 0.0
    for k in range(len(values)):
        value, n_below, sum_below = values[k], 0.0, 0.0
        node = np.uint64(ranks[k])
        while node:
            n_below += tree[node, 0]
            sum_below += tree[node, 1]
            node &= node - np.uint64(1)
        node = np.uint64(ranks[k])
        while node < np.uint64(len(tree)):
            tree[node, 0] += 1.0
            tree[node, 1] += value
            node += node & (~node + np.uint64(1))
        values[k] = value * (2 * n_below - k) + (so_far - 2 * sum_below)
        so_far += value
