"""The figures, against their definitions and against other libraries."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scores.continuous
import xarray as xr
from utilsforecast import losses

import forescore
from forescore import InputError, ScoreWarning
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.grouping import Groups
from forescore.scoring.means import sum_groups

RNG = np.random.default_rng(16)
OBS = 5 + RNG.normal(size=60)
MEMBERS = 0.3 + OBS[:, None] + RNG.normal(size=(60, 7))
LEVELS = np.array([0.1, 0.5, 0.9])
QUANTILES = np.quantile(MEMBERS, LEVELS, axis=1).T
SCALE = RNG.uniform(0.5, 2, 60)
WEIGHTS = RNG.integers(0, 4, 60)
POINT_FIGURES = [name for name, rule in RULES.items() if rule.point]
POOLED = [name for name, rule in RULES.items() if rule.pooling]


def arguments(name):
    rule = RULES[name]
    given = (
        {"obs": OBS, "fct": MEMBERS}
        if rule.point
        else {"obs": OBS, "fct": QUANTILES, "alpha": LEVELS}
    )
    further = {"scale": SCALE, "climatology": SCALE}
    return given | {name: each for name, each in further.items() if name in rule.parameters}


def close(expected):
    return pytest.approx(float(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("name", "peer", "point"),
    [
        ("mae", scores.continuous.mae, np.median),
        ("mse", scores.continuous.mse, np.mean),
        ("rmse", scores.continuous.rmse, np.mean),
        ("mean_error", scores.continuous.mean_error, np.mean),
        ("correlation", scores.continuous.correlation.pearsonr, np.mean),
        ("nse", scores.continuous.nse, np.mean),
        ("kge", scores.continuous.kge, np.mean),
    ],
)
def test_point_figures_are_those_of_scores(name, peer, point):
    x = point(MEMBERS, axis=1)
    expected = peer(xr.DataArray(x), xr.DataArray(OBS))
    for fct in MEMBERS, x, x.tolist():
        assert getattr(forescore, name)(OBS, fct) == close(expected)


@pytest.mark.parametrize(("name", "method"), [("kge", "2009"), ("kge_prime", "2012")])
def test_the_kling_gupta_efficiencies_and_their_parts_are_those_of_scores(name, method):
    x = MEMBERS.mean(axis=1)
    peer = scores.continuous.kge(
        xr.DataArray(x), xr.DataArray(OBS), include_components=True, method=method
    )
    [row] = forescore.score_table(pd.DataFrame({"fct": x, "obs": OBS}), rules=name).to_dict(
        "records"
    )
    found = [row[part] for part in ("mean", "correlation", "variability_ratio", "bias_ratio")]
    assert found == [close(each) for each in peer.values()]


def test_acc_is_the_correlation_of_the_anomalies():
    x, y = MEMBERS.mean(axis=1) - SCALE, OBS - SCALE
    assert forescore.acc(OBS, MEMBERS, SCALE) == close(np.corrcoef(x, y)[0, 1])
    uncentred = x @ y / np.sqrt((x @ x) * (y @ y))
    assert forescore.acc(OBS, MEMBERS, SCALE, centred=False) == close(uncentred)


def test_scaled_figures_are_those_of_utilsforecast():
    days = pd.date_range("2026-01-01", periods=30)
    series = pd.DataFrame({"unique_id": ["a"] * 30 + ["b"] * 30, "ds": [*days, *days], "y": OBS})
    is_past = series["ds"] < days[24]
    names = ["A-lo-80", "A-median", "A-hi-80"]
    table = series.assign(A=MEMBERS[:, 0], **dict(zip(names, QUANTILES.T, strict=True)))[~is_past]
    past = {"seasonality": 7, "train_df": series[is_past]}

    def ours(frame, rule):
        rows = forescore.score_table(frame, series, rule, seasonality=7, group_by="unique_id")
        return pytest.approx(list(rows["mean"]), rel=1e-10)

    points, quantiles = table.drop(columns=names), table.drop(columns="A")
    assert list(losses.mase(points, ["A"], **past)["A"]) == ours(points, "mase")
    assert list(losses.rmsse(points, ["A"], **past)["A"]) == ours(points, "rmsse")
    assert list(losses.mqloss(table, {"A": names}, LEVELS)["A"]) == ours(quantiles, "pinball")
    scaled = losses.scaled_mqloss(table, {"A": names}, LEVELS, **past)
    assert list(2 * scaled["A"]) == ours(quantiles, "sql")


def test_the_others_by_their_definitions():
    x, (lower, _, upper) = np.median(MEMBERS, axis=1), QUANTILES.T
    assert forescore.wape(OBS, MEMBERS) == close(abs(x - OBS).sum() / abs(OBS).sum())
    loss = ((OBS[:, None] < QUANTILES) - LEVELS) * (QUANTILES - OBS[:, None])
    assert forescore.wql(OBS, QUANTILES, LEVELS) == close(
        2 * loss.mean(axis=1).sum() / abs(OBS).sum()
    )
    missed = np.maximum(lower - OBS, 0) + np.maximum(OBS - upper, 0)
    expected = ((upper - lower + 10 * missed) / SCALE).mean()
    assert forescore.msis(OBS, lower, upper, 0.2, SCALE) == close(expected)


def test_quantiles_give_their_median():
    assert forescore.mae(OBS, QUANTILES, alpha=LEVELS) == close(abs(QUANTILES[:, 1] - OBS).mean())
    with pytest.warns(ScoreWarning, match="no mean"):
        found = forescore.mean_error(OBS, QUANTILES, alpha=LEVELS)
    assert found == close((QUANTILES[:, 1] - OBS).mean())
    with pytest.raises(InputError, match="median, is missing"):
        forescore.mae(OBS, QUANTILES[:, ::2], alpha=LEVELS[::2])


@pytest.mark.parametrize("name", [*POINT_FIGURES, "wql"])
def test_a_whole_weight_is_so_many_copies(name):
    given = arguments(name)
    copies = {
        key: each if key == "alpha" else np.repeat(each, WEIGHTS, axis=0)
        for key, each in given.items()
    }
    function = getattr(forescore, name)
    assert function(**given, weights=WEIGHTS) == close(function(**copies))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", POOLED)
def test_any_split_merges_to_the_figure_of_the_whole(name, seed):
    rng, pooling = np.random.default_rng(seed), RULES[name].pooling
    count = rng.integers(2, 80)
    result = Evaluation(RULES[name], arguments(name)).run()
    groups = sum_groups(result, WEIGHTS * 1.0, Groups([{}] * count, rng.integers(count, size=60)))
    totals = np.array(
        [[each.total for each in (group.sums, *group.components.values())] for group in groups]
    )
    weight = np.array([group.sums.weight for group in groups])
    merged = pooling.merge(totals.T, weight, np.zeros(count, int), 1)
    whole = getattr(forescore, name)(**arguments(name), weights=WEIGHTS)
    assert pooling.value(merged, weight.sum())[0] == close(whole)


def test_a_correlation_of_pressures_keeps_its_digits():
    x, y = 101_325 + MEMBERS[:, 0] / 100, 101_325 + OBS / 100
    a, b = ([Fraction(each) - sum(map(Fraction, side)) / 60 for each in side] for side in (x, y))
    exact = np.dot(a, b) ** 2 / (np.dot(a, a) * np.dot(b, b))
    assert forescore.correlation(y, x) ** 2 == pytest.approx(float(exact), rel=1e-13)


@pytest.mark.parametrize(
    ("name", "obs", "more"),
    [
        ("wape", [0, 0, 0], {}),
        ("nse", [0.1, 0.1, 0.1], {}),
        ("correlation", [0.1, 0.1, 0.1], {}),
        ("kge", [-1, 0, 1], {}),
        ("mase", [1, 2, 3], {"scale": 0}),
    ],
)
def test_a_zero_denominator_gives_nan_with_a_warning(name, obs, more):
    with pytest.warns(ScoreWarning):
        assert np.isnan(getattr(forescore, name)(obs, [1, 2, 4], **more))


def test_a_pooled_figure_has_no_scores_to_average():
    assert forescore.evaluate("rmse", [0, 0], [3, 4]).scores == np.sqrt(12.5)


def test_points_that_could_be_members_are_refused():
    with pytest.raises(InputError, match="same shape, or members"):
        forescore.rmse([3], [1, 2, 4])


def test_data_arrays_are_paired_by_name():
    obs = xr.DataArray([[1, 2], [3, 4]], dims=["time", "site"])
    assert forescore.rmse(obs, obs.T) == 0
