import contextlib
import json
import signal
import sys
import threading
import time
from pathlib import Path

import netCDF4
import numpy as np
import polars as pl
import pytest
import xarray as xr
import zarr

from forescore_service.commands import progress
from forescore_service.commands.grids import score as grid_score
from tests.grids import assert_equal, at_valid_times, crps, make_grids

OBS, FCT = make_grids()
CASES = crps(OBS, FCT)
BY_LEAD = CASES.mean(["time", "latitude", "longitude"])
FILES = ["forecasts.zarr", "--observations", "truth.nc"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FCT.chunk(time=2, number=4).to_zarr("forecasts.zarr", consolidated=False)
    OBS[:, ::-1].to_netcdf("truth.nc")
    return tmp_path


def means_by_lead(score, *words):
    answer = json.loads(score(*words, "--group-by", "lead_time", "--format", "json").out)
    assert [row["lead_time"] for row in answer["rows"]] == [12, 24, 36]
    return xr.DataArray([row["mean"] for row in answer["rows"]], dims="lead_time")


def test_grouped_means_as_a_table(score):
    out, err = score(
        *FILES,
        *("--variable", "t2m", "--member-dim", "number", "--rules", "crps_ensemble"),
        *("--group-by", "lead_time", "--area-weighted"),
    )
    weighted = CASES.weighted(np.cos(np.deg2rad(FCT.latitude)))
    expected = weighted.mean(["time", "latitude", "longitude"]).values
    header, *rows = (line.split() for line in out.splitlines())
    assert header == ["lead_time", "rule", "mean", "count", "missing", "weight"]
    assert [row[:5] for row in rows] == [
        [lead, "crps_ensemble", f"{mean:.6g}", "240", "0"]
        for lead, mean in zip(["12", "24", "36"], expected, strict=True)
    ]
    assert "valid time, which is time + lead_time" in err


@pytest.mark.parametrize("name", ["scores.nc", "scores.zarr"])
@pytest.mark.parametrize("gathered", [2**28, 0], ids=["gathered", "streamed"])
def test_a_map_replaces_the_last_one(score, monkeypatch, name, gathered):
    monkeypatch.setattr(grid_score, "_BYTES_TO_GATHER", gathered)
    score(*FILES, "--per-case", "--output", name, "--chunks", "latitude=4")
    with xr.open_dataset(name) as written:
        assert_equal(written.crps_ensemble, CASES)
    score(*FILES, "--output", name)
    with xr.open_dataset(name) as written:
        assert_equal(written.crps_ensemble, CASES.mean("time"))
        assert (written.crps_ensemble_count == 5).all()
        assert json.loads(written.crps_ensemble.options)["estimator"] == "qd"
        np.testing.assert_array_equal(written.lead_time, FCT.lead_time)
    assert {each.name for each in Path().iterdir()} == {"forecasts.zarr", "truth.nc", name}


@pytest.mark.parametrize("name", ["scores.nc", "scores.zarr"])
@pytest.mark.parametrize("existed", [True, False])
def test_an_interrupted_run_leaves_what_was_there(score, monkeypatch, name, existed):
    if existed:
        score(*FILES, "--group-by", "lead_time", "--output", name)
    before = sorted(Path().rglob("*"))
    write_grid = grid_score.write_grid

    def interrupted(*arguments):
        write_grid(*arguments)
        assert Path(name).exists() == existed
        raise KeyboardInterrupt

    monkeypatch.setattr(grid_score, "write_grid", interrupted)
    with pytest.raises(SystemExit, match="130"):
        score(*FILES, "--output", name)
    assert sorted(Path().rglob("*")) == before
    if existed:
        assert_equal(xr.load_dataset(name).crps_ensemble, BY_LEAD)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_chunks_are_written_leaves_nothing(score, monkeypatch, number):
    write, signals = zarr.Array.__setitem__, [number]

    def slowly(array, *arguments):
        if array.basename == "crps_ensemble":
            with contextlib.suppress(IndexError):
                signal.pthread_kill(threading.main_thread().ident, signals.pop())
            time.sleep(0.2)
        write(array, *arguments)

    monkeypatch.setattr(grid_score, "_BYTES_TO_GATHER", 0)
    monkeypatch.setattr(zarr.Array, "__setitem__", slowly)
    with pytest.raises(SystemExit, match=str(128 + number)):
        score(*FILES, "--per-case", "--output", "scores.zarr")
    time.sleep(0.5)
    assert {each.name for each in Path().iterdir()} == {"forecasts.zarr", "truth.nc"}


def test_rules_with_arguments_and_parts(score):
    tail = '{"id": "tail", "rule": "twcrps_ensemble", "a": 282}'
    rules = ["--rules", tail, "--rules", "acrps_ensemble", "--set", "adjusted_ensemble_size=7"]
    score(*FILES, *rules, "--output", "scores.parquet")
    tail, adjusted = pl.read_parquet("scores.parquet").to_dicts()
    assert tail["mean"] == pytest.approx(
        crps(OBS.clip(282), FCT.clip(282)).mean().item(), rel=1e-12
    )
    assert [adjusted["mean"], adjusted["crps"]] == pytest.approx(
        [CASES.mean().item()] * 2, rel=1e-12
    )


def test_a_file_for_each_run_and_for_each_day(score):
    runs = FCT.assign_coords(valid_time=FCT.time + FCT.lead_time)
    for at in range(5):
        runs.isel(time=at).to_netcdf(f"run{at}.nc")
    OBS[:6].to_netcdf("early.nc")
    OBS[6:].to_netcdf("late.nc")
    files = [f"run{at}.nc" for at in (3, 0, 1, 4, 2)]
    seen = ["--observations", "late.nc", "--observations", "early.nc"]
    assert_equal(means_by_lead(score, *files, *seen), BY_LEAD)
    runs.isel(time=4).assign_attrs(units="degC").to_netcdf("run4.nc")
    with pytest.raises(SystemExit, match=r"run4\.nc has units 'degC'"):
        score(*files, *seen)
    runs.isel(time=4, latitude=slice(5)).to_netcdf("run4.nc")
    with pytest.raises(SystemExit, match="do not join into one grid"):
        score(*files, *seen)
    runs.isel(time=3).to_netcdf("run4.nc")
    with pytest.raises(SystemExit, match=r"overlap|do not join"):
        score(*files, *seen)


def test_observations_with_other_names_and_a_mask(score):
    land = (OBS[0] > 280).drop_vars("time").astype("int8")
    other = xr.Dataset({"tas": OBS.assign_attrs(units="absolute"), "land": land})
    other.rename(latitude="lat").to_netcdf("other", format="NETCDF3_CLASSIC")
    flags = ["--rename", "tas=t2m,lat=latitude", "--same-units", "--weights", "land"]
    found = means_by_lead(score, "forecasts.zarr", "--observations", "other", *flags)
    assert_equal(found, CASES.weighted(land).mean(["time", "latitude", "longitude"]))


@pytest.mark.parametrize(("dtype", "fill"), [("f4", None), ("i2", None), ("i2", -1)])
def test_values_that_were_never_written_are_missing(score, dtype, fill):
    obs = OBS.round().assign_attrs(units="K")
    xr.Dataset(coords=obs.coords).to_netcdf("truth.nc")
    with netCDF4.Dataset("truth.nc", "a") as file:
        variable = file.createVariable("t2m", dtype, obs.dims, fill_value=fill)
        variable.setncatts({"units": "K", "scale_factor": 0.5} if dtype == "i2" else obs.attrs)
        variable[:8] = obs.values[:8]
    obs[8:] = np.nan
    expected = crps(obs, FCT).mean(["time", "latitude", "longitude"])
    assert_equal(means_by_lead(score, *FILES), expected)


def test_progress_reaches_a_log(score, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    lines = [line for line in score(*FILES).err.splitlines() if line.startswith("Scoring")]
    _, done, _, total = lines[-1].split()
    assert len(lines) > 1
    assert done == total


def test_a_damaged_chunk_is_named(score):
    Path("forecasts.zarr/t2m/c/0/0/0/0/0").write_bytes(b"not a chunk")
    with pytest.raises(SystemExit, match="Cannot read or write a chunk"):
        score(*FILES)


def test_without_the_extra_the_message_says_what_to_install(score, monkeypatch):
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(SystemExit, match=r"need zarr.*pip install 'forescore\[grid\]'"):
        score(*FILES)


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["forecasts.zarr"], "--observations: A grid needs them"),
        (["absent.zarr", *FILES[1:]], "Cannot read absent.zarr: No such file"),
        (["forecasts.zarr", "--observations", "table.csv"], "holds the stations' latitudes"),
        (["broken.nc", *FILES[1:]], "Cannot read broken.nc: NetCDF: "),
        ([*FILES, "--variable", "t2"], "Did you mean 't2m'"),
        ([*FILES, "--member-dim", "member"], "--member-dim: There is no dimension"),
        ([*FILES, "--joint", "latitude"], "--joint: A grid is scored point by point"),
        ([*FILES, "--chunks", "time=0"], "--chunks: Give time a whole number"),
        ([*FILES, "--rename", "lat=latitude"], "--rename: In the observations"),
        (
            [*FILES, "--weights", "land"],
            "--weights: The forecasts have no dimension or coordinate 'land'",
        ),
        ([*FILES, "--output", "forecasts.zarr"], "one of the inputs"),
        ([*FILES, "--output", "notes", "--format", "zarr"], "in the way"),
        ([*FILES, "--format", "netcdf"], "Add --output"),
        ([*FILES, "--scheduler", "nothing://here"], "--scheduler: Cannot reach"),
        (["table.csv", "--area-weighted"], "--area-weighted: This is for NetCDF"),
        (["table.csv", "--output", "scores.nc"], "CSV, JSON or Parquet"),
    ],
)
def test_refusals(score, words, text):
    Path("table.csv").write_text("obs,m1,m2\n1,2,3\n")
    Path("broken.nc").write_text("not NetCDF" * 100)
    Path("notes").mkdir()
    with pytest.raises(SystemExit) as caught:
        score(*words)
    assert text in str(caught.value)


def test_rmse_is_a_root_in_rows_and_in_a_map(score):
    squared = (FCT.astype(float).mean("number") - at_valid_times(OBS, FCT)) ** 2
    found = means_by_lead(score, *FILES, "--rules", "rmse")
    assert_equal(found, np.sqrt(squared.mean(["time", "latitude", "longitude"])))
    score(*FILES, "--rules", "rmse,rmsse,nse", "--set", "scale=4", "--output", "map.nc")
    with xr.open_dataset("map.nc") as written:
        assert_equal(written.rmse, np.sqrt(squared.mean("time")))
        assert_equal(written.rmsse, np.sqrt(squared.mean("time")) / 2)
        assert len(written.data_vars) == 3 * 4


def test_point_forecasts_in_a_file(score):
    points = FCT.isel(number=0, drop=True)
    points.to_netcdf("points.nc")
    words = ["points.nc", *FILES[1:], "--rules", "mae"]
    errors = abs(points - at_valid_times(OBS, FCT))
    assert_equal(means_by_lead(score, *words), errors.mean(["time", "latitude", "longitude"]))
    assert "longitude 8. They are point forecasts." in score(*words).err


def test_quantiles_in_a_file(score):
    quantiles = FCT.astype(float).quantile([0.1, 0.5, 0.9], "number", keep_attrs=True)
    quantiles.to_netcdf("quantiles.nc")
    above = quantiles - at_valid_times(OBS, FCT)
    losses = ((above > 0) - quantiles["quantile"]) * above
    words = ["--rules", "pinball", "--member-dim", "quantile", "--set", "alpha=[0.1,0.5,0.9]"]
    found = means_by_lead(score, "quantiles.nc", *FILES[1:], *words)
    assert_equal(found, losses.mean(["quantile", "time", "latitude", "longitude"]))
