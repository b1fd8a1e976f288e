"""pandas, polars and Arrow frames as Parquet, which keeps their types: the id 007 stays text."""

import io
import sys
from typing import Any

from forescore_client.errors import ForescoreError
from forescore_client.libraries import library


def as_parquet(frame: Any, field: str) -> bytes:
    is_pandas, is_polars = _is_of("pandas", frame), _is_of("polars", frame)
    if not (is_pandas or is_polars or hasattr(frame, "__arrow_c_stream__")):
        detail = f"Give a path, or a pandas, polars or Arrow frame, not {type(frame).__name__}."
        raise ForescoreError(detail, field)
    arrow, parquet = (
        library(each, field, "give a path") for each in ("pyarrow", "pyarrow.parquet")
    )
    try:
        if is_pandas:
            table = _from_pandas(frame, arrow)
        else:
            table = _from_polars(frame) if is_polars else arrow.table(frame)
        parquet.write_table(table, packed := io.BytesIO())
    except (arrow.ArrowException, ValueError, TypeError) as error:
        detail = f"The frame cannot be sent ({error}). Convert that column to numbers or text."
        raise ForescoreError(detail, field, "unreadable") from None
    return packed.getvalue()


def _is_of(name: str, frame: Any) -> bool:
    module = sys.modules.get(name)  # whoever has such a frame has imported its library
    kinds = (getattr(module, kind, None) for kind in ("DataFrame", "LazyFrame"))
    return isinstance(frame, tuple(filter(None, kinds)))


def _from_polars(frame: Any) -> Any:
    frame = frame.lazy().collect()
    for name, kind in frame.schema.items():
        if kind.is_object():  # Arrow would get the objects' addresses
            raise TypeError(f"{name!r} holds Python objects")
    return frame.to_arrow()


def _from_pandas(frame: Any, arrow: Any) -> Any:
    """The index comes first, as in a file. One with no name that only counts rows is left out."""
    names, columns = [], []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None and values.dtype.kind in "iu":
            continue
        if name in frame.columns and values.equals(type(values)(frame[name])):
            continue
        names.append(f"__index_level_{level}__" if name is None else name)
        columns.append(values)
    names += list(frame.columns)
    columns += [values for _, values in frame.items()]
    return arrow.table([_column(each, arrow) for each in columns], list(map(_header, names)))


def _header(name: Any) -> str:
    """Stacked headers are joined by spaces."""
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _column(values: Any, arrow: Any) -> Any:
    """Periods, intervals, and columns that mix numbers with words, go as text."""
    kind = getattr(values.dtype, "categories", values).dtype.name
    if kind.startswith("Sparse"):
        values = values.astype(values.dtype.subtype)
    if not kind.startswith(("period", "interval")):
        try:
            return arrow.array(values, from_pandas=True)
        except (arrow.ArrowException, OverflowError, TypeError):
            pass
    texts = zip(map(str, values), values.isna(), strict=True)
    return arrow.array([None if is_missing else text for text, is_missing in texts], arrow.string())
