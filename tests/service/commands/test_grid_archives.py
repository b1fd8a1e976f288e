"""The command on files in the shapes of real archives."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr

from forescore import score_grid
from tests.grids import assert_equal, crps, make_grids

OBS, FCT = make_grids()
CASES = crps(OBS, FCT)
TRUTH = ["--observations", "truth.nc"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FCT.to_netcdf("forecasts.nc")
    OBS.to_netcdf("truth.nc")


@pytest.fixture
def mean(score):
    def run(*words):
        [row] = json.loads(score(*words, "--format", "json").out)["rows"]
        return pytest.approx(row["mean"], rel=1e-12)

    return run


def written(pieces):
    for at, piece in enumerate(pieces):
        piece.to_netcdf(f"piece{at}.nc")
    return sorted(map(str, Path().glob("piece*.nc")), reverse=True)


def as_iris(piece):
    named = piece.rename(time="forecast_reference_time", number="realization")
    valid = (piece.time + piece.lead_time).values
    return named.rename(lead_time="forecast_period").assign_coords(
        time=((), valid, {"standard_name": "time"})
    )


def as_cfgrib(piece):
    return piece.assign_coords(valid_time=piece.time + piece.lead_time)


@pytest.mark.parametrize("style", [as_iris, as_cfgrib])
@pytest.mark.parametrize(("starts", "leads"), [([1], [0, 1, 2]), ([0, 1], [2]), ([0, 1], [0, 2])])
def test_a_file_for_each_start_and_lead(mean, style, starts, leads):
    files = written(style(FCT[start, lead]) for start in starts for lead in leads)
    assert mean(*files, *TRUTH) == CASES[starts, leads].mean().item()


def test_a_file_for_each_run_and_member(mean):
    files = written(as_cfgrib(FCT[run, :, member]) for run in (0, 1) for member in range(3))
    assert mean(*files, *TRUTH) == crps(OBS, FCT[:2, :, :3]).mean().item()


def test_a_control_beside_the_perturbed_members(mean):
    files = written([FCT.isel(number=0), FCT.isel(number=slice(1, None))])
    assert mean(*files, *TRUTH) == CASES.mean().item()


def test_runs_from_two_versions_of_a_model(mean):
    files = written(FCT[run].assign_coords(expver=f"000{run // 3}") for run in range(5))
    assert mean(*files, *TRUTH) == CASES.mean().item()


def test_files_that_share_a_run_are_refused(score):
    with pytest.raises(SystemExit, match="overlap at time 2026-02-01T00:00:00"):
        score(*written([FCT[:3], FCT[2:]]), *TRUTH)


@pytest.mark.parametrize("name", ["map.nc", "map.zarr"])
def test_a_map_keeps_its_projection(score, name):
    lambert = {"grid_mapping_name": "lambert_conformal_conic"}
    FCT.assign_coords(crs=((), 0, lambert)).to_netcdf("forecasts.nc")
    score("forecasts.nc", *TRUTH, "--output", name)
    found = xr.load_dataset(name)
    assert found[found.crps_ensemble.grid_mapping].attrs == lambert


def test_means_by_day_as_a_grid(score):
    score("forecasts.nc", *TRUTH, "--group-by", "time.date", "--output", "days.nc")
    found = xr.load_dataset("days.nc").crps_ensemble.rename(time_date="time")
    assert_equal(found, CASES.mean(["lead_time", "latitude", "longitude"]))
    np.testing.assert_array_equal(found.time, FCT.time)


def test_lead_times_in_other_units_join_by_their_lengths(score, mean):
    def files(days):
        return written(
            FCT[run].assign_coords(lead_time=("lead_time", values, {"units": units}))
            for run, (values, units) in enumerate([(days, "days"), ([12, 24, 36], "hours")])
        )

    assert mean(*files([0.5, 1, 1.5]), *TRUTH) == CASES[:2].mean().item()
    with pytest.raises(SystemExit, match="has lead_time in 'days', but the first file in 'hours'"):
        score(*files([12, 24, 36]), *TRUTH)


@pytest.mark.parametrize("joined", [True, False], ids=["one file", "a file for each run"])
def test_weights_beside_the_forecasts_go_by_start(mean, joined):
    weights = (FCT.isel(lead_time=0, number=0, drop=True).astype(float) - 260) ** 2
    both = xr.Dataset({"t2m": FCT, "w": weights})
    files = written([both] if joined else (both.isel(time=run) for run in range(5)))
    assert mean(*files, *TRUTH, "--weights", "w") == CASES.weighted(weights).mean().item()


def test_weights_that_were_never_written(mean):
    weights = xr.ones_like(OBS.isel(time=0, drop=True)).where(OBS.latitude > 0)
    xr.Dataset({"t2m": OBS, "w": weights.fillna(netCDF4.default_fillvals["f4"])}).to_netcdf("w.nc")
    found = mean("forecasts.nc", "--observations", "w.nc", "--weights", "w")
    assert found == CASES.where(OBS.latitude > 0).mean().item()


@pytest.mark.parametrize("declared", [np.float64(-999.9), "-999.9"], ids=["float64", "text"])
def test_a_missing_value_of_another_type(mean, declared):
    obs = OBS.where(OBS < 283)
    obs.fillna(-999.9).to_netcdf("truth.nc", encoding={"t2m": {"_FillValue": None}})
    with netCDF4.Dataset("truth.nc", "a") as file:
        file["t2m"].setncattr("missing_value", declared)
    expected = crps(obs, FCT).mean()
    assert mean("forecasts.nc", *TRUTH) == expected.item()
    for decoded in (True, False):
        with xr.open_dataarray("truth.nc", mask_and_scale=decoded) as opened:
            assert_equal(score_grid(opened, FCT).crps_ensemble, expected)


def test_unwritten_integers_beside_a_missing_value(mean):
    obs = OBS.round()
    xr.Dataset(coords=obs.coords).to_netcdf("truth.nc")
    with netCDF4.Dataset("truth.nc", "a") as file:
        variable = file.createVariable("t2m", "i2", obs.dims)
        variable.setncatts({"units": "K", "missing_value": np.int16(280), "bounds": "absent"})
        variable[:8] = obs.values[:8]
    obs[8:] = np.nan
    assert mean("forecasts.nc", *TRUTH) == crps(obs.where(obs != 280), FCT).mean().item()


def with_store_fill(zarr_format, fill):
    """Observations of which only the first eight times were written."""
    xr.Dataset(coords=OBS.coords).to_zarr("o.zarr", zarr_format=zarr_format, consolidated=False)
    names = {"dimension_names": OBS.dims} if zarr_format == 3 else {}
    attributes = OBS.attrs | ({} if names else {"_ARRAY_DIMENSIONS": OBS.dims})
    layout = {"shape": OBS.shape, "chunks": (2, 6, 8), "dtype": "f4", "fill_value": fill}
    array = zarr.open_group("o.zarr").create_array("t2m", attributes=attributes, **layout, **names)
    array[:8] = OBS.values[:8]
    return ["forecasts.nc", "--observations", "o.zarr"]


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_stores_own_fill_is_missing(mean, zarr_format):
    expected = crps(OBS.where(OBS.time < OBS.time[8]), FCT).mean().item()
    assert mean(*with_store_fill(zarr_format, -9999)) == expected


def test_a_fill_of_zero_gives_a_warning(score):
    assert "every 0 counts as missing" in score(*with_store_fill(2, 0)).err


def test_stations_with_ids_that_are_not_coordinates(mean):
    def stations(grid, kind):
        bare = grid.drop_vars("longitude").rename(longitude="station").to_dataset()
        ids = np.array(list("abcdefgh"), kind)
        return bare.assign(name=("station", ids, {"cf_role": "timeseries_id"}))

    stations(FCT, "U").to_netcdf("forecasts.nc")
    stations(OBS, "S").isel(station=slice(None, None, -1)).to_netcdf("truth.nc")
    assert mean("forecasts.nc", *TRUTH) == CASES.mean().item()


def on_levels(grid, levels):
    return xr.concat([grid * (level / 500) for level in levels], "level").assign_coords(
        level=levels
    )


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        (["level=500"], CASES),
        (["level!=250,1000", "lead_time=12,36"], CASES[:, [0, 2]]),
        (["level=500.0", "time=2026-01"], CASES[:2]),
        (["level=500", "time=2026-02-01T00", "latitude=-75"], CASES[2, :, 0]),
        (["level=500", "number!=0"], crps(OBS, FCT[:, :, 1:])),
    ],
    ids=lambda each: " ".join(each) if isinstance(each, list) else "",
)
def test_where_chooses_on_both_sides(mean, conditions, expected):
    on_levels(FCT, [250, 500]).to_netcdf("forecasts.nc")
    on_levels(OBS, [1000, 500, 250]).to_netcdf("truth.nc")
    flags = [word for each in conditions for word in ("--where", each)]
    assert mean("forecasts.nc", *TRUTH, *flags) == expected.mean().item()


def test_where_chooses_along_a_dimension_of_the_observations(mean, score):
    on_levels(OBS, [1000, 500]).to_netcdf("truth.nc")
    assert mean("forecasts.nc", *TRUTH, "--where", "level=500") == CASES.mean().item()
    with pytest.raises(SystemExit, match=r"--observations: It has a dim.* one value with --where"):
        score("forecasts.nc", *TRUTH)


@pytest.mark.parametrize(
    ("condition", "text"),
    [
        (
            "leed=12",
            "--where: .* no dimension or coordinate 'leed'.* Did you mean 'lead_time'",
        ),
        ("lead_time=12,13", "--where lead_time: The forecasts have no '13'.* from 12 h to 36 h"),
        ("lead_time!=13", "have no '13'"),
        ("time=2026-0", "have no '2026-0'"),
        ("lead_time!=12,24,36", "leaves nothing"),
    ],
)
def test_where_refuses_what_is_not_there(score, condition, text):
    with pytest.raises(SystemExit, match=text):
        score("forecasts.nc", *TRUTH, "--where", condition)
