"""Times that are written as one number, or as a range."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.tabular import means, refusal, scored

SPELLINGS = {
    "hours": lambda time: f"{time:%Y%m%d%H}",
    "minutes": lambda time: f"{time:%Y%m%d%H%M}",
    "seconds": lambda time: f"{time:%Y%m%d%H%M%S}",
    "unix": lambda time: f"{time.timestamp():.0f}",
    "unix as a float": lambda time: f"{time.timestamp():.1f}",
    "unix with an exponent": lambda time: f"{time.timestamp():.9e}",
    "milliseconds": lambda time: f"{time.timestamp():.0f}000",
    "microseconds": lambda time: f"{time.timestamp():.0f}000000",
    "nanoseconds": lambda time: f"{time.timestamp():.0f}000000000",
    "iso": lambda time: f"{time:%Y-%m-%dT%H:%MZ}",
}
START = datetime(2018, 1, 31, 18, tzinfo=UTC)
TIMES = [START + timedelta(hours=3 * step) for step in range(5)]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_calendar_parts(spelling):
    rows = [(SPELLINGS[spelling](time), 0, error) for error, time in enumerate(TIMES)]
    found = scored(table("t,forecast,obs", rows), rules="mae", group_by="t.month").rows
    assert [(row["t.month"], row["mean"]) for row in found] == [("1", 0.5), ("2", 3)]


@pytest.mark.parametrize("theirs", SPELLINGS)
@pytest.mark.parametrize("ours", SPELLINGS)
def test_any_two_spellings_join(ours, theirs):
    forecasts = table("valid,forecast", [(SPELLINGS[ours](time), 0) for time in TIMES[1:]])
    observed = [(SPELLINGS[theirs](time), value) for value, time in enumerate(TIMES)]
    assert means(forecasts, table("time,obs", observed), rules="mae") == [2.5]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_lead_is_added_to_them(spelling):
    write = SPELLINGS[spelling]
    forecasts = table("init,lead_hours,forecast", [(write(START), 3, 0), (write(START), 9, 0)])
    observed = table("time,obs", [(write(time), value) for value, time in enumerate(TIMES)])
    assert means(forecasts, observed, rules="mae") == [2]


def test_plain_digits_of_a_day_meet_a_date():
    assert means("date,forecast\n20240131,1", "date,obs\n2024-01-31,4", rules="mae") == [3]


def test_rows_and_where_keep_the_digits():
    forecasts = "time,forecast\n2018013112,1\n2018020112,1"
    observed = "time,obs\n2018013112,2\n2018020112,4"
    options = {"group_by": ["time", "time.month"], "where": {"time": 2018020112}}
    [row] = scored(forecasts, observed, rules="mae", **options).rows
    assert (row["time"], row["time.month"], row["mean"]) == ("2018020112", "2", 3)


def test_digits_of_the_calendar_take_a_zone_and_seconds_do_not():
    observed = "time,obs\n2018-01-31T11:00Z,2\n2018-01-31T12:00Z,9"
    for time in "2018013112", "1517396400":  # noon in Paris
        found = means(f"time,forecast\n{time},1", observed, rules="mae", zone="Europe/Paris")
        assert found == [1]


def test_a_slip_does_not_turn_the_column_into_seconds():
    forecasts = "time,forecast,obs\n2018013112,1,2\n2018013113,1,2\n2018013125,1,2"
    assert "'2018013125' is not a time" in refusal(forecasts, group_by="time.month")


def test_ids_that_look_like_times_are_not_joined_as_times():
    forecasts, observed = "sku,forecast\n2018013112,1", "sku,obs\n1517400000,2"
    assert means(forecasts, observed, rules="mae") == []


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_test_and_a_reference_are_the_same_in_every_spelling(spelling):
    def rows_with(write):
        random = np.random.default_rng(1)
        times = [START + timedelta(hours=6 * step) for step in range(60)]
        runs = [(write(time), 24, random.normal()) for time in times[:50]]
        forecasts = table("init,lead_hours,forecast", runs)
        observed = table("time,obs", [(write(time), random.normal()) for time in times])
        options = {"reference": "persistence", "baseline": "persistence"}
        return scored(forecasts, observed, rules="mae", **options).rows

    found = rows_with(SPELLINGS[spelling])
    np.testing.assert_equal(found, rows_with(SPELLINGS["iso"]))
    assert found[0]["horizon"] == 4


@pytest.mark.parametrize("side", ["forecasts", "observations"])
def test_the_parts_of_a_range_are_those_of_its_start(side):
    ranges = ["31.01.2018 23:00 - 01.02.2018 00:00", "01.02.2018 05:00 - 01.02.2018 06:00"]
    if side == "forecasts":
        files = [table("MTU,forecast,actual", zip(ranges, [1, 1], [2, 4], strict=True))]
    else:
        forecasts = "period_start,forecast\n2018-01-31T23:00,1\n2018-02-01T05:00,1"
        files = [forecasts, table("MTU,actual", zip(ranges, [2, 4], strict=True))]
    assert means(*files, rules="mae", group_by="MTU.month") == [1, 3]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_parts_are_those_of_the_timezone(spelling):
    rows = [(SPELLINGS[spelling](time), 0, 1) for time in TIMES[2:4]]
    options = {"group_by": "time.hour", "timezone": "America/Chicago"}
    found = scored(table("time,forecast,obs", rows), rules="mae", **options).rows
    assert [row["time.hour"] for row in found] == ["18", "21"]


def test_a_date_with_an_exponent():
    [row] = scored("date,fct,obs\n2.0181227e7,1,2", rules="mae", group_by="date.year").rows
    assert row["date.year"] == "2018"


def test_ranges_have_a_past():
    hours = [f"20.12.2025 {hour}:00 - 20.12.2025 {hour + 1}:00" for hour in (12, 13, 14)]
    observed = table("time,obs", zip(hours, [1, 2, 9], strict=True))
    forecasts = f"init_time,time,fct\n2025-12-20T13:00,{hours[2]},5"
    assert means(forecasts, observed, rules="mae", reference="persistence") == [4, 8]
