"""Gridded runs that are posted to a monitor, against plain xarray and against the command."""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forescore
from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore_service.cli import main
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.grids.extraction import extract_run
from forescore_service.files.file import File
from forescore_service.monitors import files
from forescore_service.problems import Problem
from tests import grib
from tests.answers import ok, problem, refused_field
from tests.grids import crps, make_grids
from tests.parity.ways import run_command
from tests.servers import running_server
from tests.service.monitors.conftest import Remote
from tests.service.monitors.local import Local

# xarray's writer of NetCDF remarks on its own conventions.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")

OBS, FCT = make_grids()
SITES = pd.DataFrame({"station": ["007", "b"], "latitude": [15, -45], "longitude": [45, -90]})
RECORDS = SITES.to_dict("records")
POINTS = {
    "latitude": xr.DataArray(SITES.latitude, dims="station"),
    "longitude": xr.DataArray(SITES.longitude % 360, dims="station"),
}
SETTINGS = {"keys": ["station"], "rules": ["crps_ensemble"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running_server(database_url=f"sqlite:///{tmp_path_factory.mktemp('db')}/m.db") as server:
        yield server.client


def at_stations(obs, sites=SITES, points=POINTS):
    seen = obs.sel(points).assign_coords(station=sites.station.values).reset_coords(drop=True)
    return seen.astype(float).to_dataframe("obs").reset_index().rename(columns={"time": "valid"})


def with_stations(client, sites=SITES, **settings):
    monitor = Remote(client, **SETTINGS | settings)
    ok(client.put(f"{monitor.path}/attributes", content=sites.to_csv(index=False)))
    return monitor


def post(monitor, side, *paths, **fields):
    parts = [(side, (Path(path).name, Path(path).read_bytes())) for path in paths]
    return monitor.client.post(f"{monitor.path}/{side}", files=parts, data=fields, timeout=120)


def observe(monitor, table, **fields):
    table.to_csv("obs.csv", index=False)
    ok(post(monitor, "observations", "obs.csv", **fields))


class InProcess:
    """The command's way, which starts no process and so is quick."""

    def __init__(self, tmp_path, **settings):
        self.local = Local(f"sqlite:///{tmp_path}/m.db").put(**SETTINGS | settings)

    def send(self, grid, records=RECORDS, **fields):
        if not isinstance(grid, str):
            grid.to_netcdf("run.nc")
        settings, table = self.local.status()["settings"], Path("run.parquet")
        path = grid if isinstance(grid, str) else "run.nc"
        pairs, warnings = extract_run([path], list(fields.items()), settings, records, table)
        self.local.store.post_forecasts(*self._read(files.read_forecast_files, table, pairs))
        return [each.code for each in warnings]

    def _read(self, read, path, pairs):
        monitor, file = self.local.store.get("m"), File(path.name, memoryview(path.read_bytes()))
        return monitor, read([file], pairs, monitor, Context(), ReadLimits())[0]

    def means(self, table, **parameters):
        table.to_csv("obs.csv", index=False)
        posted = self._read(files.read_observation_files, Path("obs.csv"), [])
        self.local.store.post_observations(*posted)
        return [row["mean"] for row in self.local.scores(**parameters)]


@pytest.fixture
def new_local(tmp_path):
    return lambda **settings: InProcess(tmp_path, **settings)


def test_a_netcdf_run_is_taken_at_the_stations_and_converted(client):
    monitor = with_stations(client, units="degC")
    xr.Dataset({"t2m": FCT, "other": FCT + 9}).to_netcdf("run.nc")
    answer = ok(post(monitor, "forecasts", "run.nc", variable="t2m", model="ifs"))
    assert (answer["stored"], answer["warnings"]) == (5 * 3 * 2, [])
    observe(monitor, at_stations(OBS), units="K")
    expected = crps(OBS, FCT).sel(POINTS).mean(["time", "lead_time"]).values
    assert monitor.means(group_by="station") == pytest.approx(expected, rel=1e-5)
    assert refused_field(post(monitor, "forecasts", "run.nc", variable="other"), 409) == "target"


def test_the_real_ensemble_scores_as_the_command_scores_it(client, data):
    folder = data.parent / "cases" / "grib"
    sites = pd.DataFrame(
        {"station": [*"abc"], "lat": [60.4, 45.7, -33.9], "lon": [5.3, -73.6, 18.4]}
    )
    times = pd.date_range("2017-01-01", periods=4, freq="12h")
    table = sites.merge(pd.DataFrame({"valid": times}), how="cross")
    table["obs"] = 270 + np.random.default_rng(0).normal(size=len(table))
    table.to_csv("stations.csv", index=False)
    options = {"variable": "t", "where": "isobaricInhPa=850", "interpolate": "bilinear"}
    words = folder / "ensemble.grib", "--observations", "stations.csv"
    expected = run_command(*words, options=options | {"group_by": "station"}).rows

    monitor = with_stations(client, sites)
    answer = monitor.client.post(
        f"{monitor.path}/forecasts",
        content=words[0].read_bytes(),
        params=options,
        headers={"content-type": "application/x-grib"},
        timeout=120,
    )
    ok(answer)
    observe(monitor, table[["station", "valid", "obs"]])
    found = monitor.scores(group_by="station")
    assert [(row["mean"], row["count"]) for row in found] == [
        (pytest.approx(row["mean"], rel=1e-12), row["count"]) for row in expected
    ]
    assert monitor.status()["settings"]["target"] == "t at 850 hPa"


def test_the_command_sends_only_the_stations(monkeypatch):
    """The run is larger than the server's limit."""
    run = FCT.reindex(longitude=np.arange(0, 360, 0.25), method="nearest")
    run.to_netcdf("run.nc")
    SITES.to_csv("sites.csv", index=False)
    with running_server(
        database_url=f"sqlite:///{Path.cwd()}/m.db", max_body_bytes=10**5
    ) as server:
        monitor = Remote(server.client, **SETTINGS)
        words = ["send", monitor.path.rpartition("/")[2], "--url", server.url]
        words += ["--forecasts", "run.nc", "--attributes", "sites.csv"]
        monkeypatch.setattr(sys, "argv", ["forescore", "monitor", *words])
        main()
        observe(monitor, at_stations(OBS))
        assert monitor.means() == pytest.approx([float(crps(OBS, FCT).sel(POINTS).mean())])
    assert Path("run.nc").stat().st_size > 10**6


def rain():
    """Sums since the start, in metres, and the 12-hourly gauges in mm that they forecast."""
    obs, fct = (abs(grid - 280).round(1).astype(float) for grid in make_grids())
    sums = (fct.cumsum("lead_time") / 1000).assign_attrs(units="m", cell_methods="time: sum")
    run = sums.to_dataset(name="tp")
    run["bounds"] = ("lead_time", "ends"), np.stack([0 * run.lead_time, run.lead_time], axis=1)
    run.lead_time.attrs["bounds"] = "bounds"
    return run, at_stations(obs).assign(units="mm"), crps(obs, fct).sel(POINTS)


@pytest.mark.parametrize("settings", [{}, {"accumulated": True}], ids=str)
def test_running_sums_are_differenced(new_local, settings):
    monitor, (run, gauges, cases) = new_local(time_scale="12h", units="mm", **settings), rain()
    monitor.local.put(stamp="end")
    monitor.send(run)
    expected = cases.mean(["time", "station"]).values
    assert monitor.means(gauges, group_by="lead") == pytest.approx(expected, rel=1e-9)


def test_a_step_is_chosen_after_the_sums_are_differenced(new_local):
    monitor, (run, gauges, cases) = new_local(time_scale="12h", units="mm", stamp="end"), rain()
    monitor.send(run, where="lead_time=24")
    assert monitor.means(gauges) == pytest.approx([float(cases.isel(lead_time=1).mean())], rel=1e-9)


@pytest.mark.parametrize("hours", [0, 24])
def test_a_lone_step_of_a_running_sum_is_refused(new_local, hours):
    run = rain()[0].isel(lead_time=[0])
    lead = np.array([hours], "m8[h]").astype("m8[ns]")
    run["bounds"] = run.bounds.copy(data=np.stack([0 * lead, lead], axis=1))
    run = run.assign_coords(lead_time=("lead_time", lead, run.lead_time.attrs))
    with pytest.raises(InputError, match="one step of a sum"):
        new_local(time_scale="12h").send(run)


def assert_refused_as_running(monitor, sums):
    with pytest.raises(InputError, match="never fall"):
        monitor.send(sums)
    with pytest.raises(InputError, match="never fall"):
        forescore.score_grid(OBS, sums, time_scale="12h")


def test_sums_that_state_no_periods_are_judged_by_their_values(new_local):
    sums = rain()[0].tp.assign_attrs(GRIB_stepType="accum")
    del sums.lead_time.attrs["bounds"]
    monitor = new_local(time_scale="12h", stamp="end")
    assert_refused_as_running(monitor, sums)
    assert monitor.send(sums.isel(lead_time=[1])) == ["maybe_accumulated"]
    assert monitor.send(sums.diff("lead_time").assign_attrs(sums.attrs)) == []


def test_rain_that_is_not_named_as_a_sum_is_judged_by_its_values_too(new_local):
    sums = rain()[0].tp
    sums.attrs = {"units": sums.attrs["units"]}
    del sums.lead_time.attrs["bounds"]
    monitor = new_local(time_scale="12h", stamp="end")
    assert_refused_as_running(monitor, sums)
    dated = sums.assign_coords(valid_time=sums.time + sums.lead_time)
    for attributes in {}, {"standard_name": "forecast_reference_time"}:
        dated.time.attrs = attributes
        with pytest.raises(InputError, match="never fall"):
            forescore.score_grid(OBS, dated, time_scale="12h")
    assert monitor.send(sums.diff("lead_time").assign_attrs(sums.attrs)) == []
    two_steps = sums.isel(lead_time=[0, 1])
    assert monitor.send((two_steps - two_steps.min("lead_time")).assign_attrs(sums.attrs)) == []


def test_a_monitor_without_forecasts_can_still_be_told_that_sums_run(new_local):
    monitor, (run, gauges, cases) = new_local(time_scale="12h", units="mm", stamp="end"), rain()
    sums = run.tp
    del sums.lead_time.attrs["bounds"]
    assert monitor.means(gauges) == []
    monitor.local.put(accumulated=True)
    with pytest.raises(InputError, match="fall from step to step, so"):
        monitor.send(sums.copy(data=np.diff(sums, axis=sums.get_axis_num("lead_time"), prepend=0)))
    monitor.send(sums)
    assert monitor.means(gauges) == pytest.approx([float(cases.mean())], rel=1e-9)


def test_a_maximum_is_no_minimum_and_no_instant(new_local):
    monitor = new_local(time_scale="12h", stamp="end")
    monitor.send(FCT.assign_attrs(cell_methods="time: maximum"))
    with pytest.raises(Problem, match="holds 'maximum t2m'"):
        monitor.send(FCT.assign_attrs(cell_methods="time: minimum"))
    with pytest.raises(InputError, match="for instants"):
        monitor.send(FCT.assign_attrs(cell_methods="time: point"), target="maximum t2m")


@pytest.mark.parametrize(("scale", "sums"), [("6h", [1, 2, 4, 8]), ("12h", [3, 6, 12])])
def test_a_file_with_buckets_and_totals_gives_any_period(new_local, scale, sums):
    ranges = {"0-6": 1, "6-12": 2, "0-12": 3, "12-18": 4, "0-18": 7, "18-24": 8, "0-24": 15}
    ones, start = xr.ones_like(grib.OBS.isel(time=0)), grib.FCT.time[0]
    keys = {"productDefinitionTemplateNumber": 8, "paramId": 228228, "stepType": "accum"}
    fields = [grib.message(ones * mm, start, **keys, stepRange=each) for each, mm in ranges.items()]
    grib.write("gfs.grib", fields)
    monitor = new_local(time_scale=scale)
    monitor.send("gfs.grib")
    cases = monitor.local.get("cases", **{"label.station": "b"}).content["cases"]
    assert [case["fct"] for case in cases] == sums


def test_growing_sums_need_a_time_scale(new_local):
    with pytest.raises(InputError, match="periods that grow"):
        new_local().send(rain()[0])


@pytest.mark.parametrize("where", ["lead<=24", "lead_time=12,24", "lead_time<36"])
def test_where_takes_a_coordinate_or_a_label_of_the_monitor(new_local, where):
    monitor = new_local()
    monitor.send(FCT, where=where)
    expected = crps(OBS, FCT).sel(POINTS).isel(lead_time=[0, 1]).mean()
    assert monitor.means(at_stations(OBS)) == pytest.approx([float(expected)])


def test_a_level_must_be_chosen_unless_it_is_a_key(new_local):
    levels = xr.DataArray([500.0, 850], dims="level", name="level", attrs={"units": "hPa"})
    run = xr.concat([FCT, FCT + 1], levels)
    monitor = new_local()
    with pytest.raises(InputError, match="2 values of level"):
        monitor.send(run)
    monitor.local.put(keys=["station", "level"])
    monitor.send(run)
    found = monitor.means(at_stations(OBS).assign(level=850))
    assert found == pytest.approx([float(crps(OBS, FCT + 1).sel(POINTS).mean())])


def test_a_run_without_members_is_a_point_forecast(new_local):
    monitor, run = new_local(rules=["mae"]), FCT.isel(number=0, time=0)
    monitor.send(run)
    expected = crps(OBS, FCT.isel(number=[0])).isel(time=0).sel(POINTS).mean()
    assert monitor.means(at_stations(OBS)) == pytest.approx([float(expected)])


def test_quantiles_are_given_their_levels(new_local):
    monitor = new_local(rules=["mae"])
    run = FCT.astype(float).quantile([0.1, 0.5, 0.9], "number")
    monitor.send(run, member_dim="quantile", alpha="0.1,0.5,0.9")
    expected = crps(OBS, FCT.median("number").expand_dims(number=[0])).sel(POINTS).mean()
    assert monitor.means(at_stations(OBS)) == pytest.approx([float(expected)])


def test_stations_off_the_grid_or_without_a_position_are_told_and_not_stored(new_local):
    more = [
        {"station": "far", "latitude": 89, "longitude": 0},
        RECORDS[0] | {"station": "x", "latitude": None},
    ]
    monitor = new_local()
    codes = monitor.send(FCT.isel(longitude=slice(1, None)), [*RECORDS, *more])
    assert codes == ["without_attribute", "stations_outside"]
    assert monitor.local.status()["forecasts"] == 5 * 3 * 2


@pytest.mark.parametrize(
    ("grid", "records", "fields", "text"),
    [
        (FCT, [], {}, "has no attributes"),
        (FCT, [{"station": "a", "region": "north"}], {}, "one latitude"),
        (FCT, RECORDS, {"where": "latitude=15"}, "whole grid"),
        (FCT, RECORDS, {"variable": "tp"}, "no variable"),
        (FCT.isel(time=0, lead_time=0, drop=True), RECORDS, {}, "needs dates"),
        (FCT * np.nan, RECORDS, {}, "no value"),
    ],
)
def test_refusals(new_local, grid, records, fields, text):
    with pytest.raises(InputError, match=text):
        new_local().send(grid, records, **fields)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["time"]], ids=str)
def test_a_classic_file_that_is_cut_short_is_refused(new_local, form, unlimited):
    """The library reads what is beyond its end as zeros."""
    run = FCT.assign_coords(number=FCT.number.astype("i4"))
    run.to_netcdf("whole.nc", format=form, engine="netcdf4", unlimited_dims=unlimited)
    monitor = new_local()
    monitor.send("whole.nc")
    Path("cut.nc").write_bytes(Path("whole.nc").read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        monitor.send("cut.nc")


def with_external_link(file):
    file["t2m"] = h5py.ExternalLink(str(Path("other.nc").absolute()), "/t2m")


def with_external_values(file):
    file.create_dataset("t2m", (4,), "u1", external=[(str(Path("other.nc").absolute()), 0, 4)])


def with_virtual_values(file):
    layout = h5py.VirtualLayout(FCT.shape, "f4")
    layout[:] = h5py.VirtualSource(Path("other.nc").absolute(), "t2m", FCT.shape)
    file.create_group("inner").create_virtual_dataset("t2m", layout)


@pytest.mark.slow
@pytest.mark.parametrize("fill", [with_external_link, with_external_values, with_virtual_values])
def test_a_file_that_refers_to_another_is_refused(client, fill):
    FCT.to_netcdf("other.nc")
    with h5py.File("run.nc", "w") as file:
        fill(file)
    answer = problem(post(with_stations(client), "forecasts", "run.nc"), 422)
    assert "refers to another file" in answer["detail"]


@pytest.fixture(scope="module")
def large_run(tmp_path_factory):
    """Its one chunk of zeros is small in the file, and 400 MB in memory."""
    sizes = {"latitude": np.linspace(-90, 90, 10_000), "longitude": np.arange(10_000) * 0.036}
    run = xr.zeros_like(FCT.isel(time=0, lead_time=0, number=0, latitude=0, longitude=0))
    run = run.drop_vars(sizes).expand_dims(sizes)
    path = tmp_path_factory.mktemp("large") / "run.nc"
    run.to_netcdf(path, encoding={"t2m": {"zlib": True, "chunksizes": run.shape}})
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "most"),
    # The memory runs out as the readers load, as their threads start, and inside HDF5.
    [("max_grid_seconds", 0.2), *(("max_grid_memory", each * 2**20) for each in (8, 48, 600))],
)
def test_a_grid_over_a_limit_is_refused_and_the_server_goes_on(tmp_path, large_run, limit, most):
    with running_server(database_url=f"sqlite:///{tmp_path}/m.db", **{limit: most}) as server:
        monitor = with_stations(server.client)
        assert limit in problem(post(monitor, "forecasts", large_run), 413)["detail"].lower()
        assert monitor.status()["forecasts"] == 0


@pytest.mark.slow
def test_the_limit_that_refuses_a_large_grid_lets_a_small_one_in(tmp_path, large_run):
    """Its threads alone reserve more than this, but do not use it."""
    FCT.to_netcdf("run.nc")
    with running_server(database_url=f"sqlite:///{tmp_path}/m.db", max_grid_memory=2**26) as server:
        monitor = with_stations(server.client)
        assert (
            "FORESCORE_MAX_GRID_MEMORY"
            in problem(post(monitor, "forecasts", large_run), 413)["detail"]
        )
        assert ok(post(monitor, "forecasts", "run.nc"))["stored"] == 5 * 3 * 2


@pytest.mark.slow
def test_a_large_chunk_within_the_limit_is_not_called_damaged(client, large_run):
    """HDF5 uses 800 MB for it, and reserves more than the 1 GiB that it may use."""
    assert ok(post(with_stations(client), "forecasts", large_run))["stored"] == len(SITES)


def damaged(whole, rng):
    """Cut short, or with some bytes changed, most often among the headers."""
    if rng.random() < 0.3:
        return whole[: rng.integers(16, len(whole))]
    changed = np.frombuffer(whole, np.uint8).copy()
    places = rng.integers(8, rng.choice([200, 2000, len(whole)]), rng.choice([1, 5, 50]))
    changed[places] = rng.integers(256, size=len(places))
    return changed.tobytes()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["grib1", "grib2", "NETCDF4", "NETCDF3_64BIT"])
def test_damaged_files_get_an_answer_and_harm_nothing(client, form):
    if form.startswith("grib"):
        grib.write("whole", grib.members(edition=int(form[-1])))
    else:
        packing = {"t2m": {"zlib": form == "NETCDF4"}}
        grib.FCT.to_netcdf("whole", format=form, engine="netcdf4", encoding=packing)
    monitor, rng = with_stations(client), np.random.default_rng(0)
    for _ in range(8):
        Path("run").write_bytes(damaged(Path("whole").read_bytes(), rng))
        answer = post(monitor, "forecasts", "run")
        assert answer.status_code in (200, 409, 413, 422), answer.text
        assert "forescore-grid" not in answer.text
    assert ok(post(with_stations(client), "forecasts", "whole"))["stored"] == 2 * 2 * 2
