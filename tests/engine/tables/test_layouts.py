"""Each tool's layout, from a small invented table, with no options."""

import math

import pytest

from tests.tabular import refusal, scored

# Members 1, 2, 4 and 7 against 3: E|X - y| - E|X - X'| / 2.
CRPS = 2 - 1.25
# Quantiles 8, 10 and 12 at 0.1, 0.5 and 0.9 against 13: twice the mean pinball loss.
WIS = 2 * (0.1 * 5 + 0.5 * 3 + 0.9 * 1) / 3
OUTER = 2 * (0.1 * 5 + 0.9 * 1) / 2


def by(label, rule, *files, **options):
    rows = scored(*files, **options).rows
    return {row.get(label): pytest.approx(row["mean"]) for row in rows if row["rule"] == rule}


def only(rule, *files, **options):
    [mean] = by("", rule, *files, **options).values()
    return mean


def test_nixtla_has_a_column_for_each_model():
    table = """
        unique_id,ds,cutoff,y,ETS,ETS-lo-80,ETS-hi-80,Naive,NHITS-median,NHITS-lo-80.0,NHITS-hi-80.0
        a,2026-01-02,2026-01-01,13,11,8,12,9,10,8,12
    """
    assert by("model", "crps_quantile", table) == {"ETS": OUTER, "NHITS": WIS}
    assert by("model", "se_mean_ensemble", table) == {"ETS": 4, "Naive": 16}
    assert by("model", "coverage_80", table) == {"ETS": 0, "NHITS": 0}


def test_nixtla_forecasts_meet_their_series():
    series = "unique_id,ds,y\na,2026-01-01,0\na,2026-01-02,13"
    assert by("model", "ae_median_ensemble", "unique_id,ds,ETS\na,2026-01-02,11", series) == {
        "ETS": 2
    }


def test_autogluon():
    forecasts = "item_id,timestamp,mean,0.1,0.5,0.9\na,2026-01-02,11,8,10,12"
    observed = "item_id,timestamp,target\na,2026-01-01,0\na,2026-01-02,13"
    assert only("wis_quantile", forecasts, observed) == WIS
    assert only("se_mean_ensemble", forecasts, observed, rules="se_mean_ensemble") == 4


def test_darts_components_are_never_pooled():
    forecasts = "time,a_s0,a_s1,a_s2,a_s3,b_s0,b_s1,b_s2,b_s3\n2026-01-02,1,2,4,7,5,5,5,5"
    observed = "time,a,b\n2026-01-01,0,0\n2026-01-02,3,9"
    assert by("variable", "crps_ensemble", forecasts, observed) == {"a": CRPS, "b": 4}
    assert "columns.fct" in refusal(forecasts, "time,obs\n2026-01-02,3")


def test_sktime_has_stacked_headers():
    observed = "Period,y\n2026-01,0\n2026-02,13"
    assert only("wis_quantile", ",y,y,y\n,0.1,0.5,0.9\n2026-02,8,10,12", observed) == WIS
    assert only("wis_quantile", ",y,y\n,0.8,0.8\n,lower,upper\n2026-02,8,12", observed) == OUTER


def test_prophet_does_not_hold_its_level():
    table = "ds,yhat,yhat_lower,yhat_upper,y,cutoff\n2026-01-02,10,8,12,13,2026-01-01"
    assert only("se_mean_ensemble", table) == 9
    assert "level" in scored(table).read["rules_left_out"]["interval_score"]
    assert only("interval_score", table, alpha=0.2) == 4 + 2 / 0.2 * 1


@pytest.mark.parametrize(
    "header",
    [
        "obs,mean,p10,p50,p90",
        "obs,mean,10%,50%,90%",
        "obs,mean,load_q0.100,load_q0.500,load_q0.900",
        "realised,forecast,quantile_P10,quantile_P50,quantile_P90",
    ],
)
def test_the_names_of_quantiles(header):
    assert only("wis_quantile", f"{header}\n13,11,8,10,12") == WIS


def test_levels_of_exceedance_are_not_taken_for_quantiles():
    assert "levels of exceedance" in refusal("obs,p10,p50,p90\n13,12,10,8")


def test_the_older_hub_layout_has_the_lead_in_its_target():
    rows = [
        f"2026-01-05,{weeks} wk ahead inc {what},2026-01-{3 + 7 * weeks},01,{kind}"
        for weeks, what in [(1, "case"), (2, "case"), (1, "death")]
        for kind in ("point,NA,11", "quantile,0.1,8", "quantile,0.5,10", "quantile,0.9,12")
    ]
    header = "forecast_date,target,target_end_date,location,type,quantile,value"
    files = {"2026-01-05-team-a.csv": "\n".join([header, *rows])}
    truth = """
        date,location,target_variable,value
        2026-01-10,01,inc case,13
        2026-01-17,01,inc case,13
        2026-01-10,01,inc death,10
    """
    found = by("target_variable", "wis_quantile", files, truth)
    assert found == {"inc case": WIS, "inc death": 2 * (0.2 + 0.2) / 3}
    assert by("model", "se_mean_ensemble", files, truth, where={"horizon": 2}) == {"team-a": 4}


def test_efi_has_members_or_parameters():
    rows = [f"a,ensemble,{at},{value}" for at, value in enumerate([1, 2, 4, 7])]
    rows += ["b,normal,sigma,2", "b,normal,mu,3", "c,uniform,min,2", "c,uniform,max,4"]
    table = "\n".join(
        ["site_id,model_id,family,parameter,prediction", *(f"x,{row}" for row in rows)]
    )
    observed = "site_id,observation\nx,3"
    assert only("crps_ensemble", table, observed) == CRPS
    assert only("crps_normal", table, observed) == 2 * (math.sqrt(2) - 1) / math.sqrt(math.pi)
    assert only("logs_uniform", table, observed) == math.log(2)
    assert "parameters mu, sigma" in refusal(table.replace("sigma", "variance"), observed)


@pytest.mark.parametrize("name", ["member", "realization", "number", "draw", "ensemble"])
def test_a_long_ensemble_under_its_usual_names(name):
    rows = [f"2026-01-01,{at},{value},3" for at, value in enumerate([1, 2, 4, 7])]
    table = "\n".join([f"time,{name},forecast,obs", *rows])
    assert only("crps_ensemble", table) == CRPS
    assert by(name, "ae_median_ensemble", table, group_by=name) == {"0": 2, "1": 1, "2": 1, "3": 4}


def test_a_column_that_numbers_the_cases_is_no_member():
    assert only("ae_median_ensemble", "sample,forecast,obs\n1,1,3\n2,2,6") == 3


def test_teehr():
    rows = [f"x,3,{value},ens,{at}" for at, value in enumerate([1, 2, 4, 7])]
    header = "primary_location_id,primary_value,secondary_value,configuration_name,member"
    table = "\n".join([header, *rows, "x,3,5,plain,"])
    assert by("configuration_name", "crps_ensemble", table) == {"ens": CRPS, "plain": 2}


def test_verif():
    table = """
        date     leadtime location obs fcst e0 e1 e2 e3
        20260101 6        18       3   9    1  2  4  7
    """
    assert by("valid_time", "crps_ensemble", table, group_by="valid_time") == {
        "2026-01-01T06:00:00": CRPS
    }


@pytest.mark.parametrize(
    "name",
    ["2026-01-03-team-a.zstd.parquet", "2025_26_flu-team-a.csv", "team-a/winter-one-team-a.csv"],
)
def test_a_hub_file_is_named_after_its_round_and_model(name):
    table = "obs,output_type,output_type_id,value\n3,median,,5"
    assert by("model_id", "ae_median_ensemble", {name: table}) == {"team-a": 2}


def test_a_cdf_at_named_values():
    forecasts = "target,output_type,output_type_id,value\npeak,cdf,late,0.7\npeak,cdf,early,0.2"
    oracle = "target,output_type,output_type_id,oracle_value\npeak,cdf,early,0\npeak,cdf,late,1"
    for observed in oracle, "target,observation\npeak,late":
        assert only("rps_score", forecasts, observed, categories=["early", "late"]) == 0.04 + 0.09
    assert "never guessed" in refusal(forecasts, oracle, rules="rps_score")
