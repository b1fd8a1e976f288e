"""Sums of the Gaussian kernel within an ensemble of one variable.

They are sums of ρ = 1 − k, which keeps its relative accuracy when the values are close together.
"""

import math
import sys

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.lanes import WIDTH, Lanes, minimum, multiply_add, where
from forescore.kernels.powers import MOST_HALVINGS, one_minus_half_power
from forescore.kernels.tiles import fill_tile, read_cases, tile_at, tile_space, write_cases
from forescore.kernels.weighted_tiles import fill_with_weighted

# k is 2^(−z²), where z is this many times the difference in bandwidths.
_UNIT = math.sqrt(0.5 / math.log(2))
_LARGEST = sys.float_info.max


def gaussian_sums(
    obs: Floats, fct: Floats, weights: Floats, bandwidth: Floats
) -> tuple[Floats, Floats]:
    """Σ q_i ρ(x_i, y) and ½ ΣΣ q_i q_j ρ(x_i, x_j)."""
    out = np.empty((2, len(obs)))
    _sums(obs, fct, weights, bandwidth, tile_space(3 * fct.shape[1]), out)
    return out[0], out[1]


def cyclic_gaussian_score(
    obs: Floats, fct: Floats, weights: Floats, bandwidth: Floats, lag: int
) -> Floats:
    """Σ q_i (ρ(x_i, y) − ½ ρ(x_i, x_{i − lag})), with the members in a circle."""
    out = np.empty((1, len(obs)))
    _cyclic(obs, fct, weights, bandwidth, lag, tile_space(2 * fct.shape[1]), out)
    return out.ravel()


@inlined
def _per_bandwidth(bandwidth: Floats, first: int) -> Lanes:
    """It stays finite, so that equal values are no distance apart."""
    return minimum(_LARGEST, _UNIT / read_cases(bandwidth, first))


@inlined
def _halvings(difference: Lanes, per_bandwidth: Lanes) -> Lanes:
    z = difference * per_bandwidth
    return minimum(MOST_HALVINGS, z * z)


@inlined
def _rho(difference: Lanes, per_bandwidth: Lanes) -> Lanes:
    return one_minus_half_power(_halvings(difference, per_bandwidth))


@kernel
def _sums(
    obs: Vector, fct: Matrix, weights: Matrix, bandwidth: Vector, space: OutVector, out: OutMatrix
) -> None:
    members = fct.shape[1]
    x, q, halvings = tile_at(space, 0), tile_at(space, members), tile_at(space, 2 * members)
    for first in range(0, len(obs), WIDTH):
        count = fill_with_weighted(x, q, fct, weights, first)
        y = read_cases(obs, first)
        per_bandwidth = _per_bandwidth(bandwidth, first)
        error = spread = 0.0
        for i in range(count):
            member = x[i]
            error = multiply_add(q[i], _rho(member - y, per_bandwidth), error)
            for j in range(i):  # two short loops keep more pairs in flight than one long one
                halvings[j] = _halvings(member - x[j], per_bandwidth)
            to_earlier = 0.0
            for j in range(i):
                to_earlier = multiply_add(q[j], one_minus_half_power(halvings[j]), to_earlier)
            spread = multiply_add(q[i], to_earlier, spread)
        write_cases(out, 0, first, error)
        write_cases(out, 1, first, spread)


@kernel
def _cyclic(
    obs: Vector,
    fct: Matrix,
    weights: Matrix,
    bandwidth: Vector,
    lag: int,
    space: OutVector,
    out: OutMatrix,
) -> None:
    members = fct.shape[1]
    x, q = tile_at(space, 0), tile_at(space, members)
    for first in range(0, len(obs), WIDTH):
        fill_tile(x, fct, first, members)
        fill_tile(q, weights, first, members)
        y = read_cases(obs, first)
        per_bandwidth = _per_bandwidth(bandwidth, first)
        total = 0.0
        for i in range(members):
            partner = x[i - lag if i >= lag else i - lag + members]
            term = _rho(x[i] - y, per_bandwidth) - 0.5 * _rho(x[i] - partner, per_bandwidth)
            total += where(q[i] == 0.0, 0.0, q[i] * term)
        write_cases(out, 0, first, total)
