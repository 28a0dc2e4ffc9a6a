"""The paired samples of the distance functions, each rows or the distances between rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Target
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.inputs.censoring import is_censored_record
from pydimred.inputs.containers import unpack
from pydimred.inputs.data import check_paired, check_row_order, read_weights
from pydimred.inputs.design import Design
from pydimred.inputs.distances import looks_like_distances, read_distances
from pydimred.inputs.response import PLAIN_KINDS, Response, read_response
from pydimred.inputs.table import read_table


def read_samples(
    x: Target, y: Target, precomputed: Any = None, sample_weight: Any = None, z: Target = None
) -> tuple[Response, ...]:
    """Read two or three paired samples of numbers, classes or distances. Any may be constant.

    In a table of several columns, any two levels of a categorical column are a distance 1 apart.
    Rows of weight zero are left out.
    """
    given = {"x": x, "y": y} | ({} if z is None else {"z": z})
    declared = _names_of_distances(precomputed, list(given))
    samples = [_read_sample(value, name, name in declared) for name, value in given.items()]
    n = len(samples[0])
    check_paired(x, y, n, len(samples[1]), "x")
    if len(samples[-1]) != n:
        raise InputError(
            f"`z` has {counted(len(samples[-1]), 'row')} but `x` has {n}. Take both from the same "
            "rows of the data."
        )
    check_row_order(**given, sample_weight=sample_weight)
    if sample_weight is None or ((weights := read_weights(sample_weight, n)) == 1).all():
        return tuple(samples)
    samples = [replace(sample, weights=weights) for sample in samples]
    return tuple(one if weights.all() else one.take(np.flatnonzero(weights)) for one in samples)


def _names_of_distances(precomputed: Any, names: list[str]) -> list[str]:
    if precomputed is None:
        return []
    listed = list(precomputed) if isinstance(precomputed, list | tuple) else [precomputed]
    if not all(isinstance(name, str) and name in (*names, "both") for name in listed):
        options = ", ".join(f'"{name}"' for name in (*names, "both"))
        raise InputError(
            f"`precomputed` must be {options} or a list of names, not `{precomputed!r}`."
        )
    return [*listed, "x", "y"] if "both" in listed else listed


def _read_sample(value: Target, argument: str, is_distances: bool) -> Response:
    if is_distances:
        matrix = value.values if isinstance(value, Design | Response) else value
        distances = read_distances(matrix, argument)
        return Response(distances.mean(axis=1, keepdims=True), (argument,), distances=distances)
    is_lone = value is None or isinstance(value, Response | pd.Series) or is_censored_record(value)
    if not is_lone and not isinstance(value, Design):
        value = unpack(value, argument)
        is_lone = value.ndim == 1 or value.shape[1] == 1
    if is_lone:
        sample = read_response(value, argument=argument, kinds=(*PLAIN_KINDS, "distances"))
    else:
        sample = _with_equidistant_levels(read_table(value, argument))
    if sample.distances is None and looks_like_distances(sample.values):
        start = (
            f"`{argument}` looks like a matrix of distances, but was read as {len(sample)} "
            "variables. If it is, give"
        )
        fix, in_r = f'`precomputed="{argument}"`', f"`as.dist({argument})`"
        warn(DataWarning(f"{start} {fix}.", in_r=f"{start} {in_r}."))
    return sample


def _with_equidistant_levels(design: Design) -> Response:
    """Give each baseline level a term too, or distances would depend on which level it is."""
    recipe, values = design.recipe, design.values
    baselines = {}
    for j, levels in enumerate(recipe.levels):
        if levels is not None and recipe.column_of_term.count(j) == len(levels) - 1 > 1:
            baselines[f"{recipe.columns[j]}_{levels[0]}"] = np.equal(recipe.column_of_term, j)
    if not baselines:
        return Response(values, recipe.terms)
    values = np.column_stack([values, *(1 - values[:, own].sum(1) for own in baselines.values())])
    is_level = np.append(np.any(list(baselines.values()), axis=0), [True] * len(baselines))
    values *= np.where(is_level, np.sqrt(0.5), 1.0)
    return Response(values, (*recipe.terms, *baselines))
