"""From a user's responses, families and offset to a likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import choice
from pydimred.compute.types import Bools, Floats, Table
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.response import read_response
from pydimred.reduced_rank.likelihood import Likelihood
from pydimred.reduced_rank.pilot import gaussian_dispersions
from pydimred.reduced_rank.problem import RankProblem

# No two exposures differ by a factor of e to this power.
_WIDEST_LOG_EXPOSURE = 50.0


def read_families(family: Any, names: Sequence[str]) -> tuple[str, ...]:
    """The family of each response, from one name, a list of them, or a dict by column."""
    if isinstance(family, pd.Series) and not pd.api.types.is_numeric_dtype(family.index):
        family = family.to_dict()
    if isinstance(family, Mapping):
        if set(family) != set(names):
            raise InputError(
                f"`family` names {quoted(family)}, but the responses are {quoted(names)}. Name "
                "each response once."
            )
        family = [family[name] for name in names]
    given = [family] * len(names) if np.ndim(family) == 0 else list(family)
    if len(given) != len(names):
        raise InputError(
            f"`family` has {counted(len(given), 'name')} for {counted(len(names), 'response')}. "
            "Give one for all of them, or one for each."
        )
    return tuple(str(choice("family", name, ("gaussian", "binomial", "poisson"))) for name in given)


def check_ranges(values: Floats, families: Sequence[str], names: Sequence[str]) -> None:
    """Refuse values that a column's family cannot have."""

    def offending(family: str, is_outside: Bools) -> str:
        return quoted(np.array(names)[is_outside.any(axis=0) & np.equal(families, family)])

    is_negative = values < 0
    if listed := offending("poisson", is_negative):
        raise InputError(
            f"The Poisson response {listed} has negative values, which counts cannot. If they "
            'stand for missing values, mark them as missing. Otherwise use `family="gaussian"`.'
        )
    if listed := offending("binomial", is_negative | (values > 1)):
        start = f"The binomial response {listed} has values outside 0 to 1."
        fix = "Give 0/1 outcomes or proportions, or use the Poisson family for counts."
        if len(names) == 2 and not is_negative.any():
            raise InputError(
                f"{start} Columns are separate responses, not successes and failures. {fix}",
                in_r=f"{start} Unlike in `glm()`, the columns of `cbind()` are separate responses "
                f"here, not successes and failures. {fix}",
            )
        raise InputError(f"{start} {fix}")


def check_column_order(argument: str, given: Sequence[str], names: Sequence[str]) -> None:
    """Refuse columns that would be paired by position against what their names say."""
    if any(own != name and own in names for own, name in zip(given, names, strict=True)):
        raise InputError(
            f"`{argument}` has the columns {quoted(given)}, but the responses are "
            f"{quoted(names)}. Put its columns in that order."
        )


def read_offset(offset: Table, n: int, families: Sequence[str], names: Sequence[str]) -> Floats:
    """An n x m offset, from nothing, a number, a value for each row, or one for each cell."""
    m = len(families)
    if offset is None:
        return np.zeros((n, m))
    if isinstance(offset, Real):
        offset = np.full((n, m), offset)
    given = read_response(offset, "numeric", "offset")
    values = given.values
    if len(values) != n or values.shape[1] not in (1, m):
        raise InputError(
            f"`offset` has {counted(len(values), 'row')} and {counted(values.shape[1], 'column')}. "
            f"Give {counted(n, 'row')}, with one column or one for each of the {m} responses."
        )
    if values.shape[1] == m:
        check_column_order("offset", given.names, names)
    if values.shape[1] < m and families[0] == "multinomial":
        raise InputError(
            "An `offset` that all classes share has no effect on their probabilities. Give a "
            "column for each class, or leave it out."
        )
    if values.shape[1] < m and len(set(families)) > 1:
        warn(
            DataWarning(
                "The one `offset` was added to every response, whatever its family. To confine it, "
                "give a column for each response, with zeros where there is none."
            )
        )
    values = np.broadcast_to(values, (n, m))
    if (np.ptp(values, axis=0)[np.equal(families, "poisson")] > _WIDEST_LOG_EXPOSURE).any():
        warn(
            DataWarning(
                "`offset` varies too widely to be the logarithm of an exposure. If it is the "
                "exposure itself, give its logarithm."
            )
        )
    return values


def warn_of_empty(likelihood: Likelihood, names: Sequence[str]) -> None:
    """Name the responses that never vary, and whose slopes are therefore zero."""
    if likelihood.empty.any():
        listed = quoted(np.array(names)[likelihood.empty])
        warn(
            DataWarning(
                f"The response {listed} never occurs, or always does. Its slopes are zero, and its "
                "intercept is that of half an exception among the rows."
            )
        )


@dataclass(frozen=True)
class ResponseUnits:
    """What was subtracted from each response, and what it was then divided by."""

    centre: Floats
    scale: Floats


def in_working_units(problem: RankProblem) -> tuple[RankProblem, ResponseUnits]:
    """Centre the Gaussian responses, and among other families give each unit dispersion."""
    likelihood = problem.likelihood
    gaussian, observed = likelihood.has("gaussian"), likelihood.observed
    units = ResponseUnits(np.zeros(len(gaussian)), np.ones(len(gaussian)))
    if not gaussian.any():
        return problem, units
    y, offset = likelihood.y.copy(), likelihood.offset.copy()
    units.centre[gaussian] = problem.intercept[gaussian]
    y[gaussian] = ((y - offset - units.centre[:, None]) * observed)[gaussian]
    offset[gaussian] = 0.0
    if not gaussian.all():
        spread = np.sqrt(gaussian_dispersions(problem.features, y[gaussian], observed[gaussian]))
        # Less than this is what rounding leaves of a constant.
        varies = spread > 1e-15 * np.abs(units.centre[gaussian])
        units.scale[gaussian] = np.where(varies, spread, 1.0)
    likelihood = replace(likelihood, y=y / units.scale[:, None], offset=offset)
    return replace(problem, likelihood=likelihood, intercept=problem.intercept * ~gaussian), units
