"""What a column holds, at a glance. Unlike reading it, a glance never fails."""

import re
from typing import Literal

import numpy as np
import polars as pl

from forescore.tables.read.cells import MISSING, Column, cells_at, trim
from forescore.tables.read.dates import is_respelled_date

Content = Literal["numbers", "dates", "text", "nested"]

_GLANCE = 30
# `01` is a code.
_NUMBER = re.compile(r"[-+−]?((0|[1-9]\d*)([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?|-?inf", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")


def content_of(column: Column) -> Content | None:
    """None if its first values are all missing."""
    kind = column.dtype
    if kind.is_nested():
        return "nested"
    if kind.is_numeric():
        return "numbers"
    if kind != pl.String:
        return "dates" if kind in (pl.Date, pl.Datetime) else "text"
    first = cells_at(column, np.arange(min(_GLANCE, len(column))))
    if first.null_count():
        first = cells_at(column).drop_nulls().head(_GLANCE)
    if not (texts := {trim(cell[:100]) for cell in first} - MISSING):
        return None
    if all(map(_NUMBER.fullmatch, texts)):
        return "numbers"
    is_dates = all(_ISO_DATE.fullmatch(text) or is_respelled_date(text) for text in texts)
    return "dates" if is_dates else "text"
