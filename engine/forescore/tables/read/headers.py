"""Column names: trimmed, distinct, and without the row numbers that pandas and R add."""

import re
from functools import lru_cache

from forescore.basics.errors import show
from forescore.tables.options import composed
from forescore.tables.read.cells import PADDING, Column, cells_at, trim
from forescore.tables.read.source import Source

_INDEX = re.compile(r"|Unnamed: 0|\.\.\.1|__index_level_\d+__")
_SPACES = re.compile(r"\s*[\r\n\xa0]\s*")


def column_name(cell: str) -> str:
    return _tidied(cell[:1000])


@lru_cache(maxsize=256)  # many files have one header
def _tidied(name: str) -> str:
    return _SPACES.sub(" ", composed(trim(name)))


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def name_index(levels: list[str]) -> list[str]:
    """Below stacked headers, index levels with no name are `index`, `index_1` and so on."""
    spare = (f"index_{number}" if number else "index" for number in range(len(levels)))
    return [name or next(spare) for name in levels]


def name_columns(
    columns: list[Column], header: list[str], source: Source, line: int | None = None
) -> dict[str, Column]:
    """Give the columns the names in `header`, and drop those that say nothing."""
    kept: dict[str, int] = {}
    for at, cell in enumerate(header):
        name = column_name(cell)
        if _INDEX.fullmatch(name):
            column = cells_at(columns[at]).cast(str).str.strip_chars(PADDING)
            if not (column != "").any():
                continue
            if name or not kept:
                if column.str.contains(r"^(0|[1-9]\d*)$").all():
                    continue
                name = name or "index"
            else:
                detail = f"Column {at + 1} has values but no name. Name it or remove it."
                raise source.unreadable(detail, line)
        if name in kept:
            detail = f"Columns {kept[name] + 1} and {at + 1} are both named {show(name)}."
            raise source.unreadable(f"{detail} Rename or remove one.", line)
        kept[name] = at
    if not kept:
        raise source.unreadable("No column has a name. Add a header.", line)
    return {name: columns[at] for name, at in kept.items()}
