"""Checks that a forecast and its observation are of the same time, where the files leave it open.

What the data prove wrong is refused. What they only suggest gets a warning that names the option.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.durations import DAY, HOUR, SECOND, Span
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Mention, Notice, example, notice, say
from forescore.basics.times import NO_TIME, read_iso_time
from forescore.cases.alignment import SeriesPeriods
from forescore.cases.evidence import (
    Sample,
    better_shift,
    finer_observations,
    is_much_finer,
    look_like_periods,
    require_no_finer,
)
from forescore.cases.labels import Labels, first_change
from forescore.cases.periods import Periods, are_month_starts, spans_of, step_of
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.settling import known_before_its_end, needs_a_stamp
from forescore.cases.table import Role
from forescore.cases.time_labels import counts_days, offsets_in
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Stamp, option_of
from forescore.tables.match.cases import TableCases
from forescore.tables.match.centres import centres_of, sample_of
from forescore.tables.match.join_checks import are_days
from forescore.tables.recognise.statement import Contradicted, Statement

_GLANCE = 1000  # distinct times
_MODELS = 4
_WEEKLY_COUNT = r"(?i)\b(wk|week)\b.*\binc\b"
_THROUGH_ITS_TIME = "cutoff"  # a backtest's last time of training, whose observation it has seen


class TimeChecks:
    def __init__(self, cases: TableCases, specs: Sequence[RuleSpec]) -> None:
        self._cases, self._specs, self._schema = cases, specs, cases.schema
        self._ours, self._theirs, self._alignment, self._by_periods, _ = cases.schema.stated
        self._request = cases.schema.request

    def check(self) -> Iterator[Notice]:
        yield from self._ours.local.notices + self._theirs.local.notices
        if self._ours.time is None or self._theirs.time is None:
            return
        if self._schema.observations:
            self._require_the_same_hours()
            yield from self._of_several_periods()
            yield from self._finer_observations()
            yield from self._local_times()
            yield from self._days_across_a_change_of_clocks()
        if self._request.reference or any(spec.needs_scale for spec in self._specs):
            yield from self._unfinished_periods()

    def _require_the_same_hours(self) -> None:
        """Hours from 1 to 24 are ends, and hours from 0 to 23 are starts."""
        ours, theirs = self._ours, self._theirs
        if not (ours.clock and theirs.clock) or (ours.quantity.stamp and theirs.quantity.stamp):
            return
        stamps = _stamp_by_hours(ours), _stamp_by_hours(theirs)
        if set(stamps) == {"start", "end"}:
            detail = f"Of {show(ours.clock)} and {show(theirs.clock)}, one counts hours from 1 to"
            detail += " 24 and the other from 0 to 23, so they are an hour apart."
            both = example(stamp=stamps[0]), example(obs_stamp=stamps[1])
            fix = say(" Give {}, {} and {}.", *both, example(time_scale="1h"))
            raise InputError("stamp", detail + fix, code="mismatch")

    def _of_several_periods(self) -> Iterator[Notice]:
        cases, ours = self._cases, self._ours
        if self._alignment.aggregate or not ours.has_several_scales:
            return
        if ours.quantity.has_bounds:
            bounds = ours.bounds.take(cases.first_rows)
            found, codes = spans_of(bounds, ours.quantity.zone)
            lengths = Labels.of(pl.Series(list(map(str, found)))).take(codes)
        else:
            lengths = cases.label(ours.columns.length or "")
        if change := first_change([lengths], [cases.observations.rows], len(cases)):
            one, other = (lengths[at] for at in change[1:])
            detail = f"One observation meets forecasts for periods of {one} and {other}."
            fix = say(" Combine finer observations with `aggregate`, or choose one with `where`.")
            if ours.quantity.has_bounds:
                raise InputError("aggregate", detail + fix, code="mismatch")
            yield notice("mixed_periods", detail + fix)

    @cached_property
    def _their_step(self) -> Span | None:
        theirs = self._theirs
        if theirs.clock:
            return theirs.step
        rows = self._cases.observations.usable_rows
        times = theirs.stack.labels(theirs.time or "", theirs.kept if rows is None else rows)
        return _step_in(times.distinct())

    def _our_steps(self) -> list[Span]:
        """For a few models, the step within a run, or else that from run to run."""
        cases, ours, schema = self._cases, self._ours, self._schema
        if ours.clock:
            return [ours.step] if ours.step else []
        times, steps = cases.label(ours.time or ""), []
        models = cases.label(schema.model) if schema.model else None
        for code in models.used[:_MODELS] if models else [None]:
            own = np.flatnonzero(models.codes == code) if models else np.arange(len(cases))
            step = None
            if issued := schema.one(Role.ISSUED):
                runs = cases.label(issued).codes[own]
                step = _step_in(times.take(own[runs == runs[0]]).distinct())
            steps.append(step or _step_in(times.take(own).distinct()))
        return sorted({each for each in steps if each}, key=lambda each: -each.usual_length)

    def _finer_observations(self) -> Iterator[Notice]:
        ours, theirs = self._ours.quantity, self._theirs.quantity
        is_settled = self._alignment.combines or theirs.time_scale or theirs.has_bounds
        if is_settled or (ours.time_scale and not ours.is_period) or not (step := self._their_step):
            return
        if ours.time_scale:
            if self._request.time_scale:
                require_no_finer(self._alignment, step)
            if is_much_finer(step, ours.time_scale):
                yield finer_observations([ours.time_scale], step)
            return
        if found := self._dates_against_hours(step) or self._weeks_against_days(step):
            yield found
            return
        spans = [each for each in self._our_steps() if is_much_finer(step, each)]
        if spans and (self._sample is None or look_like_periods(self._sample, spans[0], step)):
            yield finer_observations(spans, step)

    def _dates_against_hours(self, step: Span) -> Notice | None:
        time = self._ours.time or ""
        if time == self._schema.derived_valid or self._ours.clock or step.usual_length >= DAY:
            return None
        if self._cases.label(time).distinct().str.len_bytes().max() != len("2026-01-31"):
            return None
        message = f"{show(time)} holds dates, and the observations have times of day. Each forecast"
        message += " meets the observation at midnight."
        fix = say(" If it is for a period, give `time_scale`, `stamp` and `aggregate`.")
        return notice("finer_observations", message + fix, column=time)

    def _weeks_against_days(self, step: Span) -> Notice | None:
        cases, observed = self._cases, self._schema.observations
        is_named = "target" in cases.label_names and observed and "target" not in observed.on
        if not is_named or step != Span(days=1):
            return None
        if not cases.label("target").distinct().str.contains(_WEEKLY_COUNT).any():
            return None
        message = "The target is a week's count, and the observations are daily. Each forecast"
        message += " meets one day's value. If those are daily counts, give"
        fix = say(" {} and {}.", example(time_scale="7d"), example(aggregate="sum"))
        return notice("finer_observations", message + fix, column=self._ours.time)

    @cached_property
    def _sample(self) -> Sample | None:
        cases = self._cases.take(sample_of(np.arange(len(self._cases))))
        observed, schema = cases.observations, self._schema.observations
        centres = centres_of(cases, self._specs)
        if schema is None or observed.usable_rows is None or centres is None:
            return None
        rows, stack = np.append(observed.rows, observed.usable_rows), observed.stack
        names = set(schema.on.values()) - {self._theirs.time, self._theirs.clock}
        series = factorize([stack.labels(name, rows).as_keys() for name in names], len(rows))[1]
        of_case, of_row = np.split(series, [len(cases)])
        rows, times = observed.usable_rows, self._theirs.times[observed.usable_rows]
        own = np.flatnonzero((of_row <= of_case.max()) & (times != NO_TIME))
        own = own[np.lexsort((times[own], of_row[own]))]
        try:
            values = stack.numbers(observed.column, rows[own])
        except InputError:  # in rows that no forecast meets
            return None
        met = self._theirs.times[observed.rows]
        forecasts = SeriesPeriods(of_case, Periods(met, met))
        nearby = SeriesPeriods(of_row, Periods(times, times)).take(own)
        return Sample(forecasts, centres, nearby, values)

    def _local_times(self) -> Iterator[Notice]:
        """Where one side's times have a zone, and the other's are taken for UTC."""
        step = self._their_step
        if not (self._ours.clock or self._theirs.clock or step is None or step.usual_length < DAY):
            return
        sides = self._ours, self._theirs
        zoned = [bool(each.local.zones) or each.has_offsets for each in sides]
        if zoned[0] == zoned[1]:
            return
        bare, other = sides[::-1] if zoned[0] else sides
        if bare.has_only_days:
            return
        option = option_of("zone", bare.side)
        if bare.unread_zone:
            detail = f"The {bare.side} give their zone as {show(bare.unread_zone)}, which is not"
            detail += " known or names several."
            fix = say(" Give it as {}, such as America/Chicago or -06:00.", Mention(option))
            raise InputError(option, detail + fix, code="ambiguous")
        detail = f"The {bare.side}' times have no zone, and are taken for UTC,"
        detail += f" while the {other.side}'"
        fix = say(" If they are local times, give {}.", Mention(option))
        fix += say(" If not, give {}.", example(**{option: "UTC"}))
        if _is_off_utc(other):
            self._require_other_clocks(bare, other)
            yield notice("local_times", f"{detail} are local." + fix, option=option)
        elif (sample := self._sample) and (hours := better_shift(sample)):
            detail += f" have one. The two fit far better {abs(hours)} h apart."
            yield notice("local_times", detail + fix, option=option)

    def _require_other_clocks(self, bare: Statement, zoned: Statement) -> None:
        """A column of zones may only describe the places, whose clocks both sides go by."""
        if zoned.given.zone or zoned.has_offsets or not (sample := self._sample):
            return
        rows = self._cases.first_rows if zoned is self._ours else self._cases.observations.rows
        ahead = np.median(zoned.written[0][rows] - zoned.times[rows]) / HOUR
        hours = better_shift(sample)
        if hours and abs(hours - (ahead if zoned is self._theirs else -ahead)) < 1:
            detail = f"Only the {zoned.side} state a zone, and the values fit far better with both"
            detail += f" sides on one clock, so times are matched as written. If the {bare.side}'"
            option = option_of("zone", bare.side)
            detail += say(" are local too, give their zone as {}.", Mention(option))
            as_written = {"zone": "UTC", "obs_zone": "UTC"}
            raise Contradicted(as_written, notice("local_times", detail, option=option))

    def _days_across_a_change_of_clocks(self) -> Iterator[Notice]:
        cases, schema, theirs = self._cases, self._schema, self._theirs
        if not schema.derived_valid or self._ours.local.zones:
            return
        issued, lead = map(cases.label, schema.stack.sources_of(schema.derived_valid)[:2])
        in_months = schema.lead_units in ("months", "years")
        if not (in_months or any(counts_days(each, schema.lead_units) for each in lead.distinct())):
            return
        if not (offsets := _offsets_from_utc(issued)):
            return
        offsets |= _offsets_from_utc(theirs.stack.labels(theirs.time or "", theirs.kept))
        if len(offsets) > 1:
            detail = "The times cross a change of clocks, and each day of a lead counts 24 hours."
            fix = say(" If a lead keeps the local time of day, give the forecasts' `zone`.")
            yield notice("days_of_24_hours", detail + fix)

    def _unfinished_periods(self) -> Iterator[Notice]:
        """Of observations that may be taken as known while their periods are still running."""
        observed, theirs = self._alignment.observations, self._theirs
        if observed.is_placed or observed.stamp or (observed.time_scale and not observed.is_period):
            return
        if observed.is_period:
            if self._request.time_scale or self._request.obs_time_scale:
                raise needs_a_stamp()
            yield known_before_its_end()
            return
        issued = self._schema.one(Role.ISSUED)
        if issued is None or issued == _THROUGH_ITS_TIME or not theirs.has_only_days:
            return
        step = self._their_step
        if step == Span(days=1) and not are_days(self._cases.stack.distinct(issued)):
            whole = "day"
        elif step and step.months and _start_months(theirs.times):
            whole = "month or more"
        else:
            return
        options = say("{} and {}", example(time_scale=str(step)), example(stamp="start"))
        yield known_before_its_end(say("If each is of a whole {}, give {}.", whole, options))


def _stamp_by_hours(statement: Statement) -> Stamp | None:
    texts = statement.stack.distinct(statement.clock or "")
    hours = set(texts.str.strip_suffix(":00").str.strip_prefix("0"))
    has_first, has_last = not hours.isdisjoint({"", "0"}), "24" in hours
    return None if has_first == has_last else "start" if has_first else "end"


def _start_months(times: Indices) -> bool:
    return bool(are_month_starts(times[times != NO_TIME], None).all())


def _offsets_from_utc(times: Labels) -> set[str]:
    return set(offsets_in(times.distinct()).drop_nulls()) - {"Z"}


def _step_in(texts: pl.Series) -> Span | None:
    times = filter(None, map(read_iso_time, texts.sort().head(_GLANCE)))
    return step_of(np.array([round(each.timestamp() * SECOND) for each in times], np.int64))


def _is_off_utc(statement: Statement) -> bool:
    if zones := statement.local.zones:
        return any(zone and str(zone) != "UTC" for zone in zones.zones)
    return statement.quantity.zone is not None or bool(statement.written_offsets.ne("Z").any())
