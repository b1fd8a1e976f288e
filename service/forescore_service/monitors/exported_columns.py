"""Reads one Parquet file of an export, and trusts nothing in it."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.kernels.repeats import factorize, numbered
from forescore_service.files.file import File, FileSource
from forescore_service.files.parquet import read_parquet
from forescore_service.history.times import EARLIEST, END
from forescore_service.monitors import posts
from forescore_service.monitors.export import SHAPE, TIME
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import PostedForecasts, PostedSeries

_COPIES_OF_A_FILE = 4


def damaged(name: str, why: str) -> InputError:
    detail = f"{name} is not as an export has it: {why}. Export the monitor again."
    return InputError("body", detail, code="unreadable")


class ExportedColumns:
    def __init__(self, file: File, source: FileSource) -> None:
        self.name = file.name
        try:
            self._table, self._schema = read_parquet(file.read(), source)
            self._table.validate(full=True)
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError):
            raise damaged(self.name, "it cannot be read as Parquet") from None
        source.reserve(_COPIES_OF_A_FILE * self._table.nbytes)

    def __len__(self) -> int:
        return int(self._table.num_rows)

    def _column(self, name: str, *, may_have_nulls: bool = False) -> Any:
        if self._table.column_names.count(name) != 1:
            raise damaged(self.name, f"it needs one column {show(name)}")
        column = self._table[name].combine_chunks()
        if column.null_count and not may_have_nulls:
            raise damaged(self.name, f"column {show(name)} has blanks")
        return column

    def labels(self, name: str) -> tuple[list[str], Indices]:
        column = self._column(name)
        column = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        firsts, codes = factorize([column.indices.to_numpy()], len(self))
        distinct = column.take(firsts).to_pylist()
        texts, numbers = numbered(posts.text_of(each, name) for each in distinct)
        return texts, numbers[codes]

    def times(self, name: str) -> Indices:
        column = self._column(name)
        if not pa.types.is_timestamp(column.type):
            raise damaged(self.name, f"column {show(name)} does not hold times")
        times: Indices = column.cast(TIME, safe=False).cast(pa.int64()).to_numpy()
        if ((times < EARLIEST) | (times >= END)).any():
            raise damaged(self.name, f"column {show(name)} has times out of range")
        return times

    def has_numbers(self, name: str) -> bool:
        kind = self._table.schema.field(name).type
        kind = getattr(kind, "value_type", kind) if pa.types.is_nested(kind) else kind
        return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind) or kind == pa.bool_())

    def numbers(self, name: str) -> NDArray[Any]:
        """As floats, with the lists as further axes."""
        column = self._column(name, may_have_nulls=True)
        shape: Sequence[int] = ()
        if not self.has_numbers(name):
            raise damaged(self.name, f"column {show(name)} does not hold numbers")
        try:
            if pa.types.is_nested(column.type):
                [length] = pc.unique(pc.list_value_length(column)).to_pylist()
                stated = (self._schema.field(name).metadata or {}).get(SHAPE)
                column, shape = column.flatten(), json.loads(stated) if stated else (length,)
            if column.type != pa.float32():
                column = column.cast(pa.float64(), safe=False)
            values: NDArray[Any] = column.to_numpy(zero_copy_only=False).reshape(len(self), *shape)
        except (ValueError, TypeError):
            values = np.empty(0)
        if not values.size:
            raise damaged(self.name, f"the lists in column {show(name)} differ in length")
        return values

    def series(self, keys: Sequence[str]) -> PostedSeries:
        columns = list(map(self.labels, keys))
        firsts, of_case = factorize([codes for _, codes in columns], len(self))
        rows = ([texts[codes[at]] for texts, codes in columns] for at in firsts)
        found = [posts.key_of(dict(zip(keys, row, strict=True))) for row in rows]
        return PostedSeries(found, of_case)

    def arguments(self, monitor: Monitor) -> dict[str, NDArray[Any]]:
        names = [name for name in self._table.column_names if name not in monitor.settings.keys]
        names = list(filter(self.has_numbers, names))
        return {name.removeprefix("forecast."): self.numbers(name) for name in names}

    def as_forecasts(self, kind: str, monitor: Monitor) -> PostedForecasts:
        times = self.times("issued"), self.times("valid")
        series = self.series(monitor.settings.keys)
        return PostedForecasts(kind, *self.labels("model"), *times, series, self.arguments(monitor))
