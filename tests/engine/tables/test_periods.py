"""The periods that tables state or are given, and what is combined over them."""

import numpy as np
import pandas as pd
import pytest

import forescore
from tests.tabular import means, refusal, scored

QUARTERS = "time,obs\n" + "\n".join(
    f"2026-06-01T{10 + at // 4}:{15 * (at % 4):02}Z,{100 * (at + 1)}" for at in range(12)
)
HOURS = "time,fct\n2026-06-01T10:00Z,250\n2026-06-01T11:00Z,650\n2026-06-01T12:00Z,1050"
MEANS = {"time_scale": "1h", "stamp": "start", "aggregate": "mean", "rules": "mae"}


def counted(*files, **options):
    report = scored(*files, **{"rules": "mae"} | options)
    rows = [(row["mean"], row["count"], row["missing"]) for row in report.rows]
    return rows, [each.code for each in report.warnings]


def test_finer_observations_get_a_warning_that_names_the_options():
    [warning] = scored(HOURS, QUARTERS, rules="mae").warnings
    assert (warning.code, warning.fields) == ("finer_observations", {"step": "15min"})
    assert "`aggregate`" in warning
    assert counted(HOURS, QUARTERS, **MEANS) == ([(0, 3, 0)], [])
    assert counted(HOURS, QUARTERS, time_scale="instant") == ([(150, 3, 0)], [])
    assert "aggregate: " in refusal(HOURS, QUARTERS, time_scale="1h")


def test_instants_that_fit_their_instants_get_no_warning():
    rng, times = np.random.default_rng(0), pd.date_range("2026-01-01", periods=720, freq="h")
    obs = pd.DataFrame(
        {"time": times, "obs": 5 * np.sin(np.arange(720) * np.pi / 12) + rng.normal(size=720)}
    )
    fct = pd.DataFrame({"time": times, "fct": obs.obs + rng.normal(size=720)})[::6]
    assert forescore.evaluate_table(fct, obs, "mae").warnings == []


def test_sums_of_two_lengths_are_each_compared_with_their_own_hours():
    rng, times = np.random.default_rng(1), pd.date_range("2026-01-01 01:00", periods=240, freq="h")
    rain = pd.Series(rng.gamma(0.3, 3, 240), times.rename("time"), name="obs")
    sums = [
        rain.resample(scale, closed="right", label="right")
        .sum()
        .rename("fct")
        .reset_index()
        .assign(model=scale, duration=scale)
        for scale in ("6h", "3h")
    ]
    fct, obs = pd.concat(sums), rain.reset_index()
    warnings = forescore.evaluate_table(fct.drop(columns="duration"), obs, "mae").warnings
    [warning] = [each for each in warnings if each.code == "finer_observations"]
    assert "every 6h or 3h" in warning
    assert "a column time_scale" in warning
    rows = forescore.score_table(fct, obs, "mae", stamp="end", aggregate="sum")
    assert rows[["duration", "count"]].values.tolist() == [["3h", 80], ["6h", 40]]
    assert rows["mean"].tolist() == pytest.approx([0, 0], abs=1e-12)
    with pytest.raises(forescore.InputError, match=r"periods of [36]h and [36]h"):
        forescore.score_table(fct, obs, "mae", stamp="end")


@pytest.mark.parametrize(
    ("gap", "options", "expected"),
    [
        ("", {}, (0, 2, 1)),
        ("2026-06-01T10:15Z,\n", {}, (0, 2, 1)),
        ("", {"min_coverage": 0.75}, ((800 / 3 - 250) / 3, 3, 0)),
        ("", {"min_coverage": 0.75, "aggregate": "sum"}, ((550 + 1950 + 3150) / 3, 3, 0)),
        ("2026-06-01T10:15Z,200\n2026-06-01T10:20Z,9\n", {"obs_time_scale": "15min"}, (0, 2, 1)),
    ],
)
def test_an_incomplete_period_is_missing_and_counted(gap, options, expected):
    rows, codes = counted(
        HOURS, QUARTERS.replace("2026-06-01T10:15Z,200\n", gap), **MEANS | options
    )
    assert rows == [pytest.approx(expected)]
    assert codes == ["incomplete_periods"] * expected[2]


@pytest.mark.parametrize("lacking", ["time_scale", "stamp"])
def test_what_aggregate_needs_is_never_guessed(lacking):
    assert refusal(HOURS, QUARTERS, **MEANS | {lacking: None}).startswith(lacking)


def test_tenths_add_up_to_their_threshold():
    obs = "time,obs\n" + "\n".join(f"2026-01-01T00:{6 * at:02},0.1" for at in range(10))
    rule = {"rule": "brier_ensemble", "threshold": 1}
    options = MEANS | {"aggregate": "sum", "rules": [rule]}
    assert means("time,m1,m2\n2026-01-01T00:00,2,2", obs, **options) == [0]


HALF_HOURS = {
    "starts": ("period_start", ["10:00Z", "10:30Z", "11:00Z"]),
    "ends": ("interval_end", ["10:30Z", "11:00Z", "11:30Z"]),
    "a label": ("time,interval_label", ["10:30Z,ending", "11:00Z,ending", "11:30Z,ending"]),
    "a length": ("period_end,period", ["10:30Z,PT30M", "11:00Z,PT30M", "11:30Z,PT30M"]),
    "both ends": ("start_time,end_time", ["10:00Z,@10:30Z", "10:30Z,@11:00Z", "11:00Z,@11:30Z"]),
    "last seconds": (
        "valid_from,valid_to",
        ["10:00Z,@10:29:59Z", "10:30Z,@10:59:59Z", "11:00Z,@11:29:59Z"],
    ),
    "a range": ("MTU", ["10:00Z/@10:30Z", "10:30Z/@11:00Z", "11:00Z/@11:30Z"]),
    "a start and a duration": ("validTime", ["10:00Z/PT30M", "10:30Z/PT30M", "11:00Z/PT30M"]),
}


@pytest.mark.parametrize("theirs", HALF_HOURS)
@pytest.mark.parametrize("ours", HALF_HOURS)
def test_periods_meet_however_each_side_states_them(ours, theirs):
    def written(name, column):
        header, rows = HALF_HOURS[name]
        lines = [f"@{row},{at**2}".replace("@", "2026-06-01T") for at, row in enumerate(rows)]
        return "\n".join([f"{header},{column}", *lines])

    assert counted(written(ours, "fct"), written(theirs, "obs")) == ([(0, 3, 0)], [])


def test_ranges_as_a_grid_operator_writes_them():
    fct = "MTU (CET/CEST),fct\n01.07.2026 00:00 - 01.07.2026 01:00,2.5"
    obs = "time,obs\n" + "\n".join(f"2026-06-30T22:{15 * at:02}Z,{at + 1}" for at in range(4))
    assert counted(fct, obs, aggregate="mean", obs_stamp="start") == ([(0, 1, 0)], [])


def test_periods_of_other_lengths_are_refused_until_they_are_combined():
    fct = "valid_start,valid_time,fct\n2026-01-01T00:00Z,2026-01-02T00:00Z,10"
    obs = """start_time,time,obs
        2026-01-01T00:00Z,2026-01-01T12:00Z,7
        2026-01-01T12:00Z,2026-01-02T00:00Z,3"""
    assert "periods of 1d, and the observations for periods of 12h" in refusal(fct, obs)
    assert counted(fct, obs, aggregate="sum") == ([(0, 1, 0)], [])


def test_a_run_that_is_called_a_start_is_no_period():
    fct = "start_date,date,fct\n2026-01-01,2026-01-03,1\n2026-01-02,2026-01-03,2"
    report = scored(fct, "date,obs\n2026-01-03,1", rules="mae")
    assert (report.rows[0]["mean"], report.warnings, "quantity" in report.read) == (0.5, [], False)


def test_hours_from_1_meet_hours_from_0():
    fct, obs = (
        "\n".join(f"2026-01-01,{at + first},{at**2}" for at in range(24)) for first in (1, 0)
    )
    fct = f"date,hour_ending,fct\n{fct}"
    assert counted(fct, f"date,hour_beginning,obs\n{obs}") == ([(0, 24, 0)], [])
    plain, on = f"date,hour,obs\n{obs}", {"date": "date", "hour_ending": "hour"}
    assert "obs_stamp=start" in refusal(fct, plain, on=on)
    assert counted(fct, plain, on=on, obs_stamp="start") == ([(0, 24, 0)], [])


def test_an_hour_beside_the_observations_date_is_their_time():
    fct = "time,fct\n2026-01-02T00:00,1\n2026-01-02T12:00,9"
    assert counted(fct, "date,hour,obs\n2026-01-02,12,9") == ([(0, 1, 0)], ["unmatched_forecasts"])


DAYS = "date,obs\n" + "\n".join(f"{day:%F},1" for day in pd.date_range("2024-01-01", "2024-03-31"))


@pytest.mark.parametrize(
    ("header", "times", "options"),
    [
        ("date", ["2024-01-01", "2024-02-01"], {"time_scale": "1mo", "stamp": "start"}),
        ("date", ["2024-01-31", "2024-02-29"], {"time_scale": "1mo", "stamp": "end"}),
        (
            "date",
            ["2024-01-31", "2024-02-29"],
            {"time_scale": "P1M", "stamp": "end", "obs_stamp": "start"},
        ),
        (
            "date",
            ["2024-02-01", "2024-03-01"],
            {"time_scale": "1 month", "stamp": "end", "obs_stamp": "start"},
        ),
        ("date", ["2024-01", "2024-02"], {}),
        (
            "period_start,period_end",
            ["2024-01-01,2024-01-31", "2024-02-01,2024-02-29"],
            {"obs_stamp": "start"},
        ),
    ],
)
def test_months_follow_the_calendar(header, times, options):
    fct = f"{header},fct\n{times[0]},31\n{times[1]},29"
    assert counted(fct, DAYS, aggregate="sum", **options) == ([(0, 2, 0)], [])


def test_a_hubs_week_ends_with_its_last_day():
    obs = "date,obs\n" + "\n".join(f"2026-01-{day:02},{day}" for day in range(1, 15))
    fct = f"target_end_date,fct\n2026-01-10,{sum(range(4, 11))}"
    assert counted(fct, obs, aggregate="sum", time_scale="1w") == ([(0, 1, 0)], [])


@pytest.mark.parametrize(
    ("starts", "valid"), [("02-29 04-30", "03-31 05-31"), ("03-30 04-30", "04-30 05-30")]
)
def test_a_series_of_month_ends_stays_one(starts, valid):
    fct = "issue_date,lead_months,fct\n" + "\n".join(f"2024-{each},1,1" for each in starts.split())
    obs = "date,obs\n" + "\n".join(f"2024-{each},1" for each in valid.split())
    assert counted(fct, obs) == ([(0, 2, 0)], [])


def test_the_nearest_observation_with_a_value_counts_and_the_earlier_of_two():
    fct = "site,time,fct\na,2026-01-01T12:00,1\nb,2026-01-01T12:00,2\nc,2026-01-01T12:00,0"
    obs = """site,time,obs
        a,2026-01-01T12:05,50
        a,2026-01-01T11:55,1
        b,2026-01-01T12:00,
        b,2026-01-01T12:10,2
        c,2026-01-01T12:11,70"""
    assert counted(fct, obs, tolerance="10min") == ([(0, 2, 0)], ["unmatched_forecasts"])


def test_observations_can_be_shifted():
    assert counted(HOURS, QUARTERS, shift_observations="-15min", time_scale="instant")[0] == [
        (50, 3, 0)
    ]


RUNNING = """issued,lead_h,member,fct
    2026-01-01,6,a,0.1
    2026-01-01,6,b,2
    2026-01-01,12,b,2.2
    2026-01-01,12,a,0.3
    2026-01-01,24,a,9
    2026-01-01,24,b,9"""
RAIN = "time,obs\n2026-01-01T06:00,1\n2026-01-01T12:00,0.2\n2026-01-02T00:00,0"


def test_running_sums_are_differenced_member_by_member():
    options = {"accumulated": True, "time_scale": "6h", "rules": "crps_ensemble"}
    rows = scored(RUNNING, RAIN, group_by="lead_h", **options).rows
    assert [row["mean"] for row in rows] == pytest.approx([0.95 - 1.9 / 4, 0, np.nan], nan_ok=True)
    assert means(RUNNING, RAIN, where={"lead_h": 12}, **options) == [0]
    assert refusal(RUNNING, RAIN, accumulated=True).startswith("time_scale")


@pytest.mark.parametrize("columns", ["q0.25,q0.5,q0.75", "median,a,b", "mu,sigma,a"])
def test_only_members_and_means_can_be_differenced(columns):
    fct = f"issued,lead_h,{columns}\n2026-01-01,6,1,2,3"
    assert "member by member" in refusal(fct, RAIN, accumulated=True, time_scale="6h")


@pytest.mark.parametrize("option", [{"aggregate": "sum"}, {"tolerance": "1h"}, {"obs_zone": "UTC"}])
def test_observations_beside_their_forecasts_are_matched_already(option):
    assert "a file of their own" in refusal("time,fct,obs\n2026-01-01,1,1", **option)


def test_read_says_what_the_numbers_are():
    read = scored(HOURS, QUARTERS, units="MW", obs_units="kW", **MEANS).read["quantity"]
    assert read == {
        "forecasts": {"units": "MW", "time_scale": "1h", "stamp": "start"},
        "observations": {"units": "kW", "time_scale": "15min", "stamp": "start"},
        "converted": [{"from": "kW", "to": "MW"}],
        "aggregate": "mean",
    }


def test_a_week_with_both_its_dates_holds_its_seven_days():
    fct = "week_start,week_end,fct\n2024-01-07,2024-01-13,7"
    obs = DAYS.replace("01-14,1", "01-14,10")
    assert counted(fct, obs, aggregate="sum") == ([(0, 1, 0)], [])


def test_the_only_dates_of_a_join_are_its_times():
    files = HOURS.replace("time", "INTERVAL"), QUARTERS.replace("time", "SETTLED")
    assert counted(*files, on={"INTERVAL": "SETTLED"}, **MEANS) == ([(0, 3, 0)], [])


def test_options_do_not_overrule_periods_that_vary():
    fct = """issued,period_start,period_end,fct
        2026-01-01,2026-01-01T00:00,2026-01-01T06:00,1
        2026-01-01,2026-01-01T06:00,2026-01-01T09:00,1"""
    assert "several lengths" in refusal(fct, RAIN, time_scale="6h")
    assert "not all sums since" in refusal(fct, RAIN, time_scale="6h", accumulated=True)
