"""The first three moments of an ensemble, taken about a member so that no offset cancels."""

import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, WithGaps
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, Vector, kernel
from forescore.kernels.gaps import weigh_those_present
from forescore.kernels.lanes import WIDTH, where
from forescore.kernels.member_weights import probabilities
from forescore.kernels.tiles import fill_tile, read_cases, tile_at, tile_space, write_cases


class Moments(NamedTuple):
    """Dividing `second` by `pairs`, or `third` by `triples`, makes it unbiased."""

    error: Floats  # m − y, where m = Σ p_i x_i
    second: Floats  # Σ p_i (x_i − m)²; exactly 0 if the members are all equal
    third: Floats  # Σ p_i (x_i − m)³
    pairs: Floats  # the chance that two draws are different members
    triples: Floats  # the same for three draws


def sample_moments(obs: Floats, fct: Floats, ens_w: Floats | None) -> Moments:
    """Without weights, `fct` may be `WithGaps`."""
    members, omits = fct.shape[1], isinstance(fct, WithGaps)
    out = np.empty((len(Moments._fields), len(obs)))
    weights = probabilities(ens_w, (1, members))
    _moments(obs, np.asarray(fct), weights, omits, tile_space(2 * members), out)
    return Moments(*out)


@kernel
def _moments(
    obs: Vector, fct: Matrix, weights: Matrix, omits: bool, space: OutVector, out: OutMatrix
) -> None:
    """`weights` has a row for each case, or one for all."""
    members = fct.shape[1]
    x, p = tile_at(space, 0), tile_at(space, members)
    for first in range(0, len(obs), WIDTH):
        fill_tile(x, fct, first, members)
        if omits:
            weigh_those_present(x, p, members)
        elif first < len(weights):
            fill_tile(p, weights, first, members)
        anchor = singles = pairs = triples = 0.0
        for i in range(members):
            anchor = where((p[i] > 0.0) & (abs(x[i]) < math.inf), x[i], anchor)
            triples += p[i] * pairs
            pairs += p[i] * singles
            singles += p[i]
        mean = second = third = 0.0
        for i in range(members):
            x[i] = where((p[i] == 0.0) & (x[i] == x[i]), 0.0, x[i] - anchor)  # NaN stays
            mean += p[i] * x[i]
        for i in range(members):
            deviation = x[i] - mean
            square = p[i] * deviation * deviation
            second += square
            third += square * deviation
        error = anchor - read_cases(obs, first) + mean
        sums = (error, second, third, 2.0 * pairs, 6.0 * triples)
        for row in range(len(sums)):
            write_cases(out, row, first, sums[row])
