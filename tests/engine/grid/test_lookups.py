"""Masks of regions and climatologies, against plain xarray."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forescore
from forescore.basics.errors import InputError
from tests.grids import assert_equal, at_valid_times, crps, make_grids

OBS, FCT = make_grids()
RNG = np.random.default_rng(0)
PLACES = {name: FCT[name] for name in ("latitude", "longitude")}
NORMALS = xr.DataArray(
    280 + RNG.normal(size=(366, 2, 6, 8)),
    {"dayofyear": np.arange(1, 367), "hour": [0, 12], **PLACES},
    attrs={"units": "K"},
)
MASK = xr.DataArray(RNG.integers(1, 4, (6, 8)), PLACES, name="region")
AREA = np.cos(np.deg2rad(FCT.latitude))


def acc(dims, is_centred=True):
    valid = FCT.time + FCT.lead_time
    normals = NORMALS.sel(dayofyear=valid.dt.dayofyear, hour=valid.dt.hour)
    x, y = FCT.astype(float).mean("number") - normals, at_valid_times(OBS, FCT) - normals

    def mean(grid):
        return grid.weighted(AREA).mean(dims)

    if is_centred:
        x, y = x - mean(x), y - mean(y)
    return mean(x * y) / np.sqrt(mean(x * x) * mean(y * y))


@pytest.mark.parametrize("is_centred", [True, False])
@pytest.mark.parametrize(
    "chunks",
    [{}, {"time": 1}, {"latitude": 1, "longitude": 3}, {"time": 2, "lead_time": 2, "number": 3}],
    ids=str,
)
def test_acc_is_exact_for_any_chunking(chunks, is_centred):
    options = {"climatology": NORMALS.chunk(dayofyear=31), "centred": is_centred}
    for kept in ["lead_time"], ["time", "lead_time"], []:
        found = forescore.score_grid(
            OBS, FCT.chunk(chunks), "acc", area_weighted=True, group_by=kept, **options
        )
        summed = {"time", "lead_time", *PLACES} - {*kept}
        np.testing.assert_allclose(found.acc, acc(summed, is_centred), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    "normals",
    [
        (NORMALS - 273.15).assign_attrs(units="degC"),
        NORMALS.isel(latitude=slice(None, None, -1)).transpose(),
        NORMALS.sel(dayofyear=slice(25, 45)).to_dataframe("normal").reset_index(),
    ],
    ids=["units", "order", "table"],
)
def test_a_climatology_in_another_form(normals):
    found = forescore.score_grid(OBS, FCT, "acc", area_weighted=True, climatology=normals)
    assert float(found.acc) == pytest.approx(float(acc(None)), abs=1e-12)


def test_days_that_the_climatology_lacks_are_missing_and_told():
    normals = NORMALS.drop_sel(dayofyear=32)
    found = forescore.evaluate_grid(OBS, FCT, "acc", climatology=normals)
    assert [each.code for each in found.warnings] == ["without_climatology"]
    lacking = ((FCT.time + FCT.lead_time).dt.dayofyear == 32).sum() * 48
    assert found.means.acc_missing == lacking > 0


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"rules": "acc"}, "climatology"),
        ({"rules": "rmse", "climatology": NORMALS}, "climatology"),
        ({"rules": "acc", "climatology": NORMALS, "transform": "log"}, "transform"),
        ({"rules": "acc", "climatology": NORMALS.isel(longitude=[0, 1])}, "climatology"),
        ({"rules": "acc", "climatology": NORMALS.drop_vars("hour")}, "climatology"),
    ],
)
def test_a_climatology_that_does_not_fit_is_refused(options, field):
    with pytest.raises(InputError) as caught:
        forescore.score_grid(OBS, FCT, **options)
    assert field in caught.value.field


def test_a_mask_groups_and_chooses():
    cases = crps(OBS, FCT)
    found = forescore.score_grid(OBS, FCT.chunk(latitude=4), attributes=MASK, group_by="region")
    assert_equal(found.crps_ensemble, cases.groupby(MASK).mean(...))
    found = forescore.score_grid(OBS, FCT, attributes=MASK, where={"region": {"ge": 2}})
    assert_equal(found.crps_ensemble, cases.where(MASK >= 2).mean())


def test_where_cuts_a_mask_and_a_climatology_too():
    short = {"latitude": "lat", "longitude": "lon"}
    lookups = {"attributes": MASK.rename(short), "climatology": NORMALS.rename(short)}
    found = forescore.score_grid(
        OBS, FCT, "acc", where={"latitude": {"gt": 0}}, group_by="region", **lookups
    )
    obs, fct, mask, normals = (
        each.sel(latitude=slice(0, 90)) for each in (OBS, FCT, MASK, NORMALS)
    )
    expected = forescore.score_grid(
        obs, fct, "acc", group_by="region", attributes=mask, climatology=normals
    )
    assert_equal(found.acc, expected.acc)


@pytest.mark.parametrize(
    "truth", [OBS, OBS.assign_coords(longitude=(OBS.longitude + 180) % 360 - 180)]
)
@pytest.mark.parametrize(
    ("bounds", "longitudes"),
    [
        ({"ge": -50, "le": 50}, [0, 45, 315]),
        ({"gt": 315, "lt": 410}, [0, 45]),
        ({"ge": 200}, [225, 270, 315]),
    ],
)
def test_a_range_of_longitudes_goes_round_the_globe(truth, bounds, longitudes):
    found = forescore.score_grid(truth, FCT, where={"longitude": bounds})
    assert_equal(found.crps_ensemble, crps(OBS, FCT).sel(longitude=longitudes).mean())


def test_flags_name_the_regions_and_points_without_one_are_told():
    flags = {"flag_values": [1, 2], "flag_meanings": "land sea"}
    mask = MASK.where(MASK < 3).assign_attrs(flags)
    found = forescore.evaluate_grid(OBS, FCT, attributes=mask, group_by="region")
    assert found.means.region.values.tolist() == ["land", "sea"]
    assert_equal(found.means.crps_ensemble, crps(OBS, FCT).groupby(mask).mean(...))
    [warning] = found.warnings
    assert warning.fields["count"] == (MASK == 3).sum()


def test_attributes_give_stations_their_positions():
    sites = pd.DataFrame({"station": ["a", "b"], "lat": [15, -45], "lon": [45, 90]})
    points = {name: xr.DataArray(sites[name[:3]], dims="station") for name in PLACES}
    seen = OBS.sel(points).assign_coords(station=sites.station.values)
    table = seen.to_dataframe("obs").reset_index()[["station", "time", "obs"]]
    found = forescore.score_grid(table, FCT, attributes=sites, group_by="station", obs_units="K")
    expected = crps(OBS, FCT).sel(points).mean(["time", "lead_time"])
    assert_equal(found.crps_ensemble, expected)


def test_truth_may_have_more_levels():
    truth = xr.concat([OBS + 9, OBS], xr.DataArray([850, 500], dims="level", name="level"))
    for fct in FCT.assign_coords(level=500), FCT.expand_dims(level=[500]):
        assert_equal(forescore.score_grid(truth, fct).crps_ensemble, crps(OBS, FCT).mean())
