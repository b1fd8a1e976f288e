import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forescore import InputError, ScoreWarning, crps_circular_ensemble, crps_ensemble


def by_definition(obs, fct, weights, period, estimator):
    def arc(first, second):
        apart = np.abs(first - second) % period
        return np.minimum(apart, period - apart)

    p = weights / weights.sum(axis=1, keepdims=True)
    pairs = p[:, :, None] * p[:, None] * (1 - np.eye(p.shape[1]))
    spread = (pairs * arc(fct[:, :, None], fct[:, None])).sum(axis=(1, 2)) / 2
    if estimator == "fair":
        spread /= pairs.sum(axis=(1, 2))
    return (p * arc(fct, obs[:, None])).sum(axis=1) - spread


def test_members_either_side_of_north_are_close():
    assert crps_circular_ensemble(0, [355, 5]) == 5 - 10 / 4
    assert crps_circular_ensemble(10, [190]) == 180
    assert crps_circular_ensemble(-350, [10, 370, 10 + 360 * 2**40]) == 0


@pytest.mark.parametrize("estimator", ["nrg", "fair"])
@pytest.mark.parametrize("period", [360, 2 * math.pi, 24])
@pytest.mark.parametrize("members", [2, 3, 8, 51])
@pytest.mark.parametrize("has_ties", [False, True])
def test_it_is_the_definition_however_the_circle_is_turned(estimator, period, members, has_ties):
    rng = np.random.default_rng(members)
    turns = rng.uniform(-3, 3, (60, 1 + members))
    angles = period * (np.round(turns * 8) / 8 if has_ties else turns)
    obs, fct = angles[:, 0], angles[:, 1:]
    uneven = rng.lognormal(0, 8, fct.shape)
    uneven[:, 2:4] = 0
    turn = rng.uniform(-period, period, len(obs))
    for ens_w in (None, uneven):
        weights = np.ones_like(fct) if ens_w is None else ens_w
        expected = by_definition(obs, fct, weights, period, estimator)
        for moved in ((obs, fct), (obs + turn, fct + turn[:, None]), (-obs, -fct)):
            found = crps_circular_ensemble(*moved, period=period, ens_w=ens_w, estimator=estimator)
            assert_allclose(found, expected, rtol=0, atol=1e-14 * period)


@pytest.mark.parametrize("estimator", ["nrg", "fair"])
def test_within_half_a_turn_it_is_the_usual_crps(estimator):
    rng = np.random.default_rng(0)
    obs, fct, ens_w = rng.uniform(-80, 80, 30), *rng.uniform(1, 80, (2, 30, 9))
    options = {"ens_w": ens_w, "estimator": estimator}
    found = crps_circular_ensemble(obs % 360, fct, **options)
    assert_allclose(found, crps_ensemble(obs, fct, **options), rtol=1e-12)


def test_a_fair_score_needs_two_members():
    with pytest.warns(ScoreWarning, match="two members"):
        assert np.isnan(crps_circular_ensemble(0, [5], estimator="fair"))


def test_an_infinite_angle_is_refused():
    with pytest.raises(InputError, match="fct"):
        crps_circular_ensemble(0, [5, math.inf])
