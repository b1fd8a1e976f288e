"""Mixtures of normal distributions. Their components count as members, so `omit` drops them.

The CRPS is Σᵢⱼ wᵢ wⱼ ∫ (Fᵢ − H)(Fⱼ − H), with H the observation's step. No such integral is
negative, whereas E|X − y| − ½ E|X − X'| cancels when a light component lies far away.
"""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import (
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    compiled,
    inlined,
    kernel,
)
from forescore.kernels.elementary import exp, log
from forescore.kernels.lanes import WIDTH, Lanes, maximum, minimum, sqrt, where
from forescore.kernels.normal import LOG_SQRT_2PI, normal_excess
from forescore.kernels.tiles import Tile, fill_tile, read_cases, tile_at, tile_space, write_cases
from forescore.rules.distributions.arguments import Obs
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Axis, Check
from forescore.scoring.domains import FINITE, NON_NEGATIVE, POSITIVE

Means = Annotated[Floats, Array("The components' means.", FINITE, ("member",))]
Deviations = Annotated[Floats, Array("The components' standard deviations.", POSITIVE, ("member",))]
DeviationsOrZero = Annotated[
    Floats,
    Array("The components' standard deviations; 0 is a point mass.", NON_NEGATIVE, ("member",)),
]
Weights = Annotated[
    Floats | None,
    Array(
        "The components' weights. They are scaled to sum to one. Default: equal.",
        NON_NEGATIVE,
        ("member",),
    ),
]
ComponentAxis = Annotated[int, Axis("member")]

_SOME_COMPONENT_HAS_WEIGHT = Check(
    "w",
    lambda w: None if POSITIVE.holds(w) else ~w.any(axis=1),  # `any` is slow along short rows
    "Every component's weight is 0; at least one must be positive.",
)
_HALF_MEAN_DIFFERENCE = 1 / math.sqrt(math.pi)


@compiled
def _fill(space: OutVector, m: Matrix, s: Matrix, w: Matrix, first: int) -> tuple[Tile, Tile, Tile]:
    """Eight cases' means, deviations and weights, the last scaled to sum to one."""
    count = m.shape[1]
    for position, array in enumerate((m, s, w)):
        fill_tile(tile_at(space, position * count), array, first, count)
    weights = tile_at(space, 2 * count)
    largest = total = 0.0
    for i in range(count):
        largest = maximum(largest, weights[i])
    for i in range(count):
        weights[i] /= largest  # so that the total cannot overflow
        total += weights[i]
    for i in range(count):
        weights[i] /= total
    return tile_at(space, 0), tile_at(space, count), weights


@inlined
def _shared_distance(first: Lanes, second: Lanes) -> Lanes:
    """The pair's integral for two point masses at these offsets from the observation."""
    return maximum(maximum(minimum(first, second), -maximum(first, second)), 0.0)


@inlined
def _excess_of_difference(gap: Lanes, first: Lanes, second: Lanes) -> Lanes:
    """`normal_excess` for the scale √(first² + second²), whose squares may be out of range."""
    larger = maximum(first, second)
    ratio = minimum(minimum(first, second) / larger, 1.0)  # also for 0 / 0
    stretch = sqrt(1.0 + ratio * ratio)
    return stretch * normal_excess(gap / stretch, larger)


@kernel
def _crps(obs: Vector, m: Matrix, s: Matrix, w: Matrix, space: OutVector, out: OutMatrix) -> None:
    count = m.shape[1]
    excesses = tile_at(space, 3 * count)
    for first in range(0, len(obs), WIDTH):
        means, scales, weights = _fill(space, m, s, w, first)
        y = read_cases(obs, first)
        total = 0.0
        for i in range(count):
            offset = means[i] - y
            excesses[i] = normal_excess(abs(offset), scales[i])
            own = abs(offset) + (2.0 * excesses[i] - _HALF_MEAN_DIFFERENCE * scales[i])
            row = weights[i] * own
            for j in range(i):
                between = _excess_of_difference(abs(means[i] - means[j]), scales[i], scales[j])
                smoothing = excesses[i] + excesses[j] - between
                row += 2.0 * weights[j] * (_shared_distance(offset, means[j] - y) + smoothing)
            total += where(weights[i] > 0.0, weights[i] * row, 0.0)
        total = maximum(0.0, total)  # subnormal deviations can round it below 0
        write_cases(out, 0, first, where(total < math.inf, total, math.inf))  # NaN is 0 × ∞


@kernel
def _logs(obs: Vector, m: Matrix, s: Matrix, w: Matrix, space: OutVector, out: OutMatrix) -> None:
    count = m.shape[1]
    terms = tile_at(space, 3 * count)
    for first in range(0, len(obs), WIDTH):
        means, scales, weights = _fill(space, m, s, w, first)
        y = read_cases(obs, first)
        least = math.inf
        for i in range(count):
            z = (y - means[i]) / scales[i]
            terms[i] = 0.5 * z * z + log(scales[i]) - log(weights[i])
            least = minimum(least, terms[i])
        total = 0.0
        for i in range(count):
            total += exp(maximum(least - terms[i], -100.0))  # also for ∞ − ∞
        write_cases(out, 0, first, least - log(total) + LOG_SQRT_2PI)


def _score(run: Callable[..., None], obs: Floats, m: Floats, s: Floats, w: Floats | None) -> Floats:
    out = np.empty((1, len(obs)))
    run(obs, m, s, np.ones_like(m) if w is None else w, tile_space(4 * m.shape[1]), out)
    return out.ravel()


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = Σᵢ wᵢ Φ((x − mᵢ)/sᵢ)",
    reference="Grimit, Gneiting, Berrocal and Johnson (2006)",
    example={"obs": 0.3, "m": [-1.0, 0.5, 2.0], "s": [0.8, 1.0, 0.4]},
    checks=(_SOME_COMPONENT_HAS_WEIGHT,),
    cost=lambda m: 3 * m.shape[-1] * (m.shape[-1] + 2),
)
def crps_mixnorm(
    obs: Obs, m: Means, s: DeviationsOrZero, w: Weights = None, m_axis: ComponentAxis = -1
) -> Floats:
    """The CRPS of a mixture of normal distributions.

    The work grows with the square of the number of components.
    """
    return _score(_crps, obs, m, s, w)


@rule(
    family="Distributions",
    formula="−log Σᵢ wᵢ φ((y − mᵢ)/sᵢ)/sᵢ",
    reference="Good (1952)",
    example={"obs": 0.3, "m": [-1.0, 0.5, 2.0], "s": [0.8, 1.0, 0.4]},
    checks=(_SOME_COMPONENT_HAS_WEIGHT,),
    cost=lambda m: 10 * m.shape[-1],
)
def logs_mixnorm(
    obs: Obs, m: Means, s: Deviations, w: Weights = None, mc_axis: ComponentAxis = -1
) -> Floats:
    """The log score of a mixture of normal distributions.

    It is summed in log space, so it stays finite where every density underflows.
    """
    return _score(_logs, obs, m, s, w)
