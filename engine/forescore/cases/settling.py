"""Settles how two quantities are aligned, and names the option where that is left open."""

from dataclasses import replace
from datetime import UTC

from forescore.basics.arrays import Indices
from forescore.basics.durations import MICROSECOND, Span, read_duration
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, example, notice, say
from forescore.cases.alignment import Alignment, unlike_periods
from forescore.cases.periods import (
    cross_a_change_of_clocks,
)
from forescore.cases.quantities import Quantity, are_same_spans, is_finer
from forescore.options.declarations import QuantityOptions, Side, option_of


def _microseconds(duration: str | None) -> int | None:
    length = None if duration is None else read_duration(duration)
    return None if length is None else length // MICROSECOND


def align(
    ours: Quantity,
    theirs: Quantity,
    options: QuantityOptions,
    steps: tuple[Span | None, Span | None] = (None, None),
) -> Alignment:
    """Gives each side what it leaves to the other, and refuses what they leave open.

    `steps` are the usual gaps between the forecasts' times and between the observations'.
    """
    if options.accumulated:
        scale = ours.time_scale or (None if options.aggregate else theirs.time_scale)
        ours = replace(ours, time_scale=scale, stamp="end")
        if not ours.is_period:
            detail = say("Give the period that `accumulated` sums are differenced to, such as 6h.")
            raise InputError("time_scale", detail, code="missing")
    theirs = replace(theirs, stamp=theirs.stamp or ours.stamp)
    _require_own_days(ours, theirs, options)
    ours, theirs = ours.on_calendar_of(theirs), theirs.on_calendar_of(ours)
    shift = _microseconds(options.shift_observations) or 0
    if options.aggregate:
        theirs, step = _as_parts(ours, theirs, options.aggregate, steps[1])
        return Alignment(ours, theirs, options.aggregate, options.min_coverage, None, shift, step)
    if options.tolerance and (ours.is_period or theirs.is_period):
        detail = say("This is for instants, and these are periods. Use `shift_observations`.")
        raise InputError("tolerance", detail, code="not_applicable")
    ours, theirs = _with_one_scale(replace(ours, stamp=ours.stamp or theirs.stamp), theirs, steps)
    return Alignment(ours, theirs, tolerance=_microseconds(options.tolerance), shift=shift)


def _require_own_days(ours: Quantity, theirs: Quantity, options: QuantityOptions) -> None:
    are_days = options.aggregate and ours.time_scale and ours.time_scale.is_on_calendar
    if are_days and ours.zone is None and theirs.zone not in (None, UTC):
        raise whose_days()


def whose_days() -> InputError:
    detail = "The observations are in local time, and the forecasts do not say whose days they are"
    detail += say(" for. Give that zone, or {}.", example(zone="UTC"))
    return InputError("zone", detail, code="missing")


def _as_parts(
    ours: Quantity, theirs: Quantity, how: str, step: Span | None
) -> tuple[Quantity, Span | None]:
    if not ours.is_period:
        need = say("`aggregate` needs the period that each forecast covers. Give it, such as 1h.")
        raise InputError("time_scale", need, code="missing")
    for name, side in ("stamp", ours), ("obs_stamp", theirs):
        if side.stamp is None and not side.has_bounds:
            whose = "a forecast's" if side is ours else "an observation's"
            detail = f"Say whether {whose} time is the start or the end of its period."
            raise InputError(name, detail, code="missing")
    is_instant = theirs.time_scale is not None and theirs.time_scale.is_instant
    if is_instant and how == "sum":
        detail = "Instants have no sum over time. Give the period that each observation covers."
        raise InputError("obs_time_scale", detail, code="mismatch")
    if step is None and not theirs.is_period:
        detail = "The observations have only one time, and so no step. Give the period of each."
        raise InputError("obs_time_scale", detail, code="missing")
    if is_instant:
        return theirs, step
    theirs = theirs if theirs.is_period else replace(theirs, time_scale=step)
    if ours.time_scale and theirs.time_scale and is_finer(ours.time_scale, theirs.time_scale):
        raise unlike_periods(ours.time_scale, theirs.time_scale)
    return theirs, None


def _with_one_scale(
    ours: Quantity, theirs: Quantity, steps: tuple[Span | None, Span | None]
) -> tuple[Quantity, Quantity]:
    if ours.time_scale and theirs.time_scale:
        if not are_same_spans(ours.time_scale, theirs.time_scale):
            raise unlike_periods(ours.time_scale, theirs.time_scale)
        return ours, theirs
    scale = ours.time_scale or theirs.time_scale
    if ours.has_bounds != theirs.has_bounds and ours.stamp is None:
        detail = "One side gives the start and the end of each period, and the other one time."
        raise InputError("stamp", f"{detail} Say which of the two that is.", code="missing")
    if scale is None and not (ours.has_bounds or theirs.has_bounds):
        # Periods that follow each other are as long as their step.
        known = {each.usual_length: each for each in steps if each}
        if ours.stamp != theirs.stamp and len(known) != 1:
            detail = f"A forecast's time is the {ours.stamp} of its period, and an observation's"
            detail += f" the {theirs.stamp}. Give the period's length, such as 1h."
            raise InputError("time_scale", detail, code="missing")
        if "start" in (ours.stamp, theirs.stamp):
            scale = steps[1] or steps[0]
    return (
        ours if ours.has_bounds else replace(ours, time_scale=scale),
        theirs if theirs.has_bounds else replace(theirs, time_scale=scale),
    )


def known_before_its_end(fix: str | None = None) -> Notice:
    detail = "A period is known only once it has ended, but these count as known at their times."
    fix = fix or say("Say with `stamp` whether a time is its period's start or end.")
    return notice("period_not_ended", say("{} {}", detail, fix))


def needs_a_stamp() -> InputError:
    detail = "References and scales must know when a period has ended. Say whether a time is its"
    return InputError("stamp", f"{detail} period's start or end.", code="missing")


def require_a_calendar(quantity: Quantity, times: Indices, side: Side) -> None:
    """Days that start at local midnights cannot be told without their zone."""
    scale = quantity.time_scale
    is_open = scale and scale.is_on_calendar and quantity.zone is None and not quantity.has_bounds
    if is_open and cross_a_change_of_clocks(times):
        field = option_of("zone", side)
        detail = "The times cross a change of clocks, so not every day has 24 hours. Give the zone"
        detail += say(" whose calendar they follow, as in {}.", example(**{field: "Europe/Berlin"}))
        raise InputError(field, detail, code="missing")


def several_periods(field: str) -> InputError:
    detail = "The file states periods of several lengths, so no one length holds for all. Leave"
    detail += say(" this out, or choose some with `where`.")
    return InputError(field, detail, code="mismatch")
