"""A report as text for people. Labels are shown as they are, never as markup or escapes."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import polars as pl
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

_GAP = "  "
_DIGITS = 6


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def render_table(frame: pl.DataFrame, *, styled: bool) -> str:
    """A line for each row, at full width. rich's own tables cut cells, and are slow when long."""
    if not frame.width:
        return ""
    columns = [_aligned(column) for column in frame.iter_columns()]
    header, *lines = (_GAP.join(cells).rstrip() for cells in zip(*columns, strict=True))
    if styled:
        console = Console(file=sys.stdout)
        with console.capture() as capture:
            console.print(Text(header, "bold"), end="", soft_wrap=True)
        header = capture.get()
    return "\n".join([header, *lines, ""])


def _aligned(column: pl.Series) -> list[str]:
    cells = [printable(column.name), *map(_cell, column.to_list())]
    widths = [cell_len(cell) for cell in cells]
    widest = max(widths)
    padding = [" " * (widest - width) for width in widths]
    pairs = (padding, cells) if column.dtype.is_numeric() else (cells, padding)
    return [left + right for left, right in zip(*pairs, strict=True)]


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return f"{value:.0f}" if 10**_DIGITS <= abs(value) < 1e15 else f"{value:.{_DIGITS}g}"


def summary(read: Mapping[str, Any]) -> list[str]:
    return [f"{name}: {value}" for name, value in read.items()]
