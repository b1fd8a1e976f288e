"""Rules that leave out missing members themselves, against each case scored without them."""

import numpy as np
import pytest
import scipy

import forescore

CALLS = {
    "se_mean_ensemble": {},
    "ae_median_ensemble": {},
    "dssuv_ensemble": {},
    "error_spread_score": {},
    "brier_ensemble": {"threshold": 0.5, "estimator": "fair"},
    "rps_ensemble": {"edges": [-1, 0, 1], "ties": "below"},
    "owcrps_ensemble": {"a": -0.5, "b": 1},
    "vrcrps_ensemble": {"a": -0.5},
    "twcrps_ensemble": {"a": 0},
    "scrps_ensemble": {},
    "logs_ensemble": {},
    "clogs_ensemble": {"a": -0.5, "b": 1},
    "mse": {},
    "mae": {},
}


def scores(name, obs, fct, **more):
    return forescore.evaluate(name, obs, fct, **CALLS[name], **more).scores


def with_gaps(cases, members, share, seed):
    """Rounded, so that members tie with each other, the observation and the thresholds."""
    rng = np.random.default_rng(seed)
    obs, fct = (np.round(2 * rng.normal(size=shape)) / 2 for shape in (cases, (cases, members)))
    fct[rng.random(fct.shape) < 0.01] = np.inf
    fct[rng.random(fct.shape) < share] = np.nan
    fct[cases // 2], obs[1], obs[2] = np.nan, np.nan, np.inf
    return obs, fct


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("cases", "members", "share"), [(150, 3, 0.4), (300, 11, 0.002), (70, 50, 0.1), (5, 2100, 0.1)]
)
def test_omitting_equals_scoring_what_is_left(name, cases, members, share):
    obs, fct = with_gaps(cases, members, share, seed=members)
    left = [row[~np.isnan(row)] for row in fct]
    expected = [
        scores(name, y, row) if len(row) else np.nan for y, row in zip(obs, left, strict=True)
    ]
    np.testing.assert_allclose(scores(name, obs, fct, nan_policy="omit"), expected, 1e-12, 1e-13)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("members", [11, 2100])
def test_otherwise_a_missing_member_makes_its_case_missing(name, members):
    obs, fct = with_gaps(40, members, 0.3 / members, seed=1)
    is_whole = ~np.isnan(fct).any(axis=1)
    found = scores(name, obs, fct)
    assert np.isnan(found[~is_whole]).all()
    np.testing.assert_array_equal(found[is_whole], scores(name, obs[is_whole], fct[is_whole]))


@pytest.mark.parametrize("options", [{"cens": False, "a": 0}, {"bw": 0.7}, {"bw": 0.1, "a": 0}])
def test_a_likelihood_score_of_0_does_not_hide_a_missing_member(options):
    obs, fct = with_gaps(100, 9, 0.1, seed=3)
    is_whole = ~np.isnan(fct).any(axis=1)
    assert np.isnan(
        forescore.evaluate("clogs_ensemble", obs, fct, **options).scores[~is_whole]
    ).all()
    omitted = forescore.evaluate("clogs_ensemble", obs, fct, nan_policy="omit", **options).scores
    for y, row, found in zip(obs, fct, omitted, strict=True):
        left = row[~np.isnan(row)] if not np.isnan(row).all() else [np.nan]
        expected = forescore.evaluate("clogs_ensemble", y, left, **options).scores
        np.testing.assert_allclose(found, expected, 1e-12, 1e-13)


def test_a_given_bandwidth_omits_or_spreads_missing_members_too():
    obs, fct = with_gaps(200, 9, 0.1, seed=2)
    obs[2], fct[np.isinf(fct)] = 0, 0
    densities = scipy.stats.norm.pdf(obs[:, None], fct, 0.7)
    omitted = forescore.evaluate("logs_ensemble", obs, fct, bw=0.7, nan_policy="omit").scores
    expected = -np.log(np.ma.masked_invalid(densities).mean(axis=1).filled(np.nan))
    np.testing.assert_allclose(omitted, expected, 1e-12)
    spread = forescore.evaluate("logs_ensemble", obs, fct, bw=0.7).scores
    np.testing.assert_allclose(spread, -np.log(densities.mean(axis=1)), 1e-12)
