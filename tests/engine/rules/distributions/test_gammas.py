import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from forescore import InputError, crps_beta, crps_csg0, crps_gamma, logs_beta, logs_gamma
from tests.accuracy.families.gammas import SWEEPS

SIZES = [1e-300, 1e-40, 1e-8, 0.3, 1, 7, 99, 100, 1e10, 1e40, 1e300]
OBS = [-math.inf, -1, 0, *SIZES, math.inf]


def grid(*values):
    return np.array(list(itertools.product(*values))).T


def test_shape_one_is_the_exponential():
    y = np.array([0, 0.1, 3, 80])
    assert_allclose(crps_gamma(y, 1, 2), y + np.exp(-2 * y) - 0.75, rtol=1e-13)
    assert_allclose(logs_gamma(y, 1, 2), 2 * y - math.log(2), rtol=1e-13)


def test_censored_exponential_keeps_its_digits_with_nearly_all_mass_at_zero():
    y, shift = grid([0, 1e-30, 1e-9, 0.5], [0.1, 3, 30, 300])
    expected = y + 2 * np.exp(-shift) * np.expm1(-y) + np.exp(-2 * shift) / 2
    assert_allclose(crps_csg0(y, 1, 1, shift=shift), expected, rtol=1e-12)


def test_tiny_shape_with_a_shift_below_the_rounding_of_one():
    case = {"obs": 2e-18, "shape": 6e-10, "rate": 1, "shift": 4e-17}
    [sweep] = [sweep for sweep in SWEEPS if sweep.rule == "crps_csg0"]
    assert sweep.error(case) < 1e-12


def test_shapes_one_are_the_uniform():
    y = np.array([0, 0.2, 0.9, 1])
    assert_allclose(crps_beta(y, 1, 1), y * y - y + 1 / 3, rtol=1e-13)
    assert_allclose(logs_beta(2 * y, 1, 1, 0, 2), math.log(2), rtol=1e-13)


def test_limits_of_the_shape():
    normal = (math.sqrt(2) - 1) / math.sqrt(math.pi)
    assert_allclose(crps_gamma(1e100, 1e100, 1), 1e50 * normal, rtol=1e-13)
    assert_allclose(crps_beta(0.5, 5e99, 5e99), 0.5e-50 * normal, rtol=1e-13)
    assert_allclose(crps_gamma(0, 1e-50, 1), 1e-100 * math.log(4), rtol=1e-13)


def test_zero_scale_is_a_point_forecast():
    assert_array_equal(crps_gamma([-2, 0, 3], 2, scale=0), [2, 0, 3])
    assert_array_equal(crps_csg0(3, 2, scale=0, shift=[-1, 0, 1]), [2, 3, 3])


def test_density_at_an_end_is_its_limit():
    expected = [-math.inf, -math.log(3), math.inf]
    assert_allclose(logs_gamma(0, [0.5, 1, 2], 3), expected)
    assert_allclose(logs_beta(1, 3, [0.5, 1, 2]), expected)


def test_extreme_input_gives_no_nan_or_negative_crps():
    obs, first, second, shift = grid(OBS, SIZES, SIZES, SIZES)
    for unit in ("rate", "scale"):
        assert (crps_gamma(obs, first, **{unit: second}) >= 0).all()
        assert (crps_csg0(obs, first, **{unit: second}, shift=shift) >= 0).all()
        assert not np.isnan(logs_gamma(obs, first, **{unit: second})).any()
    assert (crps_beta(obs, first, second, 0, shift) >= 0).all()
    assert not np.isnan(logs_beta(obs, first, second, 0, shift)).any()


@pytest.mark.parametrize("score", [crps_gamma, logs_gamma, crps_csg0])
@pytest.mark.parametrize("given", [{}, {"rate": 1, "scale": 1}])
def test_one_of_rate_and_scale_is_required(score, given):
    with pytest.raises(InputError, match="either rate or scale"):
        score(1, 2, **given)


@pytest.mark.parametrize("score", [crps_beta, logs_beta])
def test_interval_must_have_a_finite_positive_width(score):
    with pytest.raises(InputError, match="below upper"):
        score(1, 2, 2, 1, 1)
    with pytest.raises(InputError, match="larger units"):
        score(1, 2, 2, -1e308, 1e308)
