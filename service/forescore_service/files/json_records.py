"""A JSON array with an object for each row, as R's jsonlite and JSON.stringify write a table."""

import json
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from forescore.basics.errors import InputError, show
from forescore.tables.read.cells import MISSING, Column, placeholder
from forescore.tables.read.headers import column_name, is_index_name, name_columns
from forescore.tables.read.table import Table
from forescore_service.codecs.json_scan import character_width, python_size
from forescore_service.files.encoding import as_utf8
from forescore_service.files.file import CELL_BYTES, FileSource
from forescore_service.files.json_start import RECORDS_EXAMPLE

_SPACE = re.compile(r"[ \t\r\n]*")
_BYTES_A_VALUE = 32  # beside the Python object: its row's number, and its place in polars
_SECONDS_A_BYTE = 6e-8
_NESTED = "It holds objects, or lists that are not of numbers. Give one value or a list of numbers."


@dataclass(slots=True)
class _Cells:
    """Only those that are given, since an absent key costs its sender nothing."""

    rows: "array[int]" = field(default_factory=lambda: array("q"))
    values: list[Any] = field(default_factory=list)

    def filled(self, height: int) -> list[Any]:
        if len(self.values) == height:
            return self.values
        values: list[Any] = [None] * height
        for row, value in zip(self.rows, self.values, strict=True):
            values[row] = value
        return values


def read_json_records(data: memoryview, source: FileSource) -> Table:
    source.spend(_SECONDS_A_BYTE * len(data))
    text, encoding = as_utf8(data, source)
    raw = np.frombuffer(text, np.uint8)
    size, objects = python_size(raw)
    source.reserve(size + character_width(raw) * len(text) + _BYTES_A_VALUE * objects)
    found: dict[str, _Cells] = {}
    numbers = array("q")  # of the records that are not empty
    for number, record in enumerate(_records(text.decode(), source), 1):
        for name, value in record.items():
            if (cells := found.get(name)) is None:
                source.check_width(len(found) + 1)
                cells = found[name] = _Cells()
            cells.rows.append(len(numbers))
            cells.values.append(value)
        if record:
            numbers.append(number)
    if not numbers:
        raise source.unreadable(f"It holds no records. Give at least one, as in {RECORDS_EXAMPLE}.")
    source.reserve(CELL_BYTES * source.check_shape([len(numbers), len(found)]))
    how = {"format": "json", "encoding": encoding}
    columns = _columns(found, len(numbers), source)
    return Table(source, columns, how, lambda row: f"record {numbers[row]}")


def _records(text: str, source: FileSource) -> Iterator[dict[str, Any]]:
    """One at a time, so that neither the GIL nor every record's keys are held."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = dict(pairs)
        if len(members) < len(pairs):
            name = next(name for name, _ in pairs if members.pop(name, pairs) is pairs)
            raise source.unreadable(f"Record {count} has {show(name)} twice. Rename or remove one.")
        return members

    def past_spaces(at: int) -> int:
        return found.end() if (found := _SPACE.match(text, at)) else at

    decode, count = json.JSONDecoder(object_pairs_hook=without_repeats).raw_decode, 0
    at = past_spaces(text.find("[") + 1)
    while not text.startswith("]", at):
        count += 1
        if count > 1:
            if not text.startswith(",", at):
                raise _malformed(json.JSONDecodeError("Expecting ',' or ']'", text, at), source)
            at = past_spaces(at + 1)
        try:
            record, at = decode(text, at)
        except json.JSONDecodeError as error:
            raise _malformed(error, source) from None
        except RecursionError:
            raise source.unreadable(f"Record {count} nests too deeply. Flatten it.") from None
        except InputError:
            raise
        except ValueError:  # Python reads whole numbers of up to 4,300 digits
            raise source.unreadable(f"Record {count} has too long a number. Quote it.") from None
        if not isinstance(record, dict):
            detail = f"Record {count} is {show(record)}. Give an object for each"
            raise source.unreadable(f"{detail}, as in {RECORDS_EXAMPLE}.")
        yield record
        at = past_spaces(at)
    if (at := past_spaces(at + 1)) < len(text):
        raise _malformed(json.JSONDecodeError("More follows the array", text, at), source)


def _malformed(error: json.JSONDecodeError, source: FileSource) -> Exception:
    detail = f"The JSON is wrong or cut short at column {error.colno} ({error.msg})."
    return source.unreadable(f"{detail} Write it again, as one array of records.", error.lineno)


def _columns(found: dict[str, _Cells], height: int, source: FileSource) -> dict[str, Column]:
    # Without auto_unbox, jsonlite writes every value of a list of lists as a list of one.
    is_boxed = all(_is_nested(value) for each in found.values() for value in each.values)
    names: list[str] = []
    columns: list[Column] = []
    for name, cells in found.items():
        values = cells.filled(height)
        if is_boxed and all(len(each) <= 1 for each in values if isinstance(each, list)):
            values = [each[0] if each and isinstance(each, list) else each for each in values]
        try:
            name.encode()
            columns.append(_column(values, source))
        except UnicodeError:
            detail = f"Column {name[:100]!a} has half of a surrogate pair. Write whole characters."
            raise source.unreadable(detail) from None
        is_unnamed = columns[-1].dtype.is_nested() and is_index_name(column_name(name))
        names.append(f"column {len(columns)}" if is_unnamed else name)
    return name_columns(columns, names, source)


def _is_nested(value: Any) -> bool:
    return value is None or isinstance(value, list | dict)


def _column(values: list[Any], source: FileSource) -> pl.Series:
    kinds = set(map(type, values))
    if kinds & {list, dict}:  # jsonlite writes NULL as {}, and an empty vector as []
        values = [None if _is_nested(each) and not each else each for each in values]
        kinds = set(map(type, values))
    kinds.discard(type(None))
    if kinds & {list, dict}:
        return _lists(values, source)
    if kinds == {bool}:
        return pl.Series(values, dtype=pl.Boolean)
    # A longer whole number may be an id, which a float would round.
    if kinds and kinds <= {int, float} and all(abs(v) < 2**53 for v in values if type(v) is int):
        return pl.Series(np.array(values, np.float64), nan_to_null=True).cast(
            pl.Float64 if float in kinds else pl.Int64
        )
    return pl.Series(values if kinds == {str} else list(map(_as_text, values)), dtype=pl.String)


def _as_text(value: Any) -> str | None:
    """As a CSV file would have it."""
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value).removesuffix(".0")


def _lists(values: list[Any], source: FileSource) -> pl.Series:
    """A value by itself is a list of one, as jsonlite's auto_unbox writes it."""
    lists = [each if isinstance(each, list) else [] if each is None else [each] for each in values]
    offsets = np.cumsum([0, *map(len, lists)])
    source.check_shape([int(offsets[-1])])
    try:
        members = np.fromiter((_member(each) for own in lists for each in own), np.float64)
    except (TypeError, ValueError, OverflowError):
        return placeholder(_NESTED, len(values))
    parts = pl.Series(offsets).to_arrow(), pl.Series(members).to_arrow()
    return pl.Series(pa.LargeListArray.from_arrays(*parts))


def _member(value: Any) -> float:
    is_missing = value is None or (isinstance(value, str) and value in MISSING)
    return np.nan if is_missing else float(value)
