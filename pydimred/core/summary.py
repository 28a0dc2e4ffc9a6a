"""The summary of a fit, which Python and R both print."""

import html
import textwrap
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pydimred.compute.types import Floats

_MOST_ROWS = 100
_FORMAT = "{:.4g}".format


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

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        facts = pd.Series(self.facts, dtype=object).to_frame()
        with pd.option_context("display.max_colwidth", None):
            parts = [f"<h4>{html.escape(self.title)}</h4>", facts.to_html(header=False, border=0)]
        for caption, table in self.tables.items():
            shown = table.to_html(float_format=_FORMAT, na_rep="", max_rows=_MOST_ROWS, border=0)
            parts += [f"<p><b>{html.escape(caption)}</b></p>", shown]
        return "\n".join([*parts, *(f"<p>{html.escape(note)}</p>" for note in self.notes)])


class Record:
    """A base for a result that has a `summary`, and is shown as that is."""

    def summary(self) -> Summary:
        """The result as labelled facts and tables."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def fields_as_html(record: Any) -> str:
    """What a notebook shows of a small dataclass or named tuple: a row for each field."""
    fields = record._asdict() if hasattr(record, "_asdict") else vars(record)
    facts = {k: _FORMAT(v) if isinstance(v, float) else str(v) for k, v in fields.items()}
    return Summary(type(record).__name__, facts)._repr_html_()


def _printed(table: pd.DataFrame) -> str:
    if table.empty:
        return "(none)"
    text: str = table.head(_MOST_ROWS).to_string(float_format=_FORMAT, na_rep="")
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
