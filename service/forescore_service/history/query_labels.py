"""Which stored labels a filter's text stands for."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set

from forescore.grouping import Label
from forescore_service.history.keys import label_key

NULL_KEY = label_key(None)

_EVERY_VALUE = "*"


def selected(filters: Sequence[str], known: Set[str]) -> set[str]:
    """The known keys that any of the filters names. Each is a value, `a,b`, `{a,b}` or `*`."""
    lengths = _lengths_by_first_piece(known)
    chosen: set[str] = set()
    for text in filters:
        if exact := _named(text, known):
            chosen |= exact
        elif text == _EVERY_VALUE:
            chosen |= known
        else:
            chosen |= _listed(pieces_of(text), known, lengths)
    return chosen


def pieces_of(text: str) -> list[str]:
    """Grafana writes a variable with several values as `{a,b}`."""
    return (text[1:-1] if text.startswith("{") and text.endswith("}") else text).split(",")


def in_order(label: Label) -> tuple[int, str | float]:
    """Sorts any mix of types: numbers, even those sent as text, then text, then null."""
    if label is None:
        return 2, 0
    if isinstance(label, str):
        is_whole = label.isascii() and label.removeprefix("-").isdigit()
        return (0, int(label)) if is_whole else (1, label)
    return 0, label


def _listed(pieces: list[str], known: Set[str], lengths: Mapping[str, set[int]]) -> set[str]:
    """Neighbours that spell a stored value, such as `Washington, DC`, are taken as one."""
    chosen: set[str] = set()
    at = 0
    while at < len(pieces):
        for length in sorted({1, *lengths.get(pieces[at].strip(), ())}, reverse=True):
            text = ",".join(pieces[at : at + length])
            if found := _named(text, known) or _named(text.strip(), known):
                chosen |= found
                break
        at += length
    return chosen


def _lengths_by_first_piece(known: Set[str]) -> Mapping[str, set[int]]:
    lengths = defaultdict(set)
    for key in known:
        if "," in key:
            pieces = json.loads(key).split(",")
            lengths[pieces[0].strip()].add(len(pieces))
    return lengths


def _named(text: str, known: Set[str]) -> set[str]:
    keys = [label_key(text), NULL_KEY] if text == "null" else [label_key(text)]
    return {key for key in keys if key in known}
