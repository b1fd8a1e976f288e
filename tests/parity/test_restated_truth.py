"""One truth, restated in other units, zones, stamps and steps, gets one score everywhere."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.parity.ways import MEMBERS, WAYS, CsvFile

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")

ZONES = ["UTC", "Europe/Berlin", "America/Los_Angeles", "Asia/Kolkata", "-03:00"]
UNITS = {"degC": lambda c: c, "K": lambda c: c + 273.15, "degF": lambda c: c * 1.8 + 32}
STATIONS = {"station": ["a", "b"]}


def on_the_clock(times, zone):
    return pd.DatetimeIndex(times).tz_convert(zone).tz_localize(None)


def as_grids(obs, obs_times, fct, issued, steps):
    dims = ("model", "init_time", "step", "station", "member")
    coords = {"model": ["m"], "init_time": issued, "step": steps, **STATIONS}
    return (
        xr.DataArray(obs, {"valid_time": obs_times, **STATIONS}, ("valid_time", "station"), "t"),
        xr.DataArray(fct[np.newaxis], coords, dims, "t"),
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(6))
def test_one_truth_has_one_score(way, seed, client, tmp_path):
    """The truth is 5-minute means around the night in which Europe's clocks go forward."""
    rng, hour = np.random.default_rng(seed), pd.Timedelta("1h")
    times = pd.date_range("2024-03-30", "2024-04-02", freq="5min", tz="UTC", inclusive="left")
    truth = pd.DataFrame(rng.normal(10, 3, (len(times), 2)), times)
    hourly = truth.resample("1h").mean()
    issued = pd.DatetimeIndex(
        ["2024-03-30 06:00", "2024-03-31 06:00", "2024-04-01 06:00"], tz="UTC"
    )
    leads = pd.to_timedelta([1, 2, 5], "h")
    outcomes = np.array([hourly.loc[each + leads] for each in issued])
    errors = rng.normal(size=(*outcomes.shape, MEMBERS))
    known = np.array([hourly.loc[[each - hour]] for each in issued])

    step = pd.Timedelta(rng.choice(["5min", "15min", "20min", "1h"]))
    stamp, obs_stamp = rng.choice(["start", "end"], 2).tolist()
    zone, obs_zone = rng.choice(ZONES, 2).tolist()
    units, obs_units = rng.choice(["degC", "K"]).item(), rng.choice(list(UNITS)).item()
    observed = truth.resample(step).mean()
    data = as_grids(
        UNITS[obs_units](observed.to_numpy()),
        on_the_clock(observed.index + step * int(obs_stamp == "end"), obs_zone),
        UNITS[units](outcomes[..., np.newaxis] + errors),
        on_the_clock(issued, zone),
        leads + hour * int(stamp == "end"),
    )
    options = {"stamp": stamp, "obs_stamp": obs_stamp, "zone": zone, "obs_zone": obs_zone}
    options |= {"units": units, "obs_units": obs_units, "time_scale": "1h"}
    options |= {} if step == hour else {"aggregate": "mean"}
    answer = way(data, tmp_path, client).score(
        rules=["mae"], group_by=["model"], reference=["persistence"], **options
    )
    assert {row["model"]: (row["mean"], row["count"]) for row in answer.rows} == {
        "m": (pytest.approx(np.abs(np.median(errors, axis=-1)).mean(), rel=1e-10), 18),
        "persistence": (pytest.approx(np.abs(known - outcomes).mean(), rel=1e-10), 18),
    }
    assert answer.codes == set()


# The file's rows are shuffled, and so cannot tell the two turns of an hour apart.
@pytest.mark.parametrize("way", [way for way in WAYS if way is not CsvFile])
@pytest.mark.parametrize("how", ["mean", "sum", "min", "max"])
@pytest.mark.parametrize(
    ("scale", "rule", "first", "last"),
    [
        ("1d", "D", "2024-03-29", "2024-04-03"),
        ("1d", "D", "2024-10-25", "2024-10-30"),
        ("1mo", "MS", "2024-02-01", "2024-05-01"),
    ],
)
def test_periods_are_those_of_pandas_across_a_change_of_clocks(
    way, how, scale, rule, first, last, client, tmp_path
):
    zone, rng = "Europe/Berlin", np.random.default_rng(0)
    times = pd.date_range(first, last, freq="1h", tz=zone, inclusive="left")
    truth = pd.DataFrame(rng.gamma(2, size=(len(times), 2)), times)
    expected = getattr(truth.resample(rule), how)()
    starts = on_the_clock(expected.index, zone)
    zeros = np.zeros((len(starts), 1, 2, MEMBERS))
    data = as_grids(
        truth.to_numpy(), on_the_clock(times, zone), zeros, starts, pd.to_timedelta([0])
    )
    options = {"time_scale": scale, "stamp": "start", "aggregate": how, "zone": zone}
    rows = (
        way(data, tmp_path, client)
        .score(rules=["mae"], group_by=["valid_time", "station"], obs_zone=zone, **options)
        .rows
    )
    rows.sort(key=lambda row: (str(row["valid_time"]), row["station"]))
    assert [row["mean"] for row in rows] == pytest.approx(expected.to_numpy().ravel(), rel=1e-12)
