"""Scores a block in closed form, and then by quadrature the cases where that lost digits."""

import math
from typing import Protocol

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import log
from forescore.rules.distributions.bounded.closed_form import closed_crps, mass_between
from forescore.rules.distributions.bounded.quadrature import (
    integrate_crps,
    integrate_logs,
    workspace,
)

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
