"""Baselines, diagnostics, the fractions skill score and history, from the command on grids."""

import json

import numpy as np
import pytest
import xarray as xr

import forescore
from tests.grids import assert_equal, at_valid_times, crps, make_grids
from tests.servers import running_server

OBS, ONE = make_grids(time=8)
FCT = xr.concat([ONE, ONE + 2], xr.DataArray(["cold", "warm"], dims="model", name="model"))
FCT = FCT.assign_attrs(ONE.attrs)
CASES = crps(OBS, FCT)
PLACES = ["latitude", "longitude"]
FILES = ["forecasts.nc", "--observations", "truth.nc", "--chunks", "model=1,time=3,latitude=4"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORESCORE_DATABASE_URL", f"sqlite:///{tmp_path}/scores.db")
    FCT.to_netcdf("forecasts.nc")
    OBS.to_netcdf("truth.nc")


def answer(score, *words):
    return json.loads(score(*words, "--format", "json").out)


def test_a_baseline_gives_each_row_its_skill_and_test(score):
    found = answer(score, *FILES, "--baseline", "warm", "--pairs", "--bootstrap", "100")
    cold, warm = found["rows"]
    means = CASES.mean(["time", "lead_time", *PLACES]).values
    assert (cold["model"], warm["model"]) == ("cold", "warm")
    assert cold["skill"] == pytest.approx(1 - means[0] / means[1], rel=1e-12)
    assert (cold["shared"], cold["times"], cold["in_best_set"]) == (8 * 3 * 48, 8, True)
    assert (cold["horizon"], cold["verdict"]) == (2, "better")
    assert list(cold)[-10:-6] == ["mean_lower", "mean_upper", "block", "skill_lower"]  # as released
    assert [pair["baseline"] for pair in found["pairs"]] == ["warm", "cold"]
    assert found["read"]["comparison"] == {"baseline": "warm", "time": "time"}


@pytest.mark.parametrize("name", ["map.nc", "map.zarr"])
def test_a_map_of_skill(score, name):
    score(*FILES, "--baseline", "warm", "--output", name)
    means = CASES.mean("time")
    with xr.open_dataset(name) as written:
        assert_equal(written.crps_ensemble, means)
        skill = 1 - means / means.sel(model="warm", drop=True)
        np.testing.assert_allclose(
            written.crps_ensemble_skill, skill.transpose(*written.crps_ensemble.dims), atol=1e-12
        )


def test_diagnostics_are_those_of_the_arrays(score):
    words = [*FILES, "--diagnostics", "rank_histogram", "--group-by", "model"]
    rows = answer(score, *words)["diagnostics"]["rank_histogram"]["rows"]
    members = FCT.sel(model="warm").transpose("time", "lead_time", *PLACES, "number").values
    expected = forescore.rank_histogram(at_valid_times(OBS, FCT).values, members)["rows"]
    assert rows[8:] == [pytest.approx({"model": "warm", **row}) for row in expected]
    assert "rank_histogram" in score(*words).out
    with pytest.raises(SystemExit, match="--diagnostics: They have no place in netcdf"):
        score(*words, "--output", "map.nc")


def test_thresholds_and_windows_are_columns_or_dimensions(score):
    words = [*FILES, "--rules", "fss,mae", "--set", "threshold=[282,280]", "--set", "window=[1,3]"]
    rows = answer(score, *words, "--where", "model=cold")["rows"]
    facets = [(row["threshold"], row["window"]) for row in rows]
    assert facets == [(282, 1), (282, 3), (280, 1), (280, 3), (None, None)]
    forecast, seen = (ONE >= 280).mean("number"), 1.0 * (at_valid_times(OBS, ONE) >= 280)
    expected = float(1 - ((forecast - seen) ** 2).sum() / (forecast**2 + seen**2).sum())
    assert rows[2]["mean"] == pytest.approx(expected, rel=1e-12)
    score(*words, "--group-by", "model", "--output", "fss.nc")
    written = xr.load_dataset("fss.nc").fss.sel(model="cold")
    assert written.sel(threshold=280, window=1) == pytest.approx(expected, rel=1e-12)


def test_recorded_groups_pool_to_the_whole_archives_figures(score, tmp_path):
    words = [*FILES, "--rules", "crps_ensemble,correlation,fss", "--group-by", "lead_time"]
    words += ["--set", "threshold=280", "--set", "window=1", "--record", "t2m", "--time", "time"]
    assert answer(score, *words)["recorded"] == {"series": "t2m", "groups": 144, "replaced": 0}
    assert answer(score, *words, "--common")["recorded"]["replaced"] == 144
    with running_server(database_url=f"sqlite:///{tmp_path}/scores.db") as server:
        query = {"interval": "1000d", "label.model": "cold", "label.variable": "t2m"}
        rows = server.client.get("/v1/history/t2m", params=query).json()
    found = {row["rule"]: row["mean"] for row in rows}
    seen = at_valid_times(OBS, ONE)
    share, event = (ONE >= 280).mean("number"), 1.0 * (seen >= 280)
    assert found == pytest.approx(
        {
            "crps_ensemble": float(CASES.sel(model="cold").mean()),
            "correlation": float(xr.corr(ONE.astype(float).mean("number"), seen)),
            "fss": float(1 - ((share - event) ** 2).sum() / (share**2 + event**2).sum()),
        },
        rel=1e-10,
    )


def test_one_level_does_not_replace_another(score):
    for level in (500, 850):
        ONE.assign_coords(level=level).to_netcdf(f"{level}.nc")
        words = [f"{level}.nc", "--observations", "truth.nc", "--group-by", "valid_time"]
        assert answer(score, *words, "--record", "t")["recorded"]["replaced"] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "the dates are 'time' or 'valid_time'"),
        (["--time", "lead_time"], "--time: lead_time holds no dates"),
        (["--time", "time", "--output", "map.nc"], "not maps or cases"),
        (["--time", "valid_time", "--group-by", "time"], "leave time out"),
    ],
)
def test_what_cannot_be_recorded_is_refused(score, words, message):
    with pytest.raises(SystemExit, match=message):
        score(*FILES, "--record", "t2m", *words)


def test_stations_have_references_diagnostics_and_history(score):
    places = {"latitude": ("station", [-15.0, 45]), "longitude": ("station", [90.0, 315])}
    at = {name: xr.DataArray(values, dims=dim) for name, (dim, values) in places.items()}
    seen, members = OBS.sel(at), ONE.sel(at)
    seen.assign_coords(station=["a", "b"]).to_dataframe().to_csv("stations.csv")
    ONE.to_netcdf("one.nc")
    words = ["one.nc", "--observations", "stations.csv", "--group-by", "station"]
    words += ["--reference", "persistence", "--baseline", "persistence"]
    found = answer(score, *words, "--diagnostics", "spread_skill")
    truth, others = at_valid_times(seen, members), ["time", "lead_time"]
    persisted = abs(seen.sel(time=ONE.time) - truth).mean(others)
    skill = 1 - crps(seen, members).mean(others) / persisted
    assert [row["skill"] for row in found["rows"][:2]] == pytest.approx(skill.values, rel=1e-5)
    rmse = np.sqrt(((members.astype(float).mean("number") - truth) ** 2).mean(others))
    spread = found["diagnostics"]["spread_skill"]["rows"]
    assert [row["rmse"] for row in spread] == pytest.approx(rmse.values, rel=1e-5)
    recorded = answer(score, *words, "--record", "s", "--time", "time")["recorded"]
    assert recorded["groups"] == 2 * 2 * 8
