"""Whether two `units` attributes are spellings of one unit. Nothing is ever converted."""

import re

_SPELLINGS = {
    "K": ("kelvin", "kelvins", "k", "degk", "deg_k", "degree_k", "degrees_k"),
    "degC": ("celsius", "°c", "degc", "deg_c", "degree_c", "degrees_c", "degree_celsius"),
    "m": ("metre", "metres", "meter", "meters"),
    "mm": ("millimetre", "millimetres", "millimeter", "millimeters"),
    "hPa": ("mbar", "millibar", "millibars"),
    "%": ("percent",),
}
_USUAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_FACTOR = re.compile(r"(/?)\s*([^\W\d]+|[%°]\w*)(?:\*\*|\^)?([+-]?\d+)?[\s.*]*")


def are_same_units(first: str, second: str) -> bool:
    return _factors(first.strip()) == _factors(second.strip())


def _factors(units: str) -> list[tuple[str, int]]:
    """`m/s`, `m s-1` and `m s**-1` all give metre to the 1 and second to the −1."""
    if _FACTOR.sub("", units):
        return [(units, 1)]
    return sorted(
        (_USUAL.get(name.lower(), name), int(power or 1) * (-1 if divides else 1))
        for divides, name, power in _FACTOR.findall(units)
    )
