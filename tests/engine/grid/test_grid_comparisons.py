"""Comparisons on grids, against the tables' comparison of single cases and against definitions."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forescore
from forescore import InputError

CHUNKINGS = [{}, {"time": 5, "x": 2}, {"model": 1, "time": 7, "step": 1, "x": 1}]
COLUMNS = [
    *("count", "missing", "shared", "skill", "relative_skill", "scaled_relative_skill"),
    *("difference", "ci_lower", "ci_upper", "statistic", "p_value", "p_adjusted", "times"),
]
RESAMPLED = ["mean_lower", "mean_upper", "skill_lower", "skill_upper", "in_best_set", "block"]


def archive(seed=0, gaps=0.1):
    rng = np.random.default_rng(seed)
    starts = pd.date_range("2026-01-20", periods=24)
    steps = pd.to_timedelta([1, 2], "D")
    days = pd.date_range("2026-01-01", periods=50)
    obs = xr.DataArray(280 + rng.normal(size=(50, 5)), {"time": days, "x": np.arange(5)})
    coords = {"model": ["a", "b", "c"], "time": starts, "step": steps, "x": obs.x}
    truth = np.stack([obs.sel(time=starts + step).values for step in steps], axis=1)
    errors = rng.normal(size=(3, 24, 2, 5, 4)) * np.reshape([1, 1.5, 2], (3, 1, 1, 1, 1))
    values = truth[..., None] + errors
    values[rng.random(values.shape[:-1]) < gaps] = np.nan
    values[2, :, 1] = np.nan  # one model lacks a lead
    fct = xr.DataArray(values, coords, (*coords, "member"))
    weights = xr.DataArray([0, 1, 2, 3, 0.5], {"x": obs.x})
    return obs, fct, weights


def as_table(obs, fct, weights):
    frame = fct.to_dataset("member").to_dataframe().reset_index()
    frame = frame.rename(columns={m: f"member_{m}" for m in range(4)} | {"time": "init_time"})
    frame["valid_time"] = frame.init_time + frame.step
    places = {"x": frame.x.to_xarray()}
    frame["observed"] = obs.sel(time=frame.valid_time.to_xarray(), **places).values
    frame["w"] = weights.sel(places).values
    frame["lead"] = frame.pop("step") / pd.Timedelta(hours=1)
    return frame.rename(columns={"x": "location"})


def both(rule, chunks, **options):
    obs, fct, weights = archive()
    grid = forescore.evaluate_grid(
        obs, fct.chunk(chunks), rule, group_by="step", weights=weights, **options
    )
    table = forescore.evaluate_table(
        as_table(obs, fct, weights),
        rules=[rule],
        group_by=["model", "lead"],
        weights="w",
        time="init_time",
        lead_units="hours",
        **options,
    )
    return grid, table


def assert_same(grid, table, rule, columns):
    rows = table.rows.sort_values(["model", "lead"])
    assert grid.means[rule].dims == ("model", "step")
    np.testing.assert_allclose(grid.means[rule].values.ravel(), rows["mean"], rtol=1e-11)
    for column in columns:
        found = grid.means[f"{rule}_{column}"].values.ravel()
        expected = rows[column].astype(float)
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12, err_msg=column)


@pytest.mark.parametrize("chunks", CHUNKINGS)
@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("rule", ["crps_ensemble", "rmse", "correlation", "kge", "mean_error"])
def test_any_chunking_gives_the_tables_comparison(rule, common, chunks):
    grid, table = both(rule, chunks, baseline="b", common=common, horizon=2)
    assert_same(grid, table, rule, COLUMNS + ["lost"] * common)


@pytest.mark.parametrize("rule", ["crps_ensemble", "correlation"])
def test_the_bootstrap_is_the_tables(rule):
    grid, table = both(rule, CHUNKINGS[2], baseline="a", bootstrap=200, block=3)
    assert_same(grid, table, rule, RESAMPLED)


def test_negative_scores_have_no_skill_although_their_means_are_positive():
    grid, table = both("dssuv_ensemble", CHUNKINGS[1], baseline="c")
    assert grid.means.dssuv_ensemble.sel(model="b").min() > 0
    assert grid.means.dssuv_ensemble_skill.sel(model="b").isnull().all()
    assert_same(grid, table, "dssuv_ensemble", COLUMNS)


def test_pairs_are_the_tables():
    grid, table = both("crps_ensemble", CHUNKINGS[1], pairs=True)
    found = pd.DataFrame(grid.pairs).sort_values(["model", "baseline", "step"])
    expected = table.pairs.sort_values(["model", "baseline", "lead"])
    assert len(found) == 8
    for column in ("mean", "shared", "skill", "p_adjusted"):
        np.testing.assert_allclose(found[column], expected[column], rtol=1e-9)


def test_a_map_of_skill_against_persistence_follows_the_definition():
    obs, fct, _ = archive(gaps=0)
    one = fct.sel(model="a", drop=True).chunk(time=5, x=2)
    # Persistence's errors one lead apart share an observation, and so are correlated.
    with pytest.warns(forescore.ScoreWarning, match="stay correlated"):
        means = forescore.score_grid(
            obs, one, group_by=["x", "step"], reference="persistence", baseline="persistence"
        )
    truth = obs.sel(time=one.time + one.step).drop_vars("time").assign_coords(time=one.time)
    persisted = abs(obs.sel(time=one.time) - truth).mean("time")
    to_truth = abs(one - truth).mean("member")
    spread = abs(one - one.rename(member="other")).mean(["member", "other"])
    crps = (to_truth - spread / 2).mean("time")
    assert list(means.model.values) == ["forecast", "persistence"]
    skill = means.crps_ensemble_skill.sel(model="forecast")
    np.testing.assert_allclose(skill, (1 - crps / persisted).transpose("x", "step"), rtol=1e-10)


def test_a_lazy_comparison_gives_the_same():
    obs, fct, _ = archive()
    with warnings.catch_warnings(action="ignore"):
        lazy = forescore.score_grid(obs, fct, baseline="a", compute=False)
        assert lazy.chunks
        xr.testing.assert_identical(lazy.compute(), forescore.score_grid(obs, fct, baseline="a"))


def test_the_leads_of_one_run_are_not_tested_as_times():
    obs, fct, _ = archive(gaps=0)
    result = forescore.evaluate_grid(obs, fct.isel(time=0), baseline="a")
    assert result.means.crps_ensemble_p_value.isnull().all()
    assert result.means.crps_ensemble_skill.notnull().all()
    assert any("single forecast round" in each for each in result.warnings)


def test_too_many_groups_and_times_keep_the_skill_and_say_why_there_is_no_test(monkeypatch):
    obs, fct, _ = archive()
    tested = forescore.evaluate_grid(obs, fct, group_by="x", baseline="a").means
    monkeypatch.setattr("forescore.grid.comparison._MOST_CELLS", 100)
    result = forescore.evaluate_grid(obs, fct, group_by="x", baseline="a")
    xr.testing.assert_allclose(result.means.crps_ensemble_skill, tested.crps_ensemble_skill)
    assert result.means.crps_ensemble_p_value.isnull().all()
    assert any("5 groups × 24 times" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("change", "options", "field"),
    [
        (lambda fct: fct.rename(model="centre"), {"baseline": "a"}, "compare"),
        (lambda fct: fct, {"baseline": "d"}, "baseline"),
        (lambda fct: fct, {"compare": "centre"}, "compare"),
        (lambda fct: fct, {"baseline": "a", "time": "step"}, "time"),
        (lambda fct: fct, {"baseline": "a", "per_case": True}, "per_case"),
        (lambda fct: fct.assign_coords(model=["a", "a", "b"]), {"baseline": "b"}, "compare"),
        (
            lambda fct: fct.assign_coords(kind=("model", ["p", "p", "q"])),
            {"baseline": "a", "group_by": "kind"},
            "group_by",
        ),
        (
            lambda fct: fct,
            {"baseline": "a", "weights": xr.DataArray([1, 2, 3], {"model": ["a", "b", "c"]})},
            "weights",
        ),
    ],
)
def test_refusals_name_the_option(change, options, field):
    obs, fct, _ = archive()
    with pytest.raises(InputError) as refusal:
        forescore.evaluate_grid(obs, change(fct), **options)
    assert refusal.value.field == field


def test_calendar_groups_follow_the_zone_and_lead_is_in_hours():
    obs, fct, _ = archive(gaps=0)
    one = fct.sel(model="a")
    means = forescore.score_grid(
        obs, one, group_by=["valid_time.month", "lead"], timezone="America/New_York"
    )
    # Midnight of 1 February in UTC is still January there. The first valid day is the 21st or 22nd.
    assert means.lead.values.tolist() == [24, 48]
    assert means.crps_ensemble_count.values.tolist() == [[12 * 5, 11 * 5], [12 * 5, 13 * 5]]
