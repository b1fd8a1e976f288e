"""What a test over a table of cases takes as independent, and how far its forecasts look ahead."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, example, notice, say
from forescore.cases.labels import Labels, sort_combinations
from forescore.cases.table import CaseTable, Role
from forescore.cases.time_labels import moments
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.summary.comparison.notes import ONE_ROUND
from forescore.summary.comparison.times import Timeline, rank_times
from forescore.summary.rows import Grouping

UNKNOWN_HORIZON = notice(
    "unknown_horizon",
    say(
        "The leads cannot be measured in steps between the times, so the test takes a horizon of"
        " 1, and finds differences too readily if forecasts overlap. Give `horizon`, or for leads"
        " that are plain numbers, `lead_units`."
    ),
)


class Independent(NamedTuple):
    """The labels whose values a test runs over. Single cases have none."""

    unit: Literal["time", "series", "case"]
    names: Sequence[str]
    notices: Sequence[Notice] = ()

    @property
    def time(self) -> str | None:
        return self.names[0] if self.unit == "time" and self.names else None

    def as_read(self, options: Options) -> dict[str, object]:
        series = {"series": list(self.names)} if self.unit == "series" else {}
        return {"baseline": options.baseline, "time": self.time, **series}


def independent_of(cases: CaseTable, options: Options, model: str | None) -> Independent:
    """`model` is the label that is compared."""
    schema = cases.schema
    if options.across == "series":
        compared = model and cases.label(model, "compare").name
        if not (names := [name for name in schema.series if name != compared]):
            detail = say(
                "No column is known to name the series. Name it, as in {}.",
                example(columns={"place": "store"}),
            )
            raise InputError("across", detail, code="missing")
        return Independent("series", names)
    times = [name for name in schema.times if name in cases.label_names]
    varying = (name for name in times if len(cases.label(name).used) > 1)
    if time := options.time or next(varying, next(iter(times), None)):
        return Independent("time", [time])
    likely = [name for name in schema.having(Role.TIME) if len(cases.label(name).used) > 1]
    likely.sort(key=lambda name: -len(cases.label(name).used))
    if options.sequential:
        detail = say(
            "`sequential` needs the cases' times. Name them, as in {}.",
            example(time=next(iter(likely), "date")),
        )
        raise InputError("time", detail, code="missing")
    is_in_order = (options.horizon or 1) > 1 or (options.block or 1) > 1
    notices = [_no_time(likely, is_in_order)] if options.asks_for_tests else []
    return Independent("time" if is_in_order else "case", [], notices)


def _no_time(likely: Sequence[str], is_in_order: bool) -> Notice:
    taken = "a time of its own, in the order of the rows" if is_in_order else "independent"
    text = f"No column is known to hold the times, so every case was taken as {taken}."
    text += " If cases share a time or follow each other, intervals are too narrow."
    if likely:
        shown = " or ".join(map(show, likely[:3]))
        text += say(
            " If {} alone is the time, in numbers or dates, give {}.",
            shown,
            example(time=likely[0]),
        )
    else:
        text += say(" Name the column of times in `time`.")
    return notice("no_time", text, candidates=list(likely))


def ranks_of(cases: CaseTable, at: Indices, independent: Independent) -> tuple[Indices, Timeline]:
    """The rank of each of the cases `at` these positions, and what the ranks stand for."""
    unit, names, notices = independent
    labels = [cases.label(name, "time").take(at) for name in names]
    if independent.time is None:
        ranks = sort_combinations(labels, len(at))[1] if labels else np.arange(len(at))
        return ranks, Timeline(unit, notices=notices)
    [times] = labels
    ranks = times.spread(lambda texts: rank_times(texts.to_list()))
    firsts = factorize([times], len(at))[0]
    shown = np.array(cases.shown(times), object)[times.codes[firsts]]
    timeline = Timeline.of(shown, ranks[firsts])
    known = [name for name in cases.schema.times if name in cases.label_names]
    if known and not timeline.are_dates:  # as a window's number is not, nor is 20260131 yet
        with contextlib.suppress(InputError):
            own = times if times.name in known else cases.label(known[0]).take(at)
            clock, are_dates = moments(own, "time")
            earliest = np.full(len(timeline.labels), np.nan)
            np.fmin.at(earliest, ranks[ranks >= 0], clock[ranks >= 0])
            if (np.diff(earliest) > 0).all():
                timeline = replace(timeline, moments=earliest, are_dates=are_dates)
    return ranks, timeline


def with_leads_of(
    cases: CaseTable,
    timeline: Timeline,
    group: Indices,
    is_shared: Mask,
    count: int,
    options: Options,
) -> Timeline:
    """`group` is each case's. Only a case that `is_shared` by two models has a lead that counts."""
    if not options.needs_leads or timeline.moments is None:
        return timeline
    if not timeline.are_dates and (in_ranks := _in_ranks(cases, timeline)):
        timeline, leads, are_seconds = *in_ranks, False
    elif found := cases.leads():
        leads, are_seconds = found
    else:
        return (
            replace(timeline, notices=[UNKNOWN_HORIZON])
            if cases.schema.one(Role.LEAD)
            else timeline
        )
    if are_seconds == timeline.are_dates:
        return timeline.with_leads(np.where(is_shared, leads, np.nan), group, count)
    is_one_step = (leads == 0).all() or (leads == 1).all()
    return timeline if is_one_step else replace(timeline, notices=[UNKNOWN_HORIZON])


def _in_ranks(cases: CaseTable, timeline: Timeline) -> tuple[Timeline, Floats] | None:
    """Times such as 202612 and 202701 have only their order, so leads count the times between."""
    issued, valid = cases.schema.one(Role.ISSUED), cases.schema.valid
    if not (issued and valid) or timeline.moments is None:
        return None
    try:
        ends = np.array([moments(cases.label(name), "time")[0] for name in (issued, valid)])
    except InputError:
        return None
    every = np.unique(ends)
    start, end = np.where(np.isnan(ends), np.nan, np.searchsorted(every, ends))
    ranks = np.searchsorted(every, timeline.moments).astype(np.float64)
    return replace(timeline, moments=ranks), end - start


def are_of_one_round(
    cases: CaseTable,
    firsts: Indices,
    independent: Independent,
    group: Indices,
    times: Indices,
    count: int,
) -> Mask:
    """For each group, whether its times are only the horizons of one forecast.

    `firsts` are some of the cases, and `group` and `times` are theirs.
    """

    if independent.unit == "series":
        return np.zeros(count, dtype=bool)

    def distinct(*columns: Labels | Indices) -> Indices:
        return np.bincount(group[factorize([group, *columns], len(group))[0]], minlength=count)

    issued, lead = (
        cases.label(name).take(firsts) if name in cases.label_names else None
        for name in (cases.schema.one(Role.ISSUED) or "", cases.schema.one(Role.LEAD) or "")
    )
    has_horizons = distinct(times if lead is None else lead) > 1
    if issued is not None:
        return np.asarray(has_horizons & (distinct(issued) == 1))
    if lead is not None and independent.time:  # in one round, each lead has one time
        return np.asarray(has_horizons & (distinct(lead, times) == distinct(lead)))
    return np.zeros(count, dtype=bool)


def as_compared(grouping: Grouping, timeline: Timeline, one_round: Mask) -> Grouping:
    one_time, all_have = ONE_ROUND if one_round.any() else None, bool(one_round.all())
    return replace(
        grouping, is_compared=True, one_time=one_time, all_have_one_time=all_have, timeline=timeline
    )
