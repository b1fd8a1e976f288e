"""NetCDF as models and networks write it: runs, WRF, ragged stations and models without members."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.grib import OBS, message, write
from tests.grids import HOUR

START = np.datetime64("2026-01-01", "ns")
PLACES = {"lat": [50.0, 51, 52], "lon": [0.0, 1, 2]}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth(range(0, 48, 6)).to_netcdf("o.nc")


@pytest.fixture
def means(score):
    def run(*words, by=None, rules="mae"):
        flags = ["--rules", rules] if rules else []
        rows = json.loads(score(*words, *flags, "--format", "json").out)["rows"]
        return {row.get(by): (row["mean"], row["count"]) for row in rows}

    return run


def truth(hours):
    """The hours since START, plus 100 for each degree east."""
    hours = np.array(hours)
    values = hours[:, None, None] + 100 * np.tile(PLACES["lon"], (3, 1))
    return xr.DataArray(values, {"time": START + hours * HOUR} | PLACES, name="t")


@pytest.mark.parametrize("has_leads", [True, False])
@pytest.mark.parametrize("starts", [(0,), (0, 6), (0, 24)])
def test_a_file_for_each_run_along_valid_times(means, starts, has_leads):
    leads = np.array([6, 12])
    for start in starts:
        run = truth(start + leads) + leads[:, None, None] / 6
        run.coords["forecast_reference_time"] = START + start * HOUR
        if has_leads:
            run.coords["forecast_period"] = ("time", leads, {"units": "hours"})
        run.to_netcdf(f"{start}.nc")
    words = *(f"{start}.nc" for start in starts), "--observations", "o.nc", "--group-by", "lead"
    assert means(*words, by="lead") == {6: (1, 9 * len(starts)), 12: (2, 9 * len(starts))}


def test_the_starts_of_hindcasts_are_not_taken_for_valid_times(means):
    for start in 0, 6:
        run = truth([start, start + 12]).assign_coords(reftime=START + start * HOUR, step=6 * HOUR)
        run.to_netcdf(f"{start}.nc")
    with pytest.raises(SystemExit, match="do not join"):
        means("0.nc", "6.nc", "--observations", "o.nc")


def test_runs_keep_their_periods(means):
    def save(name, grid, hours):
        data = grid.to_dataset()
        data["ends"] = (("time", "nv"), grid.time.values[:, None] - np.array([hours, 0]) * HOUR)
        data.time.attrs["bounds"] = "ends"
        data.to_netcdf(name, encoding={"time": {"units": "hours since 2026-01-01"}})

    for start in 0, 6:
        run = truth([start + 6, start + 12]).assign_coords(reftime=START + start * HOUR)
        save(f"{start}.nc", run + 1, 6)
    save("o.nc", truth([6, 12, 18]), 6)
    assert means("0.nc", "6.nc", "--observations", "o.nc") == {None: (1, 36)}
    save("o.nc", truth([6, 12, 18]), 3)
    with pytest.raises(SystemExit, match="3 h here and 6 h"):
        means("0.nc", "6.nc", "--observations", "o.nc")


def wrfout(name, start, hours, units="minutes since 2026-01-01 00:00:00", drift=0):
    grid, dims = truth(hours), ("Time", "south_north", "west_east")
    _, north, east = (each.values for each in xr.broadcast(grid.time, grid.lat, grid.lon))
    east = east + drift * np.arange(len(hours))[:, None, None]
    texts = pd.DatetimeIndex([START + start * HOUR, *grid.time.values]).strftime("%F_%T")
    xr.Dataset(
        {
            "Times": ("Time", np.array(texts[1:], "S19")),
            "XTIME": ("Time", 60.0 * np.array(hours), {"units": units}),
            "XLAT": (dims, north, {"units": "degree_north"}),
            "XLONG": (dims, east, {"units": "degree_east"}),
            "T2": (dims, grid.values + 1, {"coordinates": "XLONG XLAT XTIME"}),
        },
        attrs={"SIMULATION_START_DATE": texts[0]},
    ).to_netcdf(name)
    stations = truth(range(0, 48, 6))[:, 1:2, 1:2].rename("T2").to_dataframe()
    stations.to_csv("o.csv")
    return name


WRF = "--observations", "o.csv", "--variable", "T2", "--group-by", "lead"


@pytest.mark.parametrize("units", [{}, {"units": "minutes since simulation start"}])
def test_wrf_in_one_file_or_several(means, units):
    whole = wrfout("whole", 0, [6, 12], **units)
    assert means(whole, *WRF, by="lead") == {6: (1, 1), 12: (1, 1)}
    frames = [wrfout(f"{s}+{h}", s, [s + h], **units) for s in (0, 6) for h in (6, 12)]
    assert means(*frames[:2], *WRF, by="lead") == {6: (1, 1), 12: (1, 1)}
    assert means(*frames, *WRF, by="lead") == {6: (1, 2), 12: (1, 2)}
    assert means(whole, "--observations", whole, "--variable", "T2") == {None: (0, 18)}


def test_a_moving_nest_is_refused(means):
    with pytest.raises(SystemExit, match="one true latitude"):
        means(wrfout("nest", 0, [6, 12], drift=0.1), *WRF)


def ragged(link, hours=(6, 12, 18, 0, 12), **attrs):
    """Station a has the first three samples, and b the others."""
    observed = np.array(hours) + np.array([100, 100, 100, 200, 200]) + np.array([1, 1, 1, 3, 3])
    data = xr.Dataset(
        {"t": ("obs", observed.astype("i2"))},
        {"time": ("obs", START + np.array(hours) * HOUR), "lat": ("station", [51.0, 51])},
        {"featureType": "timeSeries"} | attrs,
    )
    data["lon"] = ("station", [1.0, 2], {"units": "degrees_east"})
    data["name"] = ("station", ["a", "b"], {"cf_role": "timeseries_id"})
    if link == "contiguous":
        data["row_size"] = ("station", [3, 2], {"sample_dimension": "obs"})
    else:
        data["index"] = ("obs", [0, 0, 0, 1, 1], {"instance_dimension": "station"})
        data = data.isel(obs=[3, 0, 4, 2, 1])
    data.to_netcdf("ragged.nc")
    return "o.nc", "--observations", "ragged.nc"


@pytest.mark.parametrize("link", ["contiguous", "indexed"])
def test_ragged_stations(means, link):
    assert means(*ragged(link), "--group-by", "name", by="name") == {"a": (1, 3), "b": (3, 2)}
    with pytest.raises(SystemExit, match="more than once"):
        means(*ragged(link, hours=(6, 6, 18, 0, 12)))
    with pytest.raises(SystemExit, match="no timeSeries"):
        means(*ragged(link, featureType="trajectory"))


@pytest.mark.parametrize("dim", ["model", "system"])
def test_models_without_members(means, dim):
    errors = xr.DataArray([2, 1], {dim: ["a", "b"]})
    (truth([6, 12]) + errors).rename("t").to_netcdf("f.nc")
    words = "f.nc", "--observations", "o.nc", "--baseline", "a"
    words += ("--compare", dim) if dim != "model" else ()
    with pytest.raises(SystemExit, match="--rules rmse"):
        means(*words, rules=None)
    assert means(*words, rules="rmse", by=dim) == {"a": (2, 18), "b": (1, 18)}


@pytest.mark.parametrize("suffix", ["nc", "grib"])
@pytest.mark.parametrize("flag", ["--compare=model", "--baseline=a", "--group-by=model"])
def test_a_file_for_each_model(means, suffix, flag):
    OBS.rename("t").to_netcdf("o.nc")
    for name, error in ("a", 2), ("b", 1):
        (OBS + error).rename("t").to_netcdf(f"{name}.nc")
        write(f"{name}.grib", [message(each + error, each.time) for each in OBS])
    words = f"a.{suffix}", f"b.{suffix}", "--observations", "o.nc"
    with pytest.raises(SystemExit, match="--compare model"):
        means(*words)
    assert means(*words, flag, by="model") == {"a": (2, OBS.size), "b": (1, OBS.size)}


def test_runs_whose_start_is_a_variable_and_whose_leads_differ(means):
    for start, leads in (0, [6, 12]), (6, [6, 12]), (12, [6]):
        run = (truth(start + np.array(leads)) + 1).to_dataset()
        run.assign(reftime=START + start * HOUR).to_netcdf(f"{start}.nc")
    assert means("0.nc", "6.nc", "--observations", "o.nc") == {None: (1, 36)}
    with pytest.raises(SystemExit, match="have different leads"):
        means("0.nc", "12.nc", "--observations", "o.nc")
