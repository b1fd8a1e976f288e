"""Rows as CSV that a spreadsheet can open without running anything."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

CSV = "text/csv"

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def to_csv(rows: Sequence[Mapping[str, Any]], if_empty: Sequence[str] = ()) -> bytes:
    """Flat rows, which need not all have the same columns. `if_empty` is the header of none."""
    columns = list(dict.fromkeys(name for row in rows for name in row)) or if_empty
    return write_csv(columns, ([row.get(name) for name in columns] for row in rows))


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    if not columns:
        return b""
    with io.TextIOWrapper(out := io.BytesIO(), encoding="utf-8", newline="") as text:
        writer = csv.writer(text)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)
        text.flush()
        return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        is_formula = _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value)
        return f"'{value}" if is_formula else value
    if isinstance(value, float):
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return None if math.isnan(value) else float(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return value
