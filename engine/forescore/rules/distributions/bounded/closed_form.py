"""Closed forms for any symmetric distribution between bounds. They give NaN where they cancel.

On each side of the location the forecast's CDF is linear in the survival function S, so the CRPS
needs only S, ∫ S and ∫ S², taken outwards from the bounds, the observation and the centre.
"""

import math

from forescore.kernels.compile import elementwise, inlined

# A point's distance from the location, then S, ∫ S and ∫ S² beyond it in standard units.
Point = tuple[float, float, float, float]

_MOST_CANCELLATION = 4000.0  # of a generous bound on the terms, so about three digits
_MOST_STRETCH = 1e100  # beyond it S² is close to underflow


@inlined
def _piece(
    level: float, slope: float, near: Point, far: Point, width: float, scale: float
) -> tuple[float, float]:
    """∫ (level + slope S)² between two points, and the size of the terms that went into it."""
    flat = level * level * width if level != 0 else 0.0
    curved = 2 * level * slope * (near[2] - far[2]) + slope * slope * (near[3] - far[3])
    moment = scale * near[2] + near[0] * near[1]
    size = flat + 4 * abs(slope) * moment * (abs(level) + abs(slope) * near[1])
    return (flat + scale * curved if width > 0 else 0.0), (size if width > 0 else 0.0)


@inlined
def _choose(condition: bool, a: Point, b: Point) -> Point:
    return (
        a[0] if condition else b[0],
        a[1] if condition else b[1],
        a[2] if condition else b[2],
        a[3] if condition else b[3],
    )


@inlined
def mass_between(lower: float, upper: float, lower_tail: float, upper_tail: float) -> float:
    """The probability between two bounds, measured from the location, given that beyond each."""
    if (lower < 0) & (upper > 0):
        return (0.5 - lower_tail) + (0.5 - upper_tail)
    return abs(lower_tail - upper_tail)


@elementwise
def closed_crps(
    obs: float,
    location: float,
    scale: float,
    lower: float,
    upper: float,
    lmass: float,
    umass: float,
    censored: float,
    lower_tail: float,
    lower_area: float,
    lower_square: float,
    obs_tail: float,
    obs_area: float,
    obs_square: float,
    upper_tail: float,
    upper_area: float,
    upper_square: float,
    centre_area: float,
    centre_square: float,
) -> float:
    inside = min(max(obs, lower), upper)
    anchor = min(max(location, lower), upper)
    at_lower = (abs(lower - location), lower_tail, lower_area, lower_square)
    at_obs = (abs(inside - location), obs_tail, obs_area, obs_square)
    at_upper = (abs(upper - location), upper_tail, upper_area, upper_square)
    at_anchor = _choose(location < lower, at_lower, (0.0, 0.5, centre_area, centre_square))
    at_anchor = _choose(location > upper, at_upper, at_anchor)

    mass = mass_between(lower - location, upper - location, lower_tail, upper_tail)
    stretch = 1.0 if censored else max(1 - max(lmass, umass) - min(lmass, umass), 0.0) / mass
    lower_level = 0.0 if censored else lmass - stretch * lower_tail
    upper_level = 0.0 if censored else umass - stretch * upper_tail

    above = inside > anchor
    inner_level = 1 - (upper_level if above else lower_level)
    inner = _piece(inner_level, -stretch, at_anchor, at_obs, abs(inside - anchor), scale)
    start = _choose(above, at_anchor, at_obs)
    left = _piece(lower_level, stretch, start, at_lower, min(inside, anchor) - lower, scale)
    start = _choose(above, at_obs, at_anchor)
    right = _piece(upper_level, stretch, start, at_upper, upper - max(inside, anchor), scale)

    score = abs(obs - inside) + inner[0] + left[0] + right[0]
    trusted = inner[1] + left[1] + right[1] <= _MOST_CANCELLATION * score
    return score if trusted & (stretch < _MOST_STRETCH) & (scale > 0) else math.nan
