"""The summary of a fit, which Python and R both print."""

import textwrap
from dataclasses import dataclass, field

import pandas as pd

from pydimred.compute.types import Floats

_MOST_ROWS = 100


@dataclass(frozen=True, repr=False)
class Summary:
    """A title, labelled facts, captioned tables and closing notes.

    R prints the same parts, so the text uses words ("directions") instead of argument names.
    """

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        width = max(map(len, self.facts), default=0) + 1
        facts = "\n".join(f"{label + ':':<{width}} {text}" for label, text in self.facts.items())
        tables = [f"{caption}:\n{_printed(table)}" for caption, table in self.tables.items()]
        notes = [textwrap.fill(note, 80) for note in self.notes]
        return "\n\n".join([self.title, facts, *tables, *notes])


def _printed(table: pd.DataFrame) -> str:
    if table.empty:
        return "(none)"
    text: str = table.head(_MOST_ROWS).to_string(float_format="{:.4g}".format, na_rep="")
    if len(table) > _MOST_ROWS:
        text += f"\n... and {len(table) - _MOST_ROWS} more, which are in the summary's `tables`"
    return text


def describe_convergence(n_iter: int, converged: bool) -> str:
    """The fact that every iterative method reports."""
    return f"{n_iter} ({'converged' if converged else 'not converged'})"


def rows_to_show(d: int) -> int:
    """How many directions a table lists: the d that were kept, and a few more."""
    return max(d + 2, 4)


def eigenvalue_table(values: Floats, d: int) -> pd.DataFrame:
    """The leading eigenvalues, with their cumulative share of the total size."""
    sizes = abs(values)
    table = pd.DataFrame(
        {"eigenvalue": values, "cumulative share": sizes.cumsum() / (sizes.sum() or 1)},
        index=[f"dir{j + 1}" for j in range(len(values))],
    )
    return table.head(rows_to_show(d))
