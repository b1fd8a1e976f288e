"""The t distribution, and the truncated and censored normal, logistic and t."""

import math
from functools import partial
from itertools import pairwise

import mpmath as mp
from numpy.polynomial.legendre import leggauss

from tests.accuracy.sweep import Sweep, magnitude, signed

NODES, WEIGHTS = leggauss(16)
CUTS = (0, 0.7, 1.4, 2.5, 5, 10, 20)


def survival(family, df, x):
    if x < 0:
        return 1 - survival(family, df, -x)
    if x == mp.inf:
        return mp.mpf(0)
    if family == "logistic":
        return 1 / (1 + mp.exp(x))
    if family == "normal":
        return mp.erfc(x / mp.sqrt(2)) / 2
    if x * x < min(df, 9):
        return 0.5 - x * density(family, df, 0) * mp.hyp2f1(0.5, (df + 1) / 2, 1.5, -x * x / df)
    return mp.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2


def density(family, df, x):
    if family == "logistic":
        return 1 / (2 * mp.cosh(x / 2)) ** 2
    if family == "normal":
        return mp.npdf(x)
    return (1 + x * x / df) ** (-(df + 1) / 2) / (mp.sqrt(df) * mp.beta(0.5, df / 2))


def mass(family, df, low, high):
    if high <= 0:
        low, high = -high, -low
    return survival(family, df, low) - survival(family, df, high)


def integrate(function, start, end, unit):
    """From the end nearer to the location, in a variable that makes any tail short."""
    direction = unit * mp.sign(end - start)
    reach = mp.log1p(abs(end - start) / unit)
    total = 0
    for left, right in pairwise([*(cut for cut in CUTS if cut < reach), min(reach, 64)]):
        half = (mp.mpf(right) - left) / 2
        points = [left + half * (1 + node) for node in NODES.tolist()]
        values = [function(start + direction * mp.expm1(s)) * mp.exp(s) for s in points]
        total += half * mp.fdot(WEIGHTS.tolist(), values)
        if right < reach and values[-1] < 1e-18 * total:
            break
    return unit * total


def crps(
    family, censored, obs, location, scale, lower=-mp.inf, upper=mp.inf, lmass=0, umass=0, df=None
):
    y, low, high = ((each - location) / scale for each in (obs, lower, upper))
    between = partial(mass, family, df)
    if censored:
        below, above = partial(between, -mp.inf), partial(between, high=mp.inf)
    else:
        stretch = (1 - lmass - umass) / between(low, high)

        def below(x):
            return lmass + stretch * between(low, x)

        def above(x):
            return umass + stretch * between(x, high)

    inside, anchor = min(max(y, low), high), min(max(0, low), high)
    unit = survival(family, df, abs(anchor)) / density(family, df, anchor)
    inner = below if inside > anchor else above
    return scale * (
        abs(y - inside)
        + integrate(lambda x: inner(x) ** 2, anchor, inside, unit)
        + integrate(lambda x: below(x) ** 2, min(inside, anchor), low, unit)
        + integrate(lambda x: above(x) ** 2, max(inside, anchor), high, unit)
    )


def logs(family, obs, location, scale, lower=-mp.inf, upper=mp.inf, df=None):
    if not lower <= obs <= upper:
        return mp.inf
    y, low, high = ((each - location) / scale for each in (obs, lower, upper))
    return -mp.log(density(family, df, y) / scale / mass(family, df, low, high))


def draw(family, kind, rng):
    scale = magnitude(rng, 1e-4, 1e4)
    edge = signed(rng, 1e-2, 1e4 if rng.random() < 0.4 else 10)
    width = magnitude(rng, 1e-8, 1e3) if rng.random() < 0.5 else magnitude(rng, 0.05, 10)
    step = width * rng.choice([0, 1, rng.random(), rng.random(), rng.uniform(-1, 2)])
    case = {"obs": step * scale, "location": -edge * scale, "scale": scale}
    if family == "t":
        case["df"] = 1 + magnitude(rng, 1e-9 if rng.random() < 0.3 else 1e-2, 300)
        if kind.startswith("logs") and rng.random() < 0.3:
            case["df"] = magnitude(rng, 1e-4, 1)
    if kind.endswith("_"):
        return case
    case["lower"] = 0.0 if rng.random() < 0.75 else -math.inf
    case["upper"] = width * scale if rng.random() < 0.7 else math.inf
    if kind == "crps_gtc":
        case["lmass"] = magnitude(rng, 1e-6, 0.5) * math.isfinite(case["lower"])
        case["umass"] = magnitude(rng, 1e-6, 0.5) * math.isfinite(case["upper"])
    return case


def sweep(kind, family):
    is_log = kind.startswith("logs")
    definition = partial(logs, family) if is_log else partial(crps, family, kind == "crps_c")
    return Sweep(kind + family, partial(draw, family, kind), definition, digits=40)


SWEEPS = [
    sweep("crps_", "t"),
    sweep("logs_", "t"),
    *(
        sweep(kind, family)
        for kind in ("crps_t", "crps_c", "crps_gtc", "logs_t")
        for family in ("normal", "logistic", "t")
    ),
]
