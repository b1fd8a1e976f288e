"""pandas, polars and Arrow frames as tables, and rows as frames of the same kind."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
import pyarrow as pa

from forescore.basics.errors import InputError
from forescore.tables.options import FileOptions
from forescore.tables.read.arrow import as_columns, zones_in
from forescore.tables.read.headers import name_index
from forescore.tables.read.source import Source
from forescore.tables.read.table import Table


def with_names(given: Any, field: str) -> dict[str, Any]:
    """One frame, a list of them or a dict, as a dict."""
    if isinstance(given, Mapping):
        return {str(name): frame for name, frame in given.items()}
    if isinstance(given, list | tuple):
        return {f"{field}[{at}]": frame for at, frame in enumerate(given)}
    return {field: given}


def read_frames(given: Any, field: str, options: FileOptions) -> list[Table]:
    if not (frames := with_names(given, field)):
        raise InputError(field, "Give at least one frame.", code="missing")
    is_named = isinstance(given, Mapping)
    return [
        _read_frame(frame, Source(name, field, options, is_named=is_named))
        for name, frame in frames.items()
    ]


def _read_frame(given: Any, source: Source) -> Table:
    try:
        columns = as_columns(frame := _as_arrow(given, source), source)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, pl.exceptions.PolarsError) as error:
        raise source.unreadable(f"It cannot be read ({error}). Convert that column.") from None
    table = Table(source, columns, {"format": _library_of(given)})
    table.zones = zones_in(frame.schema)
    return table


def like(given: Any, frame: pl.DataFrame) -> Any:
    """`frame`, in the library that `given` is of."""
    library = _library_of(given)
    if library == "pandas":
        return frame.to_pandas()
    return frame if library == "polars" else frame.to_arrow()


def frame_of(rows: Sequence[Mapping[str, Any]], if_empty: Sequence[str] = ()) -> pl.DataFrame:
    """Flat rows, which need not all have the same columns. NaN becomes null."""
    names = dict.fromkeys(name for row in rows for name in row) or if_empty
    columns = {name: [row.get(name) for row in rows] for name in names}
    return pl.DataFrame(columns, strict=False).fill_nan(None)


def _library_of(given: Any) -> str:
    pandas = sys.modules.get("pandas")  # whoever has a pandas frame has imported it
    if pandas and isinstance(given, pandas.DataFrame):
        return "pandas"
    return "polars" if isinstance(given, pl.DataFrame | pl.LazyFrame) else "arrow"


def _as_arrow(given: Any, source: Source) -> Any:
    library = _library_of(given)
    if library == "pandas":
        return _from_pandas(given)
    if library == "polars":
        return _from_polars(given.lazy().collect())
    if hasattr(given, "__arrow_c_stream__"):
        return pa.table(given)
    detail = f"Give a pandas, polars or Arrow frame, not {type(given).__name__}."
    raise InputError(source.field, f"{detail} For files, there is the command `forescore score`.")


def _from_polars(frame: pl.DataFrame) -> Any:
    return pa.table([_polars_column(each.alias("")) for each in frame], frame.columns)


def _polars_column(values: pl.Series) -> Any:
    """Arrow has no 128-bit integers, and would get the addresses of Python objects."""
    if values.dtype == pl.Object:
        return pa.array([None if each is None else str(each) for each in values], pa.string())
    is_wide = values.dtype in (pl.Int128, pl.UInt128)
    try:
        return (values.cast(pl.String) if is_wide else values).to_frame().to_arrow().column(0)
    except pa.ArrowInvalid:
        return pa.nulls(len(values), pa.struct([("unknown", pa.null())]))


def _from_pandas(frame: Any) -> Any:
    """The index comes first, as it does in a file."""
    names, columns = [], []
    levels = name_index(frame.index.names) if frame.columns.nlevels > 1 else frame.index.names
    for level, name in enumerate(levels):
        values = frame.index.get_level_values(level)
        if name is None:
            name = f"__index_level_{level}__" if level else ""
        elif name in frame.columns and values.equals(type(values)(frame[name])):
            continue
        names.append(name)
        columns.append(values)
    names += list(frame.columns)
    columns += [values for _, values in frame.items()]
    return pa.table([_pandas_column(each) for each in columns], [_header(each) for each in names])


def _header(name: Any) -> str:
    """Stacked headers are joined by spaces."""
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _pandas_column(values: Any) -> Any:
    """Periods, intervals, and columns that mix numbers with words, are read as text."""
    kind = getattr(values.dtype, "categories", values).dtype.name
    if kind.startswith("Sparse"):
        values = values.astype(values.dtype.subtype)
    if not kind.startswith(("period", "interval")):
        try:
            return pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError):
            pass
    texts = zip(map(str, values), values.isna(), strict=True)
    return pa.array([None if is_missing else text for text, is_missing in texts], pa.string())
