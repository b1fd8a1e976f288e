"""The command on GRIB files, which ecCodes writes here."""

import json
import random
import subprocess
import sys
from pathlib import Path

import eccodes
import numpy as np
import pytest
import xarray as xr

from tests.grids import HOUR, crps, make_grids

# Sixteenths survive GRIB's packing exactly.
OBS, FCT = ((16 * grid).round() / 16 for grid in make_grids(time=2, lead_time=2, number=4))
MEAN = crps(OBS, FCT).mean().item()
FILES = ["forecasts.grib", "--observations", "truth.grib"]
HOLE = 9999


def message(field, time, edition=2, **keys):
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
    date = time.values.astype("M8[s]").item()
    header = {"dataDate": int(f"{date:%Y%m%d}"), "dataTime": 100 * date.hour}
    header |= {"Ni": 8, "Nj": 6, "jScansPositively": 1}
    header |= {"iDirectionIncrementInDegrees": 45, "jDirectionIncrementInDegrees": 30}
    for end, latitude, longitude in (("First", -75, 0), ("Last", 75, 315)):
        header[f"latitudeOf{end}GridPointInDegrees"] = latitude
        header[f"longitudeOf{end}GridPointInDegrees"] = longitude
    if edition == 2 and "number" in keys:
        header["productDefinitionTemplateNumber"] = 1
    header |= {"paramId": 130, "typeOfLevel": "isobaricInhPa", "level": 850}
    header |= {"bitsPerValue": 24, "bitmapPresent": 1, "missingValue": HOLE}
    for key, value in (header | keys).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, field.fillna(HOLE).values.astype(float).ravel())
    encoded = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return encoded


def members(grid=FCT, hours=None, **keys):
    found = []
    for index in np.ndindex(grid.shape[:3]):
        field = grid[index]
        step, number = int(field.lead_time / HOUR), int(field.number)
        own = {"dataType": "pf" if number else "cf", "number": number} | keys
        own["stepRange"] = f"{step - hours}-{step}" if hours else str(step)
        found.append(message(field, field.time, **own))
    return found


def analyses(grid=OBS, hours=0, **keys):
    keys |= {"stepRange": f"0-{hours}"} if hours else {}
    return [message(each, each.time - hours * HOUR, dataType="an", **keys) for each in grid]


def write(name, messages):
    Path(name).write_bytes(b"".join(random.Random(0).sample(messages, len(messages))))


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
    assert "lengths are not compared" in score(FILES[0], "--observations", "truth.nc").err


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


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"jPointsAreConsecutive": 1}, "west to east"),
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
