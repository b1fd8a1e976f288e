"""Sorts cases into groups by their labels."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Indices, Ragged, is_null
from forescore.basics.durations import Length, length_of
from forescore.basics.errors import InputError, ragged, show
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.shapes import Shape
from forescore.kernels.repeats import numbered, without_repeats

Label = str | int | float | bool | None

MOST_LABELS = 32
_BYTES_A_GROUP = 1500  # its sums and its row, as objects and as text
_BOOLEAN, _NUMBER, _DURATION, _TEXT, _NULL = range(5)  # the order of labels of different kinds


class LabelColumn(NamedTuple):
    """One label of many groups. `codes` holds each group's position in `values`."""

    values: list[Label]
    codes: Indices


class LabelTable(Sequence[dict[str, Label]]):
    """Groups' labels as columns. They become a dictionary for each group only if read as such."""

    def __init__(self, columns: dict[str, LabelColumn], count: int) -> None:
        self.columns = columns
        self._count = count
        self._rows: list[dict[str, Label]] = []

    @classmethod
    def of(cls, rows: Sequence[dict[str, Label]]) -> "LabelTable":
        if isinstance(rows, cls):
            return rows
        names = rows[0].keys() if rows else ()
        if any(row.keys() != names for row in rows):
            raise ValueError("The groups of one table have the same names for their labels.")
        columns = {}
        for name in names:
            # With their types, since Python has True == 1 == 1.0.
            typed, codes = numbered((type(row[name]), row[name]) for row in rows)
            columns[name] = LabelColumn([label for _, label in typed], codes)
        return cls(columns, len(rows))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, position: Any) -> Any:
        if self._rows or isinstance(position, slice):
            return self._as_rows()[position]
        position = range(self._count)[position]
        return {name: values[codes[position]] for name, (values, codes) in self.columns.items()}

    def __iter__(self) -> Iterator[dict[str, Label]]:
        return iter(self._as_rows())

    def _as_rows(self) -> list[dict[str, Label]]:
        if not self._rows:
            rows: list[dict[str, Label]] = [{} for _ in range(self._count)]
            for name, (values, codes) in self.columns.items():
                for row, code in zip(rows, codes.tolist(), strict=True):
                    row[name] = values[code]
            self._rows = rows
        return self._rows


@dataclass(frozen=True)
class Groups:
    """`of_case` holds each case's position in `labels`, which are sorted."""

    labels: Sequence[dict[str, Label]]
    of_case: Indices


def group_cases(group_by: Mapping[str, Any], shape: Shape, limits: Limits = UNLIMITED) -> Groups:
    if len(group_by) > MOST_LABELS:
        detail = f"There are over {MOST_LABELS} labels. Group by fewer."
        raise InputError("group_by", detail, code="over_limit")
    of_case = np.zeros(math.prod(shape), dtype=np.int64)
    columns: dict[str, LabelColumn] = {}
    count, row_size = 1, _BYTES_A_GROUP
    for name, given in group_by.items():
        field = f"group_by.{name}"
        values, codes = distinct_labels(given, field, limits)
        codes = spread_over(codes, shape, field)
        if len(values) == 1 and len(codes):  # it splits no group
            latest = np.zeros(count, dtype=np.int64)
        else:
            used, of_case = renumber(of_case * len(values) + codes, count * len(values))
            earlier, latest = np.divmod(used, len(values))
            for other, column in columns.items():
                columns[other] = LabelColumn(column.values, column.codes[earlier])
        columns[name], count = LabelColumn(values, latest), len(latest)
        limits.check_groups(count)
        longest = max([len(value) for value in values if isinstance(value, str)], default=0)
        row_size += 100 + 4 * (len(name) + longest)
    limits.reserve(count * row_size)
    return Groups(LabelTable(columns, count), of_case)


def distinct_labels(given: Any, field: str, limits: Limits) -> tuple[list[Label], Indices]:
    """The distinct labels in order, and each one's position among them, in the given shape."""
    labels = _as_labels(given, field)
    # A list's equal labels are seldom the same object.
    is_list = isinstance(given, list)
    kept, restore = (labels.ravel(), slice(None)) if is_list else without_repeats(labels.ravel())
    values, codes = _factorise(kept, field, limits)
    return values, codes[restore].reshape(labels.shape)


def spread_over(values: NDArray[Any], shape: Shape, field: str) -> NDArray[Any]:
    """One value for each case, flat."""
    try:
        return np.broadcast_to(values.reshape(()) if values.size == 1 else values, shape).ravel()
    except ValueError:
        detail = f"Has shape {list(values.shape)}, but the cases have shape {list(shape)}."
        detail += " Give one value, or one for each case."
        raise InputError(field, detail, code="mismatch") from None


def _as_labels(given: Any, field: str) -> NDArray[Any]:
    if isinstance(given, Ragged):
        raise ragged(field)
    # As objects, or NumPy would turn the 1 in ["a", 1] into text.
    is_array = hasattr(given, "__array__")
    labels = np.asarray(given) if is_array else np.array(_unpacked(given), dtype=object)
    if labels.dtype.kind == "m":
        return labels.astype(labels.dtype.newbyteorder("="), copy=False)
    if labels.dtype.kind == "M":
        return labels
    if labels.dtype.kind == "S":
        return np.strings.decode(labels, errors="replace")
    if labels.dtype.kind not in "OUTfiub":
        detail = f"Labels are text, numbers, times or durations, not {labels.dtype.name}."
        raise InputError(field, detail)
    return labels


def _unpacked(given: Any) -> Any:
    """Rows that are arrays of durations as lists, or NumPy would drop some units."""
    if hasattr(given, "__array__") and np.ndim(given) and np.asarray(given).dtype.kind == "m":
        return [_unpacked(row) for row in np.asarray(given)]
    if isinstance(given, list | tuple) and given and np.iterable(given[0]):
        return given if isinstance(given[0], str) else [_unpacked(row) for row in given]
    return given


def _factorise(labels: NDArray[Any], field: str, limits: Limits) -> tuple[list[Label], Indices]:
    """The distinct labels of a flat array in order, and each one's position among them."""
    if labels.dtype.kind == "m":
        distinct, codes = np.unique(labels, return_inverse=True)
        limits.check_groups(len(distinct))  # before the slow spelling
        return [_label_of(_sort_key(each, field)) for each in distinct], codes
    if labels.dtype.kind in "fiubMU":
        distinct, codes = np.unique(labels, return_inverse=True)
        return _as_sent(distinct), codes
    flat = labels.tolist()
    kinds = set(map(type, flat))
    if kinds <= {str} or kinds <= {int}:
        return _ranked(flat)
    restore: Indices | slice = slice(None)
    # Python has True == 1 and NaN != NaN; the sort key tells labels apart as users do.
    if kinds <= {str, int, float, NoneType} or kinds <= {str, bool, NoneType}:
        flat, restore = numbered(flat)
    flat = [_sort_key(label, field) for label in flat]
    if spelt := {(_TEXT, key[1].text): key for key in flat if key[0] == _DURATION}:
        flat = [spelt.get(key, key) for key in flat]  # or two groups would share a label
    keys, codes = _ranked(flat)
    return [_label_of(key) for key in keys], codes[restore]


def _ranked(items: list[Any]) -> tuple[list[Any], Indices]:
    """The distinct items in order, and each item's position among them."""
    if len(items) == 1:
        return items, np.zeros(1, dtype=np.int64)
    distinct, codes = numbered(items)
    order = sorted(range(len(distinct)), key=distinct.__getitem__)
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = np.arange(len(order))
    return [distinct[at] for at in order], ranks[codes]


def _as_sent(distinct: NDArray[Any]) -> list[Label]:
    if distinct.dtype.kind == "M":
        whole_seconds = distinct.astype("datetime64[s]")
        is_date = np.datetime_data(distinct.dtype)[0] in ("Y", "M", "W", "D")
        if not is_date and np.array_equal(whole_seconds, distinct, equal_nan=True):
            distinct = whole_seconds
        texts = np.datetime_as_string(distinct, timezone="UTC").tolist()
        return [None if text == "NaT" else text for text in texts]
    if distinct.dtype.kind == "f":
        # Through text, so that a float32 0.1 comes back as 0.1.
        numbers = distinct.tolist() if distinct.itemsize == 8 else map(float, map(str, distinct))
        return [None if math.isnan(number) else number for number in numbers]
    return list(distinct.tolist())


def _sort_key(label: object, field: str) -> tuple[int, Any]:
    if isinstance(label, timedelta | np.timedelta64):
        return _duration_key(label, field)
    if isinstance(label, np.generic):
        label = label.item()
    if is_null(label) or (isinstance(label, float | datetime) and label != label):  # NaN, pd.NaT
        return _NULL, None
    for rank, kind in (_BOOLEAN, bool), (_NUMBER, int | float), (_TEXT, str):
        if isinstance(label, kind):
            return rank, label
    detail = f"A label is text, a number or null, but got {show(label)}."
    raise InputError(field, f"{detail} Give rows of equal length, with one label for each case.")


def _duration_key(duration: timedelta | np.timedelta64, field: str) -> tuple[int, Length | None]:
    if isinstance(duration, np.timedelta64) and np.isnat(duration):
        return _NULL, None
    try:
        return _DURATION, length_of(duration)
    except ValueError:
        detail = "A duration has no unit. Give it one, as with astype('timedelta64[h]')."
        raise InputError(field, detail) from None


def _label_of(key: tuple[int, Any]) -> Label:
    rank, value = key
    label: Label = value.text if rank == _DURATION else value
    return label


def renumber(codes: Indices, possible: int) -> tuple[Indices, Indices]:
    """The codes in use, and each case's position among them."""
    if possible > 4 * len(codes):
        return np.unique(codes, return_inverse=True)
    in_use = np.bincount(codes, minlength=possible) > 0
    return np.flatnonzero(in_use), (np.cumsum(in_use) - 1)[codes]
