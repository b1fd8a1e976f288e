"""What a number is: its variable, its units, the period that it covers, and its times' zone.

Each reader fills in a `Quantity` from what its file states, and the options outrank that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.durations import DAY, Span, read_span
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.basics.units import Conversion, are_same_units, conversion_between, is_known
from forescore.basics.zones import zone_named
from forescore.cases.labels import Labels
from forescore.cases.periods import Periods, are_month_ends, moved
from forescore.kernels.repeats import ranked
from forescore.options.declarations import SIDE_OPTIONS, QuantityOptions, Side, Stamp, option_of


@dataclass(frozen=True)
class Quantity:
    """Whatever is not known is None."""

    target: str | None = None
    units: str | None = None
    time_scale: Span | None = None
    stamp: Stamp | None = None
    zone: tzinfo | None = None
    # Whether each value states its own start and end. If their spans differ there is no time scale.
    has_bounds: bool = False
    # Whether the zone is the other side's, which gives this side only its calendar.
    borrows_zone: bool = False

    @classmethod
    def given(cls, options: QuantityOptions, side: Side) -> "Quantity":
        names = [option_of(each, side) for each in SIDE_OPTIONS]
        units, scale, stamp, zone = (getattr(options, name) for name in names)
        zone = zone and zone_named(zone, option_of("zone", side))
        return cls(None, units, read_span(scale) if scale else None, stamp, zone)

    def over(self, stated: "Quantity") -> "Quantity":
        """What is known here, and the rest from `stated`."""
        own = {name: getattr(self, name) for name in ("target", *SIDE_OPTIONS)}
        return replace(stated, **{name: each for name, each in own.items() if each is not None})

    def overrules(self, stated: Span | None) -> bool:
        """Whether its time scale is another than the one that a file's bounds state."""
        return bool(self.time_scale and not (stated and are_same_spans(stated, self.time_scale)))

    @property
    def is_period(self) -> bool:
        return self.has_bounds or not (self.time_scale is None or self.time_scale.is_instant)

    @property
    def is_placed(self) -> bool:
        """Whether it is known where each value's period lies."""
        return self.has_bounds or (self.is_period and self.stamp is not None)

    def periods(self, times: Indices, *, to_last_day: bool = True) -> Periods:
        """Of values with these times. Unless they are placed, they are taken as instants.

        Months that end on the date of a month's last day take in that day, as everyone means.
        """
        if self.time_scale is None or self.stamp is None:
            return Periods(times, times)
        distinct, places = ranked(times)
        if self.stamp == "start":
            return Periods(times, moved(distinct, self.time_scale, 1, self.zone)[places])
        if self.time_scale.months and to_last_day:
            next_days = moved(distinct, Span(days=1), 1, self.zone)
            distinct = np.where(are_month_ends(distinct, self.zone), next_days, distinct)
        return Periods(moved(distinct, self.time_scale, -1, self.zone), distinct).take(places)

    def as_read(self) -> dict[str, str]:
        known = {name: getattr(self, name) for name in ("target", *SIDE_OPTIONS)}
        known["zone"] = None if self.borrows_zone else self.zone
        return {name: str(each) for name, each in known.items() if each is not None}

    def on_calendar_of(self, other: "Quantity") -> "Quantity":
        """Unless it has a zone of its own."""
        borrows = self.zone is None and other.zone is not None
        return replace(self, zone=other.zone, borrows_zone=True) if borrows else self


def are_same_spans(ours: Span, theirs: Span) -> bool:
    """`24h` is `1d`, unless the clocks change."""
    return ours.usual_length == theirs.usual_length


def is_finer(ours: Span, theirs: Span) -> bool:
    return ours.usual_length < theirs.usual_length - (3 * DAY if theirs.months else 0)


def are_same_targets(ours: str, theirs: str) -> bool:
    return ours.casefold() == theirs.casefold()


def conversion_of(observed: str, forecast: str, variable: str, fix: str = "") -> Conversion:
    """From the observations' units to the forecasts'."""
    if (found := conversion_between(observed, forecast, variable)) is None:
        detail = f"The observations are in {show(observed)} and the forecasts in {show(forecast)},"
        detail += " and one does not convert to the other. If a file states its units wrongly, give"
        detail += say(" {} or {}, which only rename them.", Mention("units"), Mention("obs_units"))
        detail += _as_energy(observed, forecast) + fix
        raise InputError("obs_units", detail, code="mismatch")
    return found


def _as_energy(observed: str, forecast: str) -> str:
    for option, power, other in ("units", forecast, observed), ("obs_units", observed, forecast):
        if power.endswith("W") and conversion_between(f"{power}h", other):
            text = " An hour's mean power is also its energy, so for hourly values give {}."
            return say(text, Mention(option, f"{power}h"))
    return ""


def check_units(observed: str, forecast: str, variable: str) -> Iterator[Notice]:
    """Refuses units of different things. Words that are no known units prove nothing."""
    if are_same_units(observed, forecast) or observed.casefold() == forecast.casefold():
        return
    if is_known(observed) and is_known(forecast):
        conversion_of(observed, forecast, variable)
    else:
        detail = f"The forecasts are in {show(forecast)} and the observations in {show(observed)},"
        detail += " which are not both known, so nothing is converted."
        detail += say(" Say what they are with `units` and `obs_units`.")
        yield notice("unknown_units", detail, units=forecast, obs_units=observed)


def quantities_as_read(
    sides: Mapping[Side, Quantity], converted: Mapping[str, str], options: QuantityOptions
) -> dict[str, Any]:
    """For the answer's `read`. `converted` maps units to those that they became."""
    read: dict[str, Any] = {side: each.as_read() for side, each in sides.items()}
    read["converted"] = [{"from": old, "to": new} for old, new in converted.items()]
    done = {"aggregate", "min_coverage", "accumulated", "tolerance", "shift_observations"}
    read |= options.model_dump(include=done, exclude_defaults=True)
    return {name: each for name, each in read.items() if each}


@dataclass(frozen=True)
class Stated:
    """What some cases say of themselves, before there is another side to compare that with."""

    quantity: Quantity = field(default_factory=Quantity)  # apart from what follows
    targets: tuple[str, ...] = ()
    units: Labels | None = None  # of each case
    bounds: Periods | None = None  # of each case, if the quantity has them
    # Where times of day have no offset: whether their file names a zone for them other than UTC.
    is_local: bool | None = None

    def take(self, cases: Indices) -> "Stated":
        units = None if self.units is None else self.units.take(cases)
        return replace(self, units=units, bounds=self.bounds and self.bounds.take(cases))
