"""Limits and identities of the log-scale and extreme value rules."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import forescore
from forescore import InputError, crps_gpd, logs_gev, logs_gpd

LOG_SCALE = ["lognormal", "loglogistic", "loglaplace"]
SIZES = [1e-300, 1e-20, 0.5, 1, 3, 800, 1e20, 1e300]
NUMBERS = [0, *SIZES, *(-size for size in SIZES)]
OBSERVATIONS = [-np.inf, *NUMBERS, np.inf]


@pytest.mark.parametrize("name", LOG_SCALE)
def test_zero_log_scale_is_a_point_forecast(name):
    assert getattr(forescore, f"crps_{name}")([-1, 0, 1, 4], 0, 0).tolist() == [2, 1, 0, 3]


@pytest.mark.parametrize(
    ("name", "at_centre"),
    [
        ("lognormal", (math.sqrt(2) - 1) / math.sqrt(math.pi)),
        ("loglogistic", 2 * math.log(2) - 1),
        ("loglaplace", 0.25),
    ],
)
def test_tiny_log_scale_gives_the_score_of_the_logarithm(name, at_centre):
    assert_allclose(getattr(forescore, f"crps_{name}")(1, 0, 1e-100), 1e-100 * at_centre, 1e-14)


@pytest.mark.parametrize("name", LOG_SCALE)
def test_no_density_at_or_below_zero(name):
    assert getattr(forescore, f"logs_{name}")([-1, 0], 0, 2).tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("score", ["crps", "logs"])
@pytest.mark.parametrize("name", [*LOG_SCALE, "gev", "gpd"])
def test_extreme_input_has_a_score(score, name):
    if name in LOG_SCALE:
        bounded = score == "crps" and name != "lognormal"
        parameters = [NUMBERS, [size for size in SIZES if size < 1 or not bounded]]
    else:
        parameters = [[each for each in NUMBERS if each < 1 or score == "logs"], NUMBERS, SIZES]
    cases = np.array(list(itertools.product(OBSERVATIONS, *parameters)))
    scores = getattr(forescore, f"{score}_{name}")(*cases.T)
    allowed = scores >= (0 if score == "crps" else -np.inf)
    assert allowed.all(), cases[~allowed]
    assert (scores[np.isinf(cases[:, 0])] == np.inf).all()


def test_gpd_point_forecasts():
    assert crps_gpd([1, 2, 5], 0.3, 2, 0).tolist() == [1, 0, 3]
    assert crps_gpd([1, 2, 5], 0.3, 2, 4, mass=1).tolist() == [1, 0, 3]


def test_gpd_of_shape_minus_one_is_uniform():
    obs = np.linspace(0, 1, 9)
    assert_allclose(crps_gpd(obs, -1), obs**2 - obs + 1 / 3, rtol=1e-14)
    assert_allclose(logs_gpd(2 * obs, -1, 0, 2), math.log(2), rtol=1e-15)


@pytest.mark.parametrize("logs", [logs_gev, logs_gpd])
def test_density_at_the_upper_end_is_its_limit(logs):
    assert logs([2, 1, 0.5], [-0.5, -1, -2]).tolist() == [np.inf, 0, -np.inf]


@pytest.mark.parametrize(
    ("name", "arguments", "field"),
    [
        ("crps_gpd", (1, 1), "shape"),
        ("crps_gpd", (1, 0, 0, 1, 1.5), "mass"),
        ("crps_loglogistic", (1, 0, 1), "sigmalog"),
        ("crps_loglaplace", (1, 0, 1), "scalelog"),
        ("logs_lognormal", (1, 0, 0), "sigmalog"),
    ],
)
def test_refusals(name, arguments, field):
    with pytest.raises(InputError) as caught:
        getattr(forescore, name)(*arguments)
    assert caught.value.field == field
