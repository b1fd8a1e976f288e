"""Fills, valid ranges and stored precision, in the command and in `score_grid`."""

import json
import warnings

import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr

from forescore import score_grid
from forescore.basics.errors import InputError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, stored, dtype, first=0, **attributes):
    """The numbers are written as they are, without packing or a declared fill."""
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("x", len(stored))
        file.createVariable("x", "f8", ["x"])[:] = first + np.arange(len(stored))
        variable = file.createVariable("v", dtype, ["x"])
        variable[:] = np.array(stored, dtype)
        variable.setncatts(attributes)


def forecasts(size, value=0.0, **coords):
    values = np.full((size, 2), value)
    fct = xr.DataArray(values, coords or {"x": np.arange(size)}, ("x", "member"), name="v")
    fct.to_netcdf("f.nc")
    return fct


@pytest.fixture(params=["command", "library", "undecoded"])
def run(request, score):
    """The mean, count and warnings. Against forecasts of 0, the CRPS is the observation's size."""

    def by_command(path, rule="crps_ensemble", **settings):
        flags = [word for key in settings for word in ("--set", f"{key}={settings[key]}")]
        words = ["f.nc", "--observations", path, "--rules", rule, *flags, "--format", "json"]
        answer = json.loads(score(*words).out)
        [row] = answer["rows"]
        return pytest.approx(row["mean"]), row["count"], " ".join(answer["warnings"])

    def by_library(path, rule="crps_ensemble", **settings):
        options = {"engine": "zarr", "consolidated": False} if path.endswith("zarr") else {}
        options["mask_and_scale"] = request.param == "library"
        with (
            xr.open_dataset(path, **options) as obs,
            xr.open_dataset("f.nc") as fct,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always")
            means = score_grid(obs.v, fct.v, rule, **settings)
        said = " ".join(str(each.message) for each in caught)
        return pytest.approx(means[rule].item()), means[f"{rule}_count"].item(), said

    return by_command if request.param == "command" else by_library


@pytest.mark.parametrize("scale", [{}, {"scale_factor": np.float32(0.5)}])
@pytest.mark.parametrize("dtype", ["i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_default_fills_are_missing(run, dtype, scale):
    forecasts(3)
    write("o.nc", [2, netCDF4.default_fillvals[dtype], 6], dtype, **scale)
    assert run("o.nc")[:2] == (2 if scale else 4, 2)


PACKED = {"scale_factor": np.float32(0.1), "add_offset": np.float32(100)}
RANGES = {
    "range": ([-1, 0, 5, 6], "f4", {"valid_range": np.float32([0, 5])}, [0, 5]),
    "least": ([-1, 0, 5, 6], "i2", {"valid_min": np.int16(0)}, [0, 5, 6]),
    "float64 limit": ([0.1, 0.2], "f4", {"valid_max": 0.1}, [0.1]),
    "text": ([-1, 0, 5, 6], "f4", {"valid_range": "0, 5"}, [0, 5]),
    "packed": ([0, 1, 7, 8], "i2", PACKED | {"valid_range": np.int16([1, 7])}, [100.1, 100.7]),
    "unpacked": ([0, 1, 7, 8], "i2", PACKED | {"valid_range": [100.1, 100.7]}, [100.1, 100.7]),
    "negative scale": ([-3, -2, -1], "i2", {"scale_factor": -2.0, "valid_min": -2}, [4, 2]),
    "unsigned": (
        [1, -6, -5],
        "i1",
        {"_Unsigned": "true", "valid_max": np.int8(-6), "scale_factor": 1.0},
        [1, 250],
    ),
}


@pytest.mark.parametrize("name", RANGES)
def test_values_outside_the_valid_range_are_missing(run, name):
    stored, dtype, attributes, kept = RANGES[name]
    forecasts(len(stored))
    write("o.nc", stored, dtype, **attributes)
    mean, count, said = run("o.nc")
    assert (mean, count) == (np.mean(kept), len(kept))
    assert ("valid_range" in said) == (name == "unpacked")


@pytest.mark.parametrize("given", ["wide", [1.0], [5.0, 0.0], np.int16([0, 5])])
def test_a_range_that_cannot_be_used_is_refused(given):
    fct = forecasts(2)
    with pytest.raises(InputError, match="valid_range"):
        score_grid(fct.mean("member").assign_attrs(valid_range=given), fct)


def test_each_file_has_its_own_range_and_packing(score):
    forecasts(5)
    write("a.nc", [1, 3], "i2", scale_factor=1.0, valid_max=np.int16(2))
    write("b.nc", [10, 70, -32767], "i2", 2, scale_factor=np.float32(0.1))
    files = ["f.nc", "--observations", "a.nc", "--observations", "b.nc", "--format", "json"]
    [row] = json.loads(score(*files).out)["rows"]
    assert (row["mean"], row["count"]) == (pytest.approx((1 + 1 + 7) / 3), 3)


def store(zarr_format, **arrays):
    group = zarr.open_group("o.zarr", mode="w", zarr_format=zarr_format)
    for name, (values, fill, attributes) in arrays.items():
        names = {"dimension_names": ["x"]} if zarr_format == 3 else {}
        attributes = attributes | ({} if names else {"_ARRAY_DIMENSIONS": ["x"]})
        group.create_array(
            name, data=np.array(values), fill_value=fill, attributes=attributes, **names
        )


@pytest.mark.parametrize("is_time", [False, True])
def test_a_stores_fill_does_not_erase_coordinates(run, is_time):
    labels = np.datetime64("2020-01-01", "ns") + np.arange(3).astype("m8[D]")
    forecasts(3, x=labels if is_time else [0, 1, 2], lat=("x", [-5.0, 0, 5]))
    store(
        2,
        v=([1.0, 2, 6], np.nan, {"coordinates": "lat"}),
        x=([0, 1, 2], 0, {"units": "days since 2020-01-01"} if is_time else {}),
        lat=([-5.0, 0, 5], 0, {}),
    )
    assert run("o.zarr") == (3, 3, "")


@pytest.mark.parametrize(
    ("zarr_format", "fill", "count", "says"),
    [
        (2, 1, 1, "fill_value is 1, so every 1 counts as missing"),
        (3, 1, 2, "fill_value is 1, so whatever was never written is scored as 1"),
        (3, -1, 1, "every -1 counts as missing"),
        (3, 0, 2, ""),
        (2, -9999, 1, ""),
        (3, -9999, 1, ""),
    ],
)
def test_a_stores_fill_never_erases_data_silently(run, zarr_format, fill, count, says):
    forecasts(2)
    store(zarr_format, v=([5.0, fill], fill, {}), x=([0, 1], 7, {}))
    _, found, said = run("o.zarr")
    assert found == count
    assert says in said if says else not said


TIES = {
    "float32 below": ([25.4], "f4", {}, 25.4),
    "float32 above": ([0.1], "f4", {}, 0.1),
    "packed": ([10], "i2", {"scale_factor": np.float32(0.01)}, 0.1),
    "float64 scale": ([3], "i2", {"scale_factor": 0.1}, 0.3),
    "offset": ([-999], "i2", PACKED, 0.1),
    "fitted": ([round(25.4 / 0.00183117)], "i2", {"scale_factor": 0.00183117}, 25.4),
}


@pytest.mark.parametrize("name", TIES)
def test_a_stored_threshold_is_a_tie(run, name):
    stored, dtype, attributes, threshold = TIES[name]
    forecasts(1, 99.0)
    write("o.nc", stored, dtype, **attributes)
    assert run("o.nc", "brier_ensemble", threshold=threshold)[0] == 0
    assert run("o.nc", "rps_ensemble", edges=[threshold, 200], ties="below")[0] == 1


@pytest.mark.parametrize(
    ("stored", "scale", "threshold"), [(1, 0.1, 0.14), (0, 1.0, 0.5), (0, 0.00183117, 1e-6)]
)
def test_a_threshold_between_packed_values_is_no_tie(run, stored, scale, threshold):
    forecasts(1, 99.0)
    write("o.nc", [stored], "i2", scale_factor=scale)
    assert run("o.nc", "brier_ensemble", threshold=threshold)[0] == 1


@pytest.mark.parametrize("ties", ["above", "below"])
@pytest.mark.parametrize(("values", "limits"), [("f4", "f8"), ("f8", "f4")])
def test_members_tie_with_a_map_of_thresholds(values, limits, ties):
    exact = xr.DataArray(np.random.default_rng(0).integers(1, 999, 50) / 10, {"x": range(50)})
    fct = exact.astype(values).expand_dims(member=2).chunk(x=7)
    obs = exact + (1 if ties == "above" else -1)
    means = score_grid(obs, fct, "brier_ensemble", threshold=exact.astype(limits), ties=ties)
    assert means.brier_ensemble.item() == 0
