"""Excel workbooks. A sheet is written out as CSV, row for line, and read as any CSV file is."""

import csv
import dataclasses
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import openpyxl
import polars as pl
from openpyxl.utils import get_column_letter

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.tables.read.numbers import decimal_evidence
from forescore.tables.read.table import Table
from forescore_service.files.archives import entries_of, is_document, unpack
from forescore_service.files.delimited import read_own_csv
from forescore_service.files.file import FileSource
from forescore_service.files.folders import some_of
from forescore_service.files.sheet_choice import choose_sheet
from forescore_service.files.sheet_merges import fill_merged
from forescore_service.files.sheet_rows import Cell, Rows, rows_and_formulas
from forescore_service.files.sheet_totals import find_totals

_SECONDS_A_BYTE = 4e-7  # of XML
_BYTES_A_BYTE = 8  # of XML, once its cells are Python objects
_BYTES_A_STYLE_BYTE = 60
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA = re.compile(rb"<(\w{1,20}:)?f[ >/]")
_HIDDEN = re.compile(rb'<(?:\w{1,20}:)?(row|col)( [^<>]{0,500}\bhidden="(?:1|true)"[^<>]{0,500})>')
_POSITION = re.compile(rb' (?:r|min|max)="(\d{1,7})"')
_TABLE_PART = re.compile(rb'Target="[^"]{0,200}/(tables/[^"/]{1,200})"')
# Strict OOXML differs from the usual kind, as far as cells go, only in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
# Built-in formats of Chinese, Japanese, Korean and Thai dates, which openpyxl takes for numbers.
_EASTERN_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}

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
    table = read_own_csv(_as_csv(rows, mark or ".", source), source, mark)
    table.how |= {"format": "xlsx", "sheet": source.sheet}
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


def _read_sheet(parts: dict[str, bytes], source: FileSource) -> tuple[FileSource, Rows]:
    package = io.BytesIO()  # so that openpyxl sees only what has been measured
    with zipfile.ZipFile(package, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, _STRICT.sub(_TRANSITIONAL, part))

    def sheets(*, values: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(package, read_only=True, data_only=values, keep_links=False)
        formats = enumerate(style.numFmtId for style in book._cell_styles)
        book._date_formats = {
            *book._date_formats,
            *(at for at, n in formats if n in _EASTERN_DATES),
        }
        return {sheet.title: sheet for sheet in book.worksheets}

    found = sheets(values=True)
    source = dataclasses.replace(source, sheet=choose_sheet(found, source))
    sheet = found[str(source.sheet)]
    xml = parts[sheet._worksheet_path]
    as_written = sheets(values=False)[sheet.title] if _FORMULA.search(xml) else None
    is_stale = bool(_NOT_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    rows, formulas = rows_and_formulas(sheet, as_written, source, is_stale=is_stale)
    totals = find_totals(rows, formulas, _tables_of(sheet._worksheet_path, parts))
    for row, column, _, has_value in formulas:
        if not has_value and row not in totals.sure:
            cell = f"{get_column_letter(column + 1)}{row + 1}"
            detail = f"The formula in {cell} has not been calculated."
            raise source.unreadable(f"{detail} Open the file in Excel and save it.", row + 1)
    for row in totals.sure:
        rows[row] = []
    if not any(rows):
        raise source.unreadable("The sheet holds nothing but totals. Add the table.")
    if totals.sure:
        source.warn("totals_left_out", f"Totals are left out: {_name_rows(totals.sure)}.")
    if totals.cases:
        detail = f"Sums of other rows are read as cases: {_name_rows(totals.cases)}."
        source.warn("totals_read", say("{} Remove them, or choose rows with `where`.", detail))
    _warn_of_hidden(rows, xml, source)
    fill_merged(rows, xml, source)
    return source, rows


def _tables_of(sheet_path: str, parts: dict[str, bytes]) -> list[bytes]:
    folder, name = posixpath.split(sheet_path)
    links = parts.get(f"{folder}/_rels/{name}.rels", b"")
    paths = {f"xl/{found.decode()}" for found in _TABLE_PART.findall(links)}
    return [parts[path] for path in paths & parts.keys()]


def _warn_of_hidden(rows: Rows, xml: bytes, source: FileSource) -> None:
    """A filter is a way of looking, and may have been left on by chance, so it chooses nothing."""
    hidden_rows: set[int] = set()
    spans = set()
    for kind, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        ends = [int(end) - 1 for end in _POSITION.findall(attributes)]
        if kind == b"row":
            hidden_rows.update(at for at in ends if 0 <= at < len(rows) and rows[at])
        elif ends:
            spans.add((min(ends), max(ends)))
    if hidden_rows:
        detail = f"Rows that are hidden or filtered out are read too: {_name_rows(hidden_rows)}."
        source.warn("hidden_rows", say("{} Delete them, or choose rows with `where`.", detail))
    used = {at for row in rows for at, cell in enumerate(row) if cell != ""} if spans else ()
    source.spend(_SECONDS_A_BYTE * len(used) * len(spans))
    if columns := sorted(at for at in used if any(left <= at <= right for left, right in spans)):
        letters = some_of([get_column_letter(at + 1) for at in columns])
        detail = "Hidden columns are read too: {}. Delete them, or name them in `ignore`."
        source.warn("hidden_columns", say(detail, letters))


def _name_rows(rows: Iterable[int]) -> str:
    numbers = [str(row + 1) for row in sorted(rows)]
    return f"{'row' if len(numbers) == 1 else 'rows'} {some_of(numbers)}"


def _decimal_in_text(rows: Rows) -> str | None:
    """Only numbers that are stored as text have a decimal mark."""
    texts = {cell for row in rows for cell in row if isinstance(cell, str) and "," in cell}
    return decimal_evidence([pl.Series(list(texts), dtype=pl.String)])


def _as_csv(rows: Rows, mark: str, source: FileSource) -> memoryview:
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
