"""The command on GRIB files, which ecCodes writes here."""

import json
import subprocess
import sys
from pathlib import Path

import eccodes
import numpy as np
import pytest
import xarray as xr

from tests.grib import FCT, OBS, analyses, members, message, write
from tests.grids import HOUR, crps, make_grids

MEAN = crps(OBS, FCT).mean().item()
FILES = ["forecasts.grib", "--observations", "truth.grib"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("forecasts.grib", members())
    write("truth.grib", analyses())


@pytest.fixture
def mean(score):
    def run(*words):
        [row] = json.loads(score(*words, "--format", "json").out)["rows"]
        return pytest.approx(row["mean"], rel=1e-12)

    return run


@pytest.fixture
def refusal(score):
    def run(*words):
        with pytest.raises(SystemExit) as caught:
            score(*words)
        return str(caught.value)

    return run


@pytest.mark.parametrize("edition", [1, 2])
def test_control_and_members_in_any_order_and_no_index(mean, edition):
    write("forecasts.grib", members(edition=edition))
    assert mean(*FILES) == MEAN
    assert sorted(map(str, Path().iterdir())) == ["forecasts.grib", "truth.grib"]


def test_messages_scattered_over_files_of_both_editions(mean):
    write("a", members(edition=1)[::3])
    write("b", members()[1::3] + members()[2::3])
    assert mean("a", "b", *FILES[1:], "--chunks", "latitude=4") == MEAN


def test_beside_netcdf(mean):
    OBS.rename("t").to_netcdf("truth.nc")
    FCT.rename("t").to_netcdf("forecasts.nc")
    assert mean(FILES[0], "--observations", "truth.nc") == MEAN
    assert mean("forecasts.nc", *FILES[1:]) == MEAN


def test_variables_and_levels_are_chosen(mean, refusal):
    others = members(FCT + 1, paramId=131) + members(FCT + 2, typeOfLevel="hybrid", level=3)
    write("forecasts.grib", members() + others + members(FCT + 3, level=500))
    assert "The files have t, u" in refusal(*FILES)
    words = [*FILES, "--variable", "t"]
    assert "typeOfLevel: hybrid, isobaricInhPa" in refusal(*words)
    assert mean(*words, "--where", "isobaricInhPa=850") == MEAN
    assert "500" in refusal(*words, "--where", "isobaricInhPa=500")
    assert "isobaricInhPa here and hybrid" in refusal(*words, "--where", "typeOfLevel=hybrid")
    assert "leaves nothing" in refusal(*words, "--where", "typeOfLevel=surface")


def test_a_repeated_message_is_refused(refusal):
    write("forecasts.grib", members() + members(FCT + 1)[:1])
    assert "Two messages in forecasts.grib hold t at" in refusal(*FILES)


def test_a_lacking_message_is_reported(score):
    write("forecasts.grib", members()[1:])
    assert "no message for 1 of 16 fields" in "".join(score(*FILES, "--format", "json"))


def test_another_kind_of_run_is_a_member_only_if_named(mean, refusal):
    write("forecasts.grib", members(FCT[:, :, 1:]) + members(FCT[:, :, :1], dataType="fc"))
    assert "dataType: fc, pf" in refusal(*FILES)
    assert mean(*FILES, "--where", "dataType=fc,pf") == MEAN
    assert mean(*FILES, "--where", "dataType=pf") == crps(OBS, FCT[:, :, 1:]).mean().item()


def test_a_bitmap_marks_missing_values(mean):
    holed = OBS.where(OBS.latitude > 0)
    write("truth.grib", analyses(holed))
    assert mean(*FILES, "--nan-policy", "omit") == crps(holed, FCT).mean().item()


def test_a_mask_as_weights(mean):
    mask = xr.ones_like(OBS[:1]).where(OBS.latitude > 0, 0)
    write("truth.grib", analyses() + analyses(mask, paramId=172, typeOfLevel="surface", level=0))
    assert mean(*FILES, "--weights", "lsm") == crps(OBS, FCT).where(OBS.latitude > 0).mean().item()


def test_periods_must_be_as_long(mean, refusal):
    write("forecasts.grib", members(hours=12, edition=1, stepType="accum"))
    write("truth.grib", analyses(hours=12, edition=1, stepType="accum"))
    assert mean(*FILES) == MEAN
    write("truth.grib", analyses(hours=6, edition=1, stepType="accum"))
    assert "6 h here and 12 h" in refusal(*FILES)


def test_periods_that_cannot_be_compared_are_warned_of(score):
    write("forecasts.grib", members(hours=12, edition=1, stepType="accum"))
    OBS.rename("t").to_netcdf("truth.nc")
    assert "periods are not compared" in score(FILES[0], "--observations", "truth.nc").err


def write_periods(grid, starts, ends, stamps, method="sum"):
    attrs = {"cell_methods": f"time: {method}"}
    data = grid.assign_coords(time=stamps).assign_attrs(attrs).to_dataset(name="t")
    data["bounds"] = (("time", "ends"), np.stack([starts, ends], axis=1))
    data.time.attrs["bounds"] = "bounds"
    data.to_netcdf("truth.nc", encoding={"time": {"units": "hours since 2026-01-01"}})
    return [FILES[0], "--observations", "truth.nc"]


@pytest.mark.parametrize("words", [[], ["--valid-time", "time,step"]])
def test_periods_are_matched_to_those_of_netcdf(mean, refusal, words):
    write("forecasts.grib", members(hours=12, edition=1, stepType="accum"))
    ends = OBS.time.values
    starts = ends - 12 * HOUR
    assert mean(*write_periods(OBS, starts, ends, starts), *words) == MEAN
    assert "6 h here and 12 h" in refusal(*write_periods(OBS, ends - 6 * HOUR, ends, ends), *words)
    assert mean(*write_periods(OBS, ends - 6 * HOUR, ends, ends), "--same-quantity") == MEAN


def test_netcdf_forecasts_are_matched_to_renamed_periods_of_grib(mean):
    write("truth.grib", analyses(hours=12, edition=1, stepType="accum"))
    middles = FCT.lead_time.values - 6 * HOUR
    data = FCT.assign_coords(lead_time=middles).to_dataset(name="rain")
    data["bounds"] = (("lead_time", "ends"), middles[:, None] + np.array([-6, 6]) * HOUR)
    data.lead_time.attrs["bounds"] = "bounds"
    data.to_netcdf("forecasts.nc")
    assert mean("forecasts.nc", *FILES[1:], "--rename", "t=rain,valid_time=date") == MEAN


def test_a_lacking_period_is_only_missing(score):
    write("forecasts.grib", members(hours=12, edition=1, stepType="accum")[4:])
    write("truth.grib", analyses(hours=12, edition=1, stepType="accum"))
    report = json.loads(score(*FILES, "--format", "json").out)
    expected = crps(OBS, FCT).transpose("time", "lead_time", ...).values.reshape(4, -1)[1:].mean()
    assert report["rows"][0]["mean"] == pytest.approx(expected, rel=1e-12)
    assert "observations lack" not in str(report)


def test_an_instant_is_not_a_statistic(mean, refusal):
    ends = OBS.time.values
    words = write_periods(OBS, ends - 12 * HOUR, ends, ends, "maximum")
    assert "'time: maximum' here and 'time: point'" in refusal(*words)
    write("truth.grib", analyses(hours=12, edition=1, stepType="avg"))
    assert "'time: mean' here and 'time: point'" in refusal(*FILES)
    assert mean(*FILES, "--same-quantity") == MEAN


def test_a_seasonal_mean_is_of_the_month_that_ends_at_its_step(mean):
    months = np.arange("2026-01", "2026-05", dtype="M8[M]").astype("M8[s]")
    keys = {"localDefinitionNumber": 16, "verifyingMonth": 202601, "timeRangeIndicator": 10}
    keys |= {"stepRange": str(31 * 24)}
    start = xr.DataArray(months[0])
    write("forecasts.grib", [message(OBS[0] + 1, start, 1, **keys, number=n) for n in (0, 1)])
    assert mean(*write_periods(OBS[:3], months[:-1], months[1:], months[:-1], "mean")) == 1


def test_a_file_that_is_cut_short_is_refused(refusal):
    Path("forecasts.grib").write_bytes(b"".join(members())[:-20])
    assert "Cannot read forecasts.grib" in refusal(*FILES)


def test_one_side_is_all_grib_or_none(refusal):
    FCT.to_netcdf("forecasts.nc")
    assert "forecasts.nc is not GRIB" in refusal("forecasts.nc", *FILES)


def test_eccodes_is_loaded_only_for_grib_and_exits_cleanly_beside_netcdf_and_arrow():
    OBS.rename("t").to_netcdf("truth.nc")
    script = (
        "import sys, forescore_service.commands.grids.score, forescore_service.cli as cli;"
        "assert 'eccodes' not in sys.modules; cli.main()"
    )
    words = ["score", FILES[0], "--observations", "truth.nc", "--output", "scores.parquet"]
    subprocess.run([sys.executable, "-c", script, *words], check=True)
    assert Path("scores.parquet").exists()


def test_several_fields_in_one_message(mean):
    """As NCEP packs them: sections 4 to 7 are repeated."""
    bundle = eccodes.codes_grib_multi_new()
    for encoded in members(FCT[:1]):
        handle = eccodes.codes_new_from_message(encoded)
        eccodes.codes_grib_multi_append(handle, 4, bundle)
        eccodes.codes_release(handle)
    with Path("forecasts.grib").open("wb") as file:
        eccodes.codes_grib_multi_write(bundle, file)
    eccodes.codes_grib_multi_release(bundle)
    assert Path("forecasts.grib").read_bytes().count(b"GRIB") == 1
    assert mean(*FILES) == crps(OBS, FCT[:1]).mean().item()


def test_a_rotated_grid(mean):
    write("forecasts.grib", members(gridType="rotated_ll"))
    write("truth.grib", analyses(gridType="rotated_ll"))
    assert mean(*FILES) == MEAN


LAMBERT = {
    **{"gridDefinitionTemplateNumber": 30, "Nx": 8, "Ny": 6, "jScansPositively": 1},
    **{"latitudeOfFirstGridPointInDegrees": 40, "longitudeOfFirstGridPointInDegrees": 255},
    **{"LaDInDegrees": 45, "Latin1InDegrees": 45, "Latin2InDegrees": 45, "LoVInDegrees": 260},
    **{"DxInMetres": 50_000, "DyInMetres": 50_000, "shapeOfTheEarth": 6},
}


def test_a_lambert_grid(mean, refusal, score):
    write("forecasts.grib", members(places=LAMBERT))
    write("truth.grib", analyses(places=LAMBERT))
    score(*FILES, "--output", "map.nc")
    found = xr.load_dataset("map.nc").crps_ensemble.transpose("step", "y", "x")
    expected = crps(OBS, FCT).mean("time").transpose("lead_time", "latitude", "longitude")
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert [found.latitude[0, 0], found.longitude[0, 0]] == pytest.approx([40, 255])
    assert "area-weighted" in refusal(*FILES, "--area-weighted")
    write("truth.grib", analyses(places=LAMBERT | {"LoVInDegrees": 270}))
    assert "grids differ" in refusal(*FILES)


def test_a_reduced_gaussian_grid(mean, refusal):
    points = 6114  # of N32
    obs, fct = make_grids(time=1, lead_time=1, number=3, latitude=1, longitude=points)
    obs, fct = ((16 * grid).round() / 16 for grid in (obs, fct))
    reduced = {"sample": "reduced_gg_pl_32", "places": {}}
    write("forecasts.grib", members(fct, **reduced))
    write("truth.grib", analyses(obs, **reduced))
    assert mean(*FILES, "--chunks", "values=2500") == crps(obs, fct).mean().item()
    # The sines of the latitudes are the roots of a Legendre polynomial.
    sample = eccodes.codes_grib_new_from_samples("reduced_gg_pl_32_grib2")
    in_rows = eccodes.codes_get_array(sample, "pl")
    eccodes.codes_release(sample)
    cosines = np.sqrt(1 - np.polynomial.legendre.leggauss(64)[0] ** 2)
    areas = np.repeat(cosines / in_rows, in_rows)
    assert mean(*FILES, "--area-weighted") == np.average(
        crps(obs, fct).values.ravel(), weights=areas
    )
    write("truth.grib", analyses())
    assert "values" in refusal(*FILES)


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"places": LAMBERT | {"iScansNegatively": 1}}, "west to east"),
        ({"indicatorOfUnitOfTimeRange": 3, "forecastTime": 1}, "in months"),
        ({"edition": 1, "unitOfTimeRange": 3, "P1": 1}, "in months"),
        ({"level": 500}, "500"),
    ],
)
def test_observations_that_cannot_be_matched(refusal, keys, text):
    write("truth.grib", analyses(**keys))
    assert text in refusal(*FILES)


def test_members_on_two_grids_are_refused(refusal):
    moved = {"latitudeOfFirstGridPointInDegrees": -70, "latitudeOfLastGridPointInDegrees": 80}
    write("forecasts.grib", members(FCT[:, :, :1], **moved) + members(FCT[:, :, 1:]))
    assert "more than one grid" in refusal(*FILES)
