"""Excel workbooks. A sheet is written out as CSV, row for line, and read as any CSV file is."""

import csv
import dataclasses
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
import polars as pl

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.tables.read.numbers import decimal_evidence
from forescore.tables.read.table import Table
from forescore_service.files.archives import entries_of, is_document, unpack
from forescore_service.files.delimited import read_delimited
from forescore_service.files.file import FileSource
from forescore_service.files.sheet_cells import Cell, fill_merged, rows_of

_SECONDS_A_BYTE = 4e-7  # of XML
_BYTES_A_BYTE = 8  # of XML, once its cells are Python objects
_BYTES_A_STYLE_BYTE = 60
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA = re.compile(rb"<(\w{1,20}:)?f[ >/]")

# It warns of styles and other features that it would lose on saving.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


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
    rows = list(rows_of(sheet, source, formulas, is_stale=is_stale))
    fill_merged(rows, xml, source)
    return source, rows


def _choose(sheets: dict[str, Any], source: FileSource) -> str:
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
            yield (
                cell if isinstance(cell, str) else repr(cell).removesuffix(".0").replace(".", mark)
            )
        yield from [""] * (width - len(row))

    out = io.StringIO()
    csv.writer(out).writerows(written(row) if row else () for row in rows)
    return memoryview(out.getvalue().encode())
