"""Telling JSON records by their start, without loading what reads them."""

import re

RECORDS_EXAMPLE = '[{"station": "a", "obs": 3}]'

_HEAD = 4096  # bytes
_MARKS_AND_ZEROS = b"\0\xef\xbb\xbf\xfe\xff"  # without which UTF-16 and UTF-32 start as ASCII
_RECORDS = re.compile(rb'\s*+\[\s*+\{\s*+("(\\.|[^"\\])*+"\s*+:|\})')
_NO_RECORDS = re.compile(rb"\s*+\[\s*+\]\s*+")


def holds_records(data: memoryview) -> bool:
    return bool(_RECORDS.match(_head(data))) or is_empty_array(data)


def is_empty_array(data: memoryview) -> bool:
    return len(data) <= _HEAD and bool(_NO_RECORDS.fullmatch(_head(data)))


def _head(data: memoryview) -> bytes:
    return bytes(data[:_HEAD]).translate(None, _MARKS_AND_ZEROS)
