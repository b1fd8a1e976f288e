"""Warns of a direction that is scored as a plain number."""

import re
from collections.abc import Mapping

import xarray as xr

from forescore.basics.messages import Notice, notice
from forescore.scoring.rule import Rule

_CIRCULAR_RULE = "crps_circular_ensemble"
_ANGLE = re.compile(r"(deg|degrees?|°)([ _]?(true|t))?|rad|radians?")
_DIRECTION = re.compile(r"(?<![a-z])(direction|bearing|azimuth|wdir|winddir|wd|mwd)(?![a-z])")


def is_direction(grid: xr.DataArray) -> bool:
    units = str(grid.attrs.get("units", "")).strip().lower()
    standard_name = str(grid.attrs.get("standard_name", ""))
    if not units:
        return standard_name.endswith(("_from_direction", "_to_direction"))
    names = f"{standard_name} {grid.attrs.get('long_name', '')} {grid.name}".lower()
    return bool(_ANGLE.fullmatch(units) and (_DIRECTION.search(names) or units.endswith("true")))


def direction_warnings(rules: Mapping[str, Rule]) -> list[Notice]:
    """For rules or diagnostics, by id."""
    detail = "The values are directions, but are scored as plain numbers, so 359° is far from 1°."
    found = notice("directions_as_numbers", f"{detail} Use {_CIRCULAR_RULE}.")
    return [found.about(name) for name, rule in rules.items() if rule.name != _CIRCULAR_RULE]
