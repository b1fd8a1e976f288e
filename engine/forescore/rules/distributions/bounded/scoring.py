"""Scores a block in closed form, and then by quadrature the cases where that lost digits.

The closed forms suit any symmetric distribution between bounds, and give NaN where they cancel.
On each side of the location the forecast's CDF is linear in the survival function S, so the CRPS
needs only S, ∫ S and ∫ S², taken outwards from the bounds, the observation and the centre.
"""

import math
from typing import Protocol

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import log
from forescore.rules.distributions.bounded.quadrature import (
    integrate_crps,
    integrate_logs,
    workspace,
)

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


_LEAST_MASS = 1e-30  # further out, log density and log mass are large and nearly equal
_LEAST_SHARE_OF_TAIL = 0.01


class Symmetric(Protocol):
    """A distribution in standard units, with survival function S, for one block of cases."""

    @property
    def shape(self) -> Floats | float:
        """What the quadrature knows it by."""

    def centre(self) -> tuple[Floats | float, Floats | float]:
        """∫ S and ∫ S² from 0."""

    def tail(self, x: Floats) -> Floats:
        """S(x), for x ≥ 0."""

    def tail_integrals(self, x: Floats) -> Floats:
        """Three rows: S(x), and ∫ S and ∫ S² from x ≥ 0."""

    def surprise(self, x: Floats) -> Floats:
        """−log f(x), for x ≥ 0."""


@elementwise
def distance(point: float, location: float, scale: float) -> float:
    """From the location, in scales."""
    return abs(point - location) / scale if point != location else 0.0


@elementwise
def _closed_logs(
    obs: float,
    location: float,
    scale: float,
    lower: float,
    upper: float,
    surprise: float,
    lower_tail: float,
    upper_tail: float,
) -> float:
    mass = mass_between(lower - location, upper - location, lower_tail, upper_tail)
    trusted = mass > max(_LEAST_SHARE_OF_TAIL * max(lower_tail, upper_tail), _LEAST_MASS)
    score = surprise + log(scale) + log(mass)
    possible = (obs >= lower) & (obs <= upper) & (abs(obs) < math.inf)
    return (score if trusted else math.nan) if possible else math.inf


def bounded_crps(
    base: Symmetric,
    obs: Floats,
    location: Floats,
    scale: Floats,
    lower: Floats,
    upper: Floats,
    masses: tuple[Floats, Floats] | None,
) -> Floats:
    """`masses` sit on the bounds. With None they are the tails' own, which is censoring."""
    zeros = np.zeros(len(obs))

    def beyond(point: Floats) -> tuple[Floats, ...]:
        if np.isinf(point).all():
            return zeros, zeros, zeros
        return tuple(base.tail_integrals(distance(point, location, scale)))

    cases = (obs, location, scale, lower, upper)
    at_lower, at_upper = beyond(lower), beyond(upper)
    at_obs = beyond(np.minimum(np.maximum(obs, lower), upper))
    centre = [np.full(len(obs), each) for each in base.centre()]
    ends = (zeros, zeros, zeros + 1) if masses is None else (*masses, zeros)
    scores = closed_crps(*cases, *ends, *at_lower, *at_obs, *at_upper, *centre)

    hard = np.flatnonzero(np.isnan(scores))
    if len(hard):
        if masses is None:
            centred = lower[hard] - location[hard], upper[hard] - location[hard]
            shares = _censored_shares(*centred, at_lower[0][hard], at_upper[0][hard])
        else:
            shares = _given_shares(masses[0][hard], masses[1][hard])
        columns = [each[hard] for each in (*cases, np.broadcast_to(base.shape, len(obs)))]
        redone = np.empty(len(hard))
        integrate_crps(*(*columns, *shares, workspace(), redone))
        scores[hard] = redone
    return scores


def _censored_shares(
    lower: Floats, upper: Floats, lower_tail: Floats, upper_tail: Floats
) -> tuple[Floats, Floats, Floats]:
    """The probability on each bound, measured from the location, and between them."""
    straddles = (lower < 0) & (upper > 0)
    return (
        np.where(lower < 0, lower_tail, 1 - lower_tail),
        np.where(upper > 0, upper_tail, 1 - upper_tail),
        np.where(straddles, 1 - lower_tail - upper_tail, abs(lower_tail - upper_tail)),
    )


def _given_shares(lmass: Floats, umass: Floats) -> tuple[Floats, Floats, Floats]:
    return lmass, umass, np.maximum(1 - np.maximum(lmass, umass) - np.minimum(lmass, umass), 0)


def truncated_crps(
    base: Symmetric, obs: Floats, location: Floats, scale: Floats, lower: Floats, upper: Floats
) -> Floats:
    zeros = np.zeros(len(obs))
    return bounded_crps(base, obs, location, scale, lower, upper, (zeros, zeros))


def truncated_logs(
    base: Symmetric, obs: Floats, location: Floats, scale: Floats, lower: Floats, upper: Floats
) -> Floats:
    def beyond(bound: Floats) -> Floats:
        if np.isinf(bound).all():
            return np.zeros(len(obs))
        return base.tail(distance(bound, location, scale))

    cases = (obs, location, scale, lower, upper)
    surprise = base.surprise(distance(obs, location, scale))
    scores = _closed_logs(*cases, surprise, beyond(lower), beyond(upper))
    hard = np.flatnonzero(np.isnan(scores))
    if len(hard):
        columns = [each[hard] for each in (*cases, np.broadcast_to(base.shape, len(obs)))]
        redone = np.empty(len(hard))
        integrate_logs(*(*columns, workspace(), redone))
        scores[hard] = redone
    return scores
