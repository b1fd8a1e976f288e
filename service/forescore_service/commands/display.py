"""A report as text for people. Labels are shown as they are, never as markup or escapes."""

import math
import sys
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl
from rich.cells import cell_len

from forescore.options.declarations import SIDES
from forescore.summary.report import Report

Summarised = tuple[Report, list[str]]  # with the lines of its summary

_GAP = "  "
_DIGITS = 6
_MOST_NAMES = 8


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
        from rich.console import Console
        from rich.text import Text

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


def summary(read: Mapping[str, Any], warned_of: Collection[str] = ()) -> list[str]:
    """`warned_of` are rules that a warning says were left out."""
    files, rows = read["files"], dict(read["rows"])
    source = files[0]["name"] if len(files) == 1 else f"{len(files)} files"
    total = rows.pop("total")
    of_total = "1 row" if total == 1 else f"{total:,} rows"
    lines = [f"Read {source}, {read['layout']} layout. Of {of_total}: {_counts(rows)}."]
    if seen := read.get("observations"):
        fates = {fate: seen[fate] for fate in ("used", "filtered", "unmatched")}
        joined = ", ".join(seen["on"].values())
        lines.append(f"Read {seen['name']}, joined on {joined}. Its rows: {_counts(fates)}.")
    lines += quantity_lines(read.get("quantity", {}))
    if read["kinds"]:
        lines.append(f"Cases: {_counts(read['kinds'])}.")
    if columns := [f"{part} = {_names(each)}" for part, each in read["columns"].items() if each]:
        lines.append(f"Columns: {'; '.join(columns)}.")
    left_out = read.get("rules_left_out", {})
    return lines + [
        f"Left out {rule}: {reason}" for rule, reason in left_out.items() if rule not in warned_of
    ]


def quantity_lines(read: Mapping[str, Any]) -> list[str]:
    lines = [
        f"The {side}: {', '.join(f'{name} {value}' for name, value in read[side].items())}."
        for side in SIDES
        if side in read
    ]
    lines += [
        f"Converted from {each['from']} to {each['to']}." for each in read.get("converted", ())
    ]
    if "aggregate" in read:
        lines.append(f"Each outcome is the {read['aggregate']} of the observations in its period.")
    return lines


def _counts(counts: Mapping[str, int]) -> str:
    found = [f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count]
    return ", ".join(found) or "none used"


def _names(names: Any) -> str:
    if not isinstance(names, list):
        return str(names)
    if len(names) > _MOST_NAMES:
        return f"{names[0]} … {names[-1]} ({len(names)} columns)"
    return ", ".join(map(str, names))
