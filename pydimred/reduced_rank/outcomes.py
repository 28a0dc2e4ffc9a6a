"""From a user's responses, families, offset and trials to a likelihood."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from pydimred.arguments import choice
from pydimred.compute.types import Bools, Floats, Table
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import read_response
from pydimred.reduced_rank.likelihood import Likelihood

# No two exposures differ by a factor of e to this power.
_WIDEST_LOG_EXPOSURE = 50.0

Method = TypeVar("Method", bound=Callable[..., Any])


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
        fix = "Give 0/1 outcomes or proportions, or give the successes and their `trials`."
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


def read_likelihood(
    values: Floats,
    families: tuple[str, ...],
    names: Sequence[str],
    weights: Floats | None,
    offset: Table = None,
    trials: Table = None,
    kept: Bools | None = None,
) -> Likelihood:
    """Check n x m responses, and join them to the offsets and trials of the rows `kept`."""
    n, rows = (len(values), slice(None)) if kept is None else (len(kept), kept)
    offsets = read_offset(offset, n, families, names)[rows]
    if trials is None:
        check_ranges(values, families, names)
        return Likelihood.of(values, offsets, families, weights)
    if "binomial" not in families:
        raise InputError(
            '`trials` has no effect, because no response is binomial. Give `family="binomial"`, '
            "or leave it out."
        )
    is_binomial = np.equal(families, "binomial")
    totals = np.where(is_binomial, _read_cells("trials", trials, n, names, True)[rows], 1.0)
    check_ranges(values * ~is_binomial, families, names)
    _check_successes(values[:, is_binomial], totals[:, is_binomial], np.array(names)[is_binomial])
    return Likelihood.of(values, offsets, families, weights, totals)


def rows_kept(sample_weight: Any, design: Design) -> Bools | None:
    """Which of the user's rows the design has, if weights of zero have left any out."""
    if sample_weight is None:
        return None
    kept = np.asarray(sample_weight, dtype=float).ravel() > 0
    return kept if len(kept) > len(design) else None


def _check_successes(successes: Floats, totals: Floats, names: Any) -> None:
    if ((np.isnan(totals) & ~np.isnan(successes)) | (totals < 0)).any():
        raise InputError(
            "`trials` is missing or negative in some rows. Give the total of every count of "
            "successes, or mark that count as missing too."
        )
    if listed := quoted(names[((successes < 0) | (successes > totals)).any(axis=0)]):
        raise InputError(
            f"The response {listed} has values below 0 or above `trials`. Give the number of "
            "successes, and as `trials` the successes and failures together."
        )
    are_shares = ~(successes > 1).any(axis=0) & (abs(successes - 0.5) < 0.5 - 1e-8).any(axis=0)
    if listed := quoted(names[are_shares]):
        raise InputError(
            f"The response {listed} holds proportions, but with `trials` it must count the "
            "successes. Multiply it by the trials."
        )


def _read_cells(
    argument: str, value: Table, n: int, names: Sequence[str], partial: bool = False
) -> Floats:
    """An n x 1 or n x m array, from a number, a value for each row, or one for each cell."""
    m = len(names)
    if isinstance(value, Real):
        value = np.full((n, m), value)
    given = read_response(value, "numeric", argument, partial=partial)
    rows, columns = given.values.shape
    if rows != n or columns not in (1, m):
        raise InputError(
            f"`{argument}` has {counted(rows, 'row')} and {counted(columns, 'column')}. "
            f"Give {counted(n, 'row')}, with one column or one for each of the {m} responses."
        )
    if columns == m:
        check_column_order(argument, given.names, names)
    return given.values


def questions_third_argument(fit: Method) -> Method:
    """Decorate `fit`, whose third argument is the offset where scikit-learn has the weights."""

    @wraps(fit)
    def questioning(*given: Any, **named: Any) -> Any:
        fitted = fit(*given, **named)
        third = np.asarray(given[3] if len(given) > 3 else 0, dtype=float)
        could_be_weights = third.size > 1 and third.size == len(third) and (third >= 0).all()
        if could_be_weights and "sample_weight" not in named:
            warn(
                DataWarning(
                    "The third argument of `fit` was taken as `offset`. If it holds case weights, "
                    "give it as `sample_weight`. If it is an exposure, give its logarithm. Name an "
                    "offset, as in `offset=...`, and this warning goes."
                )
            )
        return fitted

    return cast(Method, questioning)


def read_offset(offset: Table, n: int, families: Sequence[str], names: Sequence[str]) -> Floats:
    """An n x m offset, which is zero if none is given."""
    m = len(families)
    if offset is None:
        return np.zeros((n, m))
    values = _read_cells("offset", offset, n, names)
    if values.shape[1] < m and families[0] == "multinomial":
        raise InputError(
            "An `offset` that all classes share has no effect on their probabilities. Give a "
            "column for each class, or leave it out. Case weights go in `sample_weight`."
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
