"""A column's cells: how they are held, what is wrapped around them, and the words for none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices

LONG_DICTIONARY = 2**10
PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
MISSING = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "#NV", "<NA>", "NaN", "nan", "NaT", "null", "NULL"}
)


@dataclass(slots=True)  # not frozen, which would slow the making of one for each file and column
class CodedText:
    """A column of text, as an Arrow array of its values and a code for each row.

    A value may be there twice, or have no row. Neighbours with one text nearly always share a code.
    """

    values: Any
    codes: NDArray[np.integer[Any]]
    dtype: ClassVar = pl.String()

    @classmethod
    def constant(cls, text: str | None, count: int) -> "CodedText":
        return cls(as_arrow([text]), np.ndarray(count, np.uint8, b"\0", strides=0))

    @classmethod
    def joined(cls, pieces: Sequence["CodedText"]) -> "CodedText":
        if len(pieces) == 1:
            return pieces[0]
        values = joined_texts([each.values for each in pieces])
        sizes = [len(each.values) for each in pieces]
        firsts = np.cumsum([0, *sizes[:-1]], dtype=np.min_scalar_type(len(values)))
        codes = [each.codes + first for each, first in zip(pieces, firsts, strict=True)]
        return cls(values, np.concatenate(codes))

    def at(self, rows: Indices | None) -> "CodedText":
        return self if rows is None else CodedText(self.values, self.codes[rows])

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.values[int(self.codes[row])].as_py()


Column = pl.Series | CodedText


def joined_texts(arrays: Sequence[Any]) -> Any:
    """Arrow's, of which some may have offsets too short for all."""
    size = sum(each.get_total_buffer_size() for each in arrays)
    if len({each.type for each in arrays}) > 1 or size >= 2**31:
        arrays = [each.cast(pa.large_string()) for each in arrays]
    return pa.concat_arrays(arrays or [as_arrow([])], pa.system_memory_pool())


def cells_at(column: Column, rows: Indices | None = None) -> pl.Series:
    """Without a name, which polars would take for a pattern if it were `*` or `^a$`."""
    if isinstance(column, pl.Series):
        return column.alias("") if rows is None else column.alias("")[rows]
    codes = column.at(rows).codes
    if len(codes) < 2 * len(column.values):
        return pl.Series(column.values.take(as_arrow(codes)))
    return pl.Series(column.values).gather(codes)  # which copies no text


def as_arrow(values: Sequence[str | None] | NDArray[Any]) -> Any:
    """`pyarrow.array` would import pandas, which takes a third of a second."""
    return pl.Series(values, dtype=None if isinstance(values, np.ndarray) else pl.String).to_arrow()


def as_numbers(texts: pl.Series) -> Floats:
    """NaN for any that is not a plain number."""
    return texts.cast(pl.Float64, strict=False).to_numpy()


def trim(cell: str) -> str:
    """Without padding, or the ="01" that keeps Excel from making a number of it."""
    cell = cell.strip(PADDING)
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip(PADDING)
    return cell


def trim_all(cells: pl.Series) -> pl.Series:
    bare = cells.str.strip_chars(PADDING).str.replace(r'^="([^"]*)"$', "${1}")
    return bare.str.strip_chars(PADDING)


def placeholder(reason: str, length: int) -> pl.Series:
    """Stands in for a column that cannot be read, which is a fault only once it is asked for."""
    return pl.Series([None], dtype=pl.Struct({reason: pl.Boolean})).new_from_index(0, length)


def why_unread(cells: Column) -> str | None:
    return cells.dtype.fields[0].name if type(cells.dtype) is pl.Struct else None
