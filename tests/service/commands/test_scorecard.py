"""Several variables, levels and models in one command, with the files that go with them."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.grids import HOUR, at_valid_times, make_grids

LEVELS = xr.DataArray([500, 850, 1000], dims="level", name="level")
TRUTH = ["--observations", "truth.nc"]
CARD = ["--variable", "t2m,z", "--rules", "rmse", "--group-by", "model,level"]


def fields(seed, side):
    """The observations (side 0) have one more level than the forecasts."""
    layers = [make_grids(seed + at, number=1)[side] for at in range(4)]
    z = xr.concat(layers[1:], LEVELS).assign_attrs(units="m")
    found = xr.Dataset({"t2m": layers[0], "z": z})
    return found.isel(level=[0, 1], number=0, drop=True) if side else found


OBS, MODELS = fields(0, 0), {"ifs": fields(10, 1), "gfs": fields(20, 1)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    OBS.to_netcdf("truth.nc")
    MODELS["ifs"].to_netcdf("a.nc")
    for name, grid in MODELS["gfs"].items():
        for part, starts in enumerate([slice(2), slice(2, None)]):
            grid.isel(time=starts).to_netcdf(f"b_{name}_{part}.nc")


def answer(score, *words):
    return json.loads(score(*words, "--format", "json").out)


def refusal(score, *words):
    with pytest.raises(SystemExit) as caught:
        score(*words)
    return str(caught.value)


def rmse(model, variable, level):
    fct = MODELS[model][variable]
    errors = fct - at_valid_times(OBS[variable], fct)
    return float(np.sqrt((errors.sel({"level": level} if level else {}) ** 2).mean()))


def test_each_variable_and_level_of_each_model(score):
    found = answer(score, "ifs=a.nc", "gfs=b_*.nc", *TRUTH, *CARD, "--baseline", "gfs")
    rows = {(row["model"], row["variable"], row["level"]): row for row in found["rows"]}
    wanted = [("t2m", None), ("z", 500), ("z", 850)]
    assert rows.keys() == {(model, *each) for model in MODELS for each in wanted}
    for key, row in rows.items():
        assert row["mean"] == pytest.approx(rmse(*key), rel=1e-12)
        assert row["skill"] == pytest.approx(1 - rmse(*key) / rmse("gfs", *key[1:]), abs=1e-12)


def test_a_model_may_lack_a_variable_or_a_level_but_not_members(score):
    MODELS["gfs"].z.isel(level=[1]).to_netcdf("few.nc")
    found = answer(score, "ifs=a.nc", "gfs=few.nc", *TRUTH, *CARD)
    rows = {(row["model"], row["variable"], row["level"]): row["mean"] for row in found["rows"]}
    keys = [("ifs", "t2m", None), ("ifs", "z", 500), ("ifs", "z", 850), ("gfs", "z", 850)]
    assert rows.pop(("gfs", "z", 500)) is None
    assert rows == pytest.approx({key: rmse(*key) for key in keys})
    assert "variable_lacking" in [each["code"] for each in found["notices"]]
    MODELS["gfs"].expand_dims(number=[0, 1]).to_netcdf("members.nc")
    assert "Along number" in refusal(score, "ifs=a.nc", "gfs=members.nc", *TRUTH, *CARD)


def test_a_second_flag_adds_a_variable(score):
    words = ["a.nc", *TRUTH, "--variable", "t2m", "--variable", "z", "--where", "level=850"]
    rows = answer(score, *words, "--rules", "rmse", "--by", "lead")
    expected = {"t2m": rmse("ifs", "t2m", None), "z": rmse("ifs", "z", 850)}
    assert {row["variable"]: row["mean"] for row in rows["rows"]} == pytest.approx(expected)
    assert len(rows["by"][0]["rows"]) == 2 * 3
    assert "by lead" in score(*words, "--rules", "rmse", "--by", "lead").out


def test_a_mask_and_a_climatology_are_files_of_their_own(score):
    is_north = (OBS.latitude > 0) & (OBS.longitude >= 0)
    is_north.astype("i1").rename("north").to_netcdf("mask.nc")
    normals = OBS.mean("time", keep_attrs=True)
    normals.to_netcdf("normals.nc")
    words = ["--attributes", "mask.nc", "--where", "north=1", "--climatology", "normals.nc"]
    rows = answer(score, "ifs=a.nc", *TRUTH, *CARD[:2], *CARD[4:], "--rules", "acc", *words)["rows"]
    assert len(rows) == 3
    for row in rows:
        name, level = row["variable"], {"level": row["level"]} if row["level"] else {}
        fct = MODELS["ifs"][name]
        x, y = (
            (each - normals[name]).sel(level).where(is_north).astype(float)
            for each in (fct.astype(float), at_valid_times(OBS[name], fct))
        )
        assert row["mean"] == pytest.approx(float(xr.corr(x, y)), rel=1e-10)


def test_files_of_models_that_run_at_other_hours(score):
    early = MODELS["ifs"].t2m
    late = (early + 1).assign_coords(
        time=early.time + 3 * HOUR, lead_time=early.lead_time - 3 * HOUR
    )
    late.assign_attrs(early.attrs).to_netcdf("late.nc")
    words = ["early=a.nc", "late=late.nc", *TRUTH, "--variable", "t2m", "--rules", "mean_error"]
    rows = answer(score, *words, "--min-lead", "15", "--baseline", "early")["rows"]
    bias = float((early - at_valid_times(OBS.t2m, early)).isel(lead_time=[1, 2]).mean())
    assert [row["mean"] for row in rows] == pytest.approx([bias, bias + 1], abs=1e-5)
    assert rows[1]["shared"] == rows[1]["count"] == 5 * 2 * 48


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["ifs=a.nc", "b_z_0.nc", *CARD], "NAME=b_z_0.nc"),
        (["gfs=b_z_*.nc", *CARD], "has no variable 't2m'"),
        (["a.nc", *CARD[:4], "--output", "map.nc"], "score each apart"),
        (["ifs=none*.nc", *CARD], "none*.nc"),
    ],
)
def test_refusals(score, words, text):
    assert text in refusal(score, *words, *TRUTH)


def test_tables_are_named_alike(score):
    for name, fct in ("x", [1, 2]), ("y", [3, 5]):
        pd.DataFrame({"day": [1, 2], "fct": fct, "obs": 0}).to_csv(f"{name}.csv", index=False)
    rows = answer(score, "old=x.csv", "new=y.csv", "--rules", "mae")["rows"]
    assert {row["model"]: row["mean"] for row in rows} == {"old": 1.5, "new": 4}
