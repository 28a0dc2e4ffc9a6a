"""Noticing a response that was left among the predictors."""

import numpy as np

from pydimred.core.design import Design
from pydimred.core.errors import DataWarning, quoted, warn
from pydimred.core.response import Response


def warn_of_leakage(design: Design, response: Response) -> None:
    """Name the predictors that equal the response."""
    copies = _copies_of_numbers(design, response) + _copies_of_classes(design, response)
    if copies:
        warn(
            DataWarning(
                f"The response is also among the predictors, as {quoted(dict.fromkeys(copies))}, "
                "so the fit will explain it by itself. Leave it out of them."
            )
        )


def _copies_of_numbers(design: Design, response: Response) -> list[str]:
    targets, values = response.values, design.values
    if response.classes is not None:
        if response.classes.dtype.kind not in "fiub":
            return []
        targets = response.classes[response.codes, None]
    copies = []
    for target in targets.T:
        # Two rows that differ in the response rule out nearly every column at no cost.
        low, high = target.argmin(), target.argmax()
        for j in np.flatnonzero((values[low] == target[low]) & (values[high] == target[high])):
            if target[low] != target[high] and np.array_equal(values[:, j], target):
                copies.append(design.recipe.terms[j])
    return copies


def _copies_of_classes(design: Design, response: Response) -> list[str]:
    if response.classes is None:
        return []
    recipe, copies = design.recipe, []
    position = {label: k for k, label in enumerate(response.classes.tolist())}
    for j, levels in enumerate(recipe.levels):
        if levels is not None and set(levels) == set(position):
            indicators = response.values == [position[level] for level in levels[1:]]
            if np.array_equal(design.values[:, np.equal(recipe.column_of_term, j)], indicators):
                copies.append(recipe.columns[j])
    return copies
