"""What a monitor holds: it learns that from the first posts, and keeps every later one to it."""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from sqlalchemy import Connection

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.durations import INSTANT, read_span
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.basics.units import (
    UNCHANGED,
    Conversion,
    are_same_units,
    conversion_between,
)
from forescore.cases.evidence import FAR_IN_DEGREES
from forescore.cases.forecasts import converted
from forescore.cases.labels import Labels, first_change
from forescore.cases.quantities import (
    Stated,
    are_same_spans,
    are_same_targets,
    check_units,
)
from forescore.cases.running_sums import require_sums_since
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.options.declarations import SIDES, Side, option_of
from forescore.tables.recognise.names import TARGETS_IF_TEXT, role_by_name
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import PostedForecasts, PostedObservations, PostedSeries
from forescore_service.monitors.versions import latest_values
from forescore_service.problems import Problem, invalid


class Adoption:
    """One side's post, restated in the monitor's terms. It changes the monitor, so hold its row."""

    def __init__(self, connection: Connection, monitor: Monitor, side: Side) -> None:
        self._connection, self._monitor, self._side = connection, monitor, side
        self._other = SIDES[1 - SIDES.index(side)]
        self._holds_data = holds(monitor, side)
        self.notices: list[Notice] = []

    def forecasts(self, posted: PostedForecasts) -> PostedForecasts:
        if self._monitor.settings.accumulated:
            require_sums_since(posted.issued, posted.stated.bounds)
        self._check_first_units(posted.stated, posted.arrays.get("fct", posted.arrays.get("mu")))
        valid, conversions = self._restate(posted.stated, posted.valid, posted.series)
        arrays = converted(posted.arrays, posted.kind, len(valid), conversions)
        return replace(posted, valid=valid, arrays=arrays)

    def observations(self, posted: PostedObservations) -> PostedObservations:
        self._check_first_units(posted.stated, posted.values)
        valid, conversions = self._restate(posted.stated, posted.valid, posted.series)
        values = posted.values.copy() if conversions else posted.values
        for conversion, own in conversions:
            values[own] = conversion.of(values[own])
        return replace(posted, valid=valid, values=values)

    def _restate(
        self, stated: Stated, valid: Indices, series: PostedSeries
    ) -> tuple[Indices, list[tuple[Conversion, Indices]]]:
        self._adopt_target(stated.targets)
        zone = stated.quantity.zone
        if isinstance(zone, ZoneInfo) and not self._holds_data and not self._setting("zone"):
            self._learn("zone", str(zone))
        self.notices += self._doubts_of_zones(stated)
        self._adopt_time_scale(stated)
        valid = self._restamped(stated, valid)
        conversions = [] if stated.units is None else list(self._conversions(stated.units, series))
        conversions = [each for each in conversions if each[0] != UNCHANGED]
        require_consistent(self._monitor, self._side, 409, self.notices)
        is_open = holds(self._monitor, self._other) and not self._setting("units", self._other)
        if conversions and is_open and not target_key(self._monitor):
            detail = f"Values are converted to {show(self._setting('units'))}, and the"
            detail += f" {self._other} are taken to be in that too. State theirs as"
            detail += say(" {}.", Mention(option_of("units", self._other)))
            self.notices.append(notice("one_sided_units", detail, side=self._side))
        return valid, conversions

    def _doubts_of_zones(self, stated: Stated) -> Iterator[Notice]:
        sides = self._monitor.state.is_local
        if stated.is_local is None:
            return
        sides[self._side] = stated.is_local
        bare = self._other if stated.is_local else self._side
        if stated.is_local and not self._monitor.believes_zones:
            detail = "The file names a zone, but this monitor has always stored times as written."
            detail += say(" To have zones applied from now on, set `zone` and `obs_zone`.")
            yield notice("local_times", detail, option=option_of("zone", self._side))
        elif len(set(sides.values())) > 1 and not self._setting("zone", bare):
            option = option_of("zone", bare)
            detail = f"The {bare}' times have no zone, and are taken for UTC, while the other"
            detail += say(" side's are local. Set {}, to UTC if that is right.", Mention(option))
            yield notice("local_times", detail, option=option)

    def _check_first_units(self, stated: Stated, values: Numbers | None) -> None:
        """The first units that a side states are also those of what it has stored."""
        if stated.units is None or not self._holds_data or self._setting("units"):
            return
        if target_key(self._monitor) or not len(given := stated.units.distinct()):
            return
        units, option = self._own("units") or given[0], option_of("units", self._side)
        stored = f"The {self._side} that are stored stated no units"
        if values is not None and self._are_in_other_degrees(values, given[0], units):
            detail = f"{stored}, and cannot be in {show(units)}. Set theirs first, as"
            raise self._conflict(option, detail + say(" {}.", Mention(option)))
        detail = f"{stored}, and are from now on taken to be in {show(units)}."
        self.notices.append(notice("units_assumed", detail, units=units))

    def _are_in_other_degrees(self, values: Numbers, given: str, units: str) -> bool:
        """Whether the stored observations show kelvin beside degrees, which no weather explains."""
        conversion = conversion_between(given, units)
        if conversion is None or conversion_between(units, "K") is None:
            return False
        if self._side == "forecasts" and self._setting("units", "observations"):
            return False
        stored = latest_values(self._connection, self._monitor)
        posted = conversion.of(values[np.isfinite(values)])
        gap = abs(np.median(stored) - np.median(posted)) if len(stored) and len(posted) else 0
        return bool(gap > FAR_IN_DEGREES)

    def _setting(self, name: str, side: Side | None = None) -> str | None:
        value: str | None = getattr(self._monitor.settings, option_of(name, side or self._side))
        return value

    def _own(self, name: str) -> str | None:
        """Values stored without a word were scored as what the other side's are, and so stay."""
        are_finer = name == "time_scale" and self._monitor.settings.aggregate
        is_implied = self._holds_data and not are_finer
        return self._setting(name) or (self._setting(name, self._other) if is_implied else None)

    def _learn(self, name: str, value: str) -> None:
        setattr(self._monitor.settings, option_of(name, self._side), value)

    def _conflict(self, name: str, detail: str) -> Problem:
        error = InputError(name, say("{} Nothing was stored.", detail), code="mismatch")
        return invalid([error], 409)

    def _adopt_target(self, targets: tuple[str, ...]) -> None:
        settings = self._monitor.settings
        if target_key(self._monitor):
            return
        if settings.target is None and len(targets) == 1:
            settings.target = targets[0]
        held = settings.target
        if others := [each for each in targets if held and not are_same_targets(each, held)]:
            detail = f"This monitor holds {show(held)}, and the post is of {show(others[0])}."
            detail += " Give that a monitor of its own. If a column only names it differently,"
            fix = say(" list that in `ignore`, and if a grid does, give the monitor's `target`.")
            raise self._conflict("target", detail + fix)

    def _adopt_time_scale(self, stated: Stated) -> None:
        scale, name = stated.quantity.time_scale, option_of("time_scale", self._side)
        if self._side == "forecasts" and self._monitor.settings.accumulated and stated.bounds:
            return  # running sums are as long as their leads
        if scale is None and stated.quantity.has_bounds:
            detail = "The periods differ in length, and a monitor holds one."
            raise InputError(name, detail + say(" Choose it with `where`."), code="mismatch")
        if scale is None:
            return
        own = read_span(self._own("time_scale") or str(scale))
        if own and not are_same_spans(own, scale):
            detail = f"This monitor's {self._side} have the time scale {own}, and the post {scale}."
            raise self._conflict(name, detail)
        self._learn("time_scale", self._own("time_scale") or str(scale))

    def _restamped(self, stated: Stated, valid: Indices) -> Indices:
        """Each period's time, at whichever of its ends the monitor goes by."""
        stamp = stated.quantity.stamp
        state = self._monitor.state
        if stamp is None and stated.bounds is None:
            if state.has_chosen_stamp and not self._setting("stamp"):
                raise self._needs_a_stamp(self._side)
            return valid
        state.stamped = sorted({*state.stamped, self._side})
        own = self._own("stamp") or stamp or self._setting("stamp", self._other) or self._by_ends()
        self._learn("stamp", own)
        if own == stamp and stated.bounds is None:
            return valid
        quantity = stated.quantity.over(self._monitor.quantity(self._side))
        scale = quantity.time_scale or read_span(self._own("time_scale") or "")
        if stated.bounds is None and scale in (None, INSTANT):
            detail = f"This monitor goes by the {own} of each period, and the post by its {stamp}."
            detail += say(" Give the periods' {}.", Mention(option_of("time_scale", self._side)))
            raise self._conflict(option_of("stamp", self._side), detail)
        periods = stated.bounds or replace(quantity, time_scale=scale).periods(valid)
        return periods.start if own == "start" else periods.end

    def _by_ends(self) -> str:
        """For periods that come with both their ends, where no setting prefers one."""
        for side in SIDES:
            if holds(self._monitor, side) and not self._setting("stamp", side):
                raise self._needs_a_stamp(side)
        self._monitor.state.has_chosen_stamp = True
        return "end"

    def _needs_a_stamp(self, side: Side) -> InputError:
        detail = f"Some posts give both ends of each period, and the {side} have one time. Say"
        detail += " whether that is the start or the end, in the monitor's settings."
        return InputError(option_of("stamp", side), detail, code="missing")

    def _conversions(
        self, units: Labels, series: PostedSeries
    ) -> Iterator[tuple[Conversion, Indices]]:
        monitor, keys = self._monitor, self._monitor.settings.keys
        by_key = {}
        for at, key in enumerate(keys):
            texts = pl.Series([each[at] for each in series.keys], dtype=pl.String)
            by_key[key] = Labels.of(texts).take(series.of_case)
        naming = monitor.state.target_key = target_key(monitor) or _key_that_sets(units, by_key)
        targets = by_key[naming] if naming else Labels.constant("", None, len(units))
        firsts, codes = factorize([units, targets], len(units))
        for code, at in enumerate(firsts):
            if (given := units[at]) is None:
                continue
            target = targets[at]
            wanted = self._units_of_all(given) if target is None else self._units_of(target, given)
            variable = target or monitor.settings.target or monitor.name
            conversion = conversion_between(given, wanted, variable)
            if conversion is None and given.casefold() == wanted.casefold():
                conversion = UNCHANGED
            if conversion is None:
                detail = f"This monitor's {self._side} are in {show(wanted)}, and the post is in"
                detail += f" {show(given)}, which does not convert."
                raise self._conflict(option_of("units", self._side), detail)
            yield conversion, np.flatnonzero(codes == code)

    def _units_of_all(self, given: str) -> str:
        own = self._own("units")
        self._learn("units", own or given)
        return own or given

    def _units_of(self, target: str, given: str) -> str:
        """Both sides of a target are stored in the same units."""
        known, usual = self._monitor.state.target_units, self._monitor.settings.units
        if target not in known:
            known[target] = usual if usual and conversion_between(given, usual, target) else given
        return known[target]


def holds(monitor: Monitor, side: Side) -> bool:
    state = monitor.state
    return (state.last_forecast if side == "forecasts" else state.last_observation) is not None


def target_key(monitor: Monitor) -> str | None:
    """The key that tells a monitor's several targets apart, if it has one."""
    named = (
        key
        for key in monitor.settings.keys
        if role_by_name(key.lower()) == Role.TARGET or key.lower() in TARGETS_IF_TEXT
    )
    return monitor.state.target_key or next(named, None)


def _key_that_sets(units: Labels, by_key: dict[str, Labels]) -> str | None:
    """Units of different things show that a key names targets, whatever it is called."""
    first, *others = units.distinct().to_list() or [""]
    if all(conversion_between(each, first) for each in others):
        return None
    fixing = [key for key in by_key if not first_change([units], [by_key[key]], len(units))]
    return min(fixing, key=lambda key: len(by_key[key].used), default=None)


def require_consistent(
    monitor: Monitor, side: Side | None, status: int, notices: list[Notice]
) -> None:
    """Of its two sides. What a post of `side` may yet say is no fault before that comes."""
    settings = monitor.settings
    try:
        monitor.aligned()
    except InputError as error:
        needs: Side = "observations" if (error.field or "").startswith("obs_") else "forecasts"
        awaits_a_step = error.field == "obs_time_scale" and settings.aggregate
        if error.code != "missing":
            raise invalid([error], status) from None
        if not awaits_a_step and (side == needs or holds(monitor, needs)):
            detail = error.detail + " It is a setting of the monitor."
            raise InputError(error.field, detail, code="missing") from None
    ours, theirs = settings.units, settings.obs_units
    if not (ours and theirs) or monitor.state.target_key or are_same_units(ours, theirs):
        return
    try:
        notices += check_units(theirs, ours, settings.target or monitor.name)
    except InputError as error:
        raise invalid([error], status) from None


def keep_what_is_stored(old: Monitor, given: MonitorSettings) -> MonitorSettings:
    """Settings that say what the stored numbers are cannot change, and null leaves them."""
    fixed = {"target": holds(old, "forecasts") or holds(old, "observations")}
    fixed |= {option_of("units", side): holds(old, side) for side in SIDES}
    fixed |= {"time_scale": old.settings.accumulated and holds(old, "forecasts")}
    fixed |= {option_of("stamp", side): side in old.state.stamped for side in SIDES}
    kept = {}
    for name in filter(fixed.get, fixed):
        before, after = getattr(old.settings, name), getattr(given, name)
        if before and after and not are_same_units(before, after):
            detail = f"The monitor holds data, for which this is {show(before)}."
            raise invalid([InputError(name, f"{detail} Make another monitor.")], 409)
        kept[name] = after or before
    return given.model_copy(update=kept)
