from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from forescore import InputError, ScoreWarning, score_grid
from tests.grids import HOUR, assert_equal, crps, make_grids

OBS, FCT = make_grids()
CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]
MONTHS = pd.date_range("2000-01-01", periods=60, freq="MS")


def cases(obs, fct, **options):
    return score_grid(obs, fct, per_case=True, **options).crps_ensemble


def zeros(starts, leads, units=None, name="lead"):
    """A forecast of 0 scores the observation itself, which shows which one it was given."""
    lead = (name, leads, {"units": units} if units else {})
    values = np.zeros((len(starts), len(leads), 2))
    return xr.DataArray(values, {"init": starts, name: lead}, ("init", name, "member"))


def numbered(times):
    return xr.DataArray(np.arange(len(times), dtype=float), {"time": times})


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(("units", "months"), [("months", 1), ("years", 12)])
@pytest.mark.parametrize("is_stated", [True, False])
def test_months_and_years_on_every_calendar(calendar, units, months, is_stated):
    times = xr.date_range("2000-01-01", periods=60, freq="MS", calendar=calendar, use_cftime=True)
    fct = zeros(times[[1, 11]], [0, 1, 3], units if is_stated else None)
    found = cases(numbered(times), fct, lead_units=None if is_stated else units)
    assert found.values.tolist() == np.add.outer([1, 11], months * np.array([0, 1, 3])).tolist()


@pytest.mark.parametrize("use_cftime", [True, False])
def test_months_are_added_as_pandas_adds_them(use_cftime):
    days = pd.date_range("1999-01-01T06", periods=2000)
    times = xr.date_range("1999-01-01T06", periods=2000, use_cftime=use_cftime)
    starts = np.union1d(np.random.default_rng(0).integers(100, 900, 40), [394, 395, 424])
    leads = [-2, 0, 1, 12, 25]
    expected = [[days.get_loc(days[i] + pd.DateOffset(months=n)) for n in leads] for i in starts]
    fct = zeros(times[starts], leads, "months")
    assert cases(numbered(times), fct).values.tolist() == expected
    assert cases(numbered(times), fct.isel(init=3, lead=2)) == expected[3][2]


@pytest.mark.parametrize("start", ["init", "time"])
def test_years_that_are_plain_numbers(start):
    fct = zeros([1961.0, 1963.0], [1, 2]).rename(init=start)
    obs = numbered(np.arange(1960, 1970))
    assert cases(obs, fct, lead_units="years").values.tolist() == [[2, 3], [4, 5]]
    means = score_grid(obs, fct, lead_units="years", group_by="valid_time").crps_ensemble
    assert means.valid_time.values.tolist() == [1962, 1963, 1964, 1965]


@pytest.mark.parametrize("lead_units", [None, "months"])
def test_forecast_month_1_is_the_month_of_the_start(lead_units):
    fct = zeros(MONTHS[[4]], [1, 2], "1", "forecastMonth")
    with pytest.warns(ScoreWarning, match="forecastMonth 1 is the month of the start"):
        assert cases(numbered(MONTHS), fct, lead_units=lead_units).values.tolist() == [[4, 5]]


REFUSED = {
    "no units": (zeros(MONTHS[:2], [1]), {}, "Set `lead_units`"),
    "no values": (zeros(MONTHS[:2], [1]).drop_vars("lead"), {"lead_units": "days"}, "no lead"),
    "other units": (zeros(MONTHS[:2], [1], "days"), {"lead_units": "months"}, "is in 'days'"),
    "unknown units": (zeros(MONTHS[:2], [1]), {"lead_units": "moons"}, "Must be 'seconds', "),
    "half a month": (zeros(MONTHS[:2], [0.5], "months"), {}, "has 0.5 months"),
    "months of the year": (zeros(MONTHS[:2], [1], "months", "month"), {}, "may not be a lead"),
    "forecastMonth 0": (zeros(MONTHS[:2], [0, 1], name="forecastMonth"), {}, "counts from 1"),
    "a late start": (zeros(MONTHS[:2] + 200 * HOUR, [1], name="fcmonth"), {}, "counts from 1"),
    "years against months": (zeros([2000, 2001], [1], "years"), {}, "No time matches"),
    "no shift": (zeros(MONTHS[:2], [1], "months"), {"shift_observations": "12"}, "such as 12h"),
}


@pytest.mark.parametrize(("fct", "options", "text"), REFUSED.values(), ids=REFUSED)
def test_a_doubtful_lead_is_refused(fct, options, text):
    with pytest.raises(InputError, match=text):
        cases(numbered(MONTHS), fct, **options)


def test_a_lead_of_any_name_can_be_named():
    fct = zeros(MONTHS[[4]], [1, 2], name="L")
    found = cases(numbered(MONTHS), fct, valid_time=["init", "L"], lead_units="months")
    assert found.values.tolist() == [[5, 6]]


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize(("shift", "hours"), [("12h", 12), ("-1d", -24), (timedelta(hours=3), 3)])
def test_shifted_observations(calendar, shift, hours):
    obs = OBS.assign_coords(time=OBS.time - hours * HOUR).convert_calendar(calendar)
    found = cases(obs, FCT.convert_calendar(calendar), shift_observations=shift)
    assert_equal(found, crps(OBS, FCT))


def test_observations_without_dates_cannot_be_shifted():
    with pytest.raises(InputError, match="have no dates"):
        cases(numbered([1961, 1962]), zeros([1961], [1], "years"), shift_observations="1d")


@pytest.mark.parametrize(
    "length",
    [
        {"accumulation": ((), 24, {"units": "hours"})},
        {"window": 24 * HOUR},
        {"p": ((), 1, {"units": "days", "long_name": "Averaging period"})},
    ],
)
def test_the_length_of_a_period_is_not_a_lead(length):
    assert_equal(cases(OBS.assign_coords(length), FCT), crps(OBS, FCT))
    one = FCT.isel(lead_time=1)
    assert_equal(cases(OBS, one.assign_coords(length)), crps(OBS, FCT).isel(lead_time=1))
    at_start = crps(OBS, FCT.assign_coords(lead_time=FCT.lead_time * 0)).isel(lead_time=1)
    assert_equal(cases(OBS, one.drop_vars("lead_time").assign_coords(length)), at_start)


def test_an_unexplained_duration_is_not_added():
    fct = FCT.isel(lead_time=1).rename(lead_time="span")
    with pytest.raises(InputError, match="may not be a lead time"):
        cases(OBS, fct)
    assert_equal(cases(OBS, fct, valid_time=["time", "span"]), crps(OBS, FCT).isel(lead_time=1))
    with pytest.raises(InputError, match="valid time is not clear"):
        cases(OBS.assign_coords(span=24 * HOUR), FCT)


def test_a_dimension_of_durations_beside_the_lead_is_matched_by_value():
    obs, fct = (grid.expand_dims(span=[12 * HOUR, 24 * HOUR]) for grid in (OBS, FCT))
    assert_equal(cases(obs, fct).isel(span=1, drop=True), crps(OBS, FCT))


@pytest.mark.parametrize(
    "spelling",
    ["degrees_{}", "degree_{}", "degree_{:.1}", "degrees_{:.1}", "degree{:.1}", "degrees{:.1}"],
)
def test_cf_spellings_of_latitude_and_longitude(spelling):
    def spelt(grid, longitudes):
        y = ("Y", grid.latitude.values, {"units": spelling.format("North")})
        x = ("X", longitudes.values, {"units": spelling.format("East")})
        return grid.rename(latitude="Y", longitude="X").assign_coords(Y=y, X=x)

    obs, fct = spelt(OBS, OBS.longitude - 360), spelt(FCT, FCT.longitude)
    expected = crps(OBS, FCT).weighted(np.cos(np.deg2rad(FCT.latitude))).mean()
    assert_equal(score_grid(obs, fct, area_weighted=True).crps_ensemble, expected)


def test_bounds_are_shifted_with_their_times():
    days = pd.date_range("2026-01-01", periods=5)
    fct = xr.DataArray(np.zeros((2, 2)), {"time": days[1:3]}, ("time", "member"))

    def bounds(ends):
        return xr.DataArray(np.stack([ends - 24 * HOUR, ends], 1), {"time": ends}, ("time", "nv"))

    both = {"obs_bounds": bounds(days), "fct_bounds": bounds(days[1:3])}
    assert cases(numbered(days), fct, shift_observations="-1d", **both).values.tolist() == [2, 3]
