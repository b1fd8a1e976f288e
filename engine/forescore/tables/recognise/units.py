"""Brings a table's forecasts and observations to the same units."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import (
    UNCHANGED,
    Conversion,
    are_everyday_units,
    are_measures,
    are_same_units,
    conversion_between,
)
from forescore.cases.labels import Labels
from forescore.cases.quantities import check_units
from forescore.kernels.repeats import factorize

_MOST_UNITS = 100


class RowUnits(NamedTuple):
    """Each row's units and target, and the rows that count."""

    units: Labels
    targets: Labels
    kept: Indices
    are_sure: bool

    def by_target(self) -> dict[str | None, list[str]]:
        own = self.units.take(self.kept), self.targets.take(self.kept)
        firsts = self.kept[factorize(own, len(self.kept))[0]]
        found = defaultdict(list)
        for units, target in _pairs(self.units, self.targets, firsts):
            if units is not None:
                found[target].append(units)
        return found


@dataclass(frozen=True)
class Converted:
    """Each row's conversion, and the units that it leads to."""

    conversions: list[Conversion]
    codes: Indices
    units: Labels

    @property
    def changes(self) -> bool:
        return any(each != UNCHANGED for each in self.conversions)

    def of(self, rows: Indices) -> Iterator[tuple[Conversion, Indices]]:
        """Each conversion that some of the rows need, with their positions."""
        for code, conversion in enumerate(self.conversions):
            if conversion != UNCHANGED and len(own := np.flatnonzero(self.codes[rows] == code)):
                yield conversion, own

    def reading(self, read: Callable[[Indices], Floats], rows: Indices) -> Floats:
        values = np.array(read(rows))
        for conversion, own in self.of(rows):
            values[own] = conversion.of(values[own])
        return values


class Units:
    """A value goes to the first of its target's forecast units that it converts to.

    Nothing is converted for a target whose two sides have the same units, be they several.
    """

    def __init__(self, forecasts: RowUnits, observations: RowUnits, variable: str) -> None:
        self._variable, self._are_sure = variable, forecasts.are_sure and observations.are_sure
        self._ours, self._theirs = ours, theirs = forecasts.by_target(), observations.by_target()
        self._differing = [
            target
            for target in ours
            if target in theirs and not _are_alike(ours[target], theirs[target])
        ]
        self.converted: dict[str, str] = {}
        self._as_observed = observations.units
        self.forecasts, self.observations = map(self._converted, (forecasts, observations))

    @property
    def stated(self) -> list[str | None]:
        """The units of each side, if it has only one."""
        every = [set().union(*side.values()) for side in (self._ours, self._theirs)]
        return [each.pop() if len(each) == 1 else None for each in every]

    @property
    def are_spelled_alike(self) -> bool:
        shared = self._ours.keys() & self._theirs.keys()
        return all(set(self._ours[target]) == set(self._theirs[target]) for target in shared)

    @property
    def are_known(self) -> bool:
        """Whether those that differ are all measures."""
        sides = self._ours, self._theirs
        return are_measures({each for t in self._differing for side in sides for each in side[t]})

    def _converted(self, side: RowUnits) -> Converted:
        firsts, codes = factorize(side[:2], len(side.units))
        conversions, texts = [], []
        for units, target in _pairs(side.units, side.targets, firsts):
            conversion, new = self._destination(units, target)
            conversions.append(conversion)
            texts.append(new)
        labels = Labels.of(pl.Series(side.units.name, texts, pl.String)).take(codes)
        return Converted(conversions, codes, labels)

    def _destination(self, units: str | None, target: str | None) -> tuple[Conversion, str | None]:
        if units is None or target not in self._differing:
            return UNCHANGED, units
        for wanted in self._ours[target][:_MOST_UNITS]:
            if conversion := conversion_between(units, wanted, f"{target or ''} {self._variable}"):
                if conversion != UNCHANGED:
                    self.converted[units] = wanted
                return conversion, wanted
        return UNCHANGED, units

    def check(self, forecast_rows: Indices, observed_rows: Indices) -> Iterator[Notice]:
        """Of cases whose two sides still differ."""
        ours = self.forecasts.units.take(forecast_rows)
        theirs = self.observations.units.take(observed_rows)
        firsts = factorize([ours, theirs], len(ours))[0][:_MOST_UNITS]
        as_written = self._as_observed.take(observed_rows[firsts]).text()
        for at, (forecast, observed) in enumerate(_pairs(ours, theirs, firsts)):
            if self.converted and not (forecast and observed):
                side = "forecasts" if observed else "observations"
                detail = f"Some of the {side} state no units, and so are not converted."
                yield notice("one_sided_units", detail, side=side)
            if not forecast or not observed or are_same_units(forecast, observed):
                continue
            if self._are_sure or are_everyday_units(observed, forecast):
                yield from check_units(as_written[at], forecast, self._variable)
            if conversion_between(observed, forecast, self._variable) not in (None, UNCHANGED):
                detail = f"A forecast in {show(forecast)} meets an observation in {show(observed)},"
                detail += say(" and both sides have both. Choose one with `where`.")
                raise InputError("where", detail, code="mismatch")


def _pairs(one: Labels, other: Labels, rows: Indices) -> list[tuple[str | None, str | None]]:
    return list(zip(one.take(rows).text(), other.take(rows).text(), strict=True))


def _are_alike(ours: list[str], theirs: list[str]) -> bool:
    if max(len(ours), len(theirs)) > _MOST_UNITS or set(ours) == set(theirs):
        return True
    return all(
        any(are_same_units(each, other) for other in others)
        for own, others in ((ours, theirs), (theirs, ours))
        for each in own
    )
