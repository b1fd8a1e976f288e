"""Telling names from values, which is how a header is told from a row."""

import re

from forescore.tables.read.cells import MISSING

_WORD = re.compile(r"[^\d+−.,-]")
_LEVEL_WITH_COMMA = re.compile(r"[A-Za-z_ ]*\d+,\d+ ?%?")


def is_word(cell: str) -> bool:
    return cell not in MISSING and bool(_WORD.match(cell))


def with_decimal_point(name: str) -> str:
    return name.replace(",", ".") if _LEVEL_WITH_COMMA.fullmatch(name) else name
