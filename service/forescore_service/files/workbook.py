"""Excel workbooks. A sheet is written out as CSV, row for line, and read as any CSV file is."""

import csv
import dataclasses
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
import polars as pl
from openpyxl.utils import column_index_from_string

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.tables.read.numbers import decimal_evidence
from forescore.tables.read.table import Table
from forescore_service.files.archives import entries_of, is_document, unpack
from forescore_service.files.delimited import read_delimited
from forescore_service.files.file import FileSource

_SECONDS_A_BYTE = 4e-7  # of XML
_BYTES_A_BYTE = 8  # of XML, once its cells are Python objects
_BYTES_A_STYLE_BYTE = 60
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA = re.compile(rb"<(\w{1,20}:)?f[ >/]")

# It warns of styles and other features that it would lose on saving.
warnings.filterwarnings("ignore", module=r"openpyxl\.")
Cell = str | float  # an empty cell is empty text

_MAX_ROWS = 2**20  # as in Excel
_CELL_BYTES = 8
_TEXT_BYTES = 9  # for each character: in a Python string, and twice more on its way to UTF-8
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([1-9]\d{0,6}):[A-Z]{1,3}(\d{1,7})"')
_LINE_BREAKS = re.compile(r"[\r\n]+")


def read_workbook(data: memoryview, source: FileSource) -> Table:
    parts = _parts(data, source)
    try:
        source, rows = _read_sheet(parts, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if type(error).__module__.startswith("forescore"):  # a limit of the server's
            raise
        # openpyxl lets a dozen kinds of error out of a damaged workbook.
        detail = f"It cannot be read as an Excel workbook ({str(error)[:150]})."
        raise source.unreadable(f"{detail} Save it again, as .xlsx or CSV.") from None
    mark = source.options.decimal or _decimal_in_text(rows)
    settled = {"delimiter": ",", "encoding": "utf-8", "decimal": mark}
    source = dataclasses.replace(source, options=source.options.model_copy(update=settled))
    table = read_delimited(_as_csv(rows, mark or ".", source), source)
    table.how |= {"format": "xlsx", "sheet": source.sheet}
    del table.how["encoding"]
    if mark != ",":
        del table.how["delimiter"]
    return table


def _parts(data: memoryview, source: FileSource) -> dict[str, bytes]:
    entries = entries_of(data, source)
    if not is_document(entries):
        raise source.unreadable("It is a zip archive that is empty or packed twice. Unpack it.")
    if not any(re.fullmatch(r"xl/workbook\w*\.xml", each.filename) for each in entries):
        raise source.unreadable("It is an office document, but not .xlsx. Save it as .xlsx or CSV.")
    entries = [each for each in entries if each.filename.endswith((".xml", ".rels"))]
    for entry in entries:
        source.spend(_SECONDS_A_BYTE * entry.file_size)
        is_cells = entry.filename.startswith(("xl/worksheets/", "xl/sharedStrings"))
        source.reserve((_BYTES_A_BYTE if is_cells else _BYTES_A_STYLE_BYTE) * entry.file_size)
    parts = {entry.filename: bytes(unpack(data, entry, source)) for entry in entries}
    # Entities would unpack further. Without its zeros, UTF-16 reads as ASCII.
    if any(b"<!DOCTYPE" in part.replace(b"\0", b"") for part in parts.values()):
        raise source.unreadable("Its XML declares a document type. Save it again from Excel.")
    return parts


def _read_sheet(parts: dict[str, bytes], source: FileSource) -> tuple[FileSource, list[list[Cell]]]:
    package = io.BytesIO()  # so that openpyxl sees only what has been measured
    with zipfile.ZipFile(package, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)

    def sheets(*, values: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(package, read_only=True, data_only=values, keep_links=False)
        return {sheet.title: sheet for sheet in book.worksheets}

    found = sheets(values=True)
    source = dataclasses.replace(source, sheet=_choose(found, source))
    sheet = found[str(source.sheet)]
    xml = parts[sheet._worksheet_path]
    formulas = sheets(values=False)[sheet.title] if _FORMULA.search(xml) else None
    is_stale = bool(_NOT_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    rows = list(_rows_of(sheet, source, formulas, is_stale=is_stale))
    _fill_merged(rows, xml, source)
    return source, rows


def _choose(sheets: dict[str, Any], source: FileSource) -> str:
    """`sheet` applies to every file, so a workbook with one sheet of data needs no such name."""
    filled = [name for name, sheet in sheets.items() if any(_rows_of(sheet, source))]
    asked = source.options.sheet
    for name in filled:
        if asked is not None and name.casefold() == asked.casefold():
            return name
    shown = [name for name in filled if sheets[name].sheet_state == "visible"] or filled
    if len(shown) == 1:
        return shown[0]
    if not shown:
        raise source.unreadable("Every sheet is empty. Add the table.")
    names = ", ".join(map(show, filled[:20]))
    fault = "Several sheets have data" if asked is None else f"No sheet {show(asked)} has data"
    detail = say("{}: {}. Set `sheet` to one of {}.", source.name, fault, names)
    raise InputError("sheet", detail, code="ambiguous" if asked is None else "unknown_name")


def _decimal_in_text(rows: list[list[Cell]]) -> str | None:
    """Only numbers that are stored as text have a decimal mark."""
    texts = {cell for row in rows for cell in row if isinstance(cell, str) and "," in cell}
    return decimal_evidence([pl.Series(list(texts), dtype=pl.String)])


def _as_csv(rows: list[list[Cell]], mark: str, source: FileSource) -> memoryview:
    filled = [row for row in rows if row]
    width = max(map(len, filled))
    margin = min(next(at for at, cell in enumerate(row) if cell != "") for row in filled)
    source.reserve(4 * source.check_shape([len(filled), width]))

    def written(row: list[Cell]) -> Iterator[str]:
        for cell in row[margin:]:
            is_text = isinstance(cell, str)
            yield str(cell) if is_text else repr(cell).removesuffix(".0").replace(".", mark)
        yield from [""] * (width - len(row))

    out = io.StringIO()
    csv.writer(out).writerows(written(row) if row else () for row in rows)
    return memoryview(out.getvalue().encode())


def _rows_of(
    sheet: Any, source: FileSource, formulas: Any = None, *, is_stale: bool = False
) -> Iterator[list[Cell]]:
    """Every row from the first, without the empty cells at its end.

    `formulas` is the same sheet with formulas in place of their values. `is_stale` says that the
    workbook's writer left them for Excel to calculate.
    """
    written = itertools.repeat(()) if formulas is None else _rows(formulas)
    cells = characters = 0
    for number, (row, as_written) in enumerate(zip(_rows(sheet), written, strict=False), 1):
        if number > _MAX_ROWS:
            raise source.unreadable(f"It has over {_MAX_ROWS:,} rows. Save it again from Excel.")
        if not row:
            yield []
            continue
        cells += len(row)
        source.check_shape([cells])
        # A shared string is stored once, however many cells show it.
        length = sum(len(cell.value) for cell in row if isinstance(cell.value, str))
        characters += length
        source.limits.check_bytes(characters)
        source.reserve(_CELL_BYTES * len(row) + _TEXT_BYTES * length)
        values = [_as_cell(cell.value) for cell in row]
        for at, formula in enumerate(as_written):
            if formula.data_type == "f" and _lacks_value(row[at], is_stale):
                detail = f"The formula in {formula.coordinate} has not been calculated."
                raise source.unreadable(f"{detail} Open the file in Excel and save it.", number)
        while values and values[-1] == "":
            values.pop()
        yield values


def _fill_merged(rows: list[list[Cell]], xml: bytes, source: FileSource) -> None:
    """A label that is merged down over several rows is stored in the first alone."""
    cells = 0
    for found in _MERGED.finditer(xml):
        at, first = column_index_from_string(found[1].decode()) - 1, int(found[2])
        if first > len(rows) or at >= len(rows[first - 1]):
            continue
        value, below = rows[first - 1][at], rows[first : int(found[3])]
        size = len(below) * (at + 1 + len(str(value)))
        cells += size
        source.limits.check_bytes(cells)
        source.reserve(_TEXT_BYTES * size)
        for row in filter(None, below if value != "" else ()):
            row += [""] * (at + 1 - len(row))
            row[at] = value


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the range that a sheet claims may be far too large, or too small
    yield from sheet.iter_rows()


def _lacks_value(cell: Any, is_stale: bool) -> bool:
    """Libraries that write formulas store no value, or 0. Excel stores empty text as `str`."""
    return bool(cell.data_type != "str" if cell.value is None else is_stale and cell.value == 0)


def _as_cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return _LINE_BREAKS.sub(" ", value).strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(" 00:00:00")
