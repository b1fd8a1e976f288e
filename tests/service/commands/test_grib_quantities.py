"""What GRIB says of its periods, layers and winds, read directly and as cfgrib passes it on."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.grib import OBS, message, write
from tests.grids import HOUR

FIELD = xr.ones_like(OBS[0])
SURFACE = {"typeOfLevel": "surface", "level": 0}
NOVEMBER = xr.DataArray(np.datetime64("2025-11-01", "ns"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def error(score):
    def run(forecasts, observations, *flags):
        words = "--observations", observations, "--rules", "mean_error", "--format", "json"
        words += "--group-by", "valid_time"
        rows = json.loads(score(forecasts, *words, *flags).out)["rows"]
        return [row["mean"] for row in rows if row["count"]]

    return run


def netcdf(name, values, times, **attrs):
    grid = xr.DataArray(np.array(values, float), {"time": pd.to_datetime(times)})
    (grid * FIELD.drop_vars("time")).rename(name).assign_attrs(attrs).to_netcdf(f"{name}.nc")


def test_ecmwfs_first_edition_sums_from_the_start(error):
    rain = SURFACE | {"paramId": 228, "edition": 1, "dataType": "fc"}
    steps = [message(FIELD * at**2, NOVEMBER, stepRange=str(6 * at), **rain) for at in (1, 2, 3)]
    write("run.grib", steps)
    netcdf("tp", [1000, 3000, 5000], NOVEMBER.values + 6 * HOUR * np.arange(1, 4), units="mm")
    assert error("run.grib", "tp.nc", "--time-scale", "6h") == [0, 0, 0]


def test_a_seasonal_month_meets_the_reanalysis_of_that_month(error):
    keys = {"edition": 1, "setLocalDefinition": 1, "localDefinitionNumber": 16}
    keys |= {"stream": "msmm", "dataType": "fcmean", "timeRangeIndicator": 10}
    months = [
        message(FIELD * value, NOVEMBER, **keys, stepRange=str(hours), verifyingMonth=month)
        for value, hours, month in ((11, 720, 202511), (12, 1464, 202512))
    ]
    write("seasonal.grib", months)
    starts = xr.DataArray(pd.to_datetime(["2025-11-01", "2025-12-01", "2026-01-01"]))
    means = {"edition": 1, "stream": "moda", "dataType": "an"}
    write("era.grib", [message(FIELD * int(at.dt.month), at, **means) for at in starts])
    assert error("seasonal.grib", "era.grib") == [0, 0]

    netcdf("t", [11, 12, 1], starts.values)
    with pytest.raises(SystemExit, match="--obs-stamp"):
        error("seasonal.grib", "t.nc")
    assert error("seasonal.grib", "t.nc", "--obs-stamp", "start") == [0, 0]

    with xr.open_dataset("seasonal.grib", indexpath="", decode_timedelta=True) as converted:
        converted.to_netcdf("seasonal.nc")
    assert error("seasonal.nc", "t.nc", "--obs-stamp", "start") == [0, 0]


def test_layers_with_one_top_may_have_other_bottoms(error):
    layer = {"typeOfLevel": "pressureFromGroundLayer", "level": 0}
    for name, bottom in ("thin", 3000), ("thick", 18000):
        depth = {"scaleFactorOfSecondFixedSurface": 0, "scaledValueOfSecondFixedSurface": bottom}
        write(name + ".grib", [message(FIELD, NOVEMBER, **layer, **depth)])
    assert error("thin.grib", "thin.grib") == [0]
    with pytest.raises(SystemExit, match="has its bottom at 18000"):
        error("thin.grib", "thick.grib")


def test_winds_along_a_projections_axes_do_not_meet_those_from_north(error):
    field = xr.DataArray(np.ones((31, 16)))
    polar = {"sample": "polar_stereographic_pl", "places": {}, "paramId": 131, "edition": 1}
    for flag in 0, 1:
        write(f"{flag}.grib", [message(field, NOVEMBER, **polar, uvRelativeToGrid=flag)])
    assert error("1.grib", "1.grib") == [0]
    with pytest.raises(SystemExit, match="relative to the grid's axes"):
        error("1.grib", "0.grib")


@pytest.mark.parametrize(("scale", "steps"), [("3h", 4), ("6h", 2)])
def test_buckets_are_differenced_or_left_out(error, scale, steps):
    rain = SURFACE | {"paramId": 228228, "stepType": "accum", "dataType": "fc"}
    buckets = {"0-3": 1, "0-6": 1 + 2, "6-9": 4, "6-12": 4 + 8}
    sums = [message(FIELD * mm, NOVEMBER, **rain, stepRange=each) for each, mm in buckets.items()]
    write("gfs.grib", sums)
    netcdf("tp", [1, 2, 4, 8], NOVEMBER.values + 3 * HOUR * np.arange(1, 5), units="mm")
    assert error("gfs.grib", "tp.nc", "--time-scale", scale, "--aggregate", "sum") == [0] * steps
