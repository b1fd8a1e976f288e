"""The query language: its parameters, and the stored labels that a filter stands for."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass

from forescore.basics.durations import read_duration
from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.messages import Mention, say
from forescore.scoring.grouping import MOST_LABELS, Label
from forescore_service.history.entries import TIME
from forescore_service.history.keys import common_key, instant_of, label_key
from forescore_service.history.times import EACH_TIME, Interval, parse_bound, parse_interval

FILTER = "label."

_PARAMETERS = ("rule", "from", "to", "interval", "group_by")
NULL_KEY = label_key(None)

_EVERY_VALUE = "*"
_CHOOSE_GROUPS = say("Give at least one of `rule`, `from`, `to` and `label.<name>`.")


@dataclass(frozen=True)
class Query:
    rules: list[str]
    start: int | None
    end: int | None
    interval: Interval | None
    group_by: list[str]
    filters: dict[str, list[str]]  # as they were sent: only the stored values tell how to split


def parse_query(parameters: Iterable[tuple[str, str]], others: Collection[str] = ()) -> Query:
    """`others` are the route's further parameters, which a mistyped one may be meant for."""
    given, filters = defaultdict(list), defaultdict(list)
    for name, text in parameters:
        if name == FILTER + TIME:
            raise InputError(name, say("Select times with `from` and `to`."))
        if name == FILTER and text in ("", _EVERY_VALUE):
            continue  # as a dashboard asks of a series that has no label to choose
        if name.startswith(FILTER):
            filters[name.removeprefix(FILTER)].append(text)
        elif name not in _PARAMETERS:
            detail = f"There is no such parameter. {suggest(name, [*_PARAMETERS, *others])}"
            detail += say(" To filter by a label, write {}.", Mention("label.<name>", "<value>"))
            raise InputError(name, detail, code="unknown_name")
        elif text:
            given[name].append(text)

    start, end = (_bound(given, name) for name in ("from", "to"))
    if start is not None and end is not None and end < start:
        raise InputError("to", say("{} is before `from`. Swap them.", show(given["to"][0])))
    interval = parse_interval(text) if (text := _single(given, "interval")) else None
    group_by = names_in(given["group_by"])
    if TIME in group_by:
        group_by.remove(TIME)
        interval = interval or EACH_TIME
    if len({*group_by, *filters}) > MOST_LABELS:
        detail = f"The query names over {MOST_LABELS} labels. Use fewer."
        raise InputError("group_by", detail, code="over_limit")
    return Query(names_in(given["rule"]), start, end, interval, group_by, dict(filters))


def parse_deletion(parameters: Sequence[tuple[str, str]]) -> Query:
    """Refuses whatever a query would pass over, since that would delete more than was meant."""
    for name, text in parameters:
        if name in ("interval", "group_by", FILTER):
            raise InputError(name, say("It chooses no groups. {}", _CHOOSE_GROUPS))
        if name in _PARAMETERS and not names_in([text]):
            raise InputError(name, "It is empty. Give it a value, or leave it out.")
    if not parameters:
        raise InputError("rule", say("Nothing was deleted. {}", _CHOOSE_GROUPS))
    return parse_query(parameters)


def require_known(name: str, known: Collection[str], kind: str, field: str) -> None:
    if name not in known:
        none = "" if known else f" It has no {kind}s."
        raise unknown(field, f"The series has no {kind} {{}}.{none}", name, known)


def _single(given: Mapping[str, list[str]], name: str) -> str:
    texts = given.get(name, [""])
    if len(set(texts)) > 1:
        raise InputError(name, f"It is given {len(texts)} times. Give it once.", code="duplicate")
    return texts[0]


def _bound(given: Mapping[str, list[str]], name: str) -> int | None:
    return parse_bound(text, name) if (text := _single(given, name)) else None


def names_in(texts: Sequence[str]) -> list[str]:
    names = (piece.strip() for text in texts for piece in _pieces_of(text))
    return list(dict.fromkeys(filter(None, names)))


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
            chosen |= _listed(_pieces_of(text), known, lengths)
    return chosen


def _pieces_of(text: str) -> list[str]:
    """Grafana writes a variable with several values as `{a,b}`."""
    return (text[1:-1] if text.startswith("{") and text.endswith("}") else text).split(",")


def in_order(label: Label) -> tuple[int, str | float] | tuple[int, float, str]:
    """Sorts any mix of types: numbers, even those sent as text, then durations, text and null."""
    if label is None:
        return 3, 0
    if isinstance(label, str):
        if (length := read_duration(label)) is not None:
            return 1, length.total_seconds(), label
        is_whole = label.isascii() and label.removeprefix("-").isdigit()
        return (0, int(label)) if is_whole else (2, label)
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
    found = {key for key in keys if key in known}
    if not found and instant_of(keys[0]) is not None:
        wanted = common_key(keys[0])
        return {key for key in known if common_key(key) == wanted}
    return found
