import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from forescore import InputError, ScoreWarning, crps_cdf, crps_ensemble

THRESHOLDS = np.array([0, 1, 2.5, 6])
CDF = [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize("offset", [0, 1e8])
@pytest.mark.parametrize("obs", [-2, 0, 0.5, 2.5, 4, 6, 9])
def test_linear_cdf_equals_the_integral(obs, offset):
    def integrand(z):
        return (np.interp(z, THRESHOLDS, CDF, left=0) - (obs <= z)) ** 2

    expected, _ = quad(integrand, -3, 10, points=[*THRESHOLDS, obs])
    assert crps_cdf(obs + offset, CDF, THRESHOLDS + offset) == pytest.approx(expected, rel=1e-12)


def test_steps_make_an_ensemble():
    obs = np.linspace(-1, 7, 17)
    expected = crps_ensemble(obs, [THRESHOLDS])
    assert_allclose(crps_cdf(obs, [CDF], THRESHOLDS, interpolation="step"), expected)
    jumps = np.repeat([0, *CDF], 2)[1:-1]
    assert_allclose(crps_cdf(obs, [jumps], THRESHOLDS.repeat(2)), expected)


def test_doubtful_input_is_reported():
    with pytest.raises(InputError, match="rising order"):
        crps_cdf(1, CDF, THRESHOLDS[::-1])
    with pytest.warns(ScoreWarning, match="decreases"):
        crps_cdf(1, [0.5, 0.4, 1], [0, 1, 2])
    with pytest.warns(ScoreWarning, match="ends at 0.5"):
        assert crps_cdf(2, [0.5, 0.5], [0, 1]) == 1.25
