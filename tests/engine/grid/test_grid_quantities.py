"""Periods, zones and units of grids, as their attributes state them or the options do."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forescore
from tests.periods import over_periods

HOUR = pd.Timedelta("1h")
START = pd.Timestamp("2026-07-01")


def series(values, times, **attrs):
    return xr.DataArray(np.array(values, float), {"time": times}, name="rain", attrs=attrs)


def run(values, hours, **attrs):
    coords = {"init": [START], "lead": pd.to_timedelta(hours, "h")}
    return xr.DataArray(np.array([values], float), coords, name="rain", attrs=attrs)


def errors(fct, obs, **options):
    result = forescore.evaluate_grid(obs, fct, "mean_error", **options)
    means, counts = (np.ravel(result.means[name]) for name in ("mean_error", "mean_error_count"))
    return list(zip(means, counts, strict=True)), [each.code for each in result.warnings]


HOURLY = series(range(1, 13), START + HOUR * np.arange(1, 13))


def test_finer_observations_are_combined_once_that_is_asked_for():
    fct, sums = run([21, 57], [6, 12]), {"time_scale": "6h", "stamp": "end", "aggregate": "sum"}
    assert errors(fct, HOURLY)[1] == ["finer_observations"]
    assert errors(fct, HOURLY, **sums) == ([(0, 2)], [])
    with_gap = HOURLY.drop_isel(time=2)
    assert errors(fct, with_gap, **sums) == ([(0, 1)], ["incomplete_periods"])
    assert errors(fct, with_gap, min_coverage=0.8, **sums) == ([(1.5, 2)], [])


def test_running_sums_are_differenced():
    fct = run([21, 78], [6, 12], GRIB_stepType="accum")
    assert errors(fct, HOURLY)[1] == ["maybe_accumulated"]
    options = {"accumulated": True, "time_scale": "6h", "aggregate": "sum"}
    assert errors(fct, HOURLY, **options) == ([(0, 2)], [])


def test_runs_that_lack_a_step_lose_only_the_sums_that_need_it():
    fct = run([1, 3, 15], [1, 2, 5])
    rows, _ = errors(fct, HOURLY, accumulated=True, time_scale="1h")
    assert rows == [(0, 2)]


def test_a_local_time_near_the_forecasts_is_matched():
    obs = series([70, 3], pd.to_datetime(["2026-07-01 06:00", "2026-07-01 07:55"]))
    options = {"obs_zone": "Europe/Berlin", "tolerance": "10min"}
    assert errors(run([4], [6]), obs, **options) == ([(1, 1)], [])


def test_a_time_that_the_clocks_skip_is_refused():
    obs = series([1], pd.to_datetime(["2026-03-29 02:30"]))
    with pytest.raises(forescore.InputError, match="02:30:00, which does not exist"):
        errors(obs, obs, obs_zone="Europe/Berlin")


def test_arrays_that_were_converted_but_kept_their_label_are_refused():
    fct, obs = run([6.5], [6], units="K").rename("t"), HOURLY.assign_attrs(units="degC").rename("t")
    with pytest.raises(forescore.InputError, match="fit only as they are"):
        errors(fct, obs)
    assert errors(fct, obs, same_units=True)[0] == [(0.5, 1)]


def test_water_converts_between_its_mass_and_its_depth():
    fct, obs = run([0.007], [6], units="m"), HOURLY.assign_attrs(units="kg m-2")
    assert errors(fct, obs, time_scale="instant")[0] == [(pytest.approx(0.001), 1)]
    with pytest.raises(forescore.InputError, match="does not convert"):
        errors(fct.rename("dust"), obs.rename("dust"))


@pytest.mark.parametrize("stamp", [0, 1])
def test_bounds_need_only_the_way_to_combine(stamp):
    days = pd.date_range("2024-01-01", "2024-03-01").to_numpy()
    fct = over_periods([31, 29], days[[0, 31, 60]], stamp)
    obs = over_periods(np.ones(60), days, 1 - stamp)
    bounds = {"fct_bounds": fct.bounds, "obs_bounds": obs.bounds}
    assert errors(fct.v, obs.v, aggregate="sum", **bounds) == ([(0, 2)], [])
    with pytest.raises(forescore.InputError, match="aggregate"):
        errors(fct.v, obs.v, **bounds)


def test_days_combine_on_a_models_calendar():
    times = xr.date_range("2026-02-29", periods=8, freq="12h", calendar="360_day", use_cftime=True)
    fct, obs = series([0.5, 2.5, 4.5, 6.5], times[::2]), series(range(8), times)
    options = {"time_scale": "1d", "stamp": "start", "aggregate": "mean"}
    assert errors(fct, obs, **options) == ([(0, 4)], [])
    with pytest.raises(forescore.InputError, match="standard calendar"):
        errors(fct, obs, **options | {"time_scale": "1mo"})


def test_persistence_is_the_last_period_that_has_ended():
    fct = run([33], [6]).assign_coords(init=[START + 6 * HOUR])
    options = {"time_scale": "3h", "stamp": "end", "aggregate": "sum", "reference": "persistence"}
    rows, _ = errors(fct, HOURLY, group_by=["model"], **options)
    assert rows == [(0, 1), (4 + 5 + 6 - 33, 1)]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"time": HOURLY.time.values}, {"obs_units": "cm", "obs_stamp": "end"}),
        ({"period_start": HOURLY.time.values - HOUR, "units": "cm"}, {}),
        ({"period_end": HOURLY.time.values - 4 * HOUR, "units": "cm", "tz": "EDT"}, {}),
    ],
)
def test_a_table_of_stations_is_believed_too(columns, options):
    fct = run([210, 570], [6, 12], units="mm").expand_dims(latitude=[0, 1], longitude=[0, 1])
    table = pd.DataFrame({"station": "a", "lat": 0, "lon": 1, "obs": HOURLY.values} | columns)
    options |= {"time_scale": "6h", "stamp": "end", "aggregate": "sum"}
    assert errors(fct, table, **options) == ([(0, 2)], [])
