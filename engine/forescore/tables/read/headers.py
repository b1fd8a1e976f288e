"""Column names: trimmed, distinct, and without the row numbers that pandas and R add."""

import re

import polars as pl

from forescore.basics.errors import show
from forescore.tables.read.cells import PADDING, trim
from forescore.tables.read.source import Source
from forescore.tables.read.unicode import composed

_INDEX = re.compile(r"|Unnamed: 0|\.\.\.1|__index_level_\d+__")
_SPACES = re.compile(r"\s*[\r\n\xa0]\s*")


def column_name(cell: str) -> str:
    return _SPACES.sub(" ", composed(trim(cell[:1000])))


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(name))


def name_index(levels: list[str]) -> list[str]:
    """Below stacked headers, index levels with no name are `index`, `index_1` and so on."""
    spare = (f"index_{number}" if number else "index" for number in range(len(levels)))
    return [name or next(spare) for name in levels]


def name_columns(
    frame: pl.DataFrame, header: list[str], source: Source, line: int | None = None
) -> pl.DataFrame:
    """Give the frame's columns the names in `header`, and drop those that say nothing."""
    kept: dict[str, int] = {}
    for at, cell in enumerate(header):
        name = column_name(cell)
        if _INDEX.fullmatch(name):
            column = frame.to_series(at).alias("").cast(pl.String).str.strip_chars(PADDING)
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
    if len(kept) < frame.width:
        frame = pl.DataFrame([frame.to_series(at) for at in kept.values()])
    frame.columns = list(kept)
    return frame
