"""Groups by the parts of a time, and by lead."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from forescore_service.history.query import in_order
from tests.tabular import refusal, scored

RUNS = """
    model,issue_time,valid_time,forecast,observed
    a,2026-02-28T12:00Z,2026-03-01T00:00Z,1,0
    a,2026-02-28T12:00Z,2026-02-28T18:00Z,3,0
    b,2026-02-28T12:00Z,2026-03-01T00:00Z,2,0
    b,2026-02-28T12:00Z,2026-02-28T18:00Z,12,0
"""


def by(name, *files, **options):
    rows = scored(*files, rules=["mae"], group_by=[name], **options).rows
    return [(row[name], row["mean"]) for row in rows]


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Australia/Lord_Howe"])
@pytest.mark.parametrize("part", ["year", "season", "month", "weekday", "hour"])
def test_parts_are_those_of_xarray(part, zone):
    times = pd.date_range("2023-12-25", periods=900, freq="13h", tz="UTC")
    errors = np.random.default_rng(0).integers(0, 99, len(times))
    table = pd.DataFrame({"time": times, "forecast": errors, "observed": 0}).to_csv(index=False)
    local = xr.DataArray(errors, {"time": times.tz_convert(zone).tz_localize(None)})
    expected = local.groupby(f"time.{part}").mean().to_series()
    if part == "season":
        expected = expected[["DJF", "MAM", "JJA", "SON"]]
    found = by(f"time.{part}", table, timezone=zone)
    assert found == [(str(label), pytest.approx(mean)) for label, mean in expected.items()]


def test_a_plain_date_is_that_day_everywhere_but_a_derived_midnight_is_an_instant():
    dates = "date,forecast,observed\n2026-03-01,1,0"
    assert by("date.month", dates, timezone="America/Lima") == [("3", 1)]
    runs = "issue_time,lead_hours,forecast,observed\n2026-02-28T12:00Z,12,1,0"
    assert by("valid_time.hour", runs, timezone="America/Lima") == [("19", 1)]


def test_lead_is_in_hours():
    assert by("lead", RUNS) == [("6", 7.5), ("12", 1.5)]
    steps = "horizon,forecast,observed\n2,1,0\n10,3,0"
    assert by("lead", steps, lead_units="days") == [("48", 1), ("240", 3)]
    assert "lead_units" in refusal(steps, group_by=["lead"])


def test_where_takes_them():
    assert by("model", RUNS, where={"valid_time.month": 3}) == [("a", 1), ("b", 2)]
    assert by("model", RUNS, where={"lead": 6}) == [("a", 3), ("b", 12)]


def test_long_tables_and_the_observations_times():
    forecasts = """
        target_end_date,quantile_level,predicted
        2026-01-31,0.5,1
        2026-02-07,0.5,4
    """
    observed = "date,observed\n2026-01-31,0\n2026-02-07,0"
    for name in ("target_end_date.month", "date.month"):
        assert by(name, forecasts, observed) == [("1", 1), ("2", 4)]
        assert by(name, forecasts, observed, where={name: 2}) == [("2", 4)]
        assert by(name, forecasts, observed, where={name: "02"}) == [("2", 4)]


def test_baseline_and_cases():
    options = {"rules": ["mae"], "baseline": "b", "per_case": True}
    report = scored(RUNS, group_by=["lead", "valid_time.season"], **options)
    assert [row["skill"] for row in report.rows if row["model"] == "a"] == [0.75, 0.5]
    assert report.cases["valid_time.season"].to_list() == ["MAM", "DJF", "MAM", "DJF"]


def test_refusals_name_the_nearest():
    assert "month" in refusal(RUNS, group_by=["valid_time.mnth"]).split("mean")[-1]
    assert "Europe/London" in refusal(RUNS, timezone="Europe/Londn")
    assert "not a time" in refusal(RUNS, group_by=["model.month"])


def test_history_sorts_durations_by_length():
    labels = [None, "ifs", "P1D", "PT12H", "PT6H", "10", 2]
    assert sorted(labels, key=in_order) == [2, "10", "PT6H", "PT12H", "P1D", "ifs", None]
