"""Deciding whether the distinct values of a text column really are categories."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from pydimred.core.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.core.numerals import conversion_advice, is_numeral

# Text with more distinct values than this has to be declared categorical.
MAX_TEXT_LEVELS = 100
# So few distinct values can be categories even if each occurs in only a row or two.
_FEW_LEVELS = 10

_MISSING_MARKS = frozenset(
    ["", ".", "..", "?", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "null"]
) | frozenset(["missing", "#n/a", "#value!", "#div/0!", "#ref!", "#num!"])
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{{4}})|(19|20)\d\d-(0\d|1[0-2])"
    rf"|(\d\d?\.?[- ])?{_MONTH}[- ](\d\d?,? )?\d{{2,4}})([ t]{_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?([^\d\s.,]\D*)")

# The same sentence for Python and for R.
_Message = tuple[str, str]


def check_labels(
    name: str,
    labels: Sequence[str],
    counts: Sequence[int],
    *,
    declared: bool,
    is_response: bool = False,
) -> None:
    """Refuse text that is numbers, dates, identifiers or one level spelled in several ways.

    `labels` are the distinct values of a column, without missing ones, and `counts` the rows that
    hold each. A column `declared` categorical gets at most a warning, unless every row differs.
    """
    rows = {label: int(count) for label, count in zip(labels, counts, strict=True) if count}
    subject = f"The response '{name}'" if is_response else f"Column '{name}'"
    if declared:
        _check_declared(subject, rows, is_response)
        return
    _check_separator(name, list(rows))
    numbers = None if is_response and _are_class_codes(rows) else _numbers(rows)
    problem = _dates(rows) or numbers or _too_many(rows, is_response) or _spellings(rows)
    if problem:
        declare = "If they really are categories, say so with"
        raise InputError(
            f'{subject} {problem[0]} {declare} `.astype("category")`.',
            in_r=f"{subject} {problem[1]} {declare} `factor()`.",
        )
    _check_missing_marks(subject, rows)


def _check_declared(subject: str, rows: dict[str, int], is_response: bool) -> None:
    if len(rows) > _FEW_LEVELS and len(rows) == sum(rows.values()):
        fix = "Give classes that several rows share" if is_response else "Leave it out"
        raise InputError(
            f"{subject} has a different level in each of its {len(rows)} rows "
            f"({quoted(rows, 4)}), like a name or an ID. {fix}, or convert it if it holds numbers."
        )
    # A reader that makes all text categorical also does so to numbers that it could not parse.
    doubt = _spellings(rows)
    if len(rows) > _FEW_LEVELS:
        if not all(label.isdigit() for label in rows):
            doubt = _numbers(rows) or doubt
        if doubt is None and 2 * len(rows) > sum(rows.values()):
            doubt = _too_many(rows, is_response)
    if doubt:
        used = f"Its {len(rows)} levels were used as they are."
        warn(DataWarning(f"{subject} {doubt[0]} {used}", in_r=f"{subject} {doubt[1]} {used}"))


def separator_error(name: str, separator: str) -> InputError:
    """The error for a column that holds whole lines of a file."""
    start = f"Column '{name}' holds several fields, so the file was read with the wrong separator."
    written = json.dumps(separator)
    return InputError(
        f"{start} Read it with `pd.read_csv(..., sep={written})`.",
        in_r=f"{start} Read it with `read.csv(..., sep = {written})`.",
    )


def _check_separator(name: str, labels: list[str]) -> None:
    for separator in ";\t|,":
        if labels and all(separator in label for label in labels):
            fields = labels[0].split(separator)
            in_header = name.count(separator) == len(fields) - 1
            # R turns the separators in a header into dots.
            in_r_header = name.count(".") >= len(fields) - 1 and any(map(is_numeral, fields))
            if (in_header and len(fields) > 2) or (separator != "," and (in_header or in_r_header)):
                raise separator_error(name, separator)


def _is_missing_mark(label: str) -> bool:
    return label.strip().casefold() in _MISSING_MARKS


def _are_class_codes(rows: dict[str, int]) -> bool:
    return len(rows) <= _FEW_LEVELS and all(label.removeprefix("-").isdigit() for label in rows)


def _are_most(some: list[str], rows: dict[str, int]) -> bool:
    """Whether these labels fill over half of the rows that hold anything."""
    filled = sum(count for label, count in rows.items() if not _is_missing_mark(label))
    return 2 * sum(rows[label] for label in some) > filled


def _dates(rows: dict[str, int]) -> _Message | None:
    dates = [label for label in rows if _DATE.fullmatch(label.strip())]
    if not _are_most(dates, rows):
        return None
    start = f"holds dates or times such as '{dates[0]}'. Leave it out, or make it a number such as"
    return (
        f"{start} days since a start, after `pd.to_datetime(column, format=...)`.",
        f"{start} days since a start, with `as.numeric(as.Date(column, format = ...))`.",
    )


def _numbers(rows: dict[str, int]) -> _Message | None:
    numerals = [label for label in rows if is_numeral(label)]
    if not _are_most(numerals, rows) and len(numerals) <= max(_FEW_LEVELS, len(rows) / 2):
        return _numbers_with_unit(rows)
    known = set(numerals)
    strays = [label for label in rows if label not in known]
    example = max(numerals[:100], key=lambda label: sum(not c.isdigit() for c in label))
    python, r = conversion_advice(numerals)
    start = f"holds numbers as text, such as '{example}'"
    if not strays:
        return f"{start}. {python}.", f"{start}. {r}."
    listed = ", ".join(json.dumps(label, ensure_ascii=False) for label in strays[:6])
    count = counted(sum(rows[label] for label in strays), "row")
    start += f", and also {quoted(strays)} in {count}."
    start += " If that means a missing value, read the file with"
    rest = ""
    if not all(map(_is_missing_mark, strays)):
        rest = " If it is a heading, a unit or a note, remove its line from the file."
    return (
        f"{start} `pd.read_csv(..., na_values=[{listed}])`.{rest} {python}.",
        f'{start} `read.csv(..., na.strings = c("NA", {listed}))`.{rest} {r}.',
    )


def _numbers_with_unit(rows: dict[str, int]) -> _Message | None:
    if len(rows) <= _FEW_LEVELS:
        return None
    matches = [_WITH_UNIT.fullmatch(label) for label in rows if not _is_missing_mark(label)]
    units = {match and match[1] for match in matches}
    if len(units) != 1 or None in units:
        return None
    unit = units.pop()
    start = f"holds numbers followed by '{unit}'. Remove the unit and convert them with"
    written = json.dumps(unit, ensure_ascii=False)
    return (
        f"{start} `pd.to_numeric(column.str.removesuffix({written}))`.",
        f'{start} `as.numeric(sub({written}, "", column, fixed = TRUE))`.',
    )


def _too_many(rows: dict[str, int], is_response: bool) -> _Message | None:
    n_levels, n = len(rows), sum(rows.values())
    mostly_distinct = n_levels > _FEW_LEVELS and 2 * n_levels > n
    if not (mostly_distinct or n_levels > MAX_TEXT_LEVELS or 4 < n_levels == n):
        return None
    start = (
        f"has {n_levels} different values in {n} rows ({quoted(rows, 4)}), like a name, an ID or "
        "free text."
    )
    if is_response:
        message = f"{start} Give numbers, or classes that several rows share."
        return message, message
    return (
        f"{start} Leave it out with `drop(columns=...)`, or move it to the index with `set_index`.",
        f"{start} Leave it out of the predictors.",
    )


def simplified(label: str) -> str:
    """A label without the differences that nobody means: case, spacing and encoding of accents."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def _spellings(rows: dict[str, int]) -> _Message | None:
    groups = defaultdict(list)
    for label in rows:
        groups[simplified(label)].append(label)
    alike = next((group for group in groups.values() if len(group) > 1), None)
    if alike is None:
        return None
    start = f"has values that differ only in case or spaces: {quoted(alike)}. Spell them alike, as"
    return (
        f"{start} with `column.str.strip().str.lower()`.",
        f"{start} with `tolower(trimws(column))`.",
    )


def _check_missing_marks(subject: str, rows: dict[str, int]) -> None:
    marks = [label for label in rows if _is_missing_mark(label)]
    if not marks:
        return
    count = counted(sum(rows[mark] for mark in marks), "row")
    listed = ", ".join(json.dumps(mark, ensure_ascii=False) for mark in marks)
    python = f"read the file with `pd.read_csv(..., na_values=[{listed}])`"
    r = f'read the file with `read.csv(..., na.strings = c("NA", {listed}))`'
    if any(not mark.strip() for mark in marks):
        start = f"{subject} is blank in {count}. Give those rows a level, or if they are missing,"
        raise InputError(f"{start} {python}.", in_r=f"{start} {r}.")
    start = f"{subject} has {quoted(marks)} in {count}, used as a level. If it means missing,"
    warn(DataWarning(f"{start} {python}.", in_r=f"{start} {r}."))
