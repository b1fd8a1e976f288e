import numpy as np
import pytest
import xarray as xr

from forescore import InputError, ScoreWarning, evaluate_grid, score_grid
from forescore.scoring.catalogue import RULES
from tests.grids import at_valid_times, make_grids

CHUNKINGS = [{}, {"time": 2, "latitude": 4, "longitude": (1, 7), "number": 3}]
ALPHA = [0.05, 0.1, 0.3, 0.5, 0.7, 0.8, 0.95]


def point_figures(fct, y, weights, scale, kept):
    def mean(values):
        values, _ = xr.broadcast(values, fct.isel(number=0, drop=True))
        return values.weighted(weights).mean(set(values.dims) - set(kept))

    x, median = (each.where(y.notnull()) for each in (fct.mean("number"), fct.median("number")))
    dx, dy = x - mean(x), y - mean(y)
    r = mean(dx * dy) / np.sqrt(mean(dx**2) * mean(dy**2))
    terms = r, np.sqrt(mean(dx**2) / mean(dy**2)), mean(x) / mean(y)
    return {
        "mae": mean(abs(median - y)),
        "mse": mean((x - y) ** 2),
        "rmse": np.sqrt(mean((x - y) ** 2)),
        "mean_error": mean(x - y),
        "wape": mean(abs(median - y)) / mean(abs(y)),
        "mase": mean(abs(median - y) / scale),
        "rmsse": np.sqrt(mean((x - y) ** 2 / scale)),
        "correlation": r,
        "nse": 1 - mean((x - y) ** 2) / mean(dy**2),
        "kge": 1 - np.sqrt(sum((term - 1) ** 2 for term in terms)),
        "kge_prime": 1
        - np.sqrt(sum((term - 1) ** 2 for term in (r, terms[1] / terms[2], terms[2]))),
    }


@pytest.mark.parametrize("chunks", CHUNKINGS, ids=str)
@pytest.mark.parametrize("kept", [[], ["longitude", "lead_time"]], ids=str)
def test_every_point_figure_is_its_definition_in_any_chunks(chunks, kept):
    obs, fct = (grid.astype(float) + 1e5 for grid in make_grids())
    obs[:, 4:, 0] = np.nan  # chunks without a case
    scale = 1 + abs(fct.latitude) / 50
    area = np.cos(np.deg2rad(fct.latitude))
    expected = point_figures(fct, at_valid_times(obs, fct), area, scale, kept)
    # test_lookups.py has acc.
    assert {*expected, "acc"} == {name for name, rule in RULES.items() if rule.point}
    found = score_grid(
        obs, fct.chunk(chunks), list(expected), group_by=kept, area_weighted=True, scale=scale
    )
    endings = ("", "_count", "_missing", "_weight")
    parts = {f"{name}_{part}" for name in expected for part in RULES[name].shown_parts}
    assert set(found) - parts == {name + ending for name in expected for ending in endings}
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values.transpose(*kept), rtol=1e-10, atol=1e-10)


def test_labels_that_some_chunks_lack():
    obs, fct = make_grids()
    found = score_grid(obs, fct.chunk(time=1), "correlation", group_by="time.month")
    x, y = fct.astype(float).mean("number"), at_valid_times(obs, fct)
    expected = [xr.corr(x.sel(time=month), y.sel(time=month)) for month in ("2026-01", "2026-02")]
    np.testing.assert_allclose(found.correlation, expected, rtol=1e-10)


@pytest.mark.parametrize("chunks", CHUNKINGS, ids=str)
def test_figures_of_quantiles(chunks):
    obs, fct = make_grids()
    fct = fct.copy(data=np.sort(fct.values, axis=2))
    y = at_valid_times(obs, fct)
    loss = float((((y < fct) - xr.DataArray(ALPHA, dims="number")) * (fct - y)).mean())
    expected = {"pinball": loss, "wql": 2 * loss / float(abs(y).mean()), "sql": 2 * loss / 4}
    found = score_grid(obs, fct.chunk(chunks), list(expected), alpha=ALPHA, scale=4)
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=1e-12)


def test_point_forecasts_need_no_members():
    obs, fct = make_grids()
    points = fct.isel(number=0, drop=True)
    errors = points - at_valid_times(obs, fct)
    found = score_grid(obs, points.chunk(time=2), "rmse")
    assert float(found.rmse) == pytest.approx(float(np.sqrt((errors**2).mean())), rel=1e-12)
    with pytest.raises(InputError, match="holds the members"):
        score_grid(obs, points, ["rmse", "crps_ensemble"])


def test_members_with_an_unusual_name_are_not_taken_for_points():
    obs, fct = make_grids()
    with pytest.raises(InputError, match="holds the members"):
        score_grid(obs, fct.rename(number="draw"), "rmse")


@pytest.mark.parametrize("name", ["rmse", "rmsse", "wape", "wql", "correlation", "nse", "kge"])
def test_a_pooled_figure_has_no_value_for_one_case(name):
    scale = {"scale": 1} if name == "rmsse" else {}
    with pytest.raises(InputError, match=f"per_case: {name} has no value for a single case"):
        score_grid(*make_grids(), name, per_case=True, **scale)


@pytest.mark.parametrize(("rule", "power"), [("mase", 1), ("rmsse", 2)])
def test_a_scale_comes_from_each_points_past_up_to_the_start(rule, power):
    obs, fct = make_grids()
    changes = abs(obs - obs.shift(time=2)) ** power
    scale = (changes.cumsum("time") / changes.notnull().cumsum("time")).sel(time=fct.time)
    errors = abs(fct.isel(number=0, drop=True) - at_valid_times(obs, fct)) ** power
    fct = fct.isel(number=[0]).chunk(time=3, latitude=2)
    found = evaluate_grid(obs.chunk(time=4), fct, rule, seasonality=2).means[rule]
    assert found.item() == pytest.approx((errors / scale).mean().item() ** (1 / power), rel=1e-5)


@pytest.mark.parametrize("chunks", CHUNKINGS, ids=str)
def test_constant_observations_give_null_with_a_warning(chunks):
    obs, fct = (grid.astype(float) for grid in make_grids())
    obs[:, 1] = 280.1
    with pytest.warns(ScoreWarning, match="nse: The figure is null in 1 of 6 groups"):
        found = score_grid(obs, fct.chunk(chunks), "nse", group_by="latitude")
    assert np.flatnonzero(found.nse.isnull()).tolist() == [1]


@pytest.mark.parametrize("chunks", CHUNKINGS, ids=str)
def test_an_infinite_error_is_not_lost_in_a_merge(chunks):
    obs, fct = make_grids()
    fct[0, 0, 0, 0, 0] = np.inf
    found = score_grid(obs, fct.chunk(chunks), ["rmse", "nse"])
    assert (found.rmse, found.nse) == (np.inf, -np.inf)
