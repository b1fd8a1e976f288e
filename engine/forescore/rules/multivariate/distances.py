"""Sums of a function ρ of Euclidean distance within an ensemble.

Every distance comes from the differences themselves: expanding the square into inner products
would be quicker, but cancels for members that are close together or far from the origin.
"""

import numpy as np

from forescore.arrays import Floats
from forescore.kernels.compile import Cube, Matrix, OutMatrix, OutVector, Vector, inlined, kernel
from forescore.kernels.elementary import one_minus_exp
from forescore.kernels.lanes import WIDTH, multiply_add, sqrt, where
from forescore.kernels.tiles import Tile, load, tile_at, tile_space
from forescore.rules.multivariate.vectors import total

# ρ(d) is 1 − exp(−rate d²), or with this in place of a rate, d itself.
EUCLIDEAN = 0.0

# Pairs are taken a panel of members by a panel, and a chunk of variables at a time,
# so the working memory is fixed and stays in the cache.
_PANEL = 64
_STRIPS = _PANEL // WIDTH
_CHUNK = 64
_ROWS = 4  # members compared with a strip at once; their sums fill half of AVX2's registers
_LANE_NUMBERS = np.arange(float(WIDTH))


def to_partners(fct: Floats, partners: Floats, rate: float, lag: int = 0) -> Floats:
    """ρ(x_i, z_{i−lag}) for each member, going round the partners z of its case."""
    squares = np.empty(fct.shape[:2])
    _squared_distances(fct, partners, lag, squares)
    return np.sqrt(squares) if rate == EUCLIDEAN else -np.expm1(-rate * squares)


def spread(fct: Floats, weights: Floats, rate: float) -> Floats:
    """½ ΣΣ q_i q_j ρ(x_i, x_j). Members without weight take no part."""
    out = np.empty(len(fct))
    columns, sums = tile_space(_STRIPS * _CHUNK), tile_space(_STRIPS * _PANEL)
    _spread(fct, weights, rate, _LANE_NUMBERS, columns, sums, np.empty(_PANEL), out)
    return out


@kernel
def _squared_distances(fct: Cube, partners: Cube, lag: int, out: OutMatrix) -> None:
    cases, members, variables = fct.shape
    count = partners.shape[1]
    whole = variables - variables % WIDTH
    for case in range(cases):
        partner = -lag % count
        for member in range(members):
            x, z = (case * members + member) * variables, (case * count + partner) * variables
            squares = 0.0
            for variable in range(0, whole, WIDTH):
                steps = load(fct, x + variable) - load(partners, z + variable)
                squares = multiply_add(steps, steps, squares)
            rest = 0.0
            for variable in range(whole, variables):
                step = fct[case, member, variable] - partners[case, partner, variable]
                rest += step * step
            out[case, member] = total(squares) + rest
            partner = partner + 1 if partner + 1 < count else 0


@kernel
def _spread(
    fct: Cube,
    weights: Matrix,
    rate: float,
    lane_numbers: Vector,
    columns: OutVector,
    space: OutVector,
    column_weights: OutVector,
    out: OutVector,
) -> None:
    cases, members, variables = fct.shape
    sums = tile_at(space, 0)
    for case in range(cases):
        result = 0.0
        for left in range(0, members, _PANEL):
            for at in range(_PANEL):
                column_weights[at] = weights[case, left + at] if left + at < members else 0.0
            for top in range(left, members, _PANEL):
                for start in range(0, variables, _CHUNK):
                    stop = min(start + _CHUNK, variables)
                    if top == left or variables > _CHUNK:
                        _pack(fct, case, left, start, stop, columns)
                    _add_squares(fct, case, left, top, start, stop, columns, sums)
                panel = 0.0
                for row in range(top, min(top + _PANEL, members)):
                    if weights[case, row] == 0:
                        continue
                    to_earlier = 0.0
                    for at in range(0, min(row - left, _PANEL), WIDTH):
                        squares = sums[(row - top) * _STRIPS + at // WIDTH]
                        rho = sqrt(squares) if rate == EUCLIDEAN else one_minus_exp(-rate * squares)
                        q = load(column_weights, at)
                        counts = (load(lane_numbers, 0) < row - left - at) & (q > 0.0)
                        to_earlier = multiply_add(q, where(counts, rho, 0.0), to_earlier)
                    panel = multiply_add(weights[case, row], to_earlier, panel)
                result += total(panel)
        out[case] = result


@inlined
def _pack(fct: Floats, case: int, left: int, start: int, stop: int, columns: Floats) -> None:
    """Lay a panel out in strips: eight members side by side, variable after variable."""
    members = fct.shape[1]
    for at in range(0, min(members - left, _PANEL), WIDTH):
        for step in range(WIDTH):
            member = np.uint64(min(left + at + step, members - 1))
            for variable in range(start, stop):
                place = np.uint64(at * _CHUNK + (variable - start) * WIDTH + step)
                columns[place] = fct[np.uint64(case), member, np.uint64(variable)]


@inlined
def _add_squares(
    fct: Floats, case: int, left: int, top: int, start: int, stop: int, columns: Floats, sums: Tile
) -> None:
    """Add a chunk's squared differences between the members from `top` and earlier packed ones."""
    last = fct.shape[1] - 1
    # Unsigned indices spare numba's test for negative ones.
    here = np.uint64(case)
    for row in range(top, min(top + _PANEL, last + 1), _ROWS):
        row0, row1 = np.uint64(row), np.uint64(min(row + 1, last))
        row2, row3 = np.uint64(min(row + 2, last)), np.uint64(min(row + 3, last))
        for at in range(0, min(min(row + _ROWS - 1, last) - left, _PANEL), WIDTH):
            sum0 = sum1 = sum2 = sum3 = 0.0
            for variable in range(start, stop):
                strip = load(columns, at * _CHUNK + (variable - start) * WIDTH)
                index = np.uint64(variable)
                step0, step1 = strip - fct[here, row0, index], strip - fct[here, row1, index]
                step2, step3 = strip - fct[here, row2, index], strip - fct[here, row3, index]
                sum0, sum1 = multiply_add(step0, step0, sum0), multiply_add(step1, step1, sum1)
                sum2, sum3 = multiply_add(step2, step2, sum2), multiply_add(step3, step3, sum3)
            place = (row - top) * _STRIPS + at // WIDTH
            for squares in (sum0, sum1, sum2, sum3):
                sums[place] = squares + sums[place] if start else squares
                place += _STRIPS
