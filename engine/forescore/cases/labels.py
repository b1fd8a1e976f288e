"""A label of many cases: its distinct values, and an integer code for each case.

Work on labels is done once for each value, so its cost does not follow the number of cases.
"""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import read_duration
from forescore.basics.times import SEASONS, match_key
from forescore.kernels.repeats import factorize, used_codes

Codes = NDArray[np.int32]

_PLAIN_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?$"
_BAND = r"^\[[^,]+, [^,]+\)$"
_DATE = r"^\d{4}-\d\d-\d\d"


@dataclass(frozen=True, eq=False)
class Labels:
    """`values` are distinct texts, of which one may be null. A value may have no case."""

    name: str
    values: pl.Series
    codes: Codes

    @classmethod
    def of(cls, texts: pl.Series) -> "Labels":
        unnamed = texts.alias("")  # polars would take the name `*` or `^a$` for a pattern
        values = unnamed.unique(maintain_order=True)
        if len(values) == len(texts):
            return cls(texts.name, values, np.arange(len(texts), dtype=np.int32))
        numbered = values.to_frame("text").with_row_index()
        found = unnamed.to_frame("text").join(
            numbered, on="text", how="left", maintain_order="left", nulls_equal=True
        )
        return cls(texts.name, values, found["index"].cast(pl.Int32).to_numpy())

    @classmethod
    def constant(cls, name: str, text: str | None, count: int) -> "Labels":
        return cls(name, pl.Series([text], dtype=pl.String), np.zeros(count, np.int32))

    @classmethod
    def joined(cls, pieces: Sequence["Labels"]) -> "Labels":
        """One after another, under the first one's name."""
        shared = on_shared_codes(pieces)
        return replace(shared[0], codes=np.concatenate([each.codes for each in shared]))

    @classmethod
    def derived(
        cls, name: str, compute: Callable[..., pl.Series], sources: Sequence["Labels"]
    ) -> "Labels":
        """`compute` gets the sources' texts, with each combination that occurs once."""
        firsts, combination = factorize(sources, len(sources[0]))
        texts = compute(*(each.take(firsts).text() for each in sources))
        return cls.of(texts.alias(name)).take(combination)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, case: int | np.integer[Any]) -> str | None:
        text: str | None = self.values[int(self.codes[case])]
        return text

    def take(self, cases: Indices | Codes | Mask | slice) -> "Labels":
        return replace(self, codes=self.codes[cases])

    def text(self) -> pl.Series:
        """The text of every case."""
        return self.values.gather(self.codes).alias(self.name)

    def is_null(self) -> Mask:
        return np.asarray(self.values.is_null().to_numpy()[self.codes])

    @cached_property
    def used(self) -> Codes:
        """The codes that occur, in order of appearance."""
        return used_codes(self)

    def distinct(self) -> pl.Series:
        """The texts that occur, in order of appearance, without null."""
        return self.values.gather(self.used).drop_nulls()

    def spread(self, compute: Callable[[pl.Series], NDArray[Any]]) -> NDArray[Any]:
        """For each case, what `compute` gives for its text. It gets each text that occurs once."""
        found = compute(self.values.gather(self.used))
        by_code = np.zeros(len(self.values), found.dtype)
        by_code[self.used] = found
        return by_code[self.codes]

    def as_keys(self) -> "Labels":
        """With the same text for the same instant."""
        return self.respelled({date: match_key(date) for date in _dates_in(self.values)})

    def spelled_alike(self) -> "Labels":
        """With each instant as it was first written."""
        if len(dates := _dates_in(self.values)) == len(set(map(match_key, dates))):
            return self
        first: dict[str, str] = {}
        dates = _dates_in(self.distinct())
        return self.respelled({date: first.setdefault(match_key(date), date) for date in dates})

    def in_order(self) -> "Labels":
        """With its values sorted: numbers, durations, bands and seasons as such, and null last."""
        values = self.values
        places = as_plain_numbers(values)
        if len(values) and values.str.contains(_BAND).all():
            places = pl.Series(list(map(_start_of_band, values)), dtype=pl.Float64)
        elif self.name.endswith("season") and values.drop_nulls().is_in(SEASONS).all():
            places = values.replace_strict(SEASONS, range(len(SEASONS)), default=None)
        elif places.is_null().all() and None not in map(read_duration, values.drop_nulls().head(2)):
            places = pl.Series([each and read_duration(each) for each in values], dtype=pl.Duration)
        keys = pl.DataFrame({"place": places, "text": values})
        order = keys.select(pl.arg_sort_by(keys.columns, nulls_last=True)).to_series().to_numpy()
        return Labels(
            self.name, values.gather(order), np.argsort(order).astype(np.int32)[self.codes]
        )

    def respelled(self, changes: Mapping[str, str | None]) -> "Labels":
        if not (changes := {old: new for old, new in changes.items() if old != new}):
            return self
        texts = self.values.replace(list(changes), pl.Series(changes.values(), dtype=pl.String))
        return Labels.of(texts.alias(self.name)).take(self.codes)


def on_shared_codes(columns: Sequence[Labels]) -> list[Labels]:
    """The same labels, with one code for one text in all of them."""
    if all(each.values is columns[0].values for each in columns):
        return list(columns)
    every = Labels.of(pl.concat([each.values.alias("") for each in columns]))
    ends = np.cumsum([len(each.values) for each in columns])
    return [
        Labels(each.name, every.values, new_codes[each.codes])
        for each, new_codes in zip(columns, np.split(every.codes, ends[:-1]), strict=True)
    ]


def _start_of_band(text: str | None) -> float | None:
    """In hours, if it is a duration. None for a time, whose text is in order as it is."""
    edge = (text or "")[1:].partition(",")[0]
    with contextlib.suppress(ValueError):
        return float(edge)
    return None if (length := read_duration(edge)) is None else length.total_seconds() / 3600


def _dates_in(texts: pl.Series) -> list[str]:
    return texts.filter(texts.str.contains(_DATE)).to_list()


def as_plain_numbers(texts: pl.Series) -> pl.Series:
    """Null where a label is not a number. `01` is a code, not a number."""
    return texts.str.extract(_PLAIN_NUMBER, 0).cast(pl.Float64)


def are_same(ours: Labels, theirs: Labels) -> bool:
    """Whether they are coded alike too, so that what was worked out for one holds for both."""
    return ours is theirs or (
        ours.values.equals(theirs.values) and np.array_equal(ours.codes, theirs.codes)
    )


def differ(ours: Labels, theirs: Labels) -> Mask:
    """Case by case. Null equals null."""
    ours, theirs = on_shared_codes([ours, theirs])
    return np.asarray(ours.codes != theirs.codes)


def sort_combinations(columns: Sequence[Labels], count: int) -> tuple[Indices, Indices]:
    """Like `factorize`, with the combinations numbered in the labels' order."""
    firsts, codes = factorize(columns, count)
    if len(firsts) < 2:
        return firsts, codes
    order = np.lexsort([each.take(firsts).in_order().codes for each in reversed(columns)])
    return firsts[order], np.argsort(order).take(codes, out=codes, mode="clip")  # without a copy


def first_repeat(columns: Sequence[Labels | NDArray[Any]], count: int) -> tuple[int, int] | None:
    """The first two positions with the same combination."""
    firsts, codes = factorize(columns, count)
    if len(firsts) == count:
        return None
    later = int((firsts[codes] != np.arange(count)).argmax())
    return int(firsts[codes[later]]), later


def first_change(
    columns: Iterable[Labels], within: Sequence[Labels | NDArray[Any]], count: int
) -> tuple[Labels, int, int] | None:
    """The first column that varies among positions that are alike, and two such positions."""
    first_alike = cache(lambda: np.take(*factorize(within, count)))
    for column in columns:
        if (differs := column.codes != column.codes[first_alike()]).any():
            return column, int(first_alike()[differs.argmax()]), int(differs.argmax())
    return None


def describe_key(labels: Sequence[Labels], case: int) -> str:
    return ", ".join(f"{each.name[:40]}={(each[case] or '')[:40]}" for each in labels[:12])
