"""Limits, identities and refusals of the simplest distributions."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import forescore as fs

OBS = np.array([-math.inf, -3, 0, 1, 1.5, 40, math.inf])
SCALES = [5e-324, 1e-200, 1, 1e200, 1.7e308]
PLACES = [-1.7e308, -1, 0, 1e-300, 1.7e308]


def test_no_spread_is_a_point_forecast():
    for scores in (
        fs.crps_normal(OBS, 1, 0),
        fs.crps_logistic(OBS, 1, 0),
        fs.crps_laplace(OBS, 1, 0),
        fs.crps_2pnormal(OBS, 0, 0, 1),
        fs.crps_2pexponential(OBS, 0, 0, 1),
        fs.crps_exponential(OBS - 1, math.inf),
        fs.crps_exponentialM(OBS, 0.3, 1, 0),
        fs.crps_exponentialM(OBS, 1, 1, 2),
        fs.crps_uniform(OBS, 1, 1),
        fs.crps_uniform(OBS, 1, 5, lmass=1),
        fs.crps_mixnorm(OBS, [[1, 1, 9]], [[0, 0, 2]], [[1, 1, 0]]),
    ):
        assert_array_equal(scores, abs(OBS - 1))


def test_special_cases_agree():
    for general, special in (
        (fs.crps_2pnormal(OBS, 2, 2, 1), fs.crps_normal(OBS, 1, 2)),
        (fs.crps_2pexponential(OBS, 2, 2, 1), fs.crps_laplace(OBS, 1, 2)),
        (fs.crps_2pexponential(OBS, 0, 2, 0), fs.crps_exponential(OBS, 0.5)),
        (fs.crps_mixnorm(OBS, [[1] * 11], [[2] * 11]), fs.crps_normal(OBS, 1, 2)),
        (fs.logs_mixnorm(OBS, [[1] * 11], [[0.1] * 11]), fs.logs_normal(OBS, 1, 0.1)),
        (fs.logs_normal(OBS, 1, 2, negative=False), -fs.logs_normal(OBS, 1, 2)),
    ):
        assert_allclose(general, special, rtol=1e-14)


def test_light_distant_component_does_not_cancel():
    weight, distance = 2.0**-40, 1e30
    score = fs.crps_mixnorm(0, [0, distance], [0, 0], [1 - weight, weight])
    assert_allclose(score, weight**2 * distance, rtol=1e-14)


def test_width_may_exceed_the_largest_float():
    assert_allclose(fs.crps_uniform(0, -1.5e308, 1.5e308), 1.5e308 / 6, rtol=1e-14)
    assert_allclose(fs.logs_uniform(0, -1.5e308, 1.5e308), math.log(1.5e308) + math.log(2))


@pytest.mark.parametrize("kind", ["crps", "logs"])
def test_extreme_input_is_never_nan(kind):
    grid = itertools.product([-math.inf, *PLACES, math.inf], PLACES, SCALES, SCALES)
    obs, location, scale, other = np.array(list(grid)).T
    arguments = {
        "normal": (location, scale),
        "logistic": (location, scale),
        "laplace": (location, scale),
        "exponential": (scale,),
        "2pnormal": (scale, other, location),
        "2pexponential": (scale, other, location),
        "uniform": (-scale, other),
        "mixnorm": (np.c_[location, -location], np.c_[scale, other]),
    }
    for name, parameters in arguments.items():
        scores = getattr(fs, f"{kind}_{name}")(obs, *parameters)
        assert (scores >= (0 if kind == "crps" else -750)).all(), name
        assert (scores[np.isinf(obs)] == math.inf).all(), name


@pytest.mark.parametrize(
    ("rule", "arguments", "field"),
    [
        (fs.crps_uniform, (0, 2, 1), "min"),
        (fs.logs_uniform, (1, 1, 1), "min"),
        (fs.crps_uniform, (0, 0, 1, 0.6, 0.5), "umass"),
        (fs.logs_normal, (0, 0, 0), "sigma"),
        (fs.crps_mixnorm, (0, [0, 1], [1, 1], [0, 0]), "w"),
    ],
)
def test_impossible_forecast_is_refused(rule, arguments, field):
    with pytest.raises(fs.InputError) as caught:
        rule(*arguments)
    assert caught.value.field == field
