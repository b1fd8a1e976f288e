"""Reads a query of history from a query string."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from forescore.errors import InputError, show, suggest
from forescore.grouping import MOST_LABELS
from forescore_service.history.entries import TIME
from forescore_service.history.query_labels import pieces_of
from forescore_service.history.query_times import EACH_TIME, Interval, parse_bound, parse_interval

FILTER = "label."

_PARAMETERS = ("rule", "from", "to", "interval", "group_by")


@dataclass(frozen=True)
class Query:
    rules: list[str]
    start: int | None
    end: int | None
    interval: Interval | None
    group_by: list[str]
    filters: dict[str, list[str]]  # as they were sent: only the stored values tell how to split


def parse_query(parameters: Iterable[tuple[str, str]]) -> Query:
    given, filters = defaultdict(list), defaultdict(list)
    for name, text in parameters:
        if name == FILTER + TIME:
            raise InputError(name, "Select times with `from` and `to`.")
        if name.startswith(FILTER):
            filters[name.removeprefix(FILTER)].append(text)
        elif name not in _PARAMETERS:
            detail = f"There is no such parameter. {suggest(name, _PARAMETERS)}"
            raise InputError(name, f"{detail} To filter by a label, write label.<name>=<value>.")
        elif text:
            given[name].append(text)

    start, end = (_bound(given, name) for name in ("from", "to"))
    if start is not None and end is not None and end < start:
        raise InputError("to", f"{show(given['to'][0])} is before `from`. Swap them.")
    interval = parse_interval(text) if (text := _single(given, "interval")) else None
    group_by = _names(given["group_by"])
    if TIME in group_by:
        group_by.remove(TIME)
        interval = interval or EACH_TIME
    if len({*group_by, *filters}) > MOST_LABELS:
        raise InputError("group_by", f"The query names over {MOST_LABELS} labels. Use fewer.")
    return Query(_names(given["rule"]), start, end, interval, group_by, dict(filters))


def require_known(name: str, known: Collection[str], kind: str, field: str) -> None:
    if name not in known:
        hint = suggest(name, known) or f"It has no {kind}s."
        raise InputError(field, f"The series has no {kind} {show(name)}. {hint}")


def _single(given: Mapping[str, list[str]], name: str) -> str:
    texts = given.get(name, [""])
    if len(set(texts)) > 1:
        raise InputError(name, f"It is given {len(texts)} times. Give it once.")
    return texts[0]


def _bound(given: Mapping[str, list[str]], name: str) -> int | None:
    return parse_bound(text, name) if (text := _single(given, name)) else None


def _names(texts: Sequence[str]) -> list[str]:
    names = (piece.strip() for text in texts for piece in pieces_of(text))
    return list(dict.fromkeys(filter(None, names)))
