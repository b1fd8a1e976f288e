"""Units as files spell them: which are the same, and how one converts to another.

pint takes over half a second to load, so it is asked only about units that are spelled apart.
"""

import functools
import re
import unicodedata
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Numbers, without_noise

Factors = tuple[tuple[str, int], ...]  # each unit with its power

_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD")
_OTHER_CURRENCIES = ("CHF", "DKK", "NOK", "SEK", "PLN", "CZK", "HUF", "JPY", "CNY", "INR", "BRL")
_CURRENCIES = ("EUR", "GBP", *_DOLLARS, *_OTHER_CURRENCIES)
_WITH_CENTS = ("EUR", *_DOLLARS, "dollar")
_MONEY = (*_CURRENCIES, "dollar", "cent")
_SPELLINGS = {
    "K": "kelvin kelvins k degk deg_k degree_k degrees_k °k",
    "degC": "celsius °c degc deg_c degree_c degrees_c degree_celsius degrees_celsius",
    "degF": "fahrenheit °f degf deg_f degree_f degrees_f degree_fahrenheit degrees_fahrenheit",
    "m": "metre metres meter meters gpm",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm",
    "in": "in inch inches",
    "ft": "ft foot feet",
    "s": "sec second seconds",
    "h": "hr hour hours",
    "d": "day days",
    "hPa": "hpa mb mbar millibar millibars",
    "knot": "kn kt kts knot knots",
    "%": "percent pct",
    "EUR": "eur euro euros €",
    "GBP": "gbp £",
    **{unit: unit.lower() for unit in (*_DOLLARS, *_OTHER_CURRENCIES)},
    "dollar": "dollar dollars $",
    "cent": "ct cent cents ¢",
    **{unit: unit.lower() for unit in ("kW", "MW", "GW", "kWh", "MWh", "GWh", "Pa", "mph")},
}
_USUAL = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_ALSO_EVERYDAY = ("W", "Wh", "J", "kJ", "MJ", "kg", "km")
_AS_WRITTEN = ("mW", "mWh", "Mm")  # not mega for milli
# What these mean as a whole. A library would take C for coulombs, and ms-1 for "per millisecond".
_WHOLE = {
    **{"c": "degC", "f": "degF", "ms-1": "m/s", "mps": "m/s", "kmh": "km/h", "kph": "km/h"},
    **{"cms": "m3/s", "cumec": "m3/s", "cumecs": "m3/s", "cfs": "ft3/s", "kcfs": "kcfs"},
    **{"1": "", "(0 - 1)": "", "0-1": "", "fraction": "", "proportion": ""},
    "m of water equivalent": "m",
}
_DEGREES = re.compile(r"(?i)\b(deg|degrees?) (?=(c|f|k|celsius|fahrenheit)\b)")
_FACTOR = re.compile(r"(/?)\s*([^\W\d]+|[%°][^\W\d]*|[€£$¢])(?:\*\*|\^)?([+-]?\d)?[\s.*·]*")
_LONGEST = 100
_MOST_UNITS = 100
_DEFINITIONS = (
    "kcfs = 1000 * foot ** 3 / second",
    "ppb = 1e-9",
    # No currency converts to another, since the rate is not known.
    *(f"{each} = [{each}]" for each in (*_CURRENCIES, "dollar")),
    *(f"cent_of_{each} = {each} / 100" for each in _WITH_CENTS),
)
# pint knows these as plain numbers, but a count is no percentage.
_NO_MEASURES = {"count", "counts", "unit", "units"}
_WATER = re.compile(r"(?i)precip|rain|runoff|evap|(?<![a-z])(tp|cp|lsp|pr|prate|a?pcp|prcp|qpf)\b")
_DIFFERENCE = re.compile(r"(?i)anom|difference|depression")
_DENSITY_OF_WATER = 1000  # kg m-3


class Conversion(NamedTuple):
    scale: float = 1
    offset: float = 0

    def of(self, values: Numbers) -> Numbers:
        """In float64. 283.15 K gives exactly 10 °C, so that it reaches a threshold of 10."""
        if self == UNCHANGED:
            return values
        scaled = values.astype(np.float64) * self.scale
        return without_noise(scaled + self.offset, np.abs(scaled) + abs(self.offset), values.dtype)


UNCHANGED = Conversion()


def are_same_units(first: str, second: str) -> bool:
    return _beside(first, second) == _beside(second, first)


def is_known(units: str) -> bool:
    return _parsed(_beside(units, "")) is not None


def are_everyday_units(*texts: str) -> bool:
    """Whether they can hardly be anything else. pint also knows PV, and a letter may be a name."""
    names = {name for text in texts for name, _ in _factors(text)}
    is_money = [any(name in _MONEY for name, _ in _factors(text)) for text in texts]
    may_be_a_name = not all(is_money) and any(_usual(text) in _MONEY for text in texts)  # EUR, CT
    are_plain = all(len(text) > 1 for text in texts) and not may_be_a_name
    return are_plain and names <= {*_SPELLINGS, *_ALSO_EVERYDAY}


def are_measures(texts: Collection[str]) -> bool:
    """Whether a column holds units. A `unit` may also be a turbine or a ward, such as A or B."""
    if len(texts) > _MOST_UNITS:
        return False
    is_letter = (len(text) == 1 and text.isalpha() and text not in "KCFmsWJ" for text in texts)
    return not any(is_letter) and all(map(is_known, texts))


def is_water(variable: str) -> bool:
    """Whether a variable's names say that it is precipitation or the like."""
    return bool(_WATER.search(variable.replace("_", " ")))


def conversion_between(source: str, target: str, variable: str = "") -> Conversion | None:
    """None if they are not known, or measure different things.

    The `variable`'s names may say that it is water, whose mass on an area is a depth, or that it is
    a difference, to which no scale's zero applies.
    """
    if are_same_units(source, target):
        return UNCHANGED
    ours, theirs = _parsed(_beside(source, target)), _parsed(_beside(target, source))
    if ours is None or theirs is None:
        return None
    amount = _registry().Quantity
    if ours.dimensionality == theirs.dimensionality:
        offset = amount(0.0, ours).to(theirs).magnitude
        degree = (amount(1.0, ours) - amount(0.0, ours)).to_base_units()
        scale = degree / (amount(1.0, theirs) - amount(0.0, theirs)).to_base_units()
        return Conversion(
            _tidy(scale.magnitude), 0 if _DIFFERENCE.search(variable) else _tidy(offset)
        )
    for power in (1, -1) if is_water(variable) else ():
        density = amount(_DENSITY_OF_WATER, "kg/m**3") ** power
        if ours.dimensionality * density.dimensionality == theirs.dimensionality:
            return Conversion(_tidy((amount(1.0, ours) * density).to(theirs).magnitude))
    return None


def _tidy(number: float) -> float:
    """A definition such as 25.4 mm, without the rounding of the steps that led to it."""
    short = float(f"{number:.12g}")
    return short if abs(short - number) <= 2e-15 * abs(number) else float(number)


@functools.lru_cache(maxsize=1000)
def _factors(units: str) -> Factors:
    """`m/s`, `m s-1` and `m s**-1` all give metre to the 1 and second to the −1."""
    units = units.strip()
    if len(units) > _LONGEST:
        return ((units, 1),)
    units = unicodedata.normalize("NFKC", units.replace("º", "°")).replace("−", "-")
    units = _DEGREES.sub(r"\1_", _WHOLE.get(units.lower(), units)).replace(" per ", "/")
    if _FACTOR.sub("", units):
        return ((units, 1),)
    return tuple(
        sorted(
            (_usual(name), int(power or 1) * (-1 if divides else 1))
            for divides, name, power in _FACTOR.findall(units)
        )
    )


def _beside(units: str, other: str) -> Factors:
    """Its factors, where a plain $ or cent is that of the other side's currency."""
    named = [name for name, _ in _factors(other) if name in _WITH_CENTS]
    meant = {
        "dollar": next((each for each in named if each in _DOLLARS), "dollar"),
        "cent": f"cent_of_{next(iter(named), 'dollar')}",
    }
    return tuple(sorted((meant.get(name, name), power) for name, power in _factors(units)))


def _usual(name: str) -> str:
    return name if name in _AS_WRITTEN else _USUAL.get(name.lower(), name)


def _parsed(factors: Factors) -> Any:
    """pint is given only plain names, since it would work out any expression."""
    import pint

    names = ["percent" if name == "%" else name for name, _ in factors]
    if not all(name.isidentifier() and name.lower() not in _NO_MEASURES for name in names):
        return None
    powers = (f"{name} ** {power}" for name, (_, power) in zip(names, factors, strict=True))
    try:
        units = _registry().parse_units(" * ".join(powers))
        _registry().Quantity(1.0, units).to_base_units()
    except (pint.PintError, ValueError, TypeError, KeyError):
        return None
    is_logarithmic = any("decibel" in name for name in str(units).split())
    return None if is_logarithmic else units


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
