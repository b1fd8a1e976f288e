"""What makes two labels, or two sets of options, the same.

These forms are stored, so a change to any of them needs a migration.
"""

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from forescore.basics.times import read_iso_time
from forescore.scoring.grouping import Label

_ENCODER = json.JSONEncoder(separators=(",", ":"), sort_keys=True)
_DATED_KEY = re.compile(r'"\d{4}-\d\d-\d\d', re.ASCII)
_MAY_BE_FLOAT = re.compile(r"-?(inf|\d+\.\d+|\d(\.\d+)?e[-+]\d+)", re.ASCII)  # as `repr` spells one
# The standard library would drop these digits, and with them the difference between two labels.
_BELOW_A_MICROSECOND = re.compile(r"[.,]\d{6}0*[1-9]")


def to_text(value: object) -> str:
    """JSON in ASCII, which either database holds whatever its encoding, even with a NUL in it."""
    return _ENCODER.encode(value)


def to_texts(labels: Sequence[Label]) -> list[str]:
    """`to_text` of each."""
    # Text holds no bare line break.
    return json.dumps(labels, separators=("\n", ":"))[1:-1].splitlines()


def digest(text: str) -> str:
    """A stand-in for text that may be too long for an index."""
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def value_digests(name: str, keys: Sequence[str]) -> list[str]:
    """The digest of `to_text([name, key])`, for each key."""
    opening = f"[{to_text(name)},"
    return [digest(f"{opening}{text}]") for text in to_texts(keys)]


def label_key(label: Label) -> str:
    """Equal for 24, 24.0, "24" and "24.0", as tables send text where arrays send numbers.

    Other text is only itself: "01" is not 1, "1.10" is not 1.1, and "null" is not null.
    """
    return to_text(_spelled_as_key(label))


def label_keys(labels: Sequence[Label]) -> list[str]:
    return to_texts([_spelled_as_key(label) for label in labels])


def _spelled_as_key(label: Label) -> str | None:
    if isinstance(label, str):
        if not _MAY_BE_FLOAT.fullmatch(label):
            return label
        label = _as_float_if_spelled_so(label)
    if isinstance(label, bool):
        return "true" if label else "false"
    if isinstance(label, float):
        return format(Decimal(repr(label + 0.0)), "f").removesuffix(".0")
    return None if label is None else str(label)


def instant_of(key: str) -> datetime | None:
    """The time that a `label_key` spells, if it starts with a whole date."""
    return _read_instant(key) if _DATED_KEY.match(key) else None


def has_instants(keys: Sequence[str]) -> bool:
    return any(map(_read_instant, filter(_DATED_KEY.match, keys)))


@lru_cache(maxsize=4096)
def _read_instant(key: str) -> datetime | None:
    return None if _BELOW_A_MICROSECOND.search(key) else read_iso_time(json.loads(key))


def common_key(key: str) -> str:
    """Equal for all spellings of one time. Keys are compared by this, and stored as they are."""
    instant = instant_of(key)
    return key if instant is None else f'"{instant.isoformat()}"'


def _as_float_if_spelled_so(text: str) -> str | float:
    number = float(text)
    return number if repr(number) == text else text


def options_text(options: Mapping[str, Any]) -> str:
    """Equal whatever the order, and for 5 and 5.0. An option that is null is not set."""
    return to_text({name: _plain(value) for name, value in options.items() if value is not None})


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {name: _plain(member) for name, member in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return int(value)
    return value
