"""JSON bodies, and the JSON in query and form values.

Large JSON is read a piece at a time, so that neither the GIL nor much memory is held.
Runs of small members go to the small parser. A member too large for one run is entered, and if it
is an array of numbers it goes straight to NumPy.
"""

import codecs
import math
import re
from typing import Any

import numpy as np
import simdjson

from forescore.basics.arrays import MAX_AXES, Floats, Ragged
from forescore.basics.errors import InputError, LimitError, show
from forescore_service.codecs import json_scan
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import gather_labels, is_label, repeated
from forescore_service.codecs.json_scan import (
    CLOSE,
    CLOSE_OBJECT,
    COMMA,
    OPEN,
    OPEN_OBJECT,
    QUOTE,
    Bytes,
    character_width,
    python_size,
)
from forescore_service.codecs.json_small import SMALL, malformed, parse_small, parse_string
from forescore_service.codecs.limits import Allowance, ReadLimits
from forescore_service.codecs.packed import is_packed, unpack, unpack_within

_STEP = 2**20
_NEGLIGIBLE = 2**7


def read_json(body: memoryview, limits: ReadLimits) -> dict[str, Any]:
    if bytes(body[:2]) != b'{"':
        body = as_utf8(body, limits)
    if len(body) > SMALL:
        fields, plain = parse_large(body, "", limits), False
    else:
        text = bytes(body)
        fields = parse_small(text, limits)
        plain = text.count(b"{") == 1 and b"group_by" not in text
    if not isinstance(fields, dict):
        kind = "an array" if hasattr(fields, "axes") else show(fields)
        raise InputError(None, f'The body is {kind}. Send an object, such as {{"obs": ...}}.')
    if not plain:
        unpack_within(fields, "", limits)
        gather_labels(fields)
    return fields


def read_value(text: str, limits: ReadLimits, field: str = "value") -> Any:
    """A query or form value: JSON if it is JSON, otherwise text."""
    try:
        return read_json_value(memoryview(text.encode()), field, limits)
    except (UnreadableError, UnicodeError):
        return text


def read_json_value(body: memoryview, field: str, limits: ReadLimits) -> Any:
    if len(body) > SMALL:
        value = parse_large(body, field, limits)
    else:
        if len(body) > _NEGLIGIBLE:  # a form can hold many such values
            limits.reserve(python_size(np.frombuffer(body, np.uint8))[0])
        value = parse_small(bytes(body), limits, labels=is_label(field) or field == "value")
    return unpack_within(value, field, limits)


def as_utf8(body: memoryview, limits: ReadLimits) -> memoryview:
    """Drop a byte-order mark, and translate UTF-16."""
    head = bytes(body[:3])
    if head == codecs.BOM_UTF8:
        return body[3:]
    if head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        encoding = "utf-16"
    elif 0 in head[:2]:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    else:
        return body
    decoder, out = codecs.getincrementaldecoder(encoding)(), bytearray()
    try:
        for start in range(0, len(body), _STEP):
            piece = bytes(body[start : start + _STEP])
            piece = decoder.decode(piece, start + _STEP >= len(body)).encode()
            limits.check_bytes(len(out) + len(piece))
            limits.reserve(len(piece))
            out += piece
    except UnicodeError:
        raise UnreadableError(None, "The text is not UTF-8 or UTF-16. Send UTF-8.") from None
    return memoryview(out)


_SPACE = re.compile(rb"[ \t\r\n]{0,65536}")
_SCALAR = re.compile(rb"[-+.\w]{0,65536}")
_OBJECT_COST = 8  # a Python object takes the memory of about this many array values
_SLICE = 2**18  # stays in cache, and holds the GIL for about a millisecond
_LONGEST_CELL = 2**12
_COMMA = re.compile(b",")


def parse_large(body: memoryview, field: str, limits: ReadLimits) -> Any:
    reader = _LargeReader(body, limits)
    value = reader.value(field, 0, labels=is_label(field))
    if reader.peek() is not None:
        raise malformed("there is more after the end", reader.at)
    return value


class _LargeReader:
    def __init__(self, body: memoryview, limits: ReadLimits) -> None:
        self.body = body
        self.text = np.frombuffer(body, np.uint8)
        self.limits = limits
        self.allowance = Allowance(limits)
        self.objects_left = max(limits.max_values // _OBJECT_COST, 2**16)
        self.at = self.counted_to = 0

    def peek(self) -> int | None:
        """Skip white space, and return the next byte."""
        while (space := _SPACE.match(self.body, self.at)) and space.end() > self.at:
            self.at = space.end()
        return self.body[self.at] if self.at < len(self.body) else None

    def value(self, field: str, depth: int, *, labels: bool) -> Any:
        first, start = self.peek(), self.at
        if first == OPEN_OBJECT:
            return self._object(field, depth + 1, labels)
        if first == OPEN:
            found = (
                None if labels else _read_numbers(self.text[start:], field, depth, self.allowance)
            )
            if found is None:
                return self._list(field, depth + 1, labels)
            self.at += found[1]
            return found[0]
        if first == QUOTE:
            self.at = json_scan.string_end(self.text, start)[0] + 1
            return self._string(start, self.at)
        if scalar := _SCALAR.match(self.body, start):
            self.at = scalar.end()
        return parse_small(
            bytes(self.body[start : self.at]), self.limits, offset=start, labels=True
        )

    def _string(self, start: int, stop: int) -> Any:
        size = (stop - start) * character_width(self.text[start:stop])
        self.allowance.keep(size)
        with self.allowance.step():
            self.allowance.borrow(size)  # decoded, but still with its escapes
            return parse_string(self.body[start:stop], start)

    def _list(self, field: str, depth: int, labels: bool) -> list[Any]:
        items: list[Any] = []
        more = self._enter(CLOSE, depth)
        while more:
            run = self._run(b"[%b]", field, depth, labels)
            items += run or [self.value(f"{field}[{len(items)}]", depth, labels=labels)]
            more = self._continues(CLOSE)
        return items

    def _object(self, field: str, depth: int, labels: bool) -> Any:
        members: dict[str, Any] = {}
        may_be_packed = field and field.rpartition(".")[2] != "group_by"
        more = self._enter(CLOSE_OBJECT, depth)
        while more:
            run = self._run(b"{%b}", field, depth, labels) or self._member(field, depth, labels)
            for name, value in run.items():
                if name in members:
                    raise repeated(name)
                members[name] = value
            more = self._continues(CLOSE_OBJECT)
        if may_be_packed and is_packed(members):
            return unpack(members, field, self.limits)
        if isinstance(data := members.get("data"), memoryview):
            width = character_width(np.frombuffer(data, np.uint8))
            self.allowance.keep(len(data) * (1 + 2 * width))
            members["data"] = parse_string(memoryview(b'"%b"' % members["data"]), 0)
        return members

    def _member(self, field: str, depth: int, labels: bool) -> dict[str, Any]:
        if self.peek() != QUOTE:
            raise malformed("expecting a name in double quotes", self.at)
        name = self.value(field, depth, labels=labels)
        if self.peek() != ord(":"):
            raise malformed("expecting ':'", self.at)
        self.at += 1
        if name == "data" and self.peek() == QUOTE:
            end, escaped = json_scan.string_end(self.text, self.at)
            if not escaped:  # base64 is decoded from where it lies
                start, self.at = self.at + 1, end + 1
                return {name: self.body[start:end]}
        path = f"{field}.{name[:100]}" if field else name[:100]
        return {name: self.value(path, depth, labels=labels or is_label(name))}

    def _run(self, brackets: bytes, field: str, depth: int, labels: bool) -> Any:
        """Parse the members that end within the next few kilobytes, if any do."""
        start = self.at
        size = json_scan.whole_members(self.text[start : start + SMALL])[0]
        if size < 0:
            return None
        text = brackets % self.body[start : start + size]
        if start >= self.counted_to:
            self._count_runs(start, field)
        run = parse_small(text, self.limits, depth=depth - 1, offset=start - 1, labels=labels)
        if not run:
            raise malformed("expecting a value", start)
        self.at += size
        return run

    def _count_runs(self, at: int, field: str) -> None:
        """Count the runs that follow before parsing any, which takes ten times as long."""
        while (size := json_scan.whole_members(self.text[at : at + SMALL])[0]) > 0:
            memory, objects = python_size(self.text[at : at + size])
            self.objects_left -= objects
            if self.objects_left < 0:
                detail = "There are too many labels or other values that are not numbers."
                raise LimitError("max_values", f"{detail} Send fewer, or use Arrow.", field or None)
            self.allowance.keep(memory)
            self.counted_to = at + size
            if self.body[self.counted_to] != COMMA:
                return
            at = self.counted_to + 1

    def _enter(self, closer: int, depth: int) -> bool:
        """Step into a container. Returns whether it has members."""
        self.limits.check_depth(depth)
        self.at += 1
        empty = self.peek() == closer
        self.at += empty
        return not empty

    def _continues(self, closer: int) -> bool:
        byte = self.peek()
        if byte not in (COMMA, closer):
            raise malformed(f"expecting ',' or '{chr(closer)}'", self.at)
        self.at += 1
        return byte == COMMA


def _read_numbers(
    text: Bytes, field: str, depth: int, allowance: Allowance
) -> tuple[Floats | Ragged, int] | None:
    """The array that starts `text` and its size in bytes, or None if it holds anything else.

    It is converted in slices, with no Python object for any value.
    """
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
