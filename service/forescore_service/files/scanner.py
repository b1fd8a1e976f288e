"""Compiled scans of delimited text. They find the fields and code them; polars reads the numbers.

A library's reader makes a string of every cell, though most cells of a long table are repeats.
"""

from functools import partial
from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros

from forescore.basics.arrays import Indices
from forescore.kernels.compile import array_type, brief_kernel, compiled, inlined, intrinsic, kernel
from forescore_service.codecs.json_scan import Bytes, Text

# A row of it for each column holds where its fields end, below one for the byte before each line.
# The last row counts a line's first fields that repeat the line above. Those have no bounds.
Bounds = Annotated[Indices, array_type("int64", 2, writable=True)]

# Codes in the fewest bytes, Arrow's two buffers of their texts, and whether those hold any quote.
Coded = tuple[Bytes, Indices, Bytes, bool]

BLANK, DOUBTFUL, FILLED = range(3)  # what a byte shows of its line
IRREGULAR = -1
_QUOTE, _NEWLINE, _RETURN, _SPACE = b'"\n\r '
_BLOCK, WORD = 64, 8
_VECTOR = ir.VectorType(ir.IntType(8), _BLOCK)
_HALF = np.uint64(32)
FEWEST_ROWS = 2**10  # each so many, a row has all its bounds, and coding may start there
MOST_ROWS = 2**15  # that are coded at a time, so that a code fits in two bytes
_MOST_SLOTS = 2**12  # which stay in the cache
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


def _address(context: Any, builder: Any, signature: Any, args: Any, array: int = 0) -> Any:
    """Of the element that an argument and the next one name."""
    data = context.make_array(signature.args[array])(context, builder, args[array]).data
    return builder.gep(data, [args[array + 1]])


def _load(kind: Any, context: Any, builder: Any, *call: Any) -> Any:
    address = builder.bitcast(_address(context, builder, *call), kind.as_pointer())
    return builder.load(address, align=1)


@intrinsic
def _load_word(typing_context: Any, text: Any, at: Any) -> Any:
    return types.uint64(text, types.int64), partial(_load, ir.IntType(8 * WORD))


@intrinsic
def _copy(typing_context: Any, text: Any, at: Any, out: Any, to: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        source, target = (_address(context, builder, signature, args, each) for each in (0, 2))
        cgutils.raw_memcpy(builder, target, source, args[4], 1)

    return types.void(text, types.int64, out, types.int64, types.int64), generate


@intrinsic
def _match_block(typing_context: Any, text: Any, at: Any, byte: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = builder.insert_element(_VECTOR(None), args[2], ir.IntType(32)(0))
        wanted = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), _BLOCK)(None))
        block = _load(_VECTOR, context, builder, signature, args)
        return builder.bitcast(builder.icmp_unsigned("==", block, wanted), ir.IntType(_BLOCK))

    return types.int64(text, types.int64, types.uint8), generate


@intrinsic
def _match_blocks(typing_context: Any, text: Any, at: Any, other: Any, other_at: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        blocks = (_load(_VECTOR, context, builder, *call, each) for each in (0, 2))
        return builder.bitcast(builder.icmp_unsigned("==", *blocks), ir.IntType(_BLOCK))

    return types.int64(text, types.int64, other, types.int64), generate


@inlined
def _matches(text: Bytes, at: int, byte: int) -> int:
    """A bit for each of the 64 bytes from `at` that is this one. A line break follows the text."""
    if at + _BLOCK <= len(text):
        bits: int = _match_block(text, at, byte)
        return bits
    bits = (byte == _NEWLINE) << (len(text) - at)
    for offset in range(len(text) - at):
        bits |= (text[at + offset] == byte) << offset
    return bits


@brief_kernel
def count_lines(text: Text, start: int) -> int:
    count = 0
    for block in range(start, len(text) + 1, _BLOCK):
        breaks = _matches(text, block, _NEWLINE)
        while breaks:
            breaks &= breaks - 1
            count += 1
    return count


@inlined
def _byte(text: Bytes, at: int) -> Any:
    return text[np.uint64(at)]  # a signed index is tested for counting from the end


@inlined
def _same_length(text: Bytes, line: int, above: int) -> int:
    """Of the start that a line shares with one above it. Near the text's end it may be less."""
    size, most = 0, min(line - above, len(text) - line - _BLOCK)
    while size < most:
        differing: int = ~_match_blocks(text, line + size, text, above + size)
        if differing:
            return size + int(trailing_zeros(differing))
        size += _BLOCK
    return size


@kernel
def find_fields(text: Text, start: int, delimiter: int, shown_by: Text, bounds: Bounds) -> int:
    """The number of rows that are not blank, if each has all its fields and sound quotes."""
    width, line, above, row, repeated = len(bounds) - 2, start, start, 0, 0
    starts = np.zeros(width + 1, np.int64)  # of the fields of the line above, within it
    while line <= len(text):
        same = _same_length(text, line, above) if row % FEWEST_ROWS else 0
        while starts[np.uint64(repeated)] > same:
            repeated -= 1
        while repeated + 1 < width and same and starts[np.uint64(repeated + 1)] <= same:
            repeated += 1
        column, field, above = repeated, line + starts[np.uint64(repeated)], line
        bounds[0, np.uint64(row)], bounds[-1, np.uint64(row)] = line - 1, repeated
        bounds[np.uint64(column), np.uint64(row)] = field - 1
        block, marks, quotes, has_ended = field - _BLOCK, 0, 0, False
        while not has_ended:
            while not marks:
                block += _BLOCK
                breaks, quote_marks = _matches(text, block, _NEWLINE), _matches(text, block, _QUOTE)
                marks = _matches(text, block, delimiter) | breaks | quote_marks
            at = end = block + trailing_zeros(marks)
            mark, marks = marks & -marks, marks & (marks - 1)
            if mark & quote_marks:
                quotes += 1
                continue
            if mark & breaks and _byte(text, at - 1) == _RETURN:
                end -= 1
            if quotes:
                is_quoted = _byte(text, field) == _QUOTE
                if is_quoted and quotes & 1 and at < len(text):
                    continue
                is_plain = is_quoted and quotes == 2 and _byte(text, end - 1) == _QUOTE
                if not is_plain and (quotes & 1 or not _has_sound_quotes(text, field, end)):
                    return IRREGULAR
            column, field, quotes, has_ended = column + 1, at + 1, 0, mark & breaks != 0
            bounds[np.uint64(min(column, width)), np.uint64(row)] = end
            starts[np.uint64(min(column, width))] = field - line
        shown = BLANK
        while line < end and shown != FILLED:
            shown, line = max(shown, shown_by[_byte(text, line)]), line + 1
        if shown == DOUBTFUL or (shown == FILLED and column != width):
            return IRREGULAR
        row, line = row + (shown == FILLED), field
        above = above if shown == FILLED else line  # nothing repeats a blank line
    return row


@inlined
def _has_sound_quotes(text: Bytes, at: int, end: int) -> bool:
    """Quotes are doubled inside a quoted field, and in no other. One may open after spaces."""
    if text[at] == _SPACE:
        return False
    is_quoted = text[at] == _QUOTE
    at += is_quoted
    while at < end - 1:
        if text[at] == _QUOTE and is_quoted != (text[at + 1] == _QUOTE):
            return False
        at += 2 if text[at] == _QUOTE else 1
    return not is_quoted or (at == end - 1 and text[at] == _QUOTE)


@inlined
def _head(text: Bytes, at: int, size: int) -> Any:
    """The first word of a cell that is not empty, as a number. A word precedes the first row."""
    size = min(size, WORD)
    return _load_word(text, at + size - WORD) >> np.uint64(8 * (WORD - size))


@inlined
def _are_same(text: Bytes, one: int, other: int, size: int) -> bool:
    """Whether two cells of this size agree after their first words."""
    while size > WORD:
        size -= WORD
        if _load_word(text, one + size) != _load_word(text, other + size):
            return False
    return True


@compiled
def _code_column(
    text: Bytes,
    before: Indices,
    ends: Indices,
    repeated: Indices,
    slots: Indices,
    column: int,
    codes: Any,
    offsets: Indices,
    texts: Bytes,
) -> int:
    """Gives the number of codes, of which 0 is for an empty cell.

    A slot holds the column and size, head, start and code of the last cell with its hash. A text
    that has lost its slot gets a second code, so no choice of cells can make the scan slow.
    """
    count, code, above, size_above, head_above = 1, 0, 0, 0, np.uint64(0)
    for row in range(len(codes)):
        if repeated[row] > column:
            codes[row] = code
            continue
        start = before[row] + 1
        size = ends[row] - start
        if size and _byte(text, start) == _QUOTE:
            start, size = start + 1, size - 2
        head = _head(text, start, size) if size else np.uint64(0)
        if not size:
            code = 0
        elif head != head_above or size != size_above or not _are_same(text, start, above, size):
            mixed = head * _GOLDEN
            for at in range(size - WORD, 0, -WORD):
                mixed = (mixed ^ mixed >> _HALF ^ _load_word(text, start + at)) * _GOLDEN
            slot = (mixed >> _HALF) * np.uint64(len(slots)) >> _HALF
            kind = column << 40 | size
            is_alike = slots[slot, 0] == kind and np.uint64(slots[slot, 1]) == head
            if not (is_alike and _are_same(text, start, slots[slot, 2], size)):
                slots[slot, 0], slots[slot, 1] = kind, head
                slots[slot, 2], slots[slot, 3] = start, count
                _copy(text, start, texts, offsets[count], size)
                offsets[count + 1] = offsets[count] + size
                count += 1
            code = slots[slot, 3]
        codes[row], above, size_above, head_above = code, start, size, head
    return count


@compiled
def _have_text(codes: Any) -> bool:
    """Not by numba's `all`, to load which is to import scipy.linalg."""
    for code in codes:  # noqa: SIM110
        if not code:
            return False
    return True


@kernel
def code_columns(text: Text, bounds: Bounds, first: int, end: int) -> list[Coded]:
    """The columns of these rows. One that never changes has a single code for all of them."""
    rows, columns = end - first, []
    codes, slots = np.empty(rows, np.uint16), np.zeros((min(rows, _MOST_SLOTS), 4), np.int64)
    size = bounds[-2, end - 1] - bounds[0, first] if rows else 0
    offsets, texts = np.zeros(rows + 2, np.int64), np.empty(size, np.uint8)
    repeated = bounds[-1, first:end]
    for column in range(len(bounds) - 2):
        before, ends = bounds[column, first:end], bounds[column + 1, first:end]
        count = _code_column(text, before, ends, repeated, slots, column, codes, offsets, texts)
        if count <= 2**8:
            narrow = (codes[:1] if count == 2 and _have_text(codes) else codes).astype(np.uint8)
        else:
            narrow = codes.copy().view(np.uint8)
        own, quotes = texts[: offsets[count]].copy(), 0
        for at in range(len(own)):
            quotes += own[at] == _QUOTE
        columns.append((narrow, offsets[: count + 1].copy(), own, quotes > 0))
    return columns
