"""JSON that is small enough to parse in one go."""

import json
import re
from typing import Any

import numpy as np
import orjson

from forescore.basics.errors import InputError
from forescore_service.codecs import json_scan
from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import repeated
from forescore_service.codecs.limits import ReadLimits

SMALL = 2**14
_LONG_INTEGER = re.compile(rb"[\[,:\s]-?\d{19}")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def malformed(reason: str, at: int) -> UnreadableError:
    detail = f"This is not valid JSON near position {at:,}: {reason}."
    return UnreadableError(None, f"{detail} Correct it, or set the Content-Type of its format.")


def parse_small(
    text: bytes, limits: ReadLimits, *, depth: int = 0, offset: int = 0, labels: bool = False
) -> Any:
    """Parse text that stands `depth` containers deep and `offset` bytes into a document."""
    if depth + text.count(b"[") + text.count(b"{") > limits.max_json_depth:
        limits.check_depth(depth + json_scan.whole_members(np.frombuffer(text, np.uint8))[1])
    # orjson rounds integers beyond 64 bits, which would merge labels.
    if not ((labels or b"group_by" in text) and _LONG_INTEGER.search(text)):
        try:
            value = orjson.loads(text)
        except orjson.JSONDecodeError:
            pass
        else:
            # Each name has a colon, so if the counts agree, none was lost as a duplicate.
            colons = text.count(b":")
            if (isinstance(value, dict) and len(value) == colons) or _count_names(value) == colons:
                return value
            if b"{" not in text:
                return value
    return _parse_carefully(text, offset)


def parse_string(text: memoryview, offset: int) -> Any:
    """A string of any length, for which orjson would set aside many times its size."""
    return _parse_carefully(text, offset)


def _count_names(value: Any) -> int:
    if isinstance(value, dict):
        return len(value) + sum(map(_count_names, value.values()))
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return sum(map(_count_names, value))
    return 0


def _parse_carefully(text: bytes | memoryview, offset: int) -> Any:
    """The standard library reads bare NaN and long integers, and shows duplicate names."""
    try:
        decoded = str(text, "utf-8")
        value = _DECODER.decode(decoded)
        if _SURROGATE.search(decoded):  # half a pair could never be written in a response
            json.dumps(value, ensure_ascii=False).encode()
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise malformed(error.msg.removesuffix(" at").lower(), offset + error.pos) from None
    except UnicodeError as error:
        raise malformed("the text is not UTF-8", offset + getattr(error, "start", 0)) from None
    except (ValueError, RecursionError):
        raise malformed("a value is too long or too deep", offset) from None
    return value


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise repeated(name.encode(errors="replace").decode())
        members[name] = value
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_unique)
