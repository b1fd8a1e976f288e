"""A report as one HTML file."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.errors import InputError, number_of
from forescore.basics.messages import Mention, Message, Notice, merge_rules, say
from forescore.reports.parts import Content, parts_of
from forescore.reports.subject import Subject
from forescore_page.standalone import standalone_report

_MOST_CHARTED, _MOST_PARTS = 6, 100
# The options that change which cases are scored, or how much each counts.
_CHOICES = (
    "where",
    "bands",
    "min_lead",
    "day_ahead",
    "as_of",
    "weights",
    "area_weighted",
    "common",
)
# The codes of the notices that only say what was left out. Any other may bear on the conclusion.
_LEFT_OUT = {
    *("unmatched_forecasts", "outside_bands", "without_attribute", "past_keep"),
    *("rule_left_out", "target_left_out", "files_passed_over"),
}


class Cover(NamedTuple):
    """What the caller knows and the subjects do not."""

    title: str
    command: str  # that makes the report again
    word: Callable[[Mention], str] = str  # an option, as the caller's users write it
    choices: Sequence[Mention] = ()  # beyond those of the options
    health: Mapping[str, Any] | None = None  # a monitor's


def report_as_html(subjects: Sequence[Subject], cover: Cover) -> str:
    parts: list[Content] = []
    for subject in subjects:
        parts += parts_of(subject, _MOST_CHARTED - len(parts))
    if len(parts) > _MOST_PARTS:
        names = ", ".join(dict.fromkeys(name for part in parts for name in part["labels"]))
        detail = say(
            "A report has a leaderboard for each value of {}, which makes {}, and it holds {}."
            " Keep fewer with `where`, or leave a label out of `group_by`.",
            *(names, f"{len(parts):,}", _MOST_PARTS),
        )
        raise InputError("group_by", detail, code="over_limit")
    notices = merge_rules(each for subject in subjects for each in subject.notices)
    left_out = [each for subject in subjects for each in subject.left_out]
    left_out += [each.worded(cover.word) for each in notices if each.code in _LEFT_OUT]
    content = {
        "title": cover.title,
        "facts": _facts(subjects, parts, cover),
        "health": cover.health,
        "notices": [each for each in notices if each.code not in _LEFT_OUT],
        "parts": parts,
        "leftOut": list(dict.fromkeys([*left_out, *_missing(parts)])),
        "command": cover.command,
    }
    conclusions = (part["conclusion"] for part in parts)
    summary = [" ".join([each["headline"], *each["sentences"]]) for each in conclusions]
    summary = [
        ": ".join(filter(None, [", ".join(map(str, part["labels"].values())), text]))
        for part, text in zip(parts, summary, strict=True)
    ]
    return standalone_report(cover.title, summary, _as_data(content, cover.word))


def _facts(subjects: Sequence[Subject], parts: Sequence[Content], cover: Cover) -> Content:
    options = subjects[0].options
    given = {name: getattr(options, name, None) for name in _CHOICES}
    given["timezone"] = options.timezone != "UTC" and options.timezone
    choices = [Mention(name, value) for name, value in given.items() if value]
    times = [each for subject in subjects for each in (*subject.times[:1], *subject.times[-1:])]
    return {
        "models": len({name for part in parts for name in part["models"]["names"]}),
        "times": [times[0], times[-1]] if times else None,
        "choices": [cover.word(each) for each in (*cover.choices, *choices)],
    }


def _missing(parts: Sequence[Content]) -> list[str]:
    rows = (row for part in parts for row in part["rows"] if row["rule"] == part["rule"])
    if not (count := sum(row["missing"] for row in rows)):
        return []
    some = number_of(count, "case has", "cases have")
    return [f"{some} no score, as a value is missing. The leaderboard counts them under Missing."]


def _as_data(value: Any, word: Callable[[Mention], str]) -> Any:
    """With numbers as the service's JSON has them, and messages in the caller's words."""
    if isinstance(value, Notice):
        fields = {name: each for name, each in value.fields.items() if name == "models"}
        message = value.message.worded(word)
        return {"code": value.code, "message": message, "rules": value.rules, "fields": fields}
    if isinstance(value, Message):
        return value.worded(word)
    if isinstance(value, Mapping):
        return {name: _as_data(each, word) for name, each in value.items()}
    if isinstance(value, list | tuple):
        is_of_notices = bool(value) and all(isinstance(each, Notice) for each in value)
        return [_as_data(each, word) for each in (merge_rules(value) if is_of_notices else value)]
    if isinstance(value, np.ndarray | np.generic):
        return _as_data(value.tolist(), word)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
