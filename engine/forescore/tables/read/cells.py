"""What spreadsheets wrap around a value, and their words for a missing one."""

from collections.abc import Sequence

import polars as pl

PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
MISSING = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "#NV", "<NA>", "NaN", "nan", "NaT", "null", "NULL"}
)


def trim(cell: str) -> str:
    """Without padding, or the ="01" that keeps Excel from making a number of it."""
    cell = cell.strip(PADDING)
    if cell.startswith(('="', '"')) and cell.endswith('"') and cell.count('"') == 2:
        return cell.removeprefix("=")[1:-1].strip(PADDING)
    return cell


def trim_all(cells: pl.Series) -> pl.Series:
    bare = cells.str.strip_chars(PADDING).str.replace(r'^=?"([^"]*)"$', "${1}")
    return bare.str.strip_chars(PADDING)


def anonymous(columns: Sequence[pl.Series]) -> pl.DataFrame:
    """A frame whose column names are ours. polars would read `*` or `^a$` as a pattern."""
    return pl.DataFrame([column.alias(f"c{at}") for at, column in enumerate(columns)])
