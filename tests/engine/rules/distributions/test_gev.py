import mpmath as mp
import numpy as np
import pytest

from forescore import crps_gev

SHAPES = [-8, -1, -0.3, -1e-9, 0, 1e-14, 1e-5, 0.3, 0.5, 0.51, 0.9, 1 - 1e-9]
OBSERVATIONS = [-1e6, -30, -3, -1.5, -0.9, 0.05, 2, 40, 1e6]


@mp.workdps(20)
def by_quadrature(z, shape):
    """∫ (F − 1{z ≤ x})² dx over s = log(−log F), where dx = −exp(−shape · s) ds."""
    z, shape = mp.mpf(z), mp.mpf(shape)
    beyond_support = 0
    if 1 + shape * z <= 0:
        beyond_support, split = abs(z + 1 / shape), mp.inf * shape
    else:
        split = -mp.log1p(shape * z) / shape if shape else -z
    low, high = -60, 5  # F is 1 below and 0 above, to far more digits than a float has

    def integrand(s):
        log_cdf = -mp.exp(s)
        return (mp.expm1(log_cdf) if s < split else mp.exp(log_cdf)) ** 2 * mp.exp(-shape * s)

    def width(start, stop):
        if not shape:
            return stop - start
        return (mp.expm1(-shape * start) - mp.expm1(-shape * stop)) / shape

    points = sorted({low, -30, -12, -4, 0, 2, 3, high, min(max(split, low), high)})
    tails = width(split, low) if split < low else width(high, split) if split > high else 0
    return float(mp.quad(integrand, points, method="gauss-legendre") + tails + beyond_support)


@pytest.mark.parametrize("shape", SHAPES)
def test_score_equals_the_integral(shape):
    expected = [by_quadrature(obs, shape) for obs in OBSERVATIONS]
    np.testing.assert_allclose(crps_gev(OBSERVATIONS, shape), expected, rtol=1e-12)


def test_known_figure_shifts_and_scales():
    assert crps_gev(0.3, 0.1) == pytest.approx(0.2924712413052034, rel=1e-13)
    assert crps_gev(5 + 4 * 0.3, 0.1, 5, 4) == pytest.approx(4 * 0.2924712413052034, rel=1e-13)


@pytest.mark.parametrize("shape", [-0.5, 0, 0.5])
def test_limits(shape):
    assert crps_gev([1, 2, 5], shape, 2, 0).tolist() == [1, 0, 3]
    assert crps_gev([-np.inf, np.inf], shape).tolist() == [np.inf, np.inf]
