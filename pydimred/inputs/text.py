"""Deciding whether the distinct values of a text column really are categories.

Each diagnosis takes `rows`, the number of rows that hold each label, and gives the rest of a
sentence that begins with the column's name, or None if it finds nothing.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pydimred.errors import DataWarning, InputError, Wording, counted, literal, quoted, warn
from pydimred.inputs.numerals import conversion_advice, is_numeral

# Text with more distinct values than this has to be declared categorical.
MAX_TEXT_LEVELS = 100
# So few distinct values can be categories even if each occurs in only a row or two.
_FEW_LEVELS = 10

_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)\.?"
)
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{{4}})|(19|20)\d\d-(0\d|1[0-2])"
    rf"|(\d\d?\.?[- ]?)?{_MONTH}[- ]?(\d\d?,? )?\d{{2,4}})([ t]{_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?([^\d\s.,]\D*)")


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
    are_class_codes = is_response and len(rows) <= _FEW_LEVELS and _are_codes(rows)
    problem = (
        _dates(rows)
        or (None if are_class_codes else _numbers(rows))
        or _too_many(rows, is_response)
        or several_spellings(rows)
        or _blanks(rows)
    )
    if problem:
        declare = Wording('`.astype("category")`.', "`factor()`.")
        message = f"{subject} " + problem + " If they really are categories, say so with " + declare
        raise InputError(message.python, in_r=message.r)
    _warn_of(subject, _missing_marks(rows))


def _check_declared(subject: str, rows: dict[str, int], is_response: bool) -> None:
    if _FEW_LEVELS < len(rows) == sum(rows.values()):
        fix = "Give classes that several rows share" if is_response else "Leave it out"
        raise InputError(
            f"{subject} has a different level in each of its {len(rows)} rows "
            f"({quoted(rows, 4)}), like a name or an ID. {fix}, or convert it if it holds numbers."
        )
    # A reader that makes all text categorical also does so to numbers that it could not parse.
    doubt = _numbers(rows) if len(rows) > _FEW_LEVELS and not _are_codes(rows) else None
    if _are_mostly_distinct(rows):
        doubt = doubt or _too_many(rows, is_response)
    doubt = doubt or several_spellings(rows) or _blanks(rows)
    if doubt:
        _warn_of(subject, doubt + f" Its {len(rows)} levels were used as they are.")


def _warn_of(subject: str, doubt: Wording | None) -> None:
    if doubt:
        warn(DataWarning(f"{subject} {doubt.python}", in_r=f"{subject} {doubt.r}"))


def separator_error(name: str, separator: str) -> InputError:
    """The error for a column that holds whole lines of a file."""
    start = f"Column '{name}' holds several fields, so the file was read with the wrong separator."
    return InputError(
        f"{start} Read it with `pd.read_csv(..., sep={literal(separator)})`.",
        in_r=f"{start} Read it with `read.csv(..., sep = {literal(separator)})`.",
    )


def _check_separator(name: str, labels: list[str]) -> None:
    for separator in ";\t|,":
        if not (labels and all(separator in label for label in labels)):
            continue
        fields = labels[0].split(separator)
        # R turns the separators in a header into dots.
        in_header = name.count(separator) == len(fields) - 1 or (
            name.count(".") >= len(fields) - 1 and any(map(is_numeral, fields))
        )
        # One comma or bar is common within a value: '12,5', 'Smith, Ann', the genotype '0|1'.
        if in_header and (len(fields) > 2 or separator in ";\t"):
            raise separator_error(name, separator)


def _are_codes(rows: dict[str, int]) -> bool:
    return all(label.removeprefix("-").isdigit() for label in rows)


def _are_mostly_distinct(rows: dict[str, int]) -> bool:
    return len(rows) > max(_FEW_LEVELS, sum(rows.values()) / 2)


def _are_most(some: list[str], rows: dict[str, int]) -> bool:
    """Whether these labels fill over half of the rows that hold anything."""
    return bool(some) and 2 * sum(rows[label] for label in some) > sum(
        count for label, count in rows.items() if not is_missing_mark(label)
    )


def _held(labels: list[str], rows: dict[str, int]) -> str:
    return f"{quoted(labels)} in {counted(sum(rows[label] for label in labels), 'row')}"


def _dates(rows: dict[str, int]) -> Wording | None:
    dates = [label for label in rows if _DATE.fullmatch(label.strip())]
    if not _are_most(dates, rows):
        return None
    start = f"holds dates or times such as '{dates[0]}'. Leave it out, or make it a number such as"
    return Wording(
        f"{start} days since a start, after `pd.to_datetime(column, format=...)`.",
        f"{start} days since a start, with `as.numeric(as.Date(column, format = ...))`.",
    )


def _numbers(rows: dict[str, int]) -> Wording | None:
    numerals = [label for label in rows if is_numeral(label)]
    if not _are_most(numerals, rows) and len(numerals) <= max(_FEW_LEVELS, len(rows) / 2):
        return _numbers_with_unit(rows)
    example = max(numerals[:100], key=lambda label: sum(not c.isdigit() for c in label))
    start = f"holds numbers as text, such as '{example}'"
    strays = [label for label in rows if not is_numeral(label)]
    if not strays:
        return f"{start}. " + conversion_advice(numerals)
    start += f", and also {_held(strays, rows)}. "
    if all(map(is_missing_mark, strays)):
        fix = "If that means a missing value, " + reading_as_missing(strays) + ". "
    elif len(strays) > 5 or any(character.isdigit() for character in "".join(strays)):
        # To call '<0.5' or '12-' missing would throw a measurement away.
        fix = Wording.same("Rewrite those cells as plain numbers, or leave them empty. ")
    else:
        note = "If it is a heading, a unit or a note, remove its line from the file. "
        fix = f"{note}If it means a missing value, " + reading_as_missing(strays) + ". "
    return start + fix + conversion_advice(numerals)


def _numbers_with_unit(rows: dict[str, int]) -> Wording | None:
    if len(rows) <= _FEW_LEVELS:
        return None
    matches = [_WITH_UNIT.fullmatch(label) for label in rows if not is_missing_mark(label)]
    units = {match[1] for match in matches if match}
    if len(units) != 1 or not all(matches):
        return None
    unit = units.pop()
    start = f"holds numbers followed by '{unit}'. Remove the unit and convert them with"
    return Wording(
        f"{start} `pd.to_numeric(column.str.removesuffix({literal(unit)}))`.",
        f'{start} `as.numeric(sub({literal(unit)}, "", column, fixed = TRUE))`.',
    )


def _too_many(rows: dict[str, int], is_response: bool) -> Wording | None:
    n_levels, n = len(rows), sum(rows.values())
    if not (_are_mostly_distinct(rows) or n_levels > MAX_TEXT_LEVELS or 4 < n_levels == n):
        return None
    start = (
        f"has {n_levels} different values in {n} rows ({quoted(rows, 4)}), like a name, an ID or "
        "free text."
    )
    if is_response:
        return Wording.same(f"{start} Give numbers, or classes that several rows share.")
    return Wording(
        f"{start} Leave it out with `drop(columns=...)`, or move it to the index with `set_index`.",
        f"{start} Leave it out of the predictors.",
    )


def _blanks(rows: dict[str, int]) -> Wording | None:
    blanks = [label for label in rows if not label.strip()]
    if not blanks:
        return None
    start = f"has the blank {_held(blanks, rows)}. Give those rows a level, or if they are missing,"
    return f"{start} " + reading_as_missing(blanks) + "."


def _missing_marks(rows: dict[str, int]) -> Wording | None:
    marks = [label for label in rows if is_missing_mark(label)]
    if not marks:
        return None
    start = f"has {_held(marks, rows)}, used as a level. If it means missing, "
    return start + reading_as_missing(marks) + "."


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
