"""Rows of scores as a pandas or a polars frame."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from forescore_client.errors import ForescoreError
from forescore_client.libraries import library

Columns = dict[str, list[Any]]

_INFINITIES = ("Infinity", "-Infinity")  # which `float` reads
_TIMES = ("time", "issued", "valid")
_TEXTS = ("rule", "options", "model", "baseline", "verdict")
_COUNTS = ("count", "missing")


def frame_maker(kind: str) -> Callable[[Sequence[Mapping[str, Any]], Sequence[str]], Any]:
    """It takes the rows, and the names of their labels."""
    if kind not in _MAKERS:
        raise ForescoreError(f'Give "pandas" or "polars", not {kind!r}.', "frame")
    [other] = _MAKERS.keys() - {kind}
    module = library(kind, "frame", f'give frame="{other}"')
    return lambda rows, labels: _MAKERS[kind](module, *_columns(rows, labels))


def _columns(
    rows: Sequence[Mapping[str, Any]], labels: Sequence[str]
) -> tuple[Columns, dict[str, type]]:
    """With the type of each. Rows of different rules have different columns."""
    if_empty = ["time", "rule", *labels, "mean", *_COUNTS, "weight"]
    names = dict.fromkeys([name for row in rows for name in row] or if_empty)
    columns, types = {}, {}
    for name in names:
        values = [row.get(name) for row in rows]
        kind = types[name] = _type_of(name, values, is_label=name in (*labels, *_TEXTS))
        read = _READERS.get(kind, kind)
        columns[name] = [None if each is None else read(each) for each in values]
    return columns, types


def _type_of(name: str, values: list[Any], *, is_label: bool) -> type:
    given = [each for each in values if each is not None]
    if name in _TIMES and all(map(_is_time, given)):
        return datetime
    if not given:
        return str if is_label else int if name in _COUNTS else float
    # A station may be called Infinity.
    types = {float if not is_label and _is_infinity(each) else type(each) for each in given}
    if types <= {int, float}:
        return float if float in types else int
    return bool if types == {bool} else str


def _is_infinity(value: Any) -> bool:
    return isinstance(value, str) and value in _INFINITIES


def _is_time(value: Any) -> bool:
    """A band of times is not."""
    try:
        return datetime.fromisoformat(value).tzinfo is not None
    except (TypeError, ValueError):
        return False


def _pandas(pandas: Any, columns: Columns, types: dict[str, type]) -> Any:
    def series(values: list[Any], kind: type) -> Any:
        if kind is int:
            return pandas.Series(values, dtype="float64" if None in values else "int64")
        dtypes: dict[type, str] = {float: "float64", datetime: "datetime64[us, UTC]"}
        return pandas.Series(values, dtype=dtypes.get(kind))

    return pandas.DataFrame({name: series(each, types[name]) for name, each in columns.items()})


def _polars(polars: Any, columns: Columns, types: dict[str, type]) -> Any:
    times = polars.Datetime("us", "UTC")
    schema = {name: times if kind is datetime else kind for name, kind in types.items()}
    return polars.DataFrame(columns, schema)


_READERS: dict[type, Callable[[Any], Any]] = {datetime: datetime.fromisoformat}
_MAKERS = {"pandas": _pandas, "polars": _polars}
