import warnings

import numpy as np
import pytest
import xarray as xr

from forescore import InputError, ScoreWarning, score_grid
from tests.periods import over_periods

FCT = xr.DataArray([[1.0, 1.0]], dims=("x", "member"), coords={"x": [0]})
OBS = xr.DataArray([3.0], dims="x", coords={"x": [0]})


def mean(obs, fct, **options):
    return score_grid(obs, fct, **options).crps_ensemble.item()


def at(grid, name, value, units=None, **attrs):
    return grid.assign_coords({name: ((), value, attrs | ({"units": units} if units else {}))})


def by(grid, methods):
    return grid.assign_attrs(cell_methods=methods)


def summed(grid, hours):
    return at(grid, "accumulation", np.timedelta64(hours, "h").astype("m8[s]"))


DIFFERENT = [
    (summed(OBS, 24), summed(FCT, 6), "24 hours .* 6 hours"),
    (at(OBS, "plev", 85000, "Pa"), at(FCT, "level", 500, "hPa"), "85000 Pa .* level 500 hPa"),
    (at(OBS, "p", 500, "Pa"), at(FCT, "p", 500, "hPa"), "500 Pa .* 500 hPa"),
    (OBS.expand_dims(level=[850]), FCT.expand_dims(level=[500]), "850 .* 500"),
    (OBS.expand_dims(pressure_level=[850]), at(FCT, "isobaricInhPa", 500), "850 .* 500"),
    (at(OBS, "height", 2, "m"), at(FCT, "plev", 850, "hPa"), "2 m .* 850 hPa"),
    (at(OBS, "height", 2, "m"), at(FCT, "depth", 2, "m"), "height is 2 m .* depth 2 m"),
    (at(OBS, "a", 1, standard_name="w"), at(FCT, "b", 2, standard_name="w"), "a is 1 .* b 2"),
    (at(OBS, "lat", 10), at(FCT, "latitude", 20), "10 .* 20"),
    (at(OBS, "region", "asia"), at(FCT, "region", "africa"), "asia.*africa"),
    (by(OBS, "valid_time: minimum"), by(FCT, "area: mean time: maximum"), "minimum.*maximum"),
    (by(OBS, "time: mean"), by(FCT, "time: maximum within days time: mean over days"), "maximum"),
]


@pytest.mark.parametrize(("obs", "fct", "text"), DIFFERENT)
def test_another_quantity_is_refused_unless_it_is_meant(obs, fct, text):
    with pytest.raises(InputError, match=f"{text}.*same_quantity"):
        mean(obs, fct)
    assert mean(obs, fct, same_quantity=True) == 2


ALIKE = [
    (at(OBS, "accumulation", 1, "days"), summed(FCT, 24)),
    (at(OBS, "plev", 50000, "Pa"), at(FCT, "plev", 500, "millibars")),
    (at(OBS, "p", 50000, "Pa").expand_dims("p"), at(FCT, "p", 500, "hPa").expand_dims("p")),
    (at(OBS, "depth", 10, "cm"), at(FCT, "depth", np.float32(0.1), "m")),
    (at(OBS, "lon", -10), at(FCT, "longitude", 350)),
    (at(OBS, "number", 0), at(FCT, "number", 3)),
    (at(OBS, "step", 0, "hours"), at(FCT, "step", 24, "hours")),
    (at(OBS, "source", "station"), at(FCT, "source", "model")),
    (by(OBS, "Time:max (comment: time: minimum)"), by(FCT, "area: mean time: maximum")),
    (by(OBS, "lat: lon: mean t: mean"), by(FCT, "area: time: mean (interval: 1 hour)")),
    (by(OBS, "time: mean"), FCT),
]


@pytest.mark.parametrize(("obs", "fct"), ALIKE)
def test_the_same_quantity_in_other_words_is_scored(obs, fct):
    assert mean(obs, fct) == 2


def mean_over(obs, fct, **options):
    return mean(obs.v, fct.v, obs_bounds=obs.bounds, fct_bounds=fct.bounds, **options)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize(("ours", "theirs"), [(1, 0), (0, 1), (0.5, 1)])
def test_months_are_matched_wherever_they_are_stamped(ours, theirs, calendar):
    edges = xr.date_range("2025-01-01", periods=5, freq="MS", calendar=calendar).values
    obs = over_periods([10, 20, 40, 80], edges, theirs)
    fct = over_periods([21, 43], edges[1:4], ours, members=2)
    assert mean_over(obs, fct) == (1 + 3) / 2


def hours(*numbers):
    return np.datetime64("2025-01-01", "s") + np.array(numbers, "m8[h]")


@pytest.mark.parametrize(
    ("theirs", "stamp", "text"),
    [
        ((0, 24), 1, "24 h here and 6 h"),
        ((24, 48), 0, "24 h here and 6 h"),
        ((24, 30), 0, "No period matches"),
    ],
)
def test_other_periods_are_refused_or_else_matched_by_their_stamps(theirs, stamp, text):
    obs = over_periods([12], hours(*theirs), stamp)
    fct = over_periods([2], hours(18, 24), 1, members=2)
    with pytest.raises(InputError, match=f"{text}.*same_quantity"):
        mean_over(obs, fct)
    assert mean_over(obs, fct, same_quantity=True) == 10


def test_the_bounds_of_a_lead_time_give_the_period():
    obs = over_periods([10, 20, 40], hours(0, 6, 12, 18), 0)
    coords = {"init": hours(0), "step": ("step", [6, 12], {"units": "hours"})}
    fct = xr.DataArray([[[11.0], [23.0]]], coords, ("init", "step", "member"))
    bounds = xr.DataArray([[0, 6], [6, 12]], dims=("step", "ends"))
    assert mean(obs.v, fct, obs_bounds=obs.bounds, fct_bounds=bounds) == (1 + 3) / 2
    seen = xr.DataArray([[10.0, 20.0]], coords, ("init", "step"))
    assert mean(seen, fct, obs_bounds=bounds, fct_bounds=bounds) == (1 + 3) / 2
    with pytest.raises(InputError, match=r"from -12 h to 0 h .* from -6 h to 0 h"):
        mean(seen, fct, obs_bounds=bounds * xr.DataArray([0, 1], dims="ends"), fct_bounds=bounds)


def test_periods_that_cannot_be_compared_are_warned_of():
    obs, fct = over_periods([1], hours(0, 6), 1), over_periods([1], hours(0, 6), 1, members=2)
    with pytest.warns(ScoreWarning, match="`obs_bounds` and `fct_bounds`"):
        mean(obs.v, fct.v)
    with pytest.warns(ScoreWarning, match="Only the forecasts have time bounds"):
        mean(obs.v, fct.v, fct_bounds=fct.bounds)
    with pytest.raises(InputError, match="a start and an end"):
        mean(obs.v, fct.v, fct_bounds=fct.bounds[:, 0])


@pytest.mark.parametrize(
    ("attrs", "rule", "count"),
    [
        ({"standard_name": "wind_from_direction"}, "crps_ensemble", 1),
        ({"long_name": "Mean wave direction", "units": "degrees"}, "mae", 1),
        ({"units": "Degree true"}, "crps_ensemble", 1),
        ({"standard_name": "wind_from_direction"}, "crps_circular_ensemble", 0),
        ({"long_name": "Wind in the x direction", "units": "m/s"}, "crps_ensemble", 0),
        ({"long_name": "Directional spread", "units": "degree"}, "crps_ensemble", 0),
    ],
)
def test_a_direction_scored_as_a_number_is_warned_of(attrs, rule, count):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        score_grid(OBS.assign_attrs(attrs), FCT.assign_attrs(attrs), rule)
    assert sum("crps_circular_ensemble" in str(each.message) for each in caught) == count
