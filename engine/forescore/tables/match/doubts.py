"""Warnings of joins that may be meant, and may well be wrong."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from forescore.basics.errors import show
from forescore.tables.labels import as_keys
from forescore.tables.match.cases import Cases
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.form import ObservedForm
from forescore.tables.recognise.names import PLAIN_TIMES, Role

_GLANCE = 100_000  # rows
_WEEKLY_COUNT = r"(?i)\b(wk|week)\b.*\binc\b"


def doubts_of_join(cases: Cases, observed: ObservedForm) -> Iterator[str]:
    if (ours := cases.form.valid) and ours in observed.on:
        theirs = first_labels(observed.stack, observed.on[ours])
        yield from _assumed_valid_time(cases, observed, ours)
        yield from _later_dates(cases, observed, ours, theirs)
        yield from _other_periods(cases, observed, ours, theirs)
    yield from _mixed_targets(cases, observed)


def first_labels(stack: Stack, column: str) -> pl.Series:
    return stack.labels(column, np.arange(min(stack.height, _GLANCE))).drop_nulls().unique()


def are_days(labels: pl.Series) -> bool:
    return not as_keys(labels.drop_nulls().unique()).str.contains(r"^\d{4}-\d\d-\d\dT").any()


def _assumed_valid_time(cases: Cases, observed: ObservedForm, ours: str) -> Iterator[str]:
    lead = cases.form.one(Role.LEAD) or ""
    is_doubtful = cases.form.valid_is_assumed and ours not in cases.form.settled
    if is_doubtful and lead not in observed.on and set(cases.label(lead).unique()) != {"0"}:
        yield (
            f"{show(ours)} is taken for the valid time, since the observations have it too. If"
            f' {show(lead)} is to be added to it, give columns={{"issued": "{ours}"}}; if not,'
            f' columns={{"valid": "{ours}"}}.'
        )


def _later_dates(
    cases: Cases, observed: ObservedForm, ours: str, theirs: pl.Series
) -> Iterator[str]:
    form = cases.form
    if ours not in PLAIN_TIMES or ours in form.settled:
        return
    for name in form.having(Role.TIME):
        if name in observed.on or name in form.settled or form.stack.content(name) != "dates":
            continue
        dates = cases.label(name)
        if (dates > cases.label(ours)).all() and dates.is_in(theirs.implode()).any():
            yield (
                f"{show(ours)} is taken for the valid time, though {show(name)} comes later. If"
                f' the forecasts are for that, give columns={{"valid": "{name}"}}.'
            )


def _other_periods(
    cases: Cases, observed: ObservedForm, ours: str, theirs: pl.Series
) -> Iterator[str]:
    if ours == cases.form.derived_valid:
        return
    if cases.label(ours).str.len_bytes().max() == len("2026-01-31") and not are_days(theirs):
        yield (
            f"{show(ours)} holds dates, and the observations have times of day. Each"
            " forecast meets the observation at midnight."
        )
    is_named = "target" in cases.label_names and "target" not in observed.on
    if is_named and cases.label("target").unique().str.contains(_WEEKLY_COUNT).any():
        days = theirs.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)
        if (days.sort().diff() == 1).any():
            yield (
                "The target is a week's count, and the observations are daily. Each forecast meets"
                " one day's value. If those are daily counts, sum them by week first."
            )


def _mixed_targets(cases: Cases, observed: ObservedForm) -> Iterator[str]:
    columns = cases.form.having(Role.TARGET)
    for column in [] if observed.on.keys() & columns else columns:
        targets = cases.label(column).drop_nulls().unique(maintain_order=True)
        if len(targets) > 1:
            yield (
                f"Different targets ({targets[0][:60]}; {targets[1][:60]}) are scored against"
                " the same observations. If those are of one target, choose it with `where`."
            )
            return
