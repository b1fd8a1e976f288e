"""The generalised extreme value and Pareto distributions, in terms of h = log(1 + ξz) / ξ."""

import math

import mpmath as mp

from tests.accuracy.sweep import Sweep, magnitude, signed


def draw_with(rng, shape):
    location, scale = signed(rng, 1e-3, 1e3), magnitude(rng, 1e-6, 1e6)
    z = signed(rng, 1e-3, 10) if rng.random() < 0.7 else signed(rng, 1e-9, 1e9)
    if abs(shape) > 1e-3 and rng.random() < 0.25:  # close to the end of the support
        z = (signed(rng, 1e-12, 1) - 1) / shape
    return {"obs": location + scale * z, "shape": shape, "location": location, "scale": scale}


def shape_below_one(rng, steepest):
    near_zero, near_one = signed(rng, 1e-16, 0.1), 1 - magnitude(rng, 1e-12, 0.5)
    return rng.choice([0, near_zero, near_one, rng.uniform(-1, 1), -magnitude(rng, 1, steepest)])


def draw_logs(rng):
    return draw_with(rng, shape_below_one(rng, 1e4) * rng.choice([1, -1]))


def draw_gev(rng):
    return draw_with(rng, shape_below_one(rng, 30))


def draw_gpd(rng):
    small = magnitude(rng, 1e-12, 1)
    mass = rng.choice([0, 0, small, 1 - small, rng.random(), 1])
    return draw_with(rng, shape_below_one(rng, 1e4)) | {"mass": mass}


def reduced(z, shape):
    if 1 + shape * z <= 0:
        return -math.copysign(math.inf, shape)
    return mp.log1p(shape * z) / shape if shape else z


def crps(cdf, sf, z, shape, bends):
    """The integral over h, where dz = exp(ξh) dh. Beyond the bends F counts as 0 or 1."""
    split = reduced(z, shape)
    inside = min(max(split, min(bends)), max(bends))

    def integrand(h):
        return (cdf(h) if h < split else sf(h)) ** 2 * mp.exp(shape * h)

    edge = mp.expm1(shape * inside) / shape if shape else inside
    beyond = abs(z - edge) if inside != split else 0
    return mp.quad(integrand, sorted({inside, *bends}), method="gauss-legendre") + beyond


def crps_gev(obs, shape, location, scale):
    def cdf(h):
        return mp.exp(-mp.exp(-h))

    bends = [-6, -4, -3, -2, 0, 4, 12, 30, 60]
    return scale * crps(cdf, lambda h: 1 - cdf(h), (obs - location) / scale, shape, bends)


def crps_gpd(obs, shape, location, scale, mass):
    def sf(h):
        return (1 - mass) * mp.exp(-h)

    bends = [h / max(1, -shape) for h in (0, 3, 10, 30, 90)]
    return scale * crps(lambda h: 1 - sf(h), sf, (obs - location) / scale, shape, bends)


def logs_gev(obs, shape, location, scale):
    z = (obs - location) / scale
    if 1 + shape * z <= 0:
        return mp.inf
    t = mp.exp(-reduced(z, shape))
    return t - mp.log(t / (1 + shape * z) / scale)


def logs_gpd(obs, shape, location, scale):
    z = (obs - location) / scale
    if z < 0 or 1 + shape * z <= 0:
        return mp.inf
    return -mp.log(mp.exp(-reduced(z, shape)) / (1 + shape * z) / scale)


SWEEPS = [
    Sweep("crps_gev", draw_gev, crps_gev),
    Sweep("crps_gpd", draw_gpd, crps_gpd),
    Sweep("logs_gev", draw_logs, logs_gev, digits=50),
    Sweep("logs_gpd", draw_logs, logs_gpd, digits=50),
]
