"""Local times, by an option, a column, a header or a preamble."""

import numpy as np
import pandas as pd
import pytest

import forescore
from tests.tabular import means, refusal, scored

IN_UTC = "time,fct\n2026-07-01T12:00Z,8\n2026-07-01T13:00Z,9"


def gauge(header="time,obs", more="", above=""):
    return "\n".join(
        [f"{above}{header}", *(f"2026-07-01 {at:02}:00,{at}{more}" for at in range(6, 16))]
    )


@pytest.mark.parametrize(
    ("observations", "options"),
    [
        (gauge(), {"obs_zone": "America/New_York"}),
        (gauge(), {"obs_zone": "UTC-4"}),
        (gauge("time,obs,tz_cd", ",EDT"), {}),
        (gauge("time,obs,Time Zone", ",America/Toronto"), {}),
        (gauge("time,obs,utc_offset", ",-4"), {}),
        (gauge("time,obs,timezone", ",Asia/Tokyo"), {"obs_zone": "-04:00"}),
        (gauge("Time (EDT),obs"), {}),
        (gauge(above="# site: 7\n# Time zone: US/Eastern\n"), {}),
        (gauge(above="timezone,-04:00\n\n"), {"header_line": 3}),
        (
            gauge(above="lat,lon,utc_offset_seconds,timezone\n1,2,-14400,America/Lima\n\n"),
            {"header_line": 4},
        ),
    ],
)
def test_the_stated_zone_is_believed(observations, options):
    if "header_line" in options:
        forecasts = "\n".join(["# a title"] * (options["header_line"] - 1) + [IN_UTC])
    report = scored(
        forecasts if "header_line" in options else IN_UTC, observations, rules="mae", **options
    )
    assert ([(row["mean"], row["count"]) for row in report.rows], report.warnings) == ([(0, 2)], [])


def test_each_row_may_have_its_own_zone():
    fct = "site,time,fct\na,2026-01-01T12:00Z,1\nb,2026-01-01T12:00Z,2"
    obs = """site,time,tz,obs
        a,2026-01-01 07:00,EST,1
        b,2026-01-01 04:00,PST,2
        b,2026-01-01 12:00,PST,9"""
    assert means(fct, obs, rules="mae") == [0]


def test_an_abbreviation_of_several_zones_is_refused():
    assert "obs_zone: The observations give their zone as 'IST'" in refusal(
        IN_UTC, gauge("time,obs,tz", ",IST")
    )


def test_a_zone_that_both_sides_share_changes_nothing():
    fct = "time,timezone,fct\n2026-07-01 08:00,Europe/Rome,8"
    report = scored(
        fct, gauge("time,obs,timezone", ",Europe/Rome"), rules="mae", group_by="time.hour"
    )
    assert ([(row["time.hour"], row["mean"]) for row in report.rows], report.warnings) == (
        [("8", 0)],
        [],
    )


def test_dates_keep_their_days():
    fct, obs = "date,fct\n2026-02-01,1", "date,timezone,obs\n2026-02-01,Asia/Tokyo,1"
    for options in {}, {"zone": "Europe/Berlin"}:
        [row] = scored(fct, obs, rules="mae", group_by="date.month", **options).rows
        assert (row["date.month"], row["count"]) == ("2", 1)


def test_bare_times_beside_local_ones_get_a_warning():
    fct, obs = "time,fct\n2026-07-01T12:00,12", gauge().replace(":00,", ":00+02:00,")
    assert [each.code for each in scored(fct, obs, rules="mae").warnings] == ["local_times"]
    for zone, mean in ("Europe/Zurich", 0), ("UTC", 2):
        report = scored(fct, obs, rules="mae", zone=zone)
        assert (report.rows[0]["mean"], report.warnings) == (mean, [])


@pytest.mark.parametrize(("hours", "codes"), [(0, []), (5, ["local_times"])])
def test_bare_times_beside_utc_get_a_warning_only_if_they_fit_another_zone(hours, codes):
    rng, times = np.random.default_rng(0), pd.date_range("2026-01-01", periods=200, freq="h")
    obs = pd.DataFrame({"time": times.tz_localize("UTC"), "obs": rng.normal(size=200)})
    fct = pd.DataFrame(
        {"time": times + pd.Timedelta(hours=hours), "fct": obs.obs + rng.normal(1, 0.3, 200)}
    )
    assert [each.code for each in forescore.evaluate_table(fct[:-5], obs, "mae").warnings] == codes


NIGHT = ["01:00", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00", "03:30"]


@pytest.mark.parametrize(
    "order", [[0, 1, 2, 3, 4, 5, 6, 7], [7, 6, 5, 4, 3, 2, 1, 0], [0, 1, 2, 4, 3, 5, 6, 7]]
)
def test_the_hour_that_comes_twice_is_told_by_the_order_of_the_rows(order):
    utc = pd.date_range("2026-10-24 23:00", periods=8, freq="30min")
    fct = "time,fct\n" + "\n".join(f"{time:%FT%R}Z,{at}" for at, time in enumerate(utc))
    obs = "time,obs\n" + "\n".join(f"2026-10-25 {NIGHT[at]},{at}" for at in order)
    [row] = scored(fct, obs, rules="mae", obs_zone="Europe/Vienna").rows
    assert (row["mean"], row["count"]) == (0, 8)
    assert "If the clocks went back" in refusal(fct, obs, rules="mae")


def test_shuffled_rows_cannot_tell_it():
    obs = "time,obs\n" + "\n".join(f"2026-10-25 {NIGHT[at]},{at}" for at in (6, 2, 0, 4, 7))
    assert "not in order of time" in refusal(IN_UTC, obs, obs_zone="Europe/Vienna")


def test_members_of_the_hour_that_comes_twice_stay_apart():
    rows = [f"2026-10-25 {NIGHT[at]},{member},{at}" for at in (0, 2, 4, 6) for member in "ab"]
    obs = "time,obs\n2026-10-25T00:00Z,2\n2026-10-25T01:00Z,4"
    report = scored("\n".join(["time,member,fct", *rows]), obs, rules="mae", zone="Europe/Vienna")
    assert (report.rows[0]["mean"], report.rows[0]["count"]) == (0, 2)


def test_a_time_that_the_clocks_skip_is_refused():
    assert "does not exist in Europe/Vienna" in refusal(
        IN_UTC, "time,obs\n2026-03-29 02:30,1", obs_zone="Europe/Vienna"
    )


def test_days_of_a_lead_follow_the_zones_clocks():
    fct = "issued,lead_days,fct\n2026-10-24T00:00+02:00,2,26"
    obs = (
        "time,obs\n2026-10-24T00:00+02:00,24\n2026-10-25T23:00+01:00,25\n2026-10-26T00:00+01:00,26"
    )
    assert [each.code for each in scored(fct, obs, rules="mae").warnings] == ["days_of_24_hours"]
    report = scored(fct, obs, rules="mae", zone="Europe/Berlin")
    assert (report.rows[0]["mean"], report.warnings) == (0, [])


def test_a_frames_own_zone_gives_its_days_their_length():
    times = pd.date_range("2026-03-28", "2026-03-31", freq="h", tz="Europe/Paris", inclusive="left")
    obs = pd.DataFrame({"time": times, "obs": 1})
    fct = obs.resample("D", on="time").sum().reset_index().rename(columns={"obs": "fct"})
    options = {"time_scale": "1d", "stamp": "start", "aggregate": "sum"}
    assert fct.fct.tolist() == [24, 23, 24]
    assert forescore.score_table(fct, obs, "mae", **options)[["mean", "count"]].values.tolist() == [
        [0, 3]
    ]
    as_text = (each.to_csv(index=False) for each in (fct, obs))
    assert refusal(*as_text, **options).startswith("zone: The times cross a change of clocks")


@pytest.mark.parametrize("how", ["column", "option", "frame"])
def test_dates_are_the_days_of_the_observations_zone(how):
    zone = "America/Los_Angeles"
    times = pd.date_range("2026-03-07", "2026-03-10", freq="h", tz=zone, inclusive="left")
    obs = pd.DataFrame({"time": times if how == "frame" else times.tz_localize(None), "obs": 1})
    obs = obs.assign(timezone=zone) if how == "column" else obs
    fct = pd.DataFrame({"date": ["2026-03-07", "2026-03-08", "2026-03-09"], "fct": [24, 23, 24]})
    options = {"time_scale": "1d", "stamp": "start", "aggregate": "sum"}
    options |= {"obs_zone": zone} if how == "option" else {}
    rows = forescore.score_table(fct, obs, "mae", **options)
    assert rows[["mean", "count"]].values.tolist() == [[0, 3]]


def test_offsets_do_not_say_whose_days_the_dates_are():
    options = {"time_scale": "1d", "stamp": "start", "aggregate": "sum"}
    obs = gauge().replace(":00,", ":00+02:00,")
    assert "whose days" in refusal("date,fct\n2026-07-01,1", obs, **options)


@pytest.mark.parametrize(
    ("day", "hours", "first_end"),
    [("2024-03-10", "1,N 2,N 4,N 5,N", "07:00"), ("2024-11-03", "1,N 2,N 2,Y 3,N", "06:00")],
)
def test_hours_ending_are_numbered_by_their_start(day, hours, first_end):
    ends = pd.date_range(f"{day} {first_end}", periods=4, freq="h")
    fct = "period_end,fct\n" + "\n".join(f"{end:%FT%R}Z,{at}" for at, end in enumerate(ends))
    rows = [f"{day},{hour},{at}" for at, hour in enumerate(hours.split())]
    obs = "\n".join(["date,hour_ending,DSTFlag,obs", *rows])
    [row] = scored(fct, obs, rules="mae", obs_zone="America/Chicago").rows
    assert (row["mean"], row["count"]) == (0, 4)


@pytest.mark.parametrize("forecasts_are_local", [True, False])
def test_a_zone_column_that_the_values_contradict_is_not_applied(forecasts_are_local):
    times = pd.date_range("2026-07-01", periods=100, freq="h")
    values = np.random.default_rng(0).normal(size=100)
    obs = pd.DataFrame({"time": times, "timezone": "America/Denver", "obs": values})
    ours = times + pd.Timedelta(hours=0 if forecasts_are_local else 6)
    result = forescore.evaluate_table(pd.DataFrame({"time": ours, "fct": values + 1}), obs, "mae")
    assert result.rows[["mean", "count"]].values.tolist() == [[pytest.approx(1), 100]]
    assert [each.code for each in result.warnings] == ["local_times"]
