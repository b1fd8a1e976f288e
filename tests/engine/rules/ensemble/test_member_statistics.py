"""Rules made of the members' moments, median, spread or shares."""

import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from forescore import (
    InputError,
    ScoreWarning,
    ae_median_ensemble,
    brier_ensemble,
    crps_ensemble,
    dssuv_ensemble,
    error_spread_score,
    rps_ensemble,
    scrps_ensemble,
    se_mean_ensemble,
)

RNG = np.random.default_rng(0)
OBS, FCT = RNG.integers(-8, 9, 19) / 4, RNG.integers(-12, 13, (19, 10)) / 4
COUNTS = RNG.integers(0, 4, FCT.shape)


def error_spread(y, x):
    e, s = x.mean() - y, x.std(ddof=1)
    return (s**2 - e**2 - e * s * stats.skew(x, bias=False)) ** 2


def scaled_crps(y, x):
    distance = abs(x - x[:, None]).mean()
    return abs(x - y).mean() / distance + np.log(distance) / 2


PLAIN = [
    (se_mean_ensemble, {}, lambda y, x: (x.mean() - y) ** 2),
    (ae_median_ensemble, {}, lambda y, x: abs(np.median(x) - y)),
    (dssuv_ensemble, {"bias": True}, lambda y, x: (x.mean() - y) ** 2 / x.var() + np.log(x.var())),
    (scrps_ensemble, {}, scaled_crps),
]


@pytest.mark.parametrize("offset", [0, 1e8])
@pytest.mark.parametrize(
    ("score", "options", "definition"), [*PLAIN, (error_spread_score, {}, error_spread)]
)
def test_scores_equal_their_definitions(score, options, definition, offset):
    expected = list(map(definition, OBS, FCT))
    assert_allclose(score(OBS + offset, FCT + offset, **options), expected, rtol=1e-11, atol=1e-14)
    padded = np.column_stack([FCT, np.full(len(OBS), np.inf)])
    assert_allclose(
        score(OBS, padded, ens_w=[3] * 10 + [0], **options), expected, rtol=1e-11, atol=1e-14
    )


@pytest.mark.parametrize(("score", "options", "definition"), PLAIN)
def test_whole_weights_repeat_members(score, options, definition):
    expected = list(map(definition, OBS, map(np.repeat, FCT, COUNTS)))
    assert_allclose(score(OBS, FCT, ens_w=COUNTS, **options), expected, rtol=1e-11, atol=1e-14)


def test_weighted_variance_is_unbiased():
    variance = np.array([np.cov(x, aweights=w) for x, w in zip(FCT, COUNTS, strict=True)])
    expected = (np.average(FCT, 1, COUNTS) - OBS) ** 2 / variance + np.log(variance)
    assert_allclose(dssuv_ensemble(OBS, FCT, ens_w=COUNTS), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("score", "fct"),
    [(dssuv_ensemble, [0.1] * 7), (scrps_ensemble, [0.1] * 7), (error_spread_score, [0.1, 0.7])],
)
def test_degenerate_ensembles_are_undefined(score, fct):
    with pytest.warns(ScoreWarning, match="undefined"):
        assert np.isnan(score(1, fct))


def test_error_spread_without_spread_is_its_limit():
    assert error_spread_score(3, [1, 1, 1]) == 16


@pytest.mark.parametrize("ens_w", [None, COUNTS])
@pytest.mark.parametrize("estimator", ["nrg", "fair"])
@pytest.mark.parametrize(("ties", "event"), [({}, operator.ge), ({"ties": "below"}, operator.gt)])
def test_brier_is_the_crps_of_the_event_and_rps_its_sum(ties, event, estimator, ens_w):
    options = {"estimator": estimator, "ens_w": ens_w}
    edges = np.sort(np.column_stack([OBS, FCT[:, :2]]))
    expected = [crps_ensemble(event(OBS, t), event(FCT, t[:, None]), **options) for t in edges.T]
    assert_allclose(
        brier_ensemble(OBS, FCT, edges[:, 1], **options, **ties), expected[1], atol=1e-14
    )
    assert_allclose(rps_ensemble(OBS, FCT, edges, **options, **ties), sum(expected), atol=1e-14)


def test_edges_keep_their_axis_when_members_come_first():
    assert_allclose(
        rps_ensemble([3, 0], [[1, 1], [2, 2], [4, 4], [7, 7]], [2, 5], 0), [2 / 16, 10 / 16]
    )


def test_descending_edges_are_refused():
    with pytest.raises(InputError, match="ascending"):
        rps_ensemble(0, [1, 2], [2, 1])
