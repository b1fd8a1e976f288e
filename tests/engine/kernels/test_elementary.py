"""The branch-free functions against mpmath, over the whole range of floats."""

import mpmath as mp
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from forescore.kernels import elementary, normal

EDGES = [0.0, -0.0, 1.0, -1.0, -2.0, 5e-324, 1.79e308, -1.79e308, np.inf, -np.inf, np.nan]


def erfcx(x):
    return mp.exp(x * x) * mp.erfc(x) if x < 1e9 else 1 / (x * mp.sqrt(mp.pi))


def spread(low, high):
    """Points of every size in a range, more near 0 and ±1, and more near its ends."""
    rng = np.random.default_rng(0)
    sizes = np.concatenate([10 ** rng.uniform(-323, 308, 300), 10 ** rng.uniform(-16, 0, 100)])
    ends = np.clip([low, high], -800, 800)
    points = np.concatenate(
        [sizes, -sizes, 1 + sizes, sizes - 1, rng.uniform(-6, 6, 400), np.linspace(*ends, 400)]
    )
    return points[(points >= low) & (points <= high)]


@pytest.mark.parametrize(
    ("function", "exact", "at_edges", "low", "high"),
    [
        (elementary.exp, mp.exp, np.exp, -750, 709.78),
        (elementary.expm1, mp.expm1, np.expm1, -750, 709.78),
        (elementary.log, mp.log, np.log, 5e-324, np.inf),
        (elementary.log1p, mp.log1p, np.log1p, -1 + 1e-16, np.inf),
        (normal.erfcx, erfcx, special.erfcx, -26.6, np.inf),
        (normal.normal_cdf, mp.ncdf, special.ndtr, -39, 39),
        (normal.normal_pdf, mp.npdf, stats.norm.pdf, -39, 39),
    ],
)
def test_agrees_with_mpmath_and_has_the_usual_limits(function, exact, at_edges, low, high):
    @numba.njit
    def apply(points):
        values = np.empty_like(points)
        for index in range(len(points)):
            values[index] = function(points[index])
        return values

    points = spread(low, high)
    with mp.workdps(40):
        expected = [float(exact(mp.mpf(point))) for point in points]
    assert_allclose(apply(points), expected, rtol=1e-15, atol=1e-323)
    with np.errstate(all="ignore"):
        limits = at_edges(EDGES)
    assert_allclose(apply(np.array(EDGES)), limits, rtol=1e-15, atol=1e-308)
