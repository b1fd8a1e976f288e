"""The gamma, censored gamma and beta distributions.

mpmath's incomplete functions fail at large shapes, so F comes from the density here: in a variable
in which that is smooth, Gauss–Legendre panels give F at their own nodes, summed from the near end.
"""

import functools
import itertools
import math

import mpmath as mp

from tests.accuracy.sweep import Sweep, magnitude, signed

NODES = 16


@functools.cache
def panel_rule():
    """Nodes and weights on [−1, 1], and for each node the weights that integrate up to it."""
    nodes, weights = (list(each) for each in mp.gauss_quadrature(NODES, "legendre"))
    inverse = mp.matrix([[x**k for k in range(NODES)] for x in nodes]) ** -1
    areas = mp.matrix([[(x**k - (-1) ** k) / k for k in range(1, NODES + 1)] for x in nodes])
    return nodes, weights, (areas * inverse).tolist()


def squared_tail_area(log_density, stretch, edges, mass):
    """∫ (mass so far)² dx over the panels, where `mass` lies before the first."""
    nodes, weights, partial = panel_rule()
    total = 0
    for start, end in itertools.pairwise(edges):
        half = abs(end - start) / 2
        points = [start + (end - start) * (1 + node) / 2 for node in nodes]
        values = [half * mp.exp(log_density(t)) for t in points]
        heights = [(mass + mp.fdot(row, values)) ** 2 for row in partial]
        total += half * mp.fdot(
            weights, [h * stretch(t) for h, t in zip(heights, points, strict=True)]
        )
        mass += mp.fdot(weights, values)
    return total, mass


def walk(log_density, start, direction, step):
    """Panel edges from `start` until the density has died, each panel a modest change in it."""
    edges, floor = [start], log_density(start) - 50
    while (level := log_density(edges[-1])) > floor:
        # dx/dt bends on a scale of 1 near 0, and is negligible far from it.
        far = abs(edges[-1]) > 60 and edges[-1] * direction > 0
        step = min(2 * step, mp.inf if far else max(2, abs(edges[-1]) - 60))
        while abs(log_density(edges[-1] + direction * step) - level) > 2 + (level < floor + 40) * 4:
            step /= 2
        edges.append(edges[-1] + direction * step)
    return edges


def crps_from_density(log_density, position, stretch, mode, width, obs, floor=-mp.inf):
    """The CRPS of max(position(T), position(floor)) at position(obs); `stretch` is dx/dt."""
    above = walk(log_density, max(mode, floor), 1, width)
    below = walk(log_density, mode, -1, width)
    inside = min(max(obs, floor, below[-1]), above[-1])
    edges = sorted({*below, *above, inside, max(floor, below[-1])})
    kept = [t for t in edges if t >= floor]
    upper, survival = squared_tail_area(
        log_density, stretch, [t for t in reversed(kept) if t >= inside], 0
    )
    lower_edges = [t for t in kept if t <= inside]
    rest = survival + squared_tail_area(log_density, stretch, lower_edges, 0)[1]
    lower, _ = squared_tail_area(log_density, stretch, lower_edges, max(1 - rest, 0))
    return lower + upper + abs(position(obs) - position(inside))


def crps_csg0(obs, shape, rate=1, scale=1, shift=0):
    unit, constant = scale / rate, mp.loggamma(shape)
    inside = max(obs, 0)
    return (inside - obs) + unit * crps_from_density(
        lambda t: shape * t - mp.exp(t) - constant,
        mp.exp,
        mp.exp,
        mp.log(max(shape, 1)),
        1 / mp.sqrt(1 + shape),
        mp.log((inside + shift) / unit),
        mp.log(shift / unit),
    )


def log_beta(a, b):
    return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


def crps_beta(obs, a, b, lower, upper):
    inside, constant = min(max(obs, lower), upper), log_beta(a, b)
    return abs(obs - inside) + (upper - lower) * crps_from_density(
        lambda t: a * t - (a + b) * (max(t, 0) + mp.log(1 + mp.exp(-abs(t)))) - constant,
        lambda t: 1 / (1 + mp.exp(-t)),
        lambda t: 1 / (2 + 2 * mp.cosh(t)),
        mp.log(max(a, 1) / max(b, 1)),
        1 / mp.sqrt(1 + min(a, b)),
        mp.log(inside - lower) - mp.log(upper - inside),
    )


def logs_gamma(obs, shape, rate=1, scale=1):
    if obs < 0:
        return mp.inf
    x = obs * rate / scale
    return x - (shape - 1) * mp.log(x) + mp.loggamma(shape) + mp.log(scale / rate)


def logs_beta(obs, a, b, lower, upper):
    if not lower <= obs <= upper:
        return mp.inf
    ends = (a - 1) * mp.log(obs - lower) + (b - 1) * mp.log(upper - obs)
    return log_beta(a, b) + (a + b - 1) * mp.log(upper - lower) - ends


def draw_shape(rng):
    return magnitude(rng, *[(1e-10, 1), (0.05, 300), (30, 1e18)][rng.integers(3)])


def draw_point(rng, shape):
    """A positive value in standard units: near the mean, in a tail, or close to 0."""
    near = shape + signed(rng, 0.05, 20) * math.sqrt(max(shape, 1))
    return near if near > 0 and rng.random() < 0.8 else shape * magnitude(rng, 1e-12, 3)


def draw_gamma(rng):
    shape, scale = draw_shape(rng), magnitude(rng, 1e-8, 1e8)
    obs = draw_point(rng, shape) * scale * (-1 if rng.random() < 0.05 else 1)
    unit = {"scale": scale} if rng.random() < 0.5 else {"rate": 1 / scale}
    return {"obs": obs, "shape": shape, **unit}


def draw_csg0(rng):
    case = draw_gamma(rng)
    step = (case.get("scale") or 1 / case["rate"]) * math.sqrt(max(case["shape"], 1))
    obs = step * [0, magnitude(rng, 1e-18, 1e-3), magnitude(rng, 1e-3, 10)][rng.integers(3)]
    return case | {"obs": math.copysign(obs, case["obs"]), "shift": abs(case["obs"])}


def draw_beta(rng):
    a, b = sorted((draw_shape(rng), draw_shape(rng)))
    point = draw_point(rng, a)
    x = point / (point + b) if rng.random() < 0.8 else rng.uniform(-0.2, 1.2)
    width = magnitude(rng, 1e-6, 1e6)
    lower = 0.0 if rng.random() < 0.5 else width * signed(rng, 1e-3, 10)
    obs, upper = lower + x * width, lower + width
    if rng.random() < 0.5:
        return {"obs": -obs, "a": b, "b": a, "lower": -upper, "upper": -lower}
    return {"obs": obs, "a": a, "b": b, "lower": lower, "upper": upper}


SWEEPS = [
    Sweep("crps_gamma", draw_gamma, crps_csg0, digits=45),
    Sweep("crps_csg0", draw_csg0, crps_csg0, digits=45),
    Sweep("crps_beta", draw_beta, crps_beta, digits=45),
    Sweep("logs_gamma", draw_gamma, logs_gamma, digits=45),
    Sweep("logs_beta", draw_beta, logs_beta, digits=45),
]
