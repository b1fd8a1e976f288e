import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import forescore as fs
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation

OBS = np.array([-math.inf, -1e300, -2.5, 0, 1e-9, 1, 7.25, 1e6, 1e15, 1e300, math.inf])


def test_point_forecasts_score_the_distance():
    assert_array_equal(fs.crps_poisson(OBS, 0), abs(OBS))
    assert_array_equal(fs.crps_binomial(OBS, 7, 1), abs(OBS - 7))
    assert_array_equal(fs.crps_negbinom(OBS, 3, 1), abs(OBS))
    assert_array_equal(fs.crps_hypergeometric(OBS, 4, 5, 9), abs(OBS - 4))
    assert_array_equal(fs.logs_poisson([0, 1], 0), [0, math.inf])
    assert_array_equal(fs.logs_binomial([7, 6], 7, 1), [0, math.inf])
    assert_array_equal(fs.logs_binomial([0, 1], 0, 0.3), [0, math.inf])
    assert_array_equal(fs.logs_negbinom([0, 1], 3, 1), [0, math.inf])
    assert_array_equal(fs.logs_hypergeometric([4, 3], 4, 5, 9), [0, math.inf])


@pytest.mark.parametrize("size", [1e40, math.inf])
@pytest.mark.parametrize("mean", [0.01, 7, 1e6])
def test_huge_size_is_the_poisson(size, mean):
    obs = OBS[abs(OBS) != 1e300]
    assert_allclose(fs.crps_negbinom(obs, size, mu=mean), fs.crps_poisson(obs, mean), rtol=1e-12)
    assert_allclose(fs.logs_negbinom(obs, size, mu=mean), fs.logs_poisson(obs, mean), rtol=1e-12)


@pytest.mark.parametrize("mean", [3, 100, 1e6, 1e12, 1e200])
def test_size_one_is_geometric(mean):
    obs = np.floor(np.array([0, 0.3, 1, 8]) * mean)
    below = -mean * np.expm1(-obs * math.log1p(1 / mean))  # E min(X, y)
    expected = mean / (2 + 1 / mean) + obs - 2 * below
    assert_allclose(fs.crps_negbinom(obs, 1, mu=mean), expected, rtol=1e-12)


def test_tiny_size_and_huge_mean_is_the_gamma_limit():
    # For a gamma of shape a → 0, E min(X, X') = a log(4) E X.
    assert_allclose(fs.crps_negbinom(0, 1e-14, mu=1e20), 1e6 * math.log(4), rtol=1e-12)


@pytest.mark.parametrize("mean", [2.0**50, 1e300])
def test_huge_mean_is_the_normal_limit(mean):
    expected = math.sqrt(mean / math.pi) * (math.sqrt(2) - 1)
    assert_allclose(fs.crps_poisson(mean, mean), expected, rtol=1e-12)


def test_extreme_parameters_give_a_score():
    sizes = [1e-140, 1e-9, 0.5, 49, 50, 1e9, 1e140]
    for n, mu in itertools.product(sizes, sizes):
        scores = fs.crps_negbinom(OBS, n, mu=mu)
        assert (scores >= 0).all()
        assert_array_equal(np.isfinite(scores), np.isfinite(OBS))
        assert (fs.logs_negbinom(OBS, n, mu=mu) >= 0).all()


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("negbinom", {"n": 2}, "either prob or the mean mu"),
        ("negbinom", {"n": 2, "prob": 0.5, "mu": 2}, "not both"),
        ("negbinom", {"n": math.inf, "prob": 0.5}, "prob.*at most"),
        ("negbinom", {"n": 1e-200, "mu": 1e200}, "mu.*at most"),
        ("hypergeometric", {"m": 2, "n": 3, "k": 6}, r"m \+ n = 5, but is 6"),
    ],
)
@pytest.mark.parametrize("prefix", ["crps", "logs"])
def test_refusals(prefix, name, arguments, message):
    with pytest.raises(fs.InputError, match=message):
        getattr(fs, f"{prefix}_{name}")(1, **arguments)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, -1])
def test_a_bad_case_does_not_hide_the_work_of_another(bad):
    arguments = {"obs": 0, **dict.fromkeys("mnk", (1e15, bad))}
    work = Evaluation(RULES["crps_hypergeometric"], arguments).work
    assert 0.1 < work < 10


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, -1, 0])
@pytest.mark.parametrize("name", ["crps_poisson", "crps_binomial", "crps_negbinom"])
def test_work_is_bounded_whatever_the_parameters(name, bad):
    rule = RULES[name]
    for field in rule.example:
        assert 0 < Evaluation(rule, {**rule.example, field: bad}).work < 1e-4
