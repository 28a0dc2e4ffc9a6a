"""Recognising numbers that a file reader left as text, and saying how to convert them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pydimred.errors import Wording, literal

# Signs around or inside a number, and what each must become for a parser to read it.
_SYMBOLS = {
    **dict.fromkeys("%$€£¥₹)\u00a0\u202f\u2009\u2019", ""),
    "\u2212": "-",
    "(": "-",
}
_WITHOUT_SYMBOLS = str.maketrans(_SYMBOLS)
_NUMERAL = re.compile(r"[-+]? ?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?|[-+]?(inf|Inf)", re.ASCII)


@dataclass(frozen=True)
class _Notation:
    decimal: str
    thousands: str = ""

    def reads(self, numerals: Sequence[str]) -> bool:
        whole = r"\d*"
        if self.thousands:
            whole = rf"(\d*|[1-9]\d{{0,2}}({re.escape(self.thousands)}\d{{3}})+)"
        number = rf"[-+]? ?({whole}({re.escape(self.decimal)}\d*)?([eE][-+]?\d+)?|inf|Inf)"
        return all(map(re.compile(number).fullmatch, numerals))


_NOTATIONS = (
    _Notation("."),
    _Notation(","),
    _Notation(".", ","),
    _Notation(",", "."),
    _Notation(".", " "),
    _Notation(",", " "),
    _Notation(".", "'"),
)


def is_numeral(label: str) -> bool:
    """Whether text is a number in some notation: 12.5, 12,5, 1 200, $3 or 40%."""
    return _NUMERAL.fullmatch(_bare(label)) is not None


def _bare(label: str) -> str:
    return label.translate(_WITHOUT_SYMBOLS).strip()


def conversion_advice(numerals: Sequence[str]) -> Wording:
    """How to turn these numerals into numbers. It does not guess what 1,234 or 1.234 means."""
    bare = [_bare(numeral) for numeral in numerals]
    characters = set("".join(numerals))
    symbols = [(old, new) for old, new in _SYMBOLS.items() if old in characters]
    possible = [notation for notation in _NOTATIONS if notation.reads(bare)]
    if not possible:
        return Wording.same("They are not all written the same way: correct them in the file.")
    first, steps = possible[0], _steps(possible[0], symbols)
    for other in possible:
        if other.thousands == first.decimal and first.decimal in characters:
            either = f"If '{first.decimal}' is a decimal mark, " + steps
            return either + "; if it separates thousands, " + _steps(other, symbols) + "."
    return "To use them as numbers, " + steps + "."


def _steps(notation: _Notation, symbols: list[tuple[str, str]]) -> Wording:
    replacements, options = list(symbols), []
    if notation.thousands:
        replacements.append((notation.thousands, ""))
        options.append(f"thousands={literal(notation.thousands)}")
    if notation.decimal != ".":
        replacements.append((notation.decimal, "."))
        options.append('decimal=","')
    in_python = in_r = "column"
    for old, new in replacements:
        in_python += f'.str.replace({literal(old)}, "{new}")'
        in_r = f'gsub({literal(old)}, "{new}", {in_r}, fixed = TRUE)'
    python = f"convert with `pd.to_numeric({in_python})`"
    # On a factor, as.numeric() alone would give the codes instead of the numbers.
    r = f"convert with `as.numeric({'as.character(column)' if in_r == 'column' else in_r})`"
    if options and not symbols:
        python = f"read the file with `pd.read_csv(..., {', '.join(options)})`"
        if not notation.thousands:
            r = 'read the file with `read.csv(..., dec = ",")`'
    return Wording(python, r)
