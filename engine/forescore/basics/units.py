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
# Money is known only in a price of energy. Elsewhere ct may be a count, and EUR a model.
_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD")
_CROWNS = ("DKK", "NOK", "SEK")
_OTHER_CURRENCIES = (
    "GBP",
    "CHF",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "TRY",
    "JPY",
    "CNY",
    "INR",
    "BRL",
    "ZAR",
)
_CURRENCIES = ("EUR", *_DOLLARS, *_CROWNS, *_OTHER_CURRENCIES)
# What names no one currency: those that it may be of, and its share of one.
_COINS = {
    "dollar": (_DOLLARS, 1),
    "cent": ((*_DOLLARS, "EUR"), 100),
    "ore": (_CROWNS, 100),
    "penny": (("GBP",), 100),
}
_MONEY = {
    **{spelling: code for code in _CURRENCIES for spelling in (code, code.lower(), code.title())},
    **{
        "€": "EUR",
        "Euro": "EUR",
        "euro": "EUR",
        "£": "GBP",
        "$": "dollar",
        "öre": "ore",
        "øre": "ore",
    },
    **dict.fromkeys(("c", "ct", "Ct", "cent", "Cent", "cents", "¢"), "cent"),
    **dict.fromkeys(("p", "GBp", "pence"), "penny"),
}
_DEGREES = re.compile(r"(?i)\b(deg|degrees?) (?=(c|f|k|celsius|fahrenheit)\b)")
_FACTOR = re.compile(r"(/?)\s*([^\W\d]+|[%°][^\W\d]*|[€£$¢])(?:\*\*|\^)?([+-]?\d)?[\s.*·]*")
_LONGEST = 100
_MOST_UNITS = 100
_DEFINITIONS = (
    "kcfs = 1000 * foot ** 3 / second",
    "ppb = 1e-9",
    # No currency converts to another, since the rate is not known.
    *(f"money_{code} = [{code}]" for code in _CURRENCIES),
    *(
        f"money_{coin}_{code} = money_{code} / {parts}"
        for coin, (codes, parts) in _COINS.items()
        for code in codes
    ),
)
# pint knows these as plain numbers, but a count is no percentage.
_NO_MEASURES = {"count", "counts", "unit", "units"}
_WATER = re.compile(
    r"(?i)precip|rain|runoff|evap|(?<![a-z])(tp\d*|cp|lsp|pr|prate|a?pcp|prcp|prec[tcl]?|ppt|qpf)\b"
)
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
    return _factors(first) == _factors(second)


def is_known(units: str) -> bool:
    return _parsed(_beside(units, "")) is not None


def are_everyday_units(*texts: str) -> bool:
    """Whether they can hardly be anything else. pint also knows PV, and a letter may be a name."""
    names = {name for text in texts for name, _ in _factors(text) if not name.startswith("money_")}
    return all(len(text) > 1 for text in texts) and names <= {*_SPELLINGS, *_ALSO_EVERYDAY}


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
    found = [
        (name, int(power or 1) * (-1 if divides else 1))
        for divides, name, power in _FACTOR.findall(units)
    ]
    match found:
        case [(money, 1), (energy, -1)] if money in _MONEY and _usual(energy).endswith("Wh"):
            return (f"money_{_MONEY[money]}", 1), (_usual(energy), -1)
    return tuple(sorted((_usual(name), power) for name, power in found))


def _beside(units: str, other: str) -> Factors:
    """Its factors, where a plain $ or cent is of the other side's currency if it can be."""
    theirs = {name.removeprefix("money_") for name, _ in _factors(other)}
    meant = {
        f"money_{coin}": f"money_{coin}_{min(theirs.intersection(codes), default=codes[0])}"
        for coin, (codes, _) in _COINS.items()
    }
    return tuple((meant.get(name, name), power) for name, power in _factors(units))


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
