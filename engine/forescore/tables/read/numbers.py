"""Numbers as they are written around the world."""

import re
from collections.abc import Iterable

import polars as pl

from forescore.basics.errors import show
from forescore.basics.messages import say
from forescore.tables.read.cells import MISSING, trim_all

_GAP = "[ \xa0\u2009\u202f'’]"
_EXPONENT = r"([eE][-+]?[0-9]+)?"
_WORDS = {"true": "1", "false": "0", "wahr": "1", "falsch": "0", "vrai": "1", "faux": "0"}
_WORDS |= {"yes": "1", "no": "0"}
_WORDS |= {"∞": "inf", "-∞": "-inf", "none": "nan"} | {word.lower(): "nan" for word in MISSING}
EITHER_WAY = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # 1,234 or 1.234


def _pattern(mark: str) -> str:
    """A number with this decimal mark. Its digits may be in threes, or in India's twos."""
    point, other = re.escape(mark), re.escape("," if mark == "." else ".")
    threes = rf"[1-9][0-9]{{0,2}}(({other}|{_GAP})[0-9]{{3}})+"
    twos = rf"[1-9][0-9]?({other}[0-9]{{2}})+{other}[0-9]{{3}}"
    whole = f"[0-9]+|{threes}" + (f"|{twos}" if mark == "." else "")
    return rf"^[-+]?(({whole})({point}[0-9]*)?|{point}[0-9]+){_EXPONENT}$"


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def tidy(cells: pl.Series) -> pl.Series:
    return trim_all(cells).str.replace_all("[−–]", "-")


def decimal_evidence(columns: Iterable[pl.Series]) -> str | None:
    """The decimal mark that more cells need, if any does."""
    lead = 0
    for cells in map(tidy, columns):
        lead += int(cells.str.contains(_PATTERNS["."]).sum())
        lead -= int(cells.str.contains(_PATTERNS[","]).sum())
    return None if lead == 0 else "." if lead > 0 else ","


def parse_numbers(cells: pl.Series, mark: str) -> pl.Series:
    """Tidy cells as floats: NaN if missing, and null if they are not numbers."""
    grouping = f"{_GAP}|{',' if mark == '.' else '[.]'}"
    digits = cells.str.replace_all(grouping, "").str.replace(",", ".", literal=True)
    words = cells.fill_null("").str.to_lowercase().replace(_WORDS)
    words = words.set(~words.str.contains("^([01]|[-+]?(nan|inf|infinity))$"), None)
    is_number = cells.str.contains(_PATTERNS[mark]).fill_null(False)
    return digits.zip_with(is_number, words).cast(pl.Float64, strict=False)


def not_a_number(cell: str, mark: str) -> str:
    if any(re.match(pattern, cell[:100]) for pattern in _PATTERNS.values()):
        detail = f"{show(cell)} is not a number where the decimal mark is {mark!r}."
        return say("{} Use one mark throughout, or set `decimal`.", detail)
    if cell.endswith("%"):
        return f"{show(cell)} is a percentage. Write it as a plain number: 0.05 or 5 for 5%."
    return say("{} is not a number. Correct it, or list it in `missing_values`.", show(cell))


def ambiguous_number(cell: str) -> str:
    whole, fraction = re.split("[.,]", cell)
    detail = f"{show(cell)} may mean {whole}{fraction}, or {whole} and a fraction."
    return say("{} Set `decimal` to '.' or ','.", detail)
