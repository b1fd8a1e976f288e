"""Scores from the density alone, for narrow intervals, far tails and df near 1.

Closed forms cancel there, but every term here is positive. Distances and densities are relative
to the anchor, the point of the interval nearest to the location, so nothing underflows.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from forescore.basics.arrays import Floats
from forescore.kernels.compile import OutVector, Vector, compiled, kernel
from forescore.kernels.special import log1p_ratio

# A `shape` is 1 / df for the t distribution, and so 0 for the normal, or else this mark.
LOGISTIC = -1.0

# The anchor's distance from the location in scales, the scale, the shape, and the unit of mass.
Density = tuple[float, float, float, float]
# With G the mass back to a segment's start and H that on to its end: mass, ∫G, ∫G², ∫H, ∫H².
Moments = tuple[float, float, float, float, float]

_ORDER = 12
_NEGLIGIBLE = 1e-17


def _gauss_legendre() -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [0, 1], and in row i the weights that integrate up to node i."""
    nodes, weights = legendre.leggauss(_ORDER)
    basis = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    partial = legendre.legval(nodes, legendre.legint(basis, lbnd=-1)).T
    return (nodes + 1) / 2, weights / 2, np.ascontiguousarray(partial / 2)


_NODES, _WEIGHTS, _PARTIAL_WEIGHTS = _gauss_legendre()


@compiled
def log_density_ratio(x: float, step: float, shape: float) -> float:
    """log f(x + step) − log f(x), for x and step from 0 up."""
    if shape == LOGISTIC:
        return -step - 2 * math.log((1 + math.exp(-x - step)) / (1 + math.exp(-x)))
    if shape == 0:
        return -step * (x + step / 2)
    root = math.sqrt(shape)
    norm = math.hypot(1.0, root * x)
    growth = step / norm * ((2 * x + step) / norm)
    if shape * growth < math.inf:
        return -(1 + shape) / 2 * (growth * log1p_ratio(shape * growth))
    return -(1 + 1 / shape) * (math.log(x + step) + math.log(root / norm))


@compiled
def _panel_width(x: float, shape: float) -> float:
    """Short enough that the density falls by about e⁴ at most and its poles stay distant."""
    if shape == LOGISTIC:
        return min(2 + x, 4.0)
    root = math.sqrt(shape)
    norm = math.hypot(1.0, root * x)
    return norm / ((1 + shape) * (x / norm) / 4 + root + 0.5)


@compiled
def _segment(density: Density, start: float, length: float, values: OutVector) -> Moments:
    """Integrates outwards from `start` past the anchor, until the end or the mass runs out."""
    anchor, scale, shape, unit = density
    done = mass = rising = rising_square = falling = falling_square = 0.0
    while done < length:
        width = min(scale * _panel_width(anchor + (start + done) / scale, shape), length - done)
        added = 0.0
        for i in range(_ORDER):
            step = (start + done + width * _NODES[i]) / scale
            values[i] = math.exp(log_density_ratio(anchor, step, shape)) * (width / unit)
            added += _WEIGHTS[i] * values[i]
        if not added > _NEGLIGIBLE * mass:
            break
        falling_square += added * (2 * falling + added * done)
        falling += added * done
        for i in range(_ORDER):
            before = 0.0
            for j in range(_ORDER):
                before += _PARTIAL_WEIGHTS[i, j] * values[j]
            weight, behind, ahead = width * _WEIGHTS[i], mass + before, added - before
            rising += weight * behind
            rising_square += weight * behind * behind
            falling += weight * ahead
            falling_square += weight * ahead * ahead
        mass += added
        done += width
    rest = max(length - done, 0.0)
    return mass, rising + rest * mass, rising_square + rest * mass * mass, falling, falling_square


@compiled
def _density(location: float, scale: float, lower: float, upper: float, shape: float) -> Density:
    anchor = abs(min(max(location, lower), upper) - location) / scale
    return anchor, scale, shape, min(scale * _panel_width(anchor, shape), upper - lower)


@compiled
def _square(level: float, width: float, slope: float, area: float, square: float) -> float:
    """∫ (level + slope G)², given ∫ G and ∫ G²."""
    flat = level * (level * width + 2 * slope * area) if level > 0 else 0.0
    return flat + slope * (slope * square)


@kernel
def integrate_crps(
    obs: Vector,
    location: Vector,
    scale: Vector,
    lower: Vector,
    upper: Vector,
    shape: Vector,
    lmass: Vector,
    umass: Vector,
    between: Vector,
    values: OutVector,
    out: OutVector,
) -> None:
    for i in range(len(out)):
        if math.isinf(obs[i]):
            out[i] = math.inf
            continue
        inside = min(max(obs[i], lower[i]), upper[i])
        anchor = min(max(location[i], lower[i]), upper[i])
        # The observation's side is cut in two at the observation; the other side is whole.
        if inside > anchor:
            outer_mass, outer_width = umass[i], upper[i] - inside
            other_mass, other_width = lmass[i], anchor - lower[i]
        else:
            outer_mass, outer_width = lmass[i], inside - lower[i]
            other_mass, other_width = umass[i], upper[i] - anchor
        inner_width = abs(inside - anchor)

        density = _density(location[i], scale[i], lower[i], upper[i], shape[i])
        inner = _segment(density, 0.0, inner_width, values)
        outer = _segment(density, inner_width, outer_width, values)
        other = _segment(density, 0.0, other_width, values)
        total = inner[0] + outer[0] + other[0]
        # With no mass found, the scale is 0 or as good as 0, and all of it is on the anchor.
        slope = between[i] / total if total > 0 else 0.0
        at_anchor = other_mass + (slope * other[0] if total > 0 else between[i])
        out[i] = (
            abs(obs[i] - inside)
            + _square(at_anchor, inner_width, slope, inner[1], inner[2])
            + _square(outer_mass, outer_width, slope, outer[3], outer[4])
            + _square(other_mass, other_width, slope, other[3], other[4])
        )


@kernel
def integrate_logs(
    obs: Vector,
    location: Vector,
    scale: Vector,
    lower: Vector,
    upper: Vector,
    shape: Vector,
    values: OutVector,
    out: OutVector,
) -> None:
    """For observations between the bounds."""
    for i in range(len(out)):
        anchor = min(max(location[i], lower[i]), upper[i])
        density = _density(location[i], scale[i], lower[i], upper[i], shape[i])
        mass = _segment(density, 0.0, anchor - lower[i], values)[0]
        mass += _segment(density, 0.0, upper[i] - anchor, values)[0]
        fall = log_density_ratio(density[0], abs(obs[i] - anchor) / scale[i], shape[i])
        out[i] = math.log(mass) + math.log(density[3]) - fall


def workspace() -> Floats:
    return np.empty(_ORDER)
