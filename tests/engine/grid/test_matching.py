import numpy as np
import pytest
import xarray as xr

from forescore import InputError, ScoreWarning, score_grid
from forescore.basics.units import are_same_units
from tests.grids import HOUR, assert_equal, at_valid_times, crps, make_grids

OBS, FCT = make_grids()
HOURS = ("lead_time", [12, 24, 36], {"units": "hours"})
VALID = FCT.time + FCT.lead_time


def cases(obs, fct, **options):
    return score_grid(obs, fct, per_case=True, **options).crps_ensemble


SAME_OBSERVATIONS = {
    "reversed latitude": OBS.isel(latitude=slice(None, None, -1)),
    "shuffled": OBS.isel(longitude=[3, 0, 7, 1, 2, 6, 5, 4], time=slice(None, None, -1)),
    "transposed": OBS.transpose("longitude", "time", "latitude"),
    "from -180": OBS.assign_coords(longitude=(OBS.longitude + 180) % 360 - 180).sortby("longitude"),
    "another name for time": OBS.rename(time="valid_time"),
    "seconds": OBS.assign_coords(time=OBS.time.values.astype("M8[s]")),
    "as cfgrib opens ERA5": OBS.assign_coords(number=0, step=0 * HOUR, valid_time=OBS.time),
    "matched already": at_valid_times(OBS, FCT),
    "dimensions of length 1": OBS.expand_dims(expver=[1], number=[0]),
    "kelvin": OBS.assign_attrs(units="kelvin"),
}
SAME_FORECASTS = {
    "hours": FCT.assign_coords(lead_time=HOURS),
    "days": FCT.assign_coords(lead_time=("lead_time", [0.5, 1, 1.5], {"units": "days"})),
    "a coordinate of valid times": FCT.assign_coords(valid_time=VALID, lead_time=[1, 2, 3]),
    "nanoseconds": FCT.assign_coords(
        lead_time=("lead_time", FCT.lead_time.values.astype(int), {"units": "nanoseconds"})
    ),
    "members first": FCT.transpose("number", ...),
}


@pytest.mark.parametrize("obs", SAME_OBSERVATIONS.values(), ids=SAME_OBSERVATIONS)
def test_observations_in_any_arrangement(obs):
    assert_equal(cases(obs.chunk(latitude=4), FCT.chunk(time=2, latitude=5)), crps(OBS, FCT))


@pytest.mark.parametrize("fct", SAME_FORECASTS.values(), ids=SAME_FORECASTS)
def test_forecasts_in_any_arrangement(fct):
    assert_equal(cases(OBS, fct), crps(OBS, FCT))


@pytest.mark.parametrize("one", [{"lead_time": 1}, {"time": 2}, {"time": 2, "lead_time": 1}])
def test_a_single_start_or_lead_time_still_counts(one):
    assert_equal(cases(OBS, FCT.isel(one)), crps(OBS, FCT).isel(one))


def test_observations_of_a_single_time():
    one = {"time": 0, "lead_time": 0}
    assert_equal(cases(OBS.isel(time=2), FCT.isel(one)), crps(OBS, FCT).isel(one))
    with pytest.raises(InputError, match="No time matches"):
        cases(OBS.isel(time=1), FCT.isel(one))


def test_a_calendar_without_leap_years():
    obs, fct = (grid.convert_calendar("noleap") for grid in (OBS, FCT))
    assert_equal(cases(obs, fct), crps(OBS, FCT))
    with pytest.raises(InputError, match="calendar all_leap here, and noleap"):
        cases(OBS.convert_calendar("all_leap"), fct)
    with pytest.raises(InputError, match="calendar standard here, and noleap"):
        cases(OBS, fct)


def test_coordinates_along_time_are_not_compared():
    obs, fct = (grid.assign_coords(day=grid.time.dt.day) for grid in (OBS, FCT))
    assert_equal(cases(obs, fct), crps(OBS, FCT))


def test_coordinates_rounded_to_float32():
    tenths = 359 + np.arange(8) / 10
    obs = OBS.assign_coords(longitude=tenths.astype("float32"))[..., ::-1]
    assert_equal(cases(obs, FCT.assign_coords(longitude=tenths)), crps(OBS, FCT))


def test_forecasts_beyond_the_observations_are_missing_with_a_warning():
    with pytest.warns(ScoreWarning, match="4 of 15 .* .the first is 2026-02-03T12:00:00"):
        found = cases(OBS.isel(time=slice(10)), FCT)
    assert_equal(found, crps(OBS, FCT).where(OBS.time[9].values >= VALID))


def test_a_dimension_of_models_shares_the_observations():
    fct = xr.concat([FCT, FCT + 1], "model").assign_coords(model=["a", "b"])
    with pytest.warns(ScoreWarning, match="same observations are used for each model"):
        assert_equal(cases(OBS, fct), crps(OBS, fct))


@pytest.mark.parametrize(
    ("dim", "value"), [("time", "2026-01-31T00:00:00"), ("lead_time", "24 h"), ("number", "1")]
)
def test_repeated_forecasts_are_counted_with_a_warning(dim, value):
    fct = FCT.isel({dim: [0, 1, 2, 1]})
    with pytest.warns(ScoreWarning, match=f"{dim} has {value} more than once"):
        assert_equal(cases(OBS, fct), crps(OBS, fct))


@pytest.mark.parametrize(("fill", "declared"), [(-999, True), (9.969209968386869e36, False)])
def test_fill_values_are_missing(fill, declared):
    obs, fct = OBS.where(OBS < 284), FCT.where(FCT < 287)
    filled = [
        each.fillna(fill).assign_attrs({"_FillValue": fill} if declared else {})
        for each in (obs, fct)
    ]
    assert_equal(cases(*filled), crps(obs, fct))


def with_ids(grid, last):
    return grid.rename(longitude="station").assign_coords(station=[*range(7), last])


REFUSED = {
    "a smaller grid": (OBS[:, 1:], FCT, "latitude has 5 values from -45 to 75 here, and 6"),
    "a larger grid": (OBS, FCT[..., 1:], "longitude has 8 values"),
    "a shifted grid": (OBS.assign_coords(latitude=OBS.latitude + 0.01), FCT, "match is -75"),
    "near ids": (with_ids(OBS, 10**9), with_ids(FCT, 10**9 + 1), "match is 1000000001"),
    "another name": (OBS.rename(latitude="lat"), FCT, "a dimension lat, but"),
    "no coordinates": (OBS.drop_vars("latitude"), FCT, "Only one side"),
    "a zonal mean": (OBS.mean("longitude", keep_attrs=True), FCT, "forecasts' longitude"),
    "no times": (OBS.isel(time=0, drop=True), FCT, "forecasts' time"),
    "another level": (OBS.assign_coords(level=500), FCT.assign_coords(level=850), "level is 500"),
    "one of the levels": (
        OBS.assign_coords(level=500),
        FCT.expand_dims(level=[500, 850]),
        "where the forecasts have 850",
    ),
    "other units": (OBS.assign_attrs(units="Pa"), FCT, "in 'Pa' and the forecasts in 'K'"),
    "other years": (OBS.assign_coords(time=OBS.time + 9000 * HOUR), FCT, "No time matches"),
    "a repeated time": (OBS[[0, 1, 1]], FCT, "2026-01-30T00:00:00 more than once"),
    "a lead without units": (OBS, FCT.assign_coords(lead_time=[1, 2, 3]), "has units None"),
    "a start without a lead": (OBS, FCT.isel(lead_time=0, drop=True).rename(time="init"), "clear"),
    "starts without dates": (
        OBS[:5].assign_coords(time=range(5)),
        FCT.isel(lead_time=1).assign_coords(time=range(5)),
        "holds no dates",
    ),
    "a lead without values": (OBS, FCT.drop_vars("lead_time"), "lead_time has units None"),
    "a lead in months": (
        OBS,
        FCT.assign_coords(lead_time=("lead_time", [1, 2, 3], {"units": "months"})).rename(
            lead_time="L"
        ),
        "L has units 'months'",
    ),
    "another projection": (
        OBS.assign_coords(crs=((), 0, {"grid_mapping_name": "x", "standard_parallel": [30, 60]})),
        FCT.assign_coords(lcc=((), 1, {"grid_mapping_name": "x", "standard_parallel": [30, 50]})),
        "projections differ in standard_parallel",
    ),
    "observed members": (FCT, FCT, "members' dimension"),
    "a dataset": (OBS.to_dataset(), FCT, "choose a variable"),
}


@pytest.mark.parametrize(("obs", "fct", "text"), REFUSED.values(), ids=REFUSED)
def test_what_differs_is_refused_with_the_cause(obs, fct, text):
    with pytest.raises(InputError, match=text):
        score_grid(obs, fct)


def test_a_doubtful_time_must_be_named():
    fct = FCT.assign_coords(time=FCT.time.assign_attrs(standard_name="time"))
    with pytest.raises(InputError, match="not clear from time, lead_time"):
        cases(OBS, fct)
    assert_equal(cases(OBS, fct, valid_time=["lead_time", "time"]), crps(OBS, FCT))
    at_start = crps(OBS, FCT.assign_coords(lead_time=FCT.lead_time * 0))
    assert_equal(cases(OBS, fct, valid_time="time"), at_start)


def test_a_projected_grid_is_compared_by_its_latitudes():
    def projected(grid, shift):
        latitudes = (("y", "x"), np.arange(48).reshape(6, 8) / 2 + shift)
        bare = grid.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
        return bare.assign_coords(lat=latitudes)

    found = score_grid(projected(OBS, 0).T, projected(FCT, 0))
    assert_equal(found.crps_ensemble, crps(OBS, FCT).mean())
    with pytest.raises(InputError, match=r"lat is 0\.25 where the forecasts have 0"):
        score_grid(projected(OBS, 0.25), projected(FCT, 0))
    with pytest.raises(InputError, match="no dimension of latitude"):
        score_grid(projected(OBS, 0), projected(FCT, 0), area_weighted=True)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("m s**-1", "m/s", True),
        ("kg m-2 s-1", "kg/m^2/s", True),
        ("degree_Celsius", "°C", True),
        ("m", "mm", False),
        ("m s-1", "m s-2", False),
        ("ms-1", "m s-1", True),
        ("mW", "MW", False),
        ("Pa", "hPa", False),
        ("0.1 mm", "mm", False),
        ("%", "1", False),
    ],
)
def test_spellings_of_units(first, second, same):
    assert are_same_units(first, second) == same


@pytest.mark.parametrize("first", [{"time": 0}, {"lead_time": 0}, {"time": 0, "lead_time": 0}])
def test_valid_times_left_from_the_first_of_several_files_are_refused(first):
    stale = FCT.assign_coords(valid_time=VALID.isel(first, drop=True))
    with pytest.raises(InputError, match="'valid_time' does not vary along"):
        cases(OBS, stale)
    assert_equal(cases(OBS, stale, valid_time=["time", "lead_time"]), crps(OBS, FCT))


def test_a_hindcasts_dates_are_not_passed_over():
    fct = FCT.rename(time="hdate").assign_coords(forecast_reference_time=FCT.time.values[-1])
    with pytest.raises(InputError, match="not clear from hdate, forecast_reference_time"):
        cases(OBS, fct)
    found = cases(OBS, fct, valid_time=["hdate", "lead_time"])
    assert_equal(found.rename(hdate="time"), crps(OBS, FCT))


def test_a_lagged_ensemble_has_one_valid_time():
    one = {"time": 2, "lead_time": 1}
    lags = xr.DataArray(6 * HOUR * np.arange(7), dims="number")
    fct = FCT.isel(one, drop=True).assign_coords(
        forecast_reference_time=VALID[2, 1].variable - lags, forecast_period=lags
    )
    assert_equal(cases(OBS, fct), crps(OBS, FCT).isel(one))
    with pytest.raises(InputError, match="members are valid at different times"):
        cases(OBS, fct.assign_coords(forecast_period=lags * 3))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_times_stored_as_fractions_of_a_day(calendar):
    obs, fct = OBS, FCT
    noise = np.resize([0, -3, 2], OBS.time.size).astype("m8[us]")
    if calendar != "standard":
        obs, fct = (grid.convert_calendar(calendar) for grid in (OBS, FCT))
        noise = noise.astype(object)
    assert_equal(cases(obs.assign_coords(time=obs.time.values + noise), fct), crps(OBS, FCT))


def test_times_that_were_never_written():
    obs = OBS.assign_coords(time=OBS.time.where(OBS.time > OBS.time[1]))
    fct = FCT.assign_coords(lead_time=("lead_time", [12, 24, np.nan], {"units": "hours"}))
    with pytest.warns(ScoreWarning, match="5 of 15"):
        assert_equal(cases(obs, fct), crps(OBS, FCT).where(FCT.lead_time < 36 * HOUR))


def test_observations_by_their_own_start_and_step():
    """As cfgrib opens the accumulations of a reanalysis."""
    starts, steps = OBS.time.values[::2] - 12 * HOUR, 12 * HOUR * np.arange(1, 3)
    coords = {"time": starts, "lead_time": steps, **OBS.isel(time=0, drop=True).coords}
    obs = xr.DataArray(OBS.values.reshape(7, 2, 6, 8), coords, attrs=OBS.attrs)
    assert_equal(cases(obs, FCT), crps(OBS, FCT))


def as_stations(grid, kind):
    ids = np.array(list("abcdefgh"), kind)
    bare = grid.drop_vars("longitude").rename(longitude="station")
    return bare.assign_coords(station_id=("station", ids))


@pytest.mark.parametrize("kind", ["S", "U", "O"])
def test_stations_are_matched_by_their_ids(kind):
    obs, fct = as_stations(OBS, kind)[..., ::-1], as_stations(FCT, "U")
    expected = crps(OBS, FCT).rename(longitude="station")
    assert_equal(cases(obs, fct), expected)
    indexed = (each.set_index(station="station_id") for each in (obs, fct))
    assert_equal(cases(*indexed), expected)
    numbered = (each.assign_coords(station=range(8)) for each in (obs, fct))
    with pytest.raises(InputError, match="station_id is 'h' where the forecasts have 'a'"):
        cases(*numbered)


def test_matching_by_position_gives_a_warning():
    with pytest.warns(ScoreWarning, match="longitude is matched by position"):
        found = cases(OBS.drop_vars("longitude"), FCT.drop_vars("longitude"))
    assert_equal(found, crps(OBS, FCT))


def test_a_single_weight_for_all_cases():
    found = score_grid(OBS, FCT, weights=xr.DataArray(2.0))
    assert_equal(found.crps_ensemble, crps(OBS, FCT).mean())
    assert found.crps_ensemble_weight == 2 * crps(OBS, FCT).size


def test_weights_on_a_flipped_projection_are_refused():
    def projected(grid):
        bare = grid.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
        return bare.assign_coords(lat=(("y", "x"), np.arange(48).reshape(6, 8)))

    weights = projected(OBS[0])[::-1].rename(lat="latitude")
    with pytest.raises(InputError, match=r"weights: .* latitude is 40 where the forecasts have 0"):
        score_grid(projected(OBS), projected(FCT), weights=weights)
