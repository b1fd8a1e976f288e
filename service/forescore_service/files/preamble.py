"""What the lines above a table's header say of it, such as its zone."""

import itertools
import re

from forescore.tables.read.cells import trim
from forescore.tables.read.stack import fold
from forescore_service.files.dialect import Dialect
from forescore_service.files.file import FileSource
from forescore_service.files.records import records

_MOST_LINES = 100
_ASSIGNMENT = re.compile(r"([^\W\d][\w -]{0,40}?)\s*[:=]\s*(.{0,100})")


def facts_above(text: bytes, dialect: Dialect, source: FileSource) -> dict[str, str]:
    """From `name: value`, from a name and its value side by side, or from names above values."""
    if dialect.header.line == 1:
        return {}
    first = itertools.islice(records(text, dialect.delimiter, source, strict=False), _MOST_LINES)
    above = itertools.takewhile(lambda record: record.line < dialect.header.line, first)
    lines = [[trim(cell.lstrip("# ")) for cell in record.cells] for record in above]
    facts: dict[str, str] = {}
    for at, (names, values) in enumerate(itertools.pairwise(lines), 1):
        if len(names) == len(values) and sum(map(bool, names)) > 2:
            rows = [values]
            if names[0] == "location_id":  # Open-Meteo has a row for each, and they may disagree
                rows = [row for row in lines[at:] if len(row) == len(names)]
            stated = (" or ".join(dict.fromkeys(cells)) for cells in zip(*rows, strict=True))
            facts |= dict(zip(names, stated, strict=True))
    for cells in ([cell for cell in line if cell] for line in lines):
        facts |= _facts_in(cells)
    return {fold(name): value for name, value in facts.items() if value}


def _facts_in(cells: list[str]) -> dict[str, str]:
    stated = [found for cell in cells if (found := _ASSIGNMENT.fullmatch(cell)) and found[2]]
    if stated:
        return {found[1]: found[2] for found in stated}
    return {cells[0].rstrip(":= "): cells[1]} if len(cells) == 2 else {}
