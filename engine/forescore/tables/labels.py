"""Comparing, numbering and ordering labels."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.basics.times import match_key
from forescore.tables.read.cells import anonymous

_PLAIN_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?$"


def _dates_in(labels: pl.Series) -> list[str]:
    distinct = labels.unique(maintain_order=True)
    return distinct.filter(distinct.str.contains(r"^\d{4}-\d\d-\d\d")).to_list()


def as_keys(labels: pl.Series) -> pl.Series:
    """Labels in a form in which the same instant is the same text."""
    changes = {date: key for date in _dates_in(labels) if (key := match_key(date)) != date}
    return labels.replace(changes) if changes else labels


def spelled_alike(labels: pl.Series) -> pl.Series:
    """Labels with each instant as it was first written."""
    first: dict[str, str] = {}
    spellings = {date: first.setdefault(match_key(date), date) for date in _dates_in(labels)}
    return labels if len(first) == len(spellings) else labels.replace(spellings)


def as_plain_numbers(labels: pl.Series) -> pl.Series:
    """Null where a label is not a number. `01` is a code, not a number."""
    return labels.str.extract(_PLAIN_NUMBER, 0).cast(pl.Float64)


def number_alike(columns: Sequence[pl.Series], count: int) -> tuple[Indices, Indices]:
    """Each distinct combination's first position, and each position's combination."""
    if not columns:
        return np.zeros(min(count, 1), np.int64), np.zeros(count, np.int64)
    frame = anonymous(columns)
    first_alike = pl.first("index").over(frame.columns)
    first = frame.with_row_index().select(first_alike).to_series().to_numpy()
    is_first = first == np.arange(count)
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first]


def in_order(columns: Sequence[pl.Series], count: int) -> tuple[Indices, Indices]:
    """Like `number_alike`, with the combinations sorted. Numbers sort as numbers."""
    firsts, codes = number_alike(columns, count)
    if len(firsts) < 2:
        return firsts, codes
    distinct = [column.gather(firsts) for column in columns]
    keys = anonymous([key for each in distinct for key in (as_plain_numbers(each), each)])
    order = keys.select(pl.arg_sort_by(keys.columns, nulls_last=True)).to_series().to_numpy()
    return firsts[order], np.argsort(order)[codes]


def first_repeat(columns: Sequence[pl.Series], count: int) -> tuple[int, int] | None:
    """The first two positions with the same combination."""
    firsts, codes = number_alike(columns, count)
    if len(firsts) == count:
        return None
    later = int((firsts[codes] != np.arange(count)).argmax())
    return int(firsts[codes[later]]), later


def describe_key(labels: Sequence[pl.Series], position: int) -> str:
    pairs = [f"{each.name[:40]}={str(each[int(position)] or '')[:40]}" for each in labels]
    return ", ".join(pairs[:12])


def positions_of(labels: pl.Series, categories: Sequence[str]) -> Floats:
    """Counted from 1. It is 0 for a label that is no category, and NaN for a missing one."""
    keys = [match_key(category.strip()) for category in categories]
    if len(set(keys)) < len(keys):
        raise InputError("categories", "A category is listed twice. List each once.")
    places = list(range(1, len(keys) + 1))
    found = as_keys(labels).replace_strict(keys, places, default=0, return_dtype=pl.Int64)
    return np.where(labels.is_null().to_numpy(), np.nan, found.to_numpy())


def no_category(
    place: str, column: str, label: str | None, categories: Sequence[str]
) -> InputError:
    detail = f"{place}, column {show(column)}: {show(label)} is not one of {listing(categories)}."
    return InputError("categories", f"{detail} List every category, or choose rows with `where`.")


def listing(categories: Sequence[str]) -> str:
    return ", ".join(map(show, categories[:12])) + (", …" if len(categories) > 12 else "")
