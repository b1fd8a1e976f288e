"""Large JSON arrays of numbers, converted in slices with no Python object for any value."""

import math
import re

import numpy as np
import simdjson

from forescore.arrays import MAX_AXES, Floats, Ragged
from forescore_service.codecs import json_scan
from forescore_service.codecs.json_scan import Bytes
from forescore_service.codecs.limits import Allowance

_SLICE = 2**18  # stays in cache, and holds the GIL for about a millisecond
_LONGEST_CELL = 2**12
_COMMA = re.compile(b",")


def read_numbers(
    text: Bytes, field: str, depth: int, allowance: Allowance
) -> tuple[Floats | Ragged, int] | None:
    """The array that starts `text` and its size in bytes, or None if it holds anything else."""
    shortest, longest = np.full(MAX_AXES, len(text)), np.zeros(MAX_AXES, np.int64)
    size, axes, count = json_scan.survey(text, shortest, longest)
    shape = longest[:axes].tolist()
    if size < 0 or 0 in shape:
        return None
    allowance.limits.check_depth(depth + axes)
    allowance.spend(shape, field)
    uneven = frozenset(axis for axis in range(axes) if shortest[axis] != longest[axis])
    full = not uneven and count == math.prod(shape)
    with allowance.step():
        allowance.borrow(8 * (count if full else count + math.prod(shape)))
        cells = _convert(text[:size], count)
        if cells is None:
            return None
        allowance.retain(8 * math.prod(shape))
    if full:
        return cells.reshape(shape), size
    padded = np.full(shape, np.nan)
    json_scan.place(text[:size], cells, np.array(padded.strides) // 8, padded.reshape(-1))
    return (Ragged(padded, uneven) if uneven else padded), size


def _convert(text: Bytes, count: int) -> Floats | None:
    out = np.empty(count)
    room = min(len(text), _SLICE + _LONGEST_CELL) + 2
    scratch = np.empty(room, np.uint8)
    word_cells, word_values = np.empty(room // 2, np.int64), np.empty(room // 2)
    parser = simdjson.Parser()
    start = filled = 0
    while start < len(text):
        comma = _COMMA.search(text.data, start + _SLICE, start + _SLICE + _LONGEST_CELL)
        stop = comma.start() if comma else len(text)
        if stop - start + 2 > room:
            return None
        flat = scratch[: stop - start + 2]
        flat[0], flat[1:-1], flat[-1] = json_scan.OPEN, text[start:stop], json_scan.CLOSE
        words = json_scan.flatten(flat[1:-1], word_cells, word_values)
        try:
            values = np.frombuffer(parser.parse(flat.data).as_buffer(of_type="d"))  # type: ignore[union-attr]
        except (ValueError, TypeError, RuntimeError):
            return None  # such as 1e999, or a slip that the general reader will describe
        target = out[filled : filled + len(values)]
        target[:] = values
        target[word_cells[:words]] = word_values[:words]
        start, filled = stop + 1, filled + len(values)
    return out if filled == count else None
