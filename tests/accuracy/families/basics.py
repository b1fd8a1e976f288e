"""The normal, logistic, Laplace, exponential and uniform distributions, and those made of them."""

import mpmath as mp

from tests.accuracy.sweep import Sweep, crps_by_quadrature, magnitude, signed

BENDS = (-mp.inf, -30, -6, 0, 6, 30, mp.inf)


def placed(location, scale):
    """Draws an observation, a location and a scale, under these names."""

    def draw(rng):
        size = magnitude(rng, 1e-12, 1e12)
        centre = size * signed(rng, 1e-3, 1e3)
        z = rng.normal(0, 2) if rng.random() < 0.5 else signed(rng, 1e-8, 1e4)
        return {"obs": centre + size * z, location: centre, scale: size}

    return draw


def standard(name, location, scale, cdf, pdf):
    """Both sweeps of a symmetric distribution."""

    def crps(obs, **given):
        z = (obs - given[location]) / given[scale]
        return given[scale] * crps_by_quadrature(cdf, lambda x: cdf(-x), z, BENDS)

    def logs(obs, **given):
        return -mp.log(pdf((obs - given[location]) / given[scale]) / given[scale])

    draw = placed(location, scale)
    return [Sweep(f"crps_{name}", draw, crps, 18), Sweep(f"logs_{name}", draw, logs)]


def normal_cdf(z):
    return mp.ncdf(min(max(z, -50), 50))


def two_piece(name, tail, pdf):
    """Both sweeps, from the survival function and density of one side alone."""

    def draw(rng):
        case = placed("location", "scale1")(rng)
        return case | {"scale2": case["scale1"] * magnitude(rng, 1e-6, 1e6)}

    def crps(obs, scale1, scale2, location):
        lower, upper = scale1 / (scale1 + scale2), scale2 / (scale1 + scale2)

        def side(share, scale, z):
            """The integral over one side, in its own units; z is 0 if obs is on the other."""
            sf = lambda x: share * tail(x)  # noqa: E731
            return scale * crps_by_quadrature(lambda x: 1 - sf(x), sf, max(z, 0), BENDS[3:])

        offset = obs - location
        return side(lower, scale1, -offset / scale1) + side(upper, scale2, offset / scale2)

    def logs(obs, scale1, scale2, location):
        z = abs(obs - location) / (scale1 if obs < location else scale2)
        return -mp.log(pdf(z) / (scale1 + scale2))

    return [Sweep(f"crps_2p{name}", draw, crps, 18), Sweep(f"logs_2p{name}", draw, logs)]


def probability(rng):
    small = magnitude(rng, 1e-12, 1)
    return rng.choice([0, small, 1 - small, rng.random()])


def draw_rate(rng):
    rate = magnitude(rng, 1e-12, 1e12)
    return {"obs": signed(rng, 1e-6, 1e4) / rate, "rate": rate}


def draw_with_mass(rng):
    return placed("location", "scale")(rng) | {"mass": probability(rng)}


def crps_exponential(obs, scale, location=0, mass=0):
    def sf(x):
        return (1 - mass) * mp.exp(-x)

    return scale * crps_by_quadrature(lambda x: 1 - sf(x), sf, (obs - location) / scale, BENDS[3:])


def logs_exponential(obs, scale, location=0):
    return -mp.log(mp.exp((location - obs) / scale) / scale) if obs >= location else mp.inf


def draw_ends(rng):
    width = magnitude(rng, 1e-12, 1e12)
    low = width * signed(rng, 1e-3, 1e3)
    position = rng.choice([rng.random(), signed(rng, 1e-9, 1e3), 1 + signed(rng, 1e-9, 1)])
    return {"obs": low + width * position, "min": low, "max": low + width}


def draw_ends_with_masses(rng):
    lmass = probability(rng)
    return draw_ends(rng) | {"lmass": lmass, "umass": (1 - lmass) * probability(rng)}


def crps_uniform(obs, min, max, lmass, umass):
    def cdf(x):
        return lmass + (1 - lmass - umass) * x

    z = (obs - min) / (max - min)
    return (max - min) * crps_by_quadrature(cdf, lambda x: 1 - cdf(x), z, [0, 1])


def logs_uniform(obs, min, max):
    return mp.log(max - min) if min <= obs <= max else mp.inf


def draw_mixture(rng):
    count = rng.integers(1, 4)
    return {
        "obs": signed(rng, 1e-3, 1e3),
        "m": [signed(rng, 1e-3, 1e6) for _ in range(count)],
        "s": [magnitude(rng, 1e-4, 1e4) for _ in range(count)],
        "w": [magnitude(rng, 1e-9, 10) for _ in range(count)],
    }


def crps_mixture(obs, m, s, w):
    def cdf(x, sign=1):
        terms = (c * normal_cdf(sign * (x - a) / b) for a, b, c in zip(m, s, w, strict=True))
        return sum(terms) / sum(w)

    points = [a + b * step for a, b in zip(m, s, strict=True) for step in (-12, 0, 12)]
    return crps_by_quadrature(cdf, lambda x: cdf(x, -1), obs, points)


def logs_mixture(obs, m, s, w):
    return -mp.log(sum(c * mp.npdf(obs, a, b) for a, b, c in zip(m, s, w, strict=True)) / sum(w))


SWEEPS = [
    *standard("normal", "mu", "sigma", normal_cdf, mp.npdf),
    *standard("logistic", "mu", "sigma", mp.sigmoid, lambda z: mp.sech(z / 2) ** 2 / 4),
    *standard(
        "laplace",
        "location",
        "scale",
        lambda z: mp.exp(z) / 2 if z < 0 else 1 - mp.exp(-z) / 2,
        lambda z: mp.exp(-abs(z)) / 2,
    ),
    *two_piece("normal", lambda z: 2 * normal_cdf(-z), lambda z: 2 * mp.npdf(z)),
    *two_piece("exponential", lambda z: mp.exp(-z), lambda z: mp.exp(-z)),
    Sweep("crps_exponential", draw_rate, lambda obs, rate: crps_exponential(obs, 1 / rate), 18),
    Sweep("logs_exponential", draw_rate, lambda obs, rate: logs_exponential(obs, 1 / rate)),
    Sweep("crps_exponentialM", draw_with_mass, crps_exponential),
    Sweep("logs_exponential2", placed("location", "scale"), logs_exponential),
    Sweep("crps_uniform", draw_ends_with_masses, crps_uniform),
    Sweep("logs_uniform", draw_ends, logs_uniform),
    Sweep("crps_mixnorm", draw_mixture, crps_mixture, 16),
    Sweep("logs_mixnorm", draw_mixture, logs_mixture),
]
