"""The distributions of exp(μ + σW), for a normal, logistic or Laplace W."""

import math

import mpmath as mp

from tests.accuracy.sweep import Sweep, magnitude, signed


def any_scale(rng):
    return magnitude(rng, 1e-11, 0.01) if rng.random() < 0.3 else magnitude(rng, 0.01, 40)


def scale_below_one(rng):
    small = magnitude(rng, 1e-11 if rng.random() < 0.5 else 0.01, 1)
    return small if rng.random() < 0.6 else 1 - small


def drawing(names, draw_scale):
    def draw(rng):
        location, scale = signed(rng, 1e-3, 200), draw_scale(rng)
        offset = scale * signed(rng, 0.01, 12) if rng.random() < 0.8 else signed(rng, 1e-6, 100)
        side = rng.choice([1, 0, -1], p=[0.9, 0.05, 0.05])
        obs = side * math.exp(location + offset)
        return dict(zip(("obs", *names), (obs, location, scale), strict=True))

    return draw


def crps(cdf, obs, location, scale):
    """The integral over w = (log x − μ)/σ, for a symmetric W."""
    split = (mp.log(obs) - location) / scale if obs > 0 else -mp.inf
    # The last three follow the normal's squared tail times exp(σw), which peaks at σ/2.
    bends = [-90, -30, -8, -3, 0, 3, 8, 30, 90, *(scale / 2 + k for k in (-6, 0, 6) if scale > 4)]
    low, high = min(bends), max(bends)
    inside = min(max(split, low), high)

    def integrand(w):
        return cdf(w if w < split else -w) ** 2 * mp.exp(scale * w)

    body = scale * mp.quad(integrand, sorted({inside, *bends}), method="gauss-legendre")
    # Beyond the bends F is 0 or 1, to more digits than a float has.
    beyond = abs(obs - mp.exp(location + scale * inside)) if inside != split else 0
    return mp.exp(location) * body + beyond


def logs(pdf, obs, location, scale):
    if obs <= 0:
        return mp.inf
    return -mp.log(pdf((mp.log(obs) - location) / scale) / (scale * obs))


def sweeps(name, names, cdf, pdf, crps_scale):
    def defined(score, function):
        return lambda obs, **given: score(function, obs, *(given[each] for each in names))

    return [
        Sweep(f"crps_{name}", drawing(names, crps_scale), defined(crps, cdf)),
        Sweep(f"logs_{name}", drawing(names, any_scale), defined(logs, pdf), digits=40),
    ]


def logistic_cdf(w):
    return 1 / (1 + mp.exp(-w))


def logistic_pdf(w):
    return logistic_cdf(w) * logistic_cdf(-w)


def laplace_pdf(w):
    return mp.exp(-abs(w)) / 2


def laplace_cdf(w):
    return laplace_pdf(w) if w < 0 else 1 - laplace_pdf(w)


SWEEPS = [
    *sweeps("lognormal", ("mulog", "sigmalog"), mp.ncdf, mp.npdf, any_scale),
    *sweeps("loglogistic", ("mulog", "sigmalog"), logistic_cdf, logistic_pdf, scale_below_one),
    *sweeps("loglaplace", ("locationlog", "scalelog"), laplace_cdf, laplace_pdf, scale_below_one),
]
