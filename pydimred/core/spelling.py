"""How the values of a text column are spelled: variants of one level, and marks for missing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

from pydimred.core.errors import Wording, literal, quoted

_MISSING_MARKS = frozenset(
    ["", ".", "..", "?", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "null"]
) | frozenset(["missing", "#n/a", "#value!", "#div/0!", "#ref!", "#num!"])
# Terminal colours, control characters, soft hyphens, zero-width spaces and byte-order marks.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")


def simplified(label: str) -> str:
    """A label without the differences that nobody means: case, spacing and encoding."""
    return " ".join(unicodedata.normalize("NFKC", _INVISIBLE.sub("", label)).casefold().split())


def is_missing_mark(label: str) -> bool:
    """Whether a label is one that people and spreadsheets write for a missing value."""
    return simplified(label) in _MISSING_MARKS


def reading_as_missing(marks: Iterable[str]) -> Wording:
    """How to make these labels missing values."""
    listed = ", ".join(map(literal, marks))
    return Wording(
        f"read the file with `pd.read_csv(..., na_values=[{listed}])`",
        f'read the file with `read.csv(..., na.strings = c("NA", {listed}))`',
    )


def several_spellings(rows: Mapping[str, int]) -> Wording | None:
    """Describe a level that is spelled in several ways, given the rows that hold each label."""
    groups = defaultdict(list)
    for label in sorted(rows, key=lambda label: -rows[label]):
        groups[simplified(label)].append(label)
    alike = next((group for group in groups.values() if len(group) > 1), None)
    if alike is None:
        return None
    if len({label.strip().lower() for label in alike}) == 1:
        cause = "case or spaces"
        fix = Wording("column.str.strip().str.lower()", "tolower(trimws(column))")
    else:
        cause = "spaces or characters that do not show"
        usual, odd = literal(alike[0]), literal(alike[-1])
        fix = Wording(
            f"column.replace({odd}, {usual})", f"replace(column, column == {odd}, {usual})"
        )
    start = f"has values that differ only in {cause}: {quoted(alike)}."
    return f"{start} Spell them alike, as with `" + fix + "`."
