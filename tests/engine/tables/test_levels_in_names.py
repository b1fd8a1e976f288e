"""A column's name gives its level, and no column of forecasts goes unnoticed."""

import numpy as np
import pytest

from forescore.tables.recognise.value_names import levels_in
from tests.tabular import means, refusal, scored


def pinball(obs, quantiles):
    return [(obs - value) * (level - (obs < value)) for level, value in quantiles.items()]


def crps(obs, quantiles):
    return pytest.approx([2 * np.mean(pinball(obs, quantiles))])


def codes(report):
    return [each.code for each in report.warnings]


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        (["fm-q-0.1", "fm-q-0.9"], [0.1, 0.9]),
        (["fm-q-10", "fm-q-90"], [0.1, 0.9]),
        (["lo_80", "median", "hi_80"], [0.1, 0.5, 0.9]),
        (["lower95", "upper95"], [0.025, 0.975]),
        (["y_lower_0.9", "y_upper_0.9"], [0.05, 0.95]),
        (["lower_5", "upper_95"], [0.05, 0.95]),
        (["lower95"], None),
        (["-0.1", "0.9"], None),
    ],
)
def test_names_give_levels(names, levels):
    assert levels_in(names) == levels


@pytest.mark.parametrize("header", ["m-q-0.2,m-q-0.5,m-q-0.8", "m-q-20,m-q-50,m-q-80"])
def test_a_models_levels_may_be_fractions_or_percent(header):
    table = f"unique_id,ds,y,{header}\na,2026-01-01,9,2,5,7"
    assert means(table, rules="crps_quantile") == crps(9, {0.2: 2, 0.5: 5, 0.8: 7})


@pytest.mark.parametrize("header", ["q10,median,q90", "Lo 80,Median,Hi 80", "lwr80,median,upr80"])
def test_a_median_is_the_middle_quantile(header):
    table = f"obs,{header}\n9,2,5,7"
    assert means(table, rules="crps_quantile") == crps(9, {0.1: 2, 0.5: 5, 0.9: 7})


def test_levels_that_are_given_leave_the_median_out():
    found = means("obs,q10,median,q90\n9,2,5,7", rules="crps_quantile", alpha=[0.2, 0.8])
    assert found == crps(9, {0.2: 2, 0.8: 7})


def test_levels_of_exceedance_are_refused_with_the_levels_that_serve():
    table = "obs,P10,P50,P90\n9,7,5,2"
    assert "0.9, 0.5, 0.1" in refusal(table).replace(",0", ", 0")
    found = means(table, rules="crps_quantile", alpha=[0.9, 0.5, 0.1])
    assert found == crps(9, {0.1: 2, 0.5: 5, 0.9: 7})


def test_a_central_value_and_its_percentiles_are_no_members():
    message = refusal("obs,pv,pv10,pv90\n9,5,2,7", columns={"fct": "pv*"})
    assert "is a quantile, not a member" in message


def test_bounds_beside_a_point_forecast_are_pointed_out():
    table = "obs,forecast,Lower80,Upper80\n9,5,2,7"
    report = scored(table, rules="mae")
    assert (report.rows[0]["mean"], codes(report)) == (4, ["columns_not_scored"])
    assert means(table, rules="crps_quantile") == crps(9, {0.1: 2, 0.9: 7})


def test_other_forecasts_are_pointed_out_and_a_regressor_is_not():
    rows = [f"{day},{day + 1},{day + 2},{day - 3},{100 + day % 3}" for day in range(0, 200, 10)]
    table = "\n".join(["obs,forecast,Consensus,Sales Forecast,price", *rows])
    (warning,) = scored(table, rules="mae").warnings
    assert warning.fields["columns"] == ["Consensus", "Sales Forecast"]
    report = scored(
        table, rules="mae", columns={"models": ["forecast", *warning.fields["columns"]]}
    )
    found = {row["model"]: row["mean"] for row in report.rows}
    assert found == {"forecast": 1, "Consensus": 2, "Sales Forecast": 3}


def test_forecasters_that_share_a_mean_are_pointed_out():
    table = "method,date,forecast,obs\nx,2026-01-01,3,2\ny,2026-01-01,7,2"
    assert codes(scored(table, rules="mae")) == ["forecasters_pooled"]
    assert codes(scored(table, rules="mae", group_by=["method"])) == []
    assert means(table, rules="mae", columns={"model": "method"}) == [1, 5]


def test_a_vintage_is_the_observations_version_unless_it_is_joined_on():
    forecasts = "date,vintage_date,forecast\n2025-03-31,2025-05-01,1"
    observed = "date,vintage_date,value\n2025-03-31,2025-05-01,1\n2025-03-31,2025-08-01,4"
    assert means(forecasts, observed, rules="mae") == [3]
    assert means(forecasts, observed, rules="mae", on=["date", "vintage_date"]) == [0]


def test_yes_and_no_are_events_or_the_categories_of_those_names():
    events = means("probability,obs\n0.5,Yes\n0.1,NO", rules="brier_score")
    assert events == pytest.approx([(0.25 + 0.01) / 2])
    table = "p_yes,p_no,obs\n0.7,0.3,yes\n0.7,0.3,no"
    found = means(table, rules="rps_score", categories=["yes", "no"])
    assert found == pytest.approx([(0.3**2 + 0.7**2) / 2])


def test_quotes_inside_a_label_are_part_of_it():
    assert means('model,forecast,obs\n"""q""",1,2\nq,1,4', rules="mae") == [1, 3]


def test_probabilities_in_percent_are_refused_as_such():
    assert "in percent" in refusal("probability,obs\n70,1", rules="brier_score")


@pytest.mark.parametrize("named", ["p_*", "p_no"])
def test_the_chance_of_no_is_not_scored_against_yes(named):
    table = "p_no,p_yes,obs\n0.2,0.8,YES"
    assert "probability of no event" in refusal(table, columns={"fct": named})
    assert means(table, rules="brier_score", columns={"fct": "p_yes"}) == pytest.approx([0.04])


def test_bounds_without_a_coverage_are_pointed_out():
    report = scored("obs,forecast,forecast_lower,forecast_upper\n9,5,2,7", rules="mae")
    assert report.warnings[0].fields["columns"] == ["forecast_lower", "forecast_upper"]


# At 3, 5 and 8 with an outcome of 6, the pinball losses are 0.3, 0.5 and 0.2.
@pytest.mark.parametrize("names", ["fm-q-0.1,fm-q-0.5,fm-q-0.9", "lower_10,median,upper_90"])
def test_a_rule_of_quantiles_finds_them_beside_a_point(names):
    found = means(f"forecast,{names},obs\n0,3,5,8,6", rules="crps_quantile")
    assert found == pytest.approx([2 * (0.3 + 0.5 + 0.2) / 3])


def test_given_levels_may_include_the_median():
    table = "Q1,median,Q3,obs\n3,5,8,6"
    with_it = scored(table, rules="crps_quantile", alpha=[0.1, 0.5, 0.9])
    assert (with_it.rows[0]["mean"], with_it.warnings) == (pytest.approx(2 / 3), [])
    without = scored(table, rules="crps_quantile", alpha=[0.1, 0.9])
    assert without.rows[0]["mean"] == pytest.approx(0.5)
    assert "'median' is not scored" in without.warnings[0]


def test_two_models_quantiles_under_one_glob_are_refused():
    table = "a-q-0.1,a-q-0.9,b-q-0.1,b-q-0.9,obs\n1,2,3,4,2"
    assert "both the level 0.1" in refusal(table, columns={"fct": "*-q-*"})


@pytest.mark.parametrize("name", ["p_no", "prob(no)", "no_price"])
def test_the_chance_of_no_is_refused_against_a_file_of_words(name):
    options = {"rules": "brier_score", "columns": {"fct": name}}
    found = refusal(f"id,{name}\na,0.9", "id,obs\na,NO", **options)
    assert "probability of no event" in found


@pytest.mark.parametrize("mark", "-_. ")
def test_a_model_s_quantiles_under_any_separator(mark):
    names = ",".join(mark.join(["fm", "q", level]) for level in ("0.1", "0.5", "0.9"))
    found = means(f"unique_id,ds,y,{names}\na,2026-01-01,6,3,5,8", rules="crps_quantile")
    assert found == pytest.approx([2 / 3])
