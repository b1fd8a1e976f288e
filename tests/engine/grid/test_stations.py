"""Forecasts at stations, against xarray's interpolation and the haversine formula."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from forescore import InputError, score_grid
from forescore.grid.options import GridOptions
from forescore.grid.stations.table import as_observations
from tests.grids import assert_equal, crps, pair_of
from tests.stations import as_table, by_xarray, make_stations

OBS, FCT = make_stations()
TABLE = as_table(OBS)
METHODS = pytest.mark.parametrize("method", ["nearest", "bilinear"])


def stations(north, east):
    coords = {"lat": ("station", np.array(north, float)), "lon": ("station", np.array(east, float))}
    return xr.DataArray(np.zeros(len(north)), coords, "station")


def field(north, east, seed=0):
    values = np.random.default_rng(seed).standard_normal((len(north), len(east)))
    return xr.DataArray(values, {"latitude": north, "longitude": east})


def taken(grid, north, east, method=None):
    return pair_of(stations(north, east), grid, rules="mae", interpolate=method).fct.values[:, 0]


def paired(table, fct=FCT, **columns):
    return pair_of(as_observations(table, fct, GridOptions(columns=columns)), fct)


@METHODS
@pytest.mark.parametrize(
    "chunks", [None, {"latitude": 1, "longitude": 3}, {"time": 2, "number": 3, "latitude": 4}]
)
def test_scores_are_those_of_xarrays_values(method, chunks):
    fct = FCT.transpose("longitude", "time", "latitude", ...)
    found = score_grid(OBS, fct.chunk(chunks) if chunks else fct, interpolate=method, per_case=True)
    assert_equal(found.crps_ensemble, crps(OBS, by_xarray(FCT, OBS, method)))


@METHODS
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("west", "count"), [(0, 36), (0, 37), (-30, 7), (150, 7), (20, 35)])
def test_any_convention_and_order_of_the_axes(method, seed, west, count):
    rng = np.random.default_rng(seed)
    plain = field(np.sort(rng.uniform(-80, 80, 9)), west + 10.0 * np.arange(count), seed)
    if count == 37:
        plain[:, -1] = plain[:, 0].values
    whole = plain
    if count == 36:
        whole = xr.concat([plain, plain[:, :1].assign_coords(longitude=[360.0])], "longitude")
    north, east = rng.uniform(-90, 90, 300), rng.uniform(west, west + 360, 300)
    places = {"latitude": xr.DataArray(north), "longitude": xr.DataArray(east)}
    expected = whole.interp(places, method="linear" if method == "bilinear" else method)
    turn = 180 * (seed % 2)
    grid = plain.assign_coords(longitude=(plain.longitude + turn) % 360 - turn)
    grid = grid.sortby("longitude")[:: 1 if seed < 2 else -1]
    east = np.where(rng.random(300) < 0.5, east % 360, (east + 180) % 360 - 180)
    found = taken(grid, north, east, method)
    compared = (north >= plain.latitude.values[0]) & (north <= plain.latitude.values[-1])
    compared |= method == "bilinear" or count < 36  # the polar caps have a test of their own
    np.testing.assert_allclose(found[compared], expected[compared], atol=1e-12)


def test_a_global_grids_last_row_is_nearest_to_the_pole():
    grid = field([-60.0, 0, 60], [0.0, 90, 180, 270])
    assert taken(grid, [-90, 89], [0, 100]).tolist() == [grid[0, 0], grid[2, 1]]
    assert np.isnan(taken(grid[1:].assign_coords(latitude=[0, 10]), [5, 11], [0, 0])[1])


def test_a_missing_corner_counts_only_if_it_has_weight():
    grid = field(np.float32([50.1, 50.2]), np.float32([7.1, 7.2]))
    grid[1, 1] = 9.969209968386869e36
    found = taken(grid, [50.1, 50.2, 50.1, 50.15], [7.1, 7.1, 7.15, 7.15], "bilinear")
    expected = [grid[0, 0], grid[1, 0], grid[0].mean(), np.nan]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_values_outside_the_valid_range_are_not_blended():
    grid = field([0.0, 1, 2], [0.0, 1]).assign_attrs(valid_min=-50.0)
    grid[2, 1] = -99
    found = taken(grid, [0.5, 1.01], [0.5, 0.01], "bilinear")
    np.testing.assert_allclose(found, [grid[:2].mean(), np.nan])


def test_equal_corners_give_their_very_value():
    rng = np.random.default_rng(0)
    found = taken(xr.full_like(field([0, 1], [0, 1]), 25.4), *rng.random((2, 99)), "bilinear")
    assert (found == 25.4).all()


def rotated(y, x):
    """True degrees on a grid whose equator crosses the meridian of 180° at 70° north."""
    y, x, tilt = np.deg2rad(y), np.deg2rad(x), np.deg2rad(70)
    front, side, up = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    north = np.arcsin(front * np.sin(tilt) + up * np.cos(tilt))
    east = np.arctan2(side, front * np.cos(tilt) - up * np.sin(tilt))
    return np.rad2deg(north), np.rad2deg(east) % 360 - 180


def rotated_grid():
    grid = field(np.arange(-10.0, 26), np.arange(-15, 15.1, 0.5))
    north, east = rotated(*np.meshgrid(grid.latitude, grid.longitude, indexing="ij"))
    dims = ("rlat", "rlon")
    grid = grid.rename(latitude="rlat", longitude="rlon")
    return grid.assign_coords(lat=(dims, north), lon=(dims, east))


def by_haversine(grid, north, east):
    y, x = (np.deg2rad(each.values.ravel()) for each in (grid.lat, grid.lon))
    north, east = np.deg2rad(north)[:, None], np.deg2rad(east)[:, None]
    half = np.sin((y - north) / 2) ** 2 + np.cos(y) * np.cos(north) * np.sin((x - east) / 2) ** 2
    return grid.values.ravel()[half.argmin(axis=1)]


@pytest.mark.parametrize("form", ["curvilinear", "unstructured"])
def test_nearest_on_the_sphere_and_nothing_beyond_the_edge(form):
    rng, grid = np.random.default_rng(1), rotated_grid()
    y, x = rng.uniform(-13, 28, 600), rng.uniform(-18, 18, 600)
    y[0], x[0] = -7, 180  # the far side of the Earth has the grid all round it
    margin = np.minimum(np.minimum(y + 10, 25 - y), 15 - np.abs(x))
    north, east = rotated(y, x)
    expected = np.where(margin > 0, by_haversine(grid, north, east), np.nan)
    if form == "unstructured":
        grid = grid.stack(cell=grid.dims).reset_index("cell")
    found = taken(grid.chunk(dict.fromkeys(grid.dims, 30)), north, east)
    is_clear = np.abs(margin) > 0.05
    np.testing.assert_array_equal(found[is_clear], expected[is_clear])


def test_a_reduced_global_grid_has_no_outside():
    rows = np.linspace(87, -87, 40)
    counts = 20 + 4 * np.minimum(np.arange(40), np.arange(40)[::-1])
    east = np.concatenate([np.arange(count) * 360 / count for count in counts])
    coords = {"lat": ("values", np.repeat(rows, counts)), "lon": ("values", east)}
    grid = xr.DataArray(np.arange(len(east), dtype=float), coords, "values")
    rng = np.random.default_rng(2)
    north, east = rng.uniform(-90, 90, 500), rng.uniform(-180, 180, 500)
    np.testing.assert_array_equal(taken(grid, north, east), by_haversine(grid, north, east))


@pytest.mark.parametrize(
    ("grid", "method", "message"),
    [
        (rotated_grid(), "bilinear", "interpolate=nearest"),
        (rotated_grid().drop_vars(["lat", "lon"]), None, "true latitude"),
        (field([0, 9], [0, 9]).assign_attrs(units="degrees true"), "bilinear", "directions"),
        (field([0, 9], [0, 9]).assign_attrs(flag_values=[1, 2]), "bilinear", "codes"),
        (field([0, 9e5], [0, 9]), None, "not all degrees"),
        (field([4, 6], [0, 3]), None, "Every station is outside.*swapped"),
    ],
)
def test_refusals_of_grids(grid, method, message):
    with pytest.raises(InputError, match=message):
        taken(grid, [1], [5], method)


def test_an_unknown_interpolation_is_refused():
    with pytest.raises(InputError, match=r"interpolate.*nearest.*bilinear"):
        score_grid(stations([1], [5]), field([0, 9], [0, 9]), "mae", interpolate="cubic")


def test_interpolate_needs_stations():
    with pytest.raises(InputError, match="needs stations"):
        pair_of(FCT.isel(number=0, lead_time=0, drop=True), FCT, interpolate="nearest")


def test_one_stations_forecast_never_stands_in_for_anothers():
    fct = stations([0, 1, 0], [0, 0, 1]).rename(station="site").expand_dims(member=2)
    with pytest.raises(InputError, match="has a dimension station"):
        taken(fct, [0.2, 0.3], [0.2, 0.3])
    with pytest.raises(InputError, match=r"lat is 0\.2 where"):
        taken(fct, [0.2], [0.2])


@METHODS
def test_only_the_chunks_with_stations_are_read(method):
    grid, read = field(np.arange(40.0), np.arange(40.0)), []

    def note(block, block_id):
        read.append(block_id)
        return block

    data = da.from_array(grid.values, 10).map_blocks(note, meta=np.empty((0, 0)))
    taken(grid.copy(data=data), [5.5, 6, 29.2, 80], [5.5, 9, 35, 15], method)
    assert sorted(read) == [(0, 0), (2, 3), *([(3, 3)] if method == "bilinear" else [])]


def test_stations_outside_are_counted():
    obs = OBS.assign_coords(latitude=OBS.latitude.where(OBS.station != "s03", 80))
    with pytest.warns(match="1 of 12 stations are outside.*'s03'"):
        found = score_grid(obs, FCT, interpolate="bilinear")
    assert (found.crps_ensemble_count, found.crps_ensemble_missing) == (11 * 15, 15)
    assert_equal(found.crps_ensemble, crps(obs, by_xarray(FCT, obs, "bilinear")).mean())


def test_weights_on_the_grid_are_those_of_the_nearest_point():
    weights = abs(field(FCT.latitude.values, FCT.longitude.values))
    found = score_grid(OBS, FCT, interpolate="bilinear", weights=weights, group_by="region")
    cases, own = crps(OBS, by_xarray(FCT, OBS, "bilinear")), by_xarray(weights, OBS, "nearest")
    for region in ("coast", "hill"):
        expected = cases.where(OBS.region == region).weighted(own).mean()
        assert_equal(found.crps_ensemble.sel(region=region), expected)


def test_a_lone_station_of_cf():
    obs = OBS.isel(station=4)
    obs.station.attrs["cf_role"] = "timeseries_id"
    expected = crps(OBS, by_xarray(FCT, OBS, "nearest")).isel(station=4).mean()
    assert_equal(score_grid(obs, FCT).crps_ensemble, expected)


def test_points_with_times_of_their_own_are_refused():
    with pytest.raises(InputError, match="share one dimension of time"):
        pair_of(OBS.isel(time=xr.DataArray(np.arange(12), dims="station")), FCT)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (TABLE.sample(frac=1, random_state=0), {}),
        (pl.from_pandas(TABLE), {}),
        (pa.table(TABLE), {}),
        (TABLE.set_index(["station", "time"]), {}),
        (TABLE.rename(columns={"t2m": "obs", "latitude": "Lat", "longitude": "Long (deg)"}), {}),
        (TABLE.rename(columns={"t2m": "T", "latitude": "y"}), {"obs": "T", "latitude": "y"}),
        (TABLE.assign(time=TABLE.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")), {}),
        (TABLE.assign(time=TABLE.time.dt.date, hh=TABLE.time.dt.hour), {"valid": ["time", "hh"]}),
        (pd.concat([TABLE.assign(version=2), TABLE.assign(version=1, t2m=0)]), {}),
    ],
)
def test_a_table_is_its_array(table, columns):
    found = score_grid(
        as_observations(table, FCT, GridOptions(columns=columns)), FCT, per_case=True
    )
    assert_equal(found.crps_ensemble, crps(OBS, by_xarray(FCT, OBS, "nearest")))


def test_stations_without_ids_are_told_apart_by_position():
    found = score_grid(as_observations(TABLE.drop(columns="station"), FCT, GridOptions()), FCT)
    assert_equal(found.crps_ensemble, crps(OBS, by_xarray(FCT, OBS, "nearest")).mean())


def test_a_station_that_moves_can_be_one_for_each_position():
    table = changed("latitude", 1.5)
    obs = as_observations(
        table, FCT, GridOptions(columns={"place": ["station", "latitude", "longitude"]})
    )
    assert obs.sizes["place"] == 13
    assert obs.where(obs.latitude == 1.5).sum() == TABLE.t2m[30]


def test_a_circular_rule_is_not_given_blended_values():
    with pytest.raises(InputError, match="directions"):
        score_grid(OBS, FCT, "crps_circular_ensemble", interpolate="bilinear")


def changed(column, value):
    return TABLE.assign(**{column: TABLE[column].where(TABLE.index != 30, value)})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(obs=1), "which of t2m, obs"),
        (TABLE.rename(columns={"t2m": "elevation"}), "stations' observations"),
        (TABLE.assign(lat=1), "which of latitude, lat"),
        (TABLE.assign(date=TABLE.time), "which of time, date"),
        (TABLE.rename(columns={"time": "init_time"}), "stations' times"),
        (TABLE.assign(time=TABLE.time.dt.date, hour=12), "no time of day"),
        (TABLE.assign(time="noon"), "row 1, column 'time': 'noon' is not a time"),
        (pd.concat([TABLE, TABLE[3:4]]), "duplicate.*'s03'.*row 4 and"),
        (changed("latitude", 1.5), "'s06' moves.*1.5 in obs, row 31"),
        (changed("longitude", np.nan), "row 31 has no 'longitude'"),
        (changed("station", None), "row 31 has no 'station'"),
        (changed("units", "Pa"), "both 'K' and 'Pa'"),
        (TABLE.assign(units="Pa"), "in 'Pa' and the forecasts in 'K'"),
        (TABLE.assign(latitude=120, longitude=40), "swapped"),
        (TABLE.assign(longitude=-9999), "off the Earth"),
        (TABLE.assign(level=500), "level is 500 where the forecasts have 850"),
        (TABLE.assign(level=TABLE.index), "'level' varies"),
        (TABLE.assign(level=TABLE.latitude), "level differs by station"),
        (TABLE[:0], "row"),
    ],
)
def test_refusals_of_tables(table, message):
    with pytest.raises(InputError, match=message):
        paired(table, FCT.assign_coords(level=850))


def test_doubtful_values_are_warned_of():
    assert paired(TABLE).warnings == []
    assert "-9999" in paired(changed("t2m", -9999)).warnings[0]
    celsius = TABLE.drop(columns="units").assign(t2m=TABLE.t2m - 273.15)
    assert "as if in °C" in paired(celsius).warnings[0]
