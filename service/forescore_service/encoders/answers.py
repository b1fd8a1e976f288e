"""Answers in the format that is accepted: strict JSON, or per-case scores as NumPy or Arrow.

Many groups are written by column, with no Python object for any row. A column's *cells* are an
Arrow array with the JSON of each value.
"""

import contextlib
import functools
import io
import json
import math
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc

from forescore.basics.arrays import Floats, Numbers
from forescore.basics.messages import Mention, Message, Notice, notice
from forescore.scoring.group_table import GroupTable
from forescore.scoring.grouping import LabelColumn

JSON = "application/json"
NPY = "application/x-npy"
ARROW = "application/vnd.apache.arrow.stream"
ZIP = "application/zip"

# orjson holds the GIL, so a long array is written in pieces to let other requests through.
_PIECE = 2**15
_FEW = 8  # values that are quicker to write one by one
_FEW_GROUPS = 64  # likewise
_MAX_WARNINGS_HEADER = 3000  # nginx allows an answer's headers 4 KiB by default
_AS_THEY_ARE = frozenset({str, bool, type(None)})


def to_json(value: object, option: int | None = None) -> bytes:
    """NaN is written as null, and the infinities as "Infinity" and "-Infinity"."""
    # orjson writes an infinity as null, so without a null there was none to spell out.
    try:
        quick = orjson.dumps(value, _as_plain_if_short, option)
    except TypeError:
        return orjson.dumps(_strict(value), None, option)
    return orjson.dumps(_strict(value), None, option) if b"null" in quick else quick


def _as_plain_if_short(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and _is_short(value):
        return value.tolist()
    if isinstance(value, GroupTable) and len(value) <= _FEW_GROUPS:
        return [group.as_row() for group in value]
    raise TypeError


def _strict(value: Any) -> Any:
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, float):
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return float(value)
    if isinstance(value, int):
        return value if value.bit_length() < 64 else orjson.Fragment(str(value))
    if isinstance(value, dict):
        return {name: _strict(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _strict(value.tolist()) if _is_short(value) else orjson.Fragment(_array(value))
    if isinstance(value, GroupTable):
        return _groups(value)
    return value


def _groups(groups: GroupTable) -> Any:
    if len(groups) <= _FEW_GROUPS:
        return [_strict(group.as_row()) for group in groups]
    columns = {name: _cells(column) for name, column in groups.as_columns().items()}
    return orjson.Fragment(joined_as_rows(columns))


def _cells(column: LabelColumn | Numbers) -> Any:
    if not isinstance(column, LabelColumn):
        return split_numbers(_array(column))
    return split_lines(to_json(column.values, orjson.OPT_INDENT_2)).take(column.codes)


def _is_short(values: Any) -> bool:
    return bool(values.ndim == 0 or 0 < values.size <= _FEW)


def _array(values: Any) -> bytes:
    if values.size <= _PIECE:
        if np.isinf(values).any():
            return to_json(values.tolist())
        return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    step = _PIECE * len(values) // values.size
    if step:
        pieces = [_array(values[at : at + step])[1:-1] for at in range(0, len(values), step)]
    else:
        pieces = [_array(row) for row in values]
    return b"[%b]" % b",".join(pieces)


def to_npy(scores: Floats) -> memoryview:
    out = io.BytesIO()
    np.save(out, scores)
    return out.getbuffer()


def to_arrow(columns: Mapping[str, Floats], summary: Mapping[str, Any]) -> memoryview:
    """A row for each case, in C order, with null for missing. The summary is schema metadata."""
    arrays = {name: pa.array(values.ravel(), from_pandas=True) for name, values in columns.items()}
    table = pa.table(arrays, metadata={"forescore": to_json(summary)})
    out = io.BytesIO()
    with pa.ipc.new_stream(out, table.schema) as writer:
        writer.write_table(table)
    return out.getbuffer()


def parts_of(message: Message) -> dict[str, Any]:
    """The member `parts`, if the message mentions an option."""
    has_mentions = any(isinstance(part, Mention) for part in message.parts)
    return {"parts": message.parts_as_data()} if has_mentions else {}


def _as_data(warning: Notice) -> dict[str, Any]:
    data = {"code": warning.code, "message": warning.message, "rules": warning.rules}
    return data | {"fields": warning.fields} | parts_of(warning.message)


def with_notices(answer: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The same answer, which gains `notices` if it has `warnings`."""
    if (warnings := answer.get(prefix + "warnings")) is not None:
        answer[prefix + "notices"] = list(map(_as_data, warnings)) if warnings else []
    return answer


def warning_headers(
    warnings: list[Notice], rest: str = "The JSON answer has them all."
) -> dict[str, str]:
    """A proxy limits the headers' total size, so the notices get what the warnings leave.

    `rest` says where to find those that do not fit.
    """
    texts = _header(warnings, _MAX_WARNINGS_HEADER, str, rest)
    notices = _header(warnings, _MAX_WARNINGS_HEADER - len(texts), _as_data, rest)
    return {"Forescore-Warnings": texts, "Forescore-Notices": notices}


def _header(warnings: list[Notice], room: int, shape: Callable[[Notice], object], rest: str) -> str:
    """A JSON list, in ASCII and on one line, of as many warnings as fit."""
    shown = [json.dumps(shape(warning)) for warning in warnings]
    fitting = sum(size <= room for size in accumulate(len(each) + len(", ") for each in shown))
    if count := len(shown) - fitting:
        more = notice("more", f"{count} more did not fit. {rest}", count=count)
        shown[fitting:] = [json.dumps(shape(more))]
    return f"[{', '.join(shown)}]"


_TEXT = pa.large_binary()


def split_numbers(numbers: bytes) -> Any:
    """The cells of a flat JSON list in which no value holds a comma."""
    return pc.split_pattern(pa.array([numbers[1:-1]], _TEXT), b",").values


def split_lines(indented: bytes) -> Any:
    """The cells of a flat JSON list that is indented by two. Text holds no bare line break."""
    inside = indented.removeprefix(b"[\n  ").removesuffix(b"\n]")
    return pc.split_pattern(pa.array([inside], _TEXT), b",\n  ").values


def joined_as_rows(columns: Mapping[str, Any]) -> bytes:
    """There is at least one column, and one row."""
    pieces: list[Any] = []
    for name, cells in columns.items():
        opening = b"," if pieces else b"{"
        pieces += [pa.scalar(opening + orjson.dumps(name) + b":", _TEXT), cells]
    rows = pc.binary_join_element_wise(*pieces, pa.scalar(b"},", _TEXT), pa.scalar(b"", _TEXT))
    _, offsets, text = rows.buffers()
    end = np.frombuffer(offsets, np.int64)[len(rows)] - len(b",")
    return b"".join([b"[", memoryview(text)[:end], b"]"])


@functools.lru_cache(maxsize=64)
def preferred(accept: str, offers: tuple[str, ...]) -> str:
    """The offer that the client ranks highest. The first is the default, even if not asked for."""
    qualities = dict(_ranges(accept))

    def rank(offer: str) -> tuple[float, bool]:
        ranges = (offer, f"{offer.partition('/')[0]}/*", "*/*")
        quality = next((qualities[each] for each in ranges if each in qualities), 0.0)
        return quality, quality > 0 and offer in qualities

    return max(offers, key=rank)


def _ranges(accept: str) -> list[tuple[str, float]]:
    ranges = []
    for entry in accept.lower().split(","):
        media_range, *parameters = [part.strip() for part in entry.split(";")]
        quality = 1.0
        for parameter in parameters:
            if parameter.startswith("q="):
                with contextlib.suppress(ValueError):
                    quality = float(parameter[2:])
        ranges.append((media_range, quality))
    return ranges
