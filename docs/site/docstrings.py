"""Lets the reference read `name : a sentence.` in a docstring as a description, not as a type."""

import re
from typing import Any

import griffe

SHORT_ENTRY = re.compile(r"^([\w*, ]+) : (.*(?:\n    .*)*)", re.MULTILINE)
TYPE = re.compile(
    r'(\{|"|(int|float|bool|str|array|arrays|DataFrame|HeldOut|None|callable|vector|list|dict)\b)'
)


class ShortEntries(griffe.Extension):
    """Moves each such sentence to a line of its own."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Rewrite one object's docstring."""
        if obj.docstring:
            obj.docstring.value = SHORT_ENTRY.sub(_entry, obj.docstring.value)


def _entry(match: re.Match[str]) -> str:
    first = match[2].partition("\n")[0]
    is_type = TYPE.match(first) and not first.endswith(".")
    return match[0] if is_type else f"{match[1]}\n    {match[2]}"
