"""Compiled scans of JSON text, for its structure and for the memory that parsing it will take.

They convert no numbers: libraries do that.
"""

from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from forescore.basics.arrays import MAX_AXES, Indices
from forescore.kernels.compile import (
    IndexVector,
    OutVector,
    Vector,
    array_type,
    compiled,
    inlined,
    intrinsic,
    kernel,
)

Bytes = NDArray[np.uint8]
Text = Annotated[Bytes, array_type("uint8", 1)]
OutText = Annotated[Bytes, array_type("uint8", 1, writable=True)]
OutIndices = Annotated[Indices, array_type("int64", 1, writable=True)]

OPEN, CLOSE, OPEN_OBJECT, CLOSE_OBJECT, COMMA, QUOTE, BACKSLASH, SPACE = b'[]{},"\\ '
MINUS, ZERO, NINE, UPPER_A, UPPER_E, LOWER_E, LOWER_N = b"-09AEen"
_BLOCK = 64

_WORDS = {
    b"null": np.nan,
    b"NaN": np.nan,
    b'"NA"': np.nan,
    b'"NaN"': np.nan,
    b"Infinity": np.inf,
    b'"Inf"': np.inf,
    b'"Infinity"': np.inf,
    b"-Infinity": -np.inf,
    b'"-Inf"': -np.inf,
    b'"-Infinity"': -np.inf,
    b"true": 1.0,
    b"false": 0.0,
}
_WORD_BYTES = np.array([list(word.ljust(12)) for word in _WORDS], np.uint8)
_WORD_SIZES = np.array([len(word) for word in _WORDS])
_WORD_VALUES = np.array(list(_WORDS.values()))


@intrinsic
def _scan_block(typing_context: Any, text: Any, at: Any) -> Any:
    """In the 64 bytes from `at`: how many precede the first mark, and the commas among those."""
    result = types.UniTuple(types.int64, 2)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, word = ir.VectorType(ir.IntType(8), _BLOCK), ir.IntType(_BLOCK)
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())
        block = builder.load(address, align=1)

        def where(relation: str, byte: int) -> Any:
            hits = builder.icmp_unsigned(relation, block, ir.Constant(vector, [byte] * _BLOCK))
            return builder.bitcast(hits, word)

        exponents = builder.or_(where("==", LOWER_E), where("==", UPPER_E))
        marks = builder.or_(builder.xor(where(">=", UPPER_A), exponents), where("==", QUOTE))
        before = builder.and_(builder.not_(marks), builder.sub(marks, word(1)))
        commas = builder.and_(before, where("==", COMMA))
        return context.make_tuple(builder, result, [builder.ctpop(before), builder.ctpop(commas)])

    return result(text, types.int64), generate


@inlined
def _next_mark(text: Bytes, at: int) -> tuple[int, int]:
    """Skip numbers to the next bracket, quote or word. Returns its place and the commas passed."""
    commas = 0
    while at + _BLOCK <= len(text):
        plain, passed = _scan_block(text, at)
        at += plain
        commas += passed
        if plain < _BLOCK:
            return at, commas
    while at < len(text):
        byte = text[at]
        if byte == QUOTE or (byte >= UPPER_A and byte != LOWER_E and byte != UPPER_E):
            break
        commas += byte == COMMA
        at += 1
    return at, commas


@inlined
def _previous(text: Bytes, at: int) -> int:
    """The last byte before `at` that is not white space. The text starts after a separator."""
    at -= 1
    while at >= 0 and text[at] <= SPACE:
        at -= 1
    return int(text[at]) if at >= 0 else COMMA


@compiled
def _closing_quote(text: Bytes, at: int) -> int:
    at += 1
    while at < len(text) and text[at] != QUOTE:
        at += 2 if text[at] == BACKSLASH else 1
    return at


@inlined
def _word_at(text: Bytes, at: int) -> int:
    for word in range(len(_WORD_SIZES)):
        size, same = _WORD_SIZES[word], 0
        while same < size and at + same < len(text) and text[at + same] == _WORD_BYTES[word, same]:
            same += 1
        if same == size:
            return word
    return -1


@kernel
def string_end(text: Text, at: int) -> tuple[int, bool]:
    """Where the string that opens at `at` closes, and whether it has escapes."""
    for stop in range(at + 1, len(text)):
        if text[stop] == QUOTE:
            return stop, False
        if text[stop] == BACKSLASH:
            break
    return _closing_quote(text, at), True


@kernel
def whole_members(text: Text) -> tuple[int, int]:
    """Where the last whole member of a container ends (or -1), and the deepest nesting seen."""
    end, depth, deepest, at = -1, 0, 0, 0
    while at < len(text):
        byte = text[at]
        if byte == QUOTE:
            at = _closing_quote(text, at)
        elif byte in (OPEN, OPEN_OBJECT):
            depth += 1
            deepest = max(deepest, depth)
        elif byte in (CLOSE, CLOSE_OBJECT):
            if depth == 0:
                return at, deepest
            depth -= 1
        elif byte == COMMA and depth == 0:
            end = at
        at += 1
    return end, deepest


@kernel
def survey(text: Text, shortest: OutIndices, longest: OutIndices) -> tuple[int, int, int]:
    """Check the nesting of the array that starts the text, and note the lengths on each axis.

    Returns its size in bytes (-1 unless it is an array of numbers), its axes and its cells.
    A cell is what stands between commas: a value, a null row or an empty row.
    """
    lengths = np.zeros(MAX_AXES, np.int64)
    rows = np.zeros(MAX_AXES, np.int64)  # members of the open list that are lists or null
    axis, axes, number_axis, cells, at = 0, 1, MAX_AXES, 1, 1
    while True:
        at, commas = _next_mark(text, at)
        if at == len(text):
            return -1, 0, 0
        lengths[axis] += commas
        cells += commas
        byte, before = text[at], _previous(text, at)
        if byte == CLOSE:
            length = 0 if before == OPEN else lengths[axis] + 1
            shortest[axis] = min(shortest[axis], length)
            longest[axis] = max(longest[axis], length)
            if length > rows[axis]:
                number_axis = min(number_axis, axis)
            at += 1
            if before == COMMA or number_axis < axes - 1:
                return -1, 0, 0
            if axis == 0:
                return at, axes, cells
            axis -= 1
            while at < len(text) and text[at] <= SPACE:
                at += 1
            if at == len(text) or text[at] not in (COMMA, CLOSE):
                return -1, 0, 0
            continue
        if before == MINUS and text[at - 1] == MINUS:
            at -= 1
            byte, before = text[at], _previous(text, at)
        if before not in (OPEN, COMMA):
            return -1, 0, 0
        if byte == OPEN:
            if axis + 1 == MAX_AXES:
                return -1, 0, 0
            rows[axis] += 1
            axis += 1
            axes = max(axes, axis + 1)
            lengths[axis] = rows[axis] = 0
            at += 1
            continue
        word = _word_at(text, at)
        if word >= 0:
            rows[axis] += byte == LOWER_N
            at += _WORD_SIZES[word]
            continue
        stop, commas = _next_mark(text, at + 1)  # all that is left is a number in quotes
        if byte != QUOTE or commas or stop == len(text) or text[stop] != QUOTE:
            return -1, 0, 0
        if not ZERO <= text[stop - 1] <= NINE:
            return -1, 0, 0
        at = stop + 1


@kernel
def flatten(text: OutText, cells: OutIndices, values: OutVector) -> int:
    """Rewrite whole cells of a surveyed array as bare numbers, with 0 in place of each word.

    Lists the cells that were words, with their values, and returns how many there are.
    """
    found, cell, at, opened = 0, 0, 0, -1
    while True:
        at, commas = _next_mark(text, at)
        if at == len(text) or found == len(cells):
            return found
        cell += commas
        byte = text[at]
        if byte == OPEN:
            text[at] = SPACE
            opened = at + 1
            while opened < len(text) and text[opened] <= SPACE:
                opened += 1
        elif byte == CLOSE:
            text[at] = SPACE
            if at == opened:  # an empty row
                text[at], cells[found], values[found] = ZERO, cell, np.nan
                found += 1
        else:
            if at > 0 and text[at - 1] == MINUS and byte != QUOTE:
                at -= 1
            word = _word_at(text, at)
            if word >= 0:
                for offset in range(1, _WORD_SIZES[word]):
                    text[at + offset] = SPACE
                text[at], cells[found], values[found] = ZERO, cell, _WORD_VALUES[word]
                found += 1
            elif byte == QUOTE:
                text[at] = SPACE
        at += 1


@kernel
def place(text: Text, cells: Vector, strides: IndexVector, out: OutVector) -> None:
    """Copy the cells of a surveyed array to their places in the padded array."""
    starts = np.zeros(MAX_AXES, np.int64)
    axis, cell, position = -1, 0, 0
    out[0] = cells[0]
    for byte in text:
        if byte == COMMA:
            cell += 1
            position += strides[axis]
            out[position] = cells[cell]
        elif byte == OPEN:
            axis += 1
            starts[axis] = position
        elif byte == CLOSE:
            position = starts[axis]
            axis -= 1


# Sizes in 64-bit CPython.
SLOT, STRING = 8, 49
_NUMBER, _LIST, _DICT, _MEMBER = 28, 64, 160, 24
_LAST_SHARED_INTEGER = 256
_COLON, _POINT, _LOWER_U, _LOWER_D, _UPPER_D = b":.udD"
_IN_EXPONENT = tuple(b"eE+-")


@kernel
def character_width(text: Text) -> int:
    """The bytes that a Python string may take for each character: its widest one decides."""
    highest = 0
    for byte in text:
        highest = max(highest, int(byte))
    width = 4 if highest >= 0xF0 else 2 if highest >= 0xC4 else 1
    for at in range(len(text) - 2):
        if text[at] == BACKSLASH and text[at + 1] == _LOWER_U:
            width = max(width, 4 if text[at + 2] in (_LOWER_D, _UPPER_D) else 2)
    return width


@kernel
def python_size(text: Text) -> tuple[int, int]:
    """The bytes and the number of objects."""
    total, objects, at = SLOT, 1, 0
    while at < len(text):
        byte, start = text[at], at
        at += 1
        objects += byte in (COMMA, OPEN, OPEN_OBJECT)
        if byte == QUOTE:
            width = 1
            while at < len(text) and text[at] != QUOTE:
                if text[at] == BACKSLASH or text[at] >= 0xF0:
                    width = 4
                at += 2 if text[at] == BACKSLASH else 1
            length = at - start - 1
            if length > 1:  # single letters are shared
                total += STRING + width * length
            at += 1
        elif byte == MINUS or ZERO <= byte <= NINE:
            while at < len(text) and ZERO <= text[at] <= NINE:
                at += 1
            shared = byte != MINUS and at - start <= 3
            if shared and at - start == 3:
                value = 100 * (byte - ZERO) + 10 * (text[at - 2] - ZERO) + text[at - 1] - ZERO
                shared = value <= _LAST_SHARED_INTEGER
            while at < len(text) and (_POINT <= text[at] <= NINE or text[at] in _IN_EXPONENT):
                shared = False
                at += 1
            total += 0 if shared else _NUMBER
        elif byte == COMMA:
            total += SLOT
        elif byte == OPEN:
            total += _LIST
        elif byte == OPEN_OBJECT:
            total += _DICT
        elif byte == _COLON:
            total += _MEMBER
    return total, objects
