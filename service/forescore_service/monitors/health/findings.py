"""What the checks of health share: the form of a finding, and its words."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from forescore.basics.durations import DAY, HOUR
from forescore.basics.errors import number_of, show
from forescore.basics.messages import Notice, notice
from forescore_service.history.times import format_time
from forescore_service.models.monitors import Finding, FindingKind
from forescore_service.monitors.selection import Selection

MOST_OF_A_KIND = 50  # of findings
_MOST_LISTED = 5


def finding(kind: FindingKind, since: int, detail: str, **about: Any) -> Finding:
    found: Any = {"kind": kind, "since": format_time(int(since)), "detail": detail}
    return cast(Finding, found | {name: each for name, each in about.items() if each})


def length_in_words(length: float) -> str:
    if length >= 4 * DAY:
        return number_of(round(length / DAY), "day", "days")
    if length >= HOUR:
        return number_of(round(length / HOUR), "hour", "hours")
    return number_of(round(60 * length / HOUR), "minute", "minutes")


def date_of(time: int) -> str:
    return format_time(int(time)).removesuffix("T00:00:00Z")


def keys_in_words(labels: Mapping[str, str]) -> str:
    return ", ".join(f"{key} {show(value)}" for key, value in labels.items())


def at_series(labels: Mapping[str, str]) -> str:
    return f" at the {keys_in_words(labels)}" if labels else ""


def listed(texts: Iterable[str], joint: str = ", ") -> str:
    every = list(texts)
    more = len(every) - _MOST_LISTED
    return joint.join(every[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def labels_of(selection: Selection, series: int) -> dict[str, str]:
    keys = selection.monitor.settings.keys
    return {key: selection.series[key][series] or "" for key in keys}


def the_first(found: list[Finding], warnings: list[Notice]) -> list[Finding]:
    """Of one kind."""
    if (more := len(found) - MOST_OF_A_KIND) > 0:
        text = f"{number_of(more, 'more finding is', 'more findings are')} {found[0]['kind']} too."
        warnings.append(notice("more_findings", text, kind=found[0]["kind"], count=more))
    return found[:MOST_OF_A_KIND]
