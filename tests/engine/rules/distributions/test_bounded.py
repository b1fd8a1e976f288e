"""Limits, identities and refusals of the truncated and censored distributions."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import forescore
from forescore import InputError

FAMILIES = [("normal", {}), ("logistic", {}), ("t", {"df": 4}), ("t", {"df": 1 + 1e-9})]
each_family = pytest.mark.parametrize(("family", "extra"), FAMILIES)


def score(name, **arguments):
    return getattr(forescore, name)(**{"location": 0, "scale": 1} | arguments)


@pytest.mark.parametrize("kind", ["crps_t", "crps_c", "crps_gtc", "logs_t"])
@pytest.mark.parametrize("df", [1e18, 1e300, math.inf])
def test_huge_df_is_the_normal(kind, df):
    case = {"obs": [0.3, 6.1, 1000.001], "lower": [-1, 6, 1000]}
    assert_allclose(score(f"{kind}t", df=df, **case), score(f"{kind}normal", **case), rtol=1e-10)


def test_df_near_one_is_the_cauchy():
    assert_allclose(forescore.crps_t(0, 1 + 1e-14), math.log(4) / math.pi, rtol=1e-12)


@each_family
def test_narrow_interval_is_uniform(family, extra):
    case = {"obs": 0, "location": 3, "lower": 0, "upper": 1e-14, **extra}
    assert_allclose(score(f"crps_t{family}", **case), 1e-14 / 3, rtol=1e-12)
    assert_allclose(score(f"logs_t{family}", **case), math.log(1e-14), rtol=1e-12)


def test_far_normal_tail_is_exponential():
    assert_allclose(score("crps_tnormal", obs=0, location=-1e9, lower=0), 0.5e-9, rtol=1e-12)


@each_family
def test_point_masses(family, extra):
    case = {"obs": 1, "lower": 0, "upper": 4, **extra}
    assert_allclose(score(f"crps_gtc{family}", lmass=0.25, umass=0.75, **case), 1.75)
    assert_allclose(score(f"crps_c{family}", location=[-1, 0, 3, 9], scale=0, **case), [1, 1, 2, 3])
    assert_allclose(score(f"crps_t{family}", location=[0, 3, 4], scale=0, **case), [1, 2, 3])


@each_family
@pytest.mark.parametrize("kind", ["crps_t", "crps_c", "logs_t"])
def test_extreme_input_has_a_score(family, extra, kind):
    values = [-1e100, -40, 0, 1e-100, 1, 1e9]
    ends = [-math.inf, *values, math.inf]
    grid = itertools.product(ends, values, [1e-100, 1, 1e100], itertools.combinations(ends, 2))
    obs, location, scale, lower, upper = np.array([(*row[:3], *row[3]) for row in grid]).T
    case = {"obs": obs, "location": location, "scale": scale, "lower": lower, "upper": upper}
    scores = score(kind + family, **case, **extra)
    assert (scores[np.isinf(obs)] == math.inf).all()
    assert not np.isnan(scores).any()
    if kind != "logs_t":
        assert (scores >= 0).all()
        assert np.isfinite(scores[np.isfinite(obs)]).all()


@pytest.mark.parametrize(
    ("field", "case"),
    [
        ("lower", {"lower": 1, "upper": 1}),
        ("lmass", {"lower": 0, "upper": 1, "lmass": 0.6, "umass": 0.6}),
        ("lmass", {"lmass": 0.1}),
        ("umass", {"umass": 0.1}),
        ("scale", {"scale": 0, "lower": 1}),
    ],
)
def test_refusals(field, case):
    with pytest.raises(InputError) as caught:
        score("crps_gtct", obs=0, df=3, **case)
    assert caught.value.field == field
