"""The memory that JSON text takes as Python objects, estimated before it is parsed."""

from forescore.kernels.compile import kernel
from forescore_service.codecs.json_scan import (
    BACKSLASH,
    COMMA,
    MINUS,
    NINE,
    OPEN,
    OPEN_OBJECT,
    QUOTE,
    ZERO,
    Text,
)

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
