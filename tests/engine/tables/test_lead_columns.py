"""A column for each step ahead, as the M4 and M5 competitions have."""

import pytest

from tests.tabular import means, refusal, scored

FORECASTS = "id,F1,F2,F3\nA,1,2,3\nB,4,5,6"
LEADS = {"leads": "F*"}


def by_horizon(*files, **options):
    rows = scored(*files, rules="mae", group_by="horizon", **options).rows
    return {row["horizon"]: row["mean"] for row in rows}


@pytest.mark.parametrize("columns", [{}, LEADS])
def test_columns_that_both_sides_have_pair_by_name(columns):
    observed = "id,F3,F1,F2\nB,9,4,6\nA,3,1,2"
    assert by_horizon(FORECASTS, observed, columns=columns) == {"1": 0, "2": 0.5, "3": 1.5}


def test_observations_under_other_numbers_pair_in_their_order():
    observed = "id,dept_id,d_1000,d_999,d_998\nA,x,3,2,1\nB,y,9,6,4"
    assert '"obs": "d_*"' in refusal(FORECASTS, observed, columns=LEADS)
    found = by_horizon(FORECASTS, observed, columns=LEADS | {"obs": "d_*"})
    assert found == {"1": 0, "2": 0.5, "3": 1.5}


def test_the_id_may_be_among_the_numbered_columns_and_series_may_be_short():
    observed = "V1,V2,V3\nA,2,2\nB,4,"
    options = {"columns": LEADS | {"obs": "V*"}, "on": {"id": "V1"}}
    assert by_horizon(FORECASTS, observed, **options) == {"1": 0.5, "2": 0}


def test_more_observed_columns_than_leads_may_hold_the_past():
    observed = "id,d_1,d_2,d_3,d_4\nA,0,1,2,3\nB,0,4,5,6"
    found = refusal(FORECASTS, observed, columns=LEADS | {"obs": "d_*"})
    assert "3 columns hold forecasts, and 4 observations" in found


def test_observations_beside_the_forecasts():
    both = "id,F1,F2,A1,A2\nA,1,2,2,5"
    assert by_horizon(both, columns=LEADS | {"obs": "A*"}) == {"1": 1, "2": 3}


def test_one_observation_serves_the_leads_of_a_day_and_not_those_of_a_run():
    table = "{},F1,F2,obs\n2026-01-01,1,4,2"
    assert by_horizon(table.format("valid_date"), columns=LEADS) == {"1": 1, "2": 2}
    assert "an observation of its own" in refusal(table.format("issued"), columns=LEADS)


def test_leads_are_added_to_the_issue_time():
    forecasts = "forecast_date,model,t+1,t+7\n2026-01-01,a,1,1\n2026-01-01,b,2,9"
    observed = "date,obs\n2026-01-02,2\n2026-01-03,50\n2026-01-08,6"
    options = {"columns": {"leads": "t+*"}, "lead_units": "days"}
    assert means(forecasts, observed, rules="mae", **options) == [3, 1.5]


def test_a_glob_passes_over_other_columns():
    forecasts = "family,F1,F2\nA,1,2"
    assert by_horizon(forecasts, "family,F1,F2\nA,2,5", columns=LEADS) == {"1": 1, "2": 3}


def test_the_refusal_offers_both_meanings():
    found = refusal(FORECASTS, "id,obs\nA,1")
    assert '{"fct": "F*"}' in found
    assert '{"leads": "F*"}' in found


@pytest.mark.parametrize("columns", [LEADS, LEADS | {"obs": "F*"}])
def test_the_same_names_pair_by_their_numbers(columns):
    observed = "id,F2,F3,F4\nA,2,3,50\nB,5,8,50"
    assert by_horizon(FORECASTS, observed, columns=columns) == {"2": 0, "3": 1}


def test_other_names_with_the_leads_numbers_pair_by_those():
    found = by_horizon(FORECASTS, "id,A2,A3\nA,2,3\nB,5,8", columns=LEADS | {"obs": "A*"})
    assert found == {"2": 0, "3": 1}


@pytest.mark.parametrize(
    ("names", "units"),
    [("t2m_30min,t2m_2h", None), ("t2m_30min,t2m_2h", "hours"), ("t0.5_t2m,t2_t2m", "hours")],
)
def test_names_may_hold_units_fractions_and_other_numbers(names, units):
    observed = "time,obs\n2026-01-01T00:30,2\n2026-01-01T02:00,8\n2026-01-02T06:00,50"
    options = {"columns": {"leads": "t*"}, "lead_units": units}
    found = by_horizon(f"issued,{names}\n2026-01-01T00:00,1,1", observed, **options)
    assert list(found.values()) == [1, 7]


@pytest.mark.parametrize(("names", "leads"), [("h-1,h0", ["-1", "0"]), ("h-1,h-2", ["1", "2"])])
def test_a_dash_is_a_minus_unless_all_have_one(names, leads):
    table = f"valid,{names},obs\n2026-01-01,1,1,2"
    assert list(by_horizon(table, columns={"leads": "h*"})) == leads
