"""What only tables have to settle when cases are chosen. The rest is in `parity/`."""

import numpy as np
import pandas as pd
import pytest

import forescore
from forescore.basics.errors import InputError
from tests.tabular import means, refusal, scored

RNG = np.random.default_rng(0)


def seasonal_errors(times, seasonality, ahead):
    """Of the last `ahead` times, forecast just before the first of them. The truth counts up."""
    truth = pd.DataFrame({"valid": times, "obs": np.arange(len(times))})
    forecasts = truth[-ahead:].assign(issued=times[-ahead - 1], fct=0).drop(columns="obs")
    options = {"reference": "seasonal_naive", "seasonality": seasonality, "per_case": True}
    cases = forescore.evaluate_table(forecasts, truth, "mae", **options).cases
    return cases[cases.model == "seasonal_naive"].score.tolist()


@pytest.mark.parametrize(
    ("times", "seasonality"),
    [
        (pd.date_range("2024-01-01", periods=400, freq="30min"), 48),
        (pd.date_range("2024-01-01", periods=40), 7),
        (pd.bdate_range("2024-01-01", periods=40), 5),
        (pd.date_range("1950-01-01", periods=900, freq="MS"), 12),
        (pd.date_range("2020-01-01", periods=40, freq="ME"), 12),
        (pd.date_range("2000-01-01", periods=40, freq="QS"), 4),
        (np.arange(1, 41), 4),
    ],
    ids=["half hours", "days", "working days", "months", "ends of months", "quarters", "numbers"],
)
def test_seasonal_naive_goes_back_whole_seasons(times, seasonality):
    expected = [seasonality] * seasonality + [2 * seasonality] * 2
    assert seasonal_errors(times, seasonality, seasonality + 2) == expected


def test_seasonal_naive_without_a_season_says_so():
    text = "issued,valid,fct,obs\n1,2,0,1\n2,3,0,2"
    assert "no_season" in [
        each.code for each in scored(text, reference=["seasonal_naive"]).warnings
    ]


@pytest.mark.parametrize("parts", [["day_of_year"], ["month", "hour"], []], ids=str)
def test_a_climatology_is_matched_by_series_and_parts_of_the_time(parts):
    times = pd.date_range("2024-01-25", periods=50, freq="12h")
    table = pd.MultiIndex.from_product([["a", "b"], times], names=["station", "valid"]).to_frame(
        False
    )
    table = table.assign(fct=RNG.random(100), obs=RNG.random(100))
    keyed = table.assign(**{part: getattr(table.valid.dt, part) for part in parts})
    normals = keyed[["station", *parts]].drop_duplicates()
    normals["normal"] = RNG.random(len(normals))
    cases = keyed.merge(normals)
    rows = forescore.score_table(table, rules="acc", climatology=normals.sample(frac=1))
    expected = (cases.fct - cases.normal).corr(cases.obs - cases.normal)
    assert rows["mean"].tolist() == pytest.approx([expected])


@pytest.mark.parametrize(
    "normals", [{"normal (kW)": [1e3, 3e3]}, {"x": [1, 3e3], "units": ["MW", "kW"]}]
)
def test_normals_are_converted_and_must_say_their_units_if_the_sides_differ(normals):
    cases = {"site": [*"aabb"], "date": ["2024-01-01", "2024-01-02"] * 2}
    sides = (
        pd.DataFrame(cases | {"fct": [2, 1, 3, 5]}),
        pd.DataFrame(cases | {"obs": [3e3, 0, 4e3, 4e3]}),
    )
    options = {"rules": "acc", "units": "MW", "obs_units": "kW"}
    table = pd.DataFrame({"site": [*"ab"], **normals})
    [found] = forescore.score_table(*sides, **options, climatology=table)["mean"]
    assert found == pytest.approx(np.corrcoef([1, 0, 0, 2], [2, -1, 1, 1])[0, 1])
    with pytest.raises(InputError, match="differ in their units"):
        forescore.score_table(*sides, **options, climatology=table[["site"]].assign(x=1))


def test_attributes_that_match_no_series_are_refused():
    table, sites = (
        pd.DataFrame({"site": ["01"], "fct": 1, "obs": 2}),
        {"site": [1], "region": "north"},
    )
    with pytest.raises(InputError, match="site is written alike"):
        forescore.score_table(table, attributes=pd.DataFrame(sites), group_by="region")


def test_a_climatology_of_one_place_is_refused_for_several():
    table = pd.DataFrame({"station": [*"ab"], "valid": "2024-01-01", "fct": 1, "obs": [2, 3]})
    with pytest.raises(InputError, match="several values of 'station'"):
        forescore.score_table(table, rules="acc", climatology=pd.DataFrame({"month": [1], "x": 0}))


def test_attributes_given_as_observations_are_refused():
    forecasts = pd.DataFrame({"station": [*"ab"], "date": "2024-01-01", "fct": 1})
    truth, sites = forecasts.rename(columns={"fct": "obs"}), {"station": [*"ab"], "region": "north"}
    with pytest.raises(InputError, match="attributes"):
        forescore.score_table(forecasts, [truth, pd.DataFrame(sites)], group_by="region")


def test_a_range_of_text_is_refused():
    text = "station,fct,obs\na,1,0\nb,2,0"
    assert "neither before nor after" in refusal(text, where={"station": {"lt": 5}})
    assert "not a number" in refusal(text, where={"station": {"lt": "b"}})


@pytest.mark.parametrize("edges", [[1], [2, 1], [1, 1], ["inf", 1], [0, None]], ids=str)
def test_bands_need_rising_edges(edges):
    assert refusal("lead,fct,obs\n1,1,0", bands={"lead": edges}).startswith("bands.lead")


def test_bands_come_in_the_order_of_their_edges():
    text = "lead,fct,obs\n100,3,0\n-1,1,0\n20,2,0"
    rows = scored(text, rules=["mae"], bands={"lead": [-5, 9, 100, "inf"]}, group_by=["lead"]).rows
    assert [row["lead"] for row in rows] == ["[-5, 9)", "[9, 100)", "[100, inf)"]


def test_the_deadline_follows_the_clocks_when_they_change():
    text = """
        issued,valid,fct,obs
        2024-03-30T11:00Z,2024-03-31T12:00Z,1,0
        2024-03-30T11:30Z,2024-03-31T12:00Z,100,0
        2024-03-31T10:00Z,2024-03-31T22:00Z,3,0
        2024-03-31T11:00Z,2024-03-31T22:00Z,100,0
    """
    assert means(text, rules=["mae"], day_ahead="12:00", timezone="Europe/Berlin") == [2]


def test_an_hour_that_ends_at_midnight_is_of_the_day_before():
    text = """
        issued,valid,fct,obs
        2024-01-01T10:00Z,2024-01-03T00:00Z,1,0
        2024-01-02T10:00Z,2024-01-03T00:00Z,100,0
    """
    options = {"rules": ["mae"], "day_ahead": "12:00"}
    assert means(text, **options, time_scale="1h", stamp="end") == [1]
    assert means(text, **options, stamp="end") == [1]
    assert means(text.replace("valid", "interval_end"), **options) == [1]
    assert means(text, **options) == [100]


def test_a_deadline_is_refused_where_it_could_mislead():
    text = "origin_date,horizon,m1,m2,obs\n2024-01-01,1,1,2,0\n2024-01-01,2,1,2,0"
    assert "'2 weeks' or '2 hours'" in refusal(text, min_lead="2", lead_units="weeks")
    assert "several runs" in refusal(text, min_lead="1w", lead_units="weeks", joint=["horizon"])


def test_a_deadline_needs_issue_times():
    assert refusal("date,fct,obs\n2024-01-01,1,0", min_lead="1d").startswith("min_lead")
