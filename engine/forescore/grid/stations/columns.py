"""Finds what the columns of a table of stations mean, or asks."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from forescore.basics.errors import InputError, show, suggest
from forescore.basics.messages import example, say
from forescore.cases.table import Role
from forescore.grid.stations.positions import STATION_NAMES
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise import names

_ROLES = ("obs", "latitude", "longitude", "place", "valid", "version")
_DEGREES = r"(_?[(\[]?(deg|degrees?|dd|°)?_?{}?[)\]]?)"
_LATITUDE = re.compile(r"(station_|site_)?(lat|latitude)" + _DEGREES.format("(n|north)"))
_LONGITUDE = re.compile(r"(station_|site_)?(lon|long|lng|longitude)" + _DEGREES.format("(e|east)"))


class StationColumns(NamedTuple):
    obs: str
    latitude: str
    longitude: str
    place: list[str]  # together they tell stations apart
    valid: list[str]  # a time; a date and a time of day; or nothing
    version: str | None
    others: list[str]


def station_columns(
    stack: Stack,
    variable: str | None,
    given: Mapping[str, Sequence[str]],
    ignored: Collection[str],
    needs_time: bool,
) -> StationColumns:
    for role in given.keys() - set(_ROLES):
        detail = f"A table of stations has no role {show(role)}."
        raise InputError("columns", f"{detail} {suggest(role, _ROLES)}", code="unknown_name")
    named = {role: stack.expand(each, f"columns.{role}") for role, each in given.items()}
    taken = {stack.require(name, "ignore") for name in ignored}
    # A position may also be part of what tells stations apart.
    taken = taken.union(*(each for role, each in named.items() if role != "place"))
    free = [name for name in stack.columns if name not in taken]

    def only(role: str, what: str, candidates: list[str]) -> str:
        found = named.get(role, candidates)
        if len(found) != 1:
            one = example(columns={role: found[0] if found else "NAME"})
            among = ", ".join(found) or stack.listing()
            detail = f"Say which of {among} holds the stations' {what}" + say(", as in {}.", one)
            raise InputError(f"columns.{role}", detail, code="ambiguous")
        return found[0]

    latitude = only("latitude", "latitudes", list(filter(_LATITUDE.fullmatch, free)))
    longitude = only("longitude", "longitudes", list(filter(_LONGITUDE.fullmatch, free)))
    if latitude == longitude:
        raise InputError("columns.longitude", "This is also the latitude. Name another column.")
    values = {stack.find(variable or "obs"), *names.OBSERVED_ALONE, *names.ALSO_OBSERVED}
    obs = only("obs", "observations", [name for name in free if name in values])
    versions = [name for name in free if name in names.VERSION]
    version = only("version", "versions", versions) if versions or "version" in named else None
    ids = [name for name in (*STATION_NAMES, "id") if name in free]
    place = named.get("place", ids[:1] or [latitude, longitude])
    valid = named.get("valid", [])
    if len(valid) > 2:
        raise InputError("columns.valid", "Name one column of times, or a date and a time of day.")
    if not valid and needs_time:
        valid = [only("valid", "times", _times(stack, [each for each in free if each != version]))]
        _require_no_clock(stack, valid[0], free)
    used = {obs, latitude, longitude, version, *valid}
    others = [name for name in stack.columns if name not in used and name in (*free, *place)]
    return StationColumns(obs, latitude, longitude, place, valid, version, others)


def _times(stack: Stack, free: list[str]) -> list[str]:
    """By name, or else the columns of dates that have no other meaning."""
    by_name = [name for name in free if names.role_by_name(name) == Role.VALID]
    dated = [name for name in free if stack.content(name) == "dates"]
    unknown = [name for name in dated if names.role_by_name(name) is None]
    return [name for name in by_name if name in dated] or by_name or unknown


def _require_no_clock(stack: Stack, time: str, free: list[str]) -> None:
    """A date beside an hour would be taken for its midnight."""
    clocks = [name for name in free if name != time and _is_clock(name)]
    if (
        clocks
        and not stack.labels(time, np.arange(stack.height))
        .distinct()
        .str.contains(r"\d[T ]\d")
        .any()
    ):
        both = example(columns={"valid": [time, clocks[0]]})
        detail = f"{show(time)} has no time of day, which seems to be in {show(clocks[0])}."
        detail += say(" Name both, as in {}, or the date alone.", both)
        raise InputError("columns.valid", detail, code="ambiguous")


def _is_clock(name: str) -> bool:
    return fold(name) in names.CLOCK or bool({"time", "hour"} & set(re.split(r"[\W_]+", name)))
