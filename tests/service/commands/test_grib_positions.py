"""Each value of a GRIB message is scored where it lies, in whatever order it is stored."""

import json

import eccodes
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from forescore_service.commands.grids.grib import GribArchive
from tests.grib import message, write

START = xr.DataArray(np.datetime64("2026-01-01", "ns"))
ROWS, COLUMNS = 4, 5
WESTWARD, NORTHWARD, BY_COLUMNS, ALTERNATE = 128, 64, 32, 16
STEPS = {"iDirectionIncrementInDegrees": 2, "jDirectionIncrementInDegrees": 2}
METRES = {"DxInMetres": 200_000, "DyInMetres": 200_000}
CONE = {"Latin1InDegrees": 10, "Latin2InDegrees": 10, "LoVInDegrees": 22}
CENTRE = {"standardParallelInDegrees": 10, "centralLongitudeInDegrees": 22}
CYLINDER = {"DiInMetres": 200_000, "DjInMetres": 200_000, "orientationOfTheGridInDegrees": 0}
# The sample that each starts from, edition 2's template, and its own keys.
GRIDS = {
    "regular_ll": ("regular_ll_pl", None, STEPS),
    "rotated_ll": ("rotated_ll_pl", None, STEPS),
    "regular_gg": ("regular_gg_pl", None, {"N": 32, "iDirectionIncrementInDegrees": 2}),
    "polar": ("polar_stereographic_pl", None, METRES | {"orientationOfTheGridInDegrees": 22}),
    "lambert": ("regular_ll_pl", 30, METRES | CONE | {"LaDInDegrees": 10}),
    "mercator": ("regular_ll_pl", 10, CYLINDER | {"LaDInDegrees": 10}),
    "equal_area": ("regular_ll_pl", 140, METRES | CENTRE),
}
CONFORMAL = ("polar", "lambert", "mercator")
CASES = [
    (kind, edition, mode)
    for kind, (_, template, _) in GRIDS.items()
    for edition in ((2,) if template else (1, 2))
    for mode in range(0, 256, 16 if edition == 2 else 32)
    if not (kind in CONFORMAL and mode & WESTWARD)
]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def encoded(values, kind, edition, mode, west=20, east=28):
    sample, template, own = GRIDS[kind]
    keys = {"gridDefinitionTemplateNumber": template, "shapeOfTheEarth": 6} if template else {}
    keys |= {"Nx": COLUMNS, "Ny": ROWS, "scanningMode": mode} | own
    latitudes = (1.395, 9.767) if kind == "regular_gg" else (10, 16)
    latitudes = latitudes if mode & NORTHWARD else latitudes[::-1]
    longitudes = (east, west) if mode & WESTWARD else (west, east)
    for at, end in enumerate(("First",) if "DxInMetres" in own else ("First", "Last")):
        keys[f"latitudeOf{end}GridPointInDegrees"] = latitudes[at]
        keys[f"longitudeOf{end}GridPointInDegrees"] = longitudes[at]
    return message(xr.DataArray(values.ravel()), START, edition, sample, keys)


def by_eccodes(data):
    handle = eccodes.codes_new_from_message(data)
    points = pd.DataFrame(map(dict, eccodes.codes_grib_get_data(handle)))
    eccodes.codes_release(handle)
    return points


@pytest.fixture
def at_points(score):
    def run(data, points):
        write("f.grib", [data])
        points.assign(time=START.values).to_csv("o.csv", index=False)
        words = "f.grib", "--observations", "o.csv", "--rules", "mae", "--format", "json"
        return json.loads(score(*words).out)

    return run


@pytest.mark.parametrize(("kind", "edition", "mode"), CASES)
def test_values_lie_where_eccodes_iterator_has_them(kind, edition, mode):
    rows = np.arange(ROWS * COLUMNS, dtype=float).reshape(ROWS, COLUMNS)
    stored = (rows.T if mode & BY_COLUMNS else rows).copy()
    if mode & ALTERNATE:  # code table 3.4: adjacent rows scan in opposite directions
        stored[1::2] = stored[1::2, ::-1]
    write("f.grib", [encoded(stored, kind, edition, mode)])
    # The iterator heeds these two flags for some grids only, so it is given the same field in rows.
    expected = by_eccodes(encoded(rows, kind, edition, mode & ~(BY_COLUMNS | ALTERNATE)))
    archive = GribArchive(["f.grib"], "observations", {})
    found = archive.grid("t").to_dataframe().reset_index().sort_values("t")
    expected = expected.sort_values("value")
    np.testing.assert_allclose(found[["latitude", "longitude", "t"]], expected, atol=1e-9)
    assert bool(archive.warnings) == (kind in CONFORMAL and not mode & NORTHWARD)


@pytest.mark.parametrize("kind", CONFORMAL)
def test_alternate_rows_of_a_projection_meet_their_stations(at_points, kind):
    data = encoded(np.arange(20.0), kind, 2, NORTHWARD | ALTERNATE)
    inner = by_eccodes(data).iloc[[6, 7, 8, 11, 12, 13]]
    [row] = at_points(data, inner)["rows"]
    assert (row["mean"], row["count"]) == (0, 6)


@pytest.mark.parametrize("mode", [0, WESTWARD])
@pytest.mark.parametrize(
    ("edition", "west", "east"),
    [(1, -8, 0), (1, 352, 0), (1, 356, 4), (1, 176, -176), (1, 350, -2), (2, 352, 0), (2, 356, 4)],
)
def test_longitudes_that_end_at_or_pass_a_meridian(at_points, edition, west, east, mode):
    values = np.tile(np.arange(5.0), (ROWS, 1))
    data = encoded(values[:, ::-1] if mode else values, "regular_ll", edition, mode, west, east)
    points = pd.DataFrame({"lat": 12, "lon": (west + 2 * np.arange(5)) % 360, "value": values[0]})
    [row] = at_points(data, points)["rows"]
    assert (row["mean"], row["count"]) == (0, 5)
