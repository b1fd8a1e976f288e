"""Logarithmic scores of an ensemble, smoothed by a normal density on each member."""

import math
from typing import Annotated, Any

import numpy as np
import scipy

from forescore.basics.arrays import Floats, WithGaps
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, elementwise, kernel
from forescore.kernels.elementary import exp, log
from forescore.kernels.gaps import count_nan, sizes_of, with_probabilities
from forescore.kernels.lanes import WIDTH, minimum, where
from forescore.kernels.normal import LOG_SQRT_2PI, normal_cdf
from forescore.kernels.sample_moments import sample_moments
from forescore.kernels.tiles import fill_tile, read_cases, tile_at, tile_space, write_cases
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
    OmittedMembers,
)
from forescore.rules.ensemble.weighting import INTERVAL_IS_ORDERED, Lower, Upper
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, Array, Option
from forescore.scoring.domains import POSITIVE
from forescore.scoring.weight_functions import Indicator

Bandwidth = Annotated[
    Floats | None,
    Array(
        "The standard deviation h of the density on each member."
        " Default: 1.06 · min(sd, IQR/1.34) · M^−0.2. Required with `ens_w`.",
        POSITIVE,
        setting=True,
    ),
]
Censored = Annotated[bool, Option("True for the censored score, false for the conditional one.")]

_NEEDS_BANDWIDTH = (
    "The default bandwidth needs finite members whose quartiles differ; give bw instead."
    " Infinite values may leave no limit."
)
# Below this a difference of two normal probabilities loses more digits than its series does.
_NARROW = 3e-3


def _require_bandwidth_with_weights(arguments: dict[str, Any]) -> None:
    if arguments["ens_w"] is not None and arguments["bw"] is None:
        raise InputError("bw", say("Is required with `ens_w`: the default assumes equal weights."))


def _default_bandwidth(fct: Floats) -> Floats:
    """NaN where it would be 0, since point masses have no density."""
    ordered, cases = np.sort(np.asarray(fct)), np.arange(len(fct))  # NaN comes last
    missing = count_nan(ordered, cases) if isinstance(fct, WithGaps) else np.int64(0)
    members = fct.shape[1] - missing
    middle = ordered[cases, members // 2]

    def above_median(level: float) -> Floats:
        position = level * (members - 1)
        rank = position.astype(np.int64)
        below = ordered[cases, rank] - middle
        above = ordered[cases, rank + (position > rank)] - middle
        return np.asarray(below + (position - rank) * (above - below))

    moments = sample_moments(np.zeros(len(fct)), fct, None)
    deviation = np.sqrt(moments.second / moments.pairs)
    spread = np.minimum(deviation, (above_median(0.75) - above_median(0.25)) / 1.34)
    return np.where(spread > 0, 1.06 * spread * members**-0.2, np.nan)


def _log_mixture(logs: Floats, p: Floats) -> Floats:
    """log Σ p_i exp(logs_i). It is several times as fast as SciPy's `logsumexp`."""
    logs = np.where(p > 0, logs, -np.inf)
    largest = logs.max(axis=1)
    total = np.einsum("cm,cm->c", p, np.exp(logs - largest[:, None]))
    logged: Floats = np.where(largest == -np.inf, largest, largest + np.log(total))
    return logged


def _log_density(obs: Floats, fct: Floats, p: Floats, bw: Floats) -> Floats:
    out = np.empty((1, len(obs)))
    _sum_densities(obs, fct, p, bw, tile_space(2 * fct.shape[1]), out)
    return out.ravel()


@kernel
def _sum_densities(
    obs: Vector, fct: Matrix, p: Matrix, bw: Vector, space: OutVector, out: OutMatrix
) -> None:
    """The log of the sum, relative to its largest term so that none need underflow."""
    members = fct.shape[1]
    terms, weights = tile_at(space, 0), tile_at(space, members)
    for first in range(0, len(obs), WIDTH):
        fill_tile(terms, fct, first, members)
        fill_tile(weights, p, first, members)
        y, width = read_cases(obs, first), read_cases(bw, first)
        least = math.inf
        for i in range(members):
            z = (terms[i] - y) / width
            terms[i] = where(weights[i] > 0.0, 0.5 * z * z, math.inf)
            least = minimum(terms[i], least)
        least = where(least < math.inf, least, 0.0)  # then every term is 0, or NaN
        total = 0.0
        for i in range(members):
            total += weights[i] * exp(least - terms[i])
        write_cases(out, 0, first, log(total) - least - log(width) - LOG_SQRT_2PI)


@elementwise
def _mass_between(low: float, high: float) -> float:
    return float(normal_cdf(high) - normal_cdf(low))


def _log_inside(low: Floats, high: Floats, width: Floats, p: Floats) -> Floats:
    """log Σ p_i (Φ(high_i) − Φ(low_i)), where `width` is high − low before rounding."""
    # Mirrored into the lower tail, where Φ keeps its digits.
    low, high = np.minimum(low, -high), np.minimum(high, -low)
    mass = np.einsum("cm,cm->c", p, _mass_between(low.ravel(), high.ravel()).reshape(p.shape))
    logs: Floats = np.log(mass)
    hard = (mass < 1e-280) | (width < _NARROW)
    if hard.any():
        logs[hard] = _log_mixture(_log_masses(low[hard], high[hard], width[hard, None]), p[hard])
    return logs


def _log_masses(low: Floats, high: Floats, width: Floats) -> Floats:
    up_to_high = scipy.special.log_ndtr(high)
    difference = up_to_high + np.log(-np.expm1(scipy.special.log_ndtr(low) - up_to_high))
    middle = 0.5 * (low + high)
    curvature = np.log1p(width**2 * (middle**2 - 1) / 24)
    series = np.log(width) - 0.5 * middle**2 - LOG_SQRT_2PI + curvature
    logs = np.where(width * (1 + np.abs(middle)) < _NARROW, series, difference)
    return np.where(up_to_high == -np.inf, up_to_high, logs)


def _log_outside(low: Floats, high: Floats, width: Floats, p: Floats) -> Floats:
    inside = np.exp(_log_inside(low, high, width, p))
    logs: Floats = np.log1p(-inside)
    hard = inside > 0.99
    if hard.any():
        tails = np.logaddexp(scipy.special.log_ndtr(low[hard]), scipy.special.log_ndtr(-high[hard]))
        logs[hard] = _log_mixture(tails, p[hard])
    return logs


@rule(
    family="Logarithmic",
    formula="−log f(y), f(y) = Σ p_i φ((y − x_i)/h)/h",
    reference="Krüger, Lerch, Thorarinsdottir and Gneiting (2021)",
    example={"obs": 3, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=_NEEDS_BANDWIDTH,
    prepare=_require_bandwidth_with_weights,
    cost=lambda fct: 20 * fct.shape[-1],
)
def logs_ensemble(
    obs: Obs,
    fct: OmittedMembers,
    m_axis: MemberAxis = -1,
    *,
    bw: Bandwidth = None,
    ens_w: MemberWeights = None,
) -> Floats:
    """The logarithmic score of a Gaussian kernel density estimate from the members.

    The default bandwidth is R's `bw.nrd`: the standard deviation divides by M − 1, and the
    quartiles are interpolated linearly. The score stays finite far beyond the members.
    """
    bw = _default_bandwidth(fct) if bw is None else bw
    return -_log_density(obs, *with_probabilities(fct, ens_w), bw)


@rule(
    family="Logarithmic",
    formula=(
        "censored: −log f(y) if a < y < b, else −log(1 − P);"
        " conditional: −log(f(y)/P) if a < y < b, else 0; P = F(b) − F(a)"
    ),
    reference="Diks, Panchenko and van Dijk (2011)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "a": 1.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, INTERVAL_IS_ORDERED),
    undefined=_NEEDS_BANDWIDTH,
    prepare=_require_bandwidth_with_weights,
    cost=lambda fct: 60 * fct.shape[-1],
)
def clogs_ensemble(
    obs: Obs,
    fct: OmittedMembers,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    bw: Bandwidth = None,
    cens: Censored = True,
    ens_w: MemberWeights = None,
) -> Floats:
    """The censored or the conditional likelihood score of an ensemble.

    f and F are the density and the CDF of the estimate in `logs_ensemble`. The interval is open:
    an observation on `a` or `b` is outside.
    """
    bw = _default_bandwidth(fct) if bw is None else bw
    is_missing = np.isnan(sizes_of(fct))  # which a score of 0 would not show
    fct, p = with_probabilities(fct, ens_w)
    inside = Indicator(a, b, "neither").weight(obs) > 0
    score = np.zeros(len(obs))
    score[inside] = -_log_density(obs[inside], fct[inside], p[inside], bw[inside])

    needs_mass = ~inside if cens else inside
    fct, a, b, bw, p = (values[needs_mass] for values in (fct, a, b, bw, p))
    low, high = _standardised(a, fct, bw), _standardised(b, fct, bw)
    if cens:
        score[needs_mass] -= _log_outside(low, high, (b - a) / bw, p)
    else:
        score[needs_mass] += _log_inside(low, high, (b - a) / bw, p)
    return np.where(is_missing, np.nan, score)


def _standardised(bound: Floats, fct: Floats, bw: Floats) -> Floats:
    """An infinite bound is no bound, even for an infinite member."""
    bound = bound[:, None]
    return np.where(np.isinf(bound), bound, bound - fct) / bw[:, None]
