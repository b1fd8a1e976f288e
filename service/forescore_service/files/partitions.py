"""Columns that are written in a file's path, as `key=value` folders."""

import re
from urllib.parse import unquote

from forescore.basics.errors import show
from forescore.tables.read.cells import CodedText, cells_at
from forescore.tables.read.headers import column_name
from forescore.tables.read.labels import as_text
from forescore.tables.read.stack import fold
from forescore.tables.read.table import Table
from forescore_service.files.file import CELL_BYTES, FileSource

_PARTITION = re.compile(r"([^=]+)=(.*)", re.DOTALL)
_MISSING = "__HIVE_DEFAULT_PARTITION__"


def add_partitions(table: Table, folders: list[str], source: FileSource) -> list[str]:
    """Returns the keys for which the file has other values of its own, which are kept."""
    if not (partitions := _partitions(folders, source)):
        return []
    source.check_shape([table.height, len(table.columns) + len(partitions)])
    source.reserve(CELL_BYTES * table.height * len(partitions))
    own = {fold(name): name for name in table.columns}
    for key, value in partitions.items():
        if fold(key) not in own:
            table.columns[key] = CodedText.constant(value, table.height)
    return [
        key
        for key, value in partitions.items()
        if fold(key) in own and not _agrees(table, own[fold(key)], value)
    ]


def _partitions(folders: list[str], source: FileSource) -> dict[str, str | None]:
    partitions: dict[str, str | None] = {}
    for found in filter(None, map(_PARTITION.fullmatch, folders)):
        key = column_name(unquote(found[1]))
        value = None if found[2] == _MISSING else unquote(found[2])
        if key and partitions.setdefault(key, value) != value:
            raise source.unreadable(f"Its path gives {show(key)} two values. Rename a folder.")
    return partitions


def _agrees(table: Table, column: str, value: str | None) -> bool:
    if not table.can_label(column):
        return False
    cells = as_text(cells_at(table.columns[column]).unique())
    return len(cells) <= 1 and all(_bare(cell) == _bare(value) for cell in cells)


def _bare(label: str | None) -> str:
    """Writers differ in how they spell a number or a time in a path."""
    bare = (label or "").lower().replace("t", " ").removesuffix("z")
    return re.sub(r"^0+(?=\d)|( 00:00:00)?(\.0+)?$", "", bare)
