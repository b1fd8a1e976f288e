"""Each forecast meets the observation that it was for, or the table is refused."""

import pytest

from tests.tabular import means, refusal, scored

ERROR = {"rules": "ae_median_ensemble"}
TWO_WEEKS = """
    reference_date,horizon,location,target_end_date,output_type,output_type_id,value
    2026-01-03,0,01,2026-01-03,median,,11
    2026-01-03,1,01,2026-01-10,median,,50
"""
FIRST_WEEK = "date,location,value\n2026-01-03,01,10"
HOURLY = "station,time,obs\na,2026-01-01T00:00Z,1\na,2026-01-01T12:00Z,20\na,2026-01-02T00:00Z,300"


def test_a_week_that_is_not_observed_yet_meets_no_observation():
    report = scored(TWO_WEEKS, FIRST_WEEK)
    assert [(row["mean"], row["count"]) for row in report.rows] == [(1, 1)]
    assert report.read["observations"]["on"] == {"target_end_date": "date", "location": "location"}


@pytest.mark.parametrize("on", [["location"], {"location": "location", "reference_date": "date"}])
def test_a_join_that_leaves_out_the_valid_time_is_refused(on):
    message = refusal(TWO_WEEKS, FIRST_WEEK, on=on)
    assert message.startswith("on:")
    assert "'target_end_date'" in message


def test_one_observation_may_serve_several_times_if_that_is_said():
    assert "One observation" in refusal(TWO_WEEKS, "location,value\n01,10")
    keys = {"key": ["target_end_date", "horizon"]}
    assert means(TWO_WEEKS, "location,value\n01,10", columns=keys) == [(1 + 40) / 2]


POLLS = "id,date,prob\na,2026-01-01,0.6\na,2026-01-02,0.8\nb,2026-01-01,0.3"
OUTCOMES = "id,obs\na,1\nb,0"


@pytest.mark.parametrize("on", [{"on": ["id"]}, {}])
@pytest.mark.parametrize("column", ["date", "asked"])
def test_an_undated_outcome_may_be_forecast_on_several_dates(column, on):
    forecasts, options = POLLS.replace("date", column), {"rules": "brier_score", **on}
    report = scored(forecasts, OUTCOMES, **options)
    brier = pytest.approx((0.4**2 + 0.2**2 + 0.3**2) / 3)
    assert [(row["mean"], row["count"]) for row in report.rows] == [(brier, 3)]
    assert [each.code for each in report.warnings] == ["undated_outcomes"]
    assert f'{{"key": "{column}"}}' in report.warnings[0]
    advised = scored(forecasts, OUTCOMES, columns={"key": column}, **options)
    assert (advised.rows, advised.warnings) == (report.rows, [])
    by_date = means(forecasts, OUTCOMES, group_by=[column], **options)
    assert by_date == pytest.approx([(0.4**2 + 0.3**2) / 2, 0.2**2])


@pytest.mark.parametrize(
    ("forecasts", "observed", "columns"),
    [
        (POLLS.replace("date", "target_date"), OUTCOMES, {}),
        (POLLS, OUTCOMES, {"valid": "date"}),
        ("id,date,horizon,prob\na,2026-01-01,1,0.6\na,2026-01-02,2,0.8", OUTCOMES, {}),
        (POLLS, "id,date,obs\na,2026-01-01,1\nb,2026-01-01,0", {}),
    ],
)
def test_an_outcome_is_not_undated_if_either_side_says_when_it_is(forecasts, observed, columns):
    message = refusal(forecasts, observed, on=["id"], columns=columns, rules="brier_score")
    assert message.startswith("on:")
    assert "date'" in message


@pytest.mark.parametrize(
    ("name", "half", "whole"),
    [
        ("lead_h", 12, 24),
        ("horizon_days", 0.5, 1),
        ("forecast_hour", 12, 24),
        ("step", "0 days 12:00:00", "1 days"),
        ("lead", "PT12H", "P1D"),
    ],
)
def test_the_valid_time_is_the_issue_time_plus_the_lead(name, half, whole):
    forecasts = f"station,init_time,{name},m1\na,2026-01-01,{half},21\na,2026-01-01,{whole},303"
    assert means(forecasts, HOURLY, **ERROR) == [2]


def test_the_units_of_a_lead_are_never_guessed():
    forecasts = "station,init_time,horizon,m1\na,2025-12-02,1,302"
    assert refusal(forecasts, HOURLY).startswith("lead_units:")
    assert means(forecasts, HOURLY, lead_units="months", **ERROR) == [2]


def test_a_plain_date_beside_a_lead_may_be_either_time():
    forecasts = "station,date,lead_h,m1\na,2026-01-01,24,303"
    assert "issue time or the valid time" in refusal(forecasts, HOURLY)
    assert means(forecasts, HOURLY, columns={"issued": "date"}, **ERROR) == [3]
    assert means(forecasts, HOURLY, columns={"valid": "date"}, **ERROR) == [302]
    assert (
        "taken for the valid time" in scored(forecasts.replace("date", "time"), HOURLY).warnings[0]
    )


def test_a_time_of_unknown_meaning_must_be_named():
    forecasts = "station,when,m1\na,2026-01-02,303"
    assert '"valid": "when"' in refusal(forecasts, "station,date,obs\na,2026-01-01,1")
    assert means(forecasts, HOURLY, columns={"valid": "when"}, **ERROR) == [3]


def test_hours_in_a_column_of_their_own_do_not_all_meet_midnight():
    forecasts = "station,date,hour,m1\na,2026-01-01,0,1\na,2026-01-01,12,20"
    assert "'hour'" in refusal(forecasts, HOURLY)


def test_places_under_two_names_are_not_crossed():
    forecasts = "site,time,m1\na,2026-01-01,2\nb,2026-01-01,9"
    assert '"site": "station"' in refusal(forecasts, HOURLY)
    assert means(forecasts, HOURLY, on={"site": "station", "time": "time"}, **ERROR) == [1]


def test_a_target_without_a_date_meets_its_observation():
    forecasts = (
        "target,target_end_date,output_type,value\npeak,NA,median,5\nweek,2026-01-03,median,5"
    )
    observed = "target,target_end_date,oracle_value\npeak,,9\nweek,2026-01-03,4\nweek,,100"
    assert means(forecasts, observed) == [4, 1]


REVISED = """
    as_of,date,location,value
    2026-01-17,2026-01-03,01,14
    2026-01-03,2026-01-03,01,10
    2026-01-10,2026-01-03,01,12
    2026-01-10,2026-01-10,01,45
"""


@pytest.mark.parametrize(
    ("as_of", "mean"), [(None, (3 + 5) / 2), ("2026-01-10", (1 + 5) / 2), ("2026-01-09T23:00Z", 1)]
)
def test_the_latest_version_up_to_a_time_counts(as_of, mean):
    report = scored(TWO_WEEKS, REVISED, as_of=as_of)
    assert [row["mean"] for row in report.rows] == [mean]
    assert report.read["observations"]["version"] == {"column": "as_of", "as_of": as_of or "latest"}


def test_versions_are_of_one_observation():
    observed = """
        as_of,date,location,age,value
        2026-01-03,2026-01-03,01,old,1
        2026-01-10,2026-01-03,01,young,2
    """
    assert "duplicate observations" in refusal(TWO_WEEKS, observed)
    assert refusal(TWO_WEEKS, FIRST_WEEK, as_of="2026-01-10").startswith("as_of:")


def test_a_horizon_that_counts_down_shows_that_the_dates_are_of_issue():
    forecasts = "id,date,horizon,forecast\na,2026-01-01,{},1\na,2026-01-02,{},3"
    assert means(forecasts.format(2, 1), "id,obs\na,4", rules="mae", on="id") == [2]
    assert "One observation" in refusal(forecasts.format(1, 2), "id,obs\na,4", on="id")
