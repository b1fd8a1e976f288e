"""A label of many cases: its distinct values, and an integer code for each case.

Work on labels is done once for each value, so its cost does not follow the number of cases.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forescore.basics.arrays import Indices, Mask
from forescore.kernels.repeats import factorize

Codes = NDArray[np.int32]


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

    def take(self, cases: Indices | Mask) -> "Labels":
        return replace(self, codes=self.codes[cases])

    def text(self) -> pl.Series:
        """The text of every case."""
        return self.values.gather(self.codes).alias(self.name)

    def is_null(self) -> Mask:
        return np.asarray(self.values.is_null().to_numpy()[self.codes])

    @cached_property
    def used(self) -> Codes:
        """The codes that occur, in order of appearance."""
        return self.codes[factorize([self], len(self))[0]]

    def distinct(self) -> pl.Series:
        """The texts that occur, in order of appearance, without null."""
        return self.values.gather(self.used).drop_nulls()

    def spread(self, compute: Callable[[pl.Series], NDArray[Any]]) -> NDArray[Any]:
        """For each case, what `compute` gives for its text. It gets each text that occurs once."""
        found = compute(self.values.gather(self.used))
        by_code = np.zeros(len(self.values), found.dtype)
        by_code[self.used] = found
        return by_code[self.codes]

    def respelled(self, changes: dict[str, str | None]) -> "Labels":
        if not changes:
            return self
        texts = self.values.replace(list(changes), pl.Series(changes.values(), dtype=pl.String))
        return Labels.of(texts.alias(self.name)).take(self.codes.astype(np.int64))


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
