"""Which sheet of a workbook is read."""

import re
from collections import Counter
from itertools import islice
from typing import Any

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore_service.files.file import FileSource
from forescore_service.files.sheet_rows import rows_of

_NOTES = re.compile(r"notes?|read ?me|about|info|metadata|legend|cover|instructions", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*([eE][-+]?\d+)?")
_LONGEST_NOTES = 200  # rows


def choose_sheet(sheets: dict[str, Any], source: FileSource) -> str:
    """`sheet` applies to every file, so a workbook with one sheet of data needs no such name."""
    filled = [name for name, sheet in sheets.items() if any(rows_of(sheet, source))]
    asked = source.options.sheet
    for name in filled:
        if asked is not None and name.casefold() == asked.casefold():
            return name
    shown = [name for name in filled if sheets[name].sheet_state == "visible"] or filled
    if len(shown) == 1:
        return shown[0]
    if not shown:
        raise source.unreadable("Every sheet is empty. Add the table.")
    tables = [name for name in shown if not _is_notes(sheets[name], source)]
    if len(tables) == 1 and (asked is None or source.field == "observations"):
        notes = _listed([name for name in shown if name not in tables])
        detail = "Sheet {} is read, and {} taken for notes. Set `sheet` to choose."
        source.warn("sheets_passed_over", say(detail, show(tables[0]), notes))
        return tables[0]
    fault = "Several sheets have data" if asked is None else f"No sheet {show(asked)} has data"
    detail = say("{}: {}. Set `sheet` to one of {}.", source.name, fault, _listed(filled))
    raise InputError("sheet", detail, code="ambiguous" if asked is None else "unknown_name")


def _listed(names: list[str]) -> str:
    return ", ".join(map(show, names[:20]))


def _is_notes(sheet: Any, source: FileSource) -> bool:
    """It is short, and is named so or has no two numbers in a row or in a column."""
    rows = list(islice(filter(None, rows_of(sheet, source)), _LONGEST_NOTES + 1))
    numbers = [[at for at, cell in enumerate(row) if _NUMBER.fullmatch(str(cell))] for row in rows]
    counts = [*map(len, numbers), *Counter(at for row in numbers for at in row).values()]
    return len(rows) <= _LONGEST_NOTES and (max(counts) < 2 or bool(_NOTES.fullmatch(sheet.title)))
