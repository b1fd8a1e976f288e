"""Tables with other names and shapes than their tools' examples have."""

from itertools import product

import pytest

from tests.tabular import means, refusal, scored

DAYS = ["2026-01-01", "2026-01-02", "2026-01-03"]
ERROR = {"rules": "ae_median_ensemble"}


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


# Each day's observation is its number.
DAILY = table("date,obs", [(f"2026-01-0{day}", day) for day in range(1, 8)])


def by_model(*files, **options):
    return {row["model"]: row["mean"] for row in scored(*files, **options).rows}


@pytest.mark.parametrize("join", ["_ql", "-ql"])
def test_neuralforecast_quantiles(join):
    forecasts = f"unique_id,ds,y,N{join}0.25,N{join}0.75\na,1,2,1,3"
    # Each pinball loss is a quarter, and the score is twice their mean.
    assert by_model(forecasts, rules="crps_quantile") == {"N": 0.5}


def test_reconciled_samples_are_one_model():
    forecasts = "unique_id,ds,y,A/BU-sample-0,A/BU-sample-1\na,1,2,1,3"
    assert by_model(forecasts, rules="ae_median_ensemble") == {"A/BU": 0}


@pytest.mark.parametrize("part", ["log_mu", "weight-1", "probs-2", "spline_knot_1", "beta_l"])
def test_parameters_are_no_models(part):
    assert by_model(f"unique_id,ds,y,N,N-{part}\na,1,2,3,9", **ERROR) == {"N": 1}


def test_a_model_called_mean_hides_no_other():
    assert by_model("unique_id,ds,y,A,mean\na,1,2,3,4", **ERROR) == {"A": 1, "mean": 2}


def test_a_regressor_is_no_model():
    files = "unique_id,ds,A,price\na,1,3,9", "unique_id,ds,y,price\na,1,2,9"
    assert by_model(*files, **ERROR) == {"A": 1}


def test_prophet_effects_are_not_joined_to_regressors():
    forecasts = "ds,temp,temp_lower,temp_upper,yhat\n2026-01-01,0.2,0.2,0.2,3"
    assert means(forecasts, "ds,y,temp\n2026-01-01,2,20", **ERROR) == [1]


OLDER_HUB = "target,target_end_date,type,quantile,value\n1 wk ahead inc death,2026-01-03,point,,5"


def test_the_source_of_a_truth_file_is_no_model():
    report = scored(OLDER_HUB, "model,target_end_date,value\nObserved,2026-01-03,3", **ERROR)
    assert ([row["mean"] for row in report.rows], report.warnings) == ([2], [])


def test_weekly_counts_against_daily_ones_are_doubted():
    assert "time_scale=7d and aggregate=sum" in scored(OLDER_HUB, DAILY).warnings[0]


@pytest.mark.parametrize("names", ["f_10,f_50,f_90", "fq10,fq50,fq90", "f.q10,f.q50,f.q90"])
def test_percentiles_through_a_glob(names):
    found = means(f"obs,{names}\n2,1,2,4", columns={"fct": "f*"})
    assert found[0] == pytest.approx(2 * (0.1 + 0 + 0.2) / 3)


@pytest.mark.parametrize(
    "names",
    ["f_low,f_high", "f_min,f_max", "f_l95,f_u95", "flower,fupper", "f_q10_mw,f_q90_mw"],
)
def test_bounds_are_no_members(names):
    message = refusal(f"obs,{names}\n2,1,4", rules="crps_ensemble", columns={"fct": "f*"})
    assert "not a member" in message


def test_members_that_pair_up_around_fifty_stay_members():
    assert scored("obs,m10,m90\n2,1,4", columns={"fct": "m*"}).rows[0]["rule"] == "crps_ensemble"


@pytest.mark.parametrize("name", ["var", "metric", "signal", "outcome"])
def test_targets_are_not_pooled(name):
    assert means(f"{name},obs,forecast\ncases,10,14\ndeaths,1,2", **ERROR) == [4, 1]


def test_members_with_no_label_of_the_case():
    forecasts = table("run,forecast,obs", [(run, 5, y) for y, run in product((1, 2, 3), (1, 2))])
    assert "'run'" in refusal(forecasts)


def test_the_member_is_blamed_and_not_the_number_of_the_row():
    rows = [(row, day, run, 5, day[-1]) for row, (day, run) in enumerate(product(DAYS, (1, 2)), 1)]
    forecasts = table("id,date,run,forecast,obs", rows)
    assert '"sample_id": "run"' in refusal(forecasts)
    assert means(forecasts, columns={"sample_id": "run"}, ignore="id", **ERROR) == [3]


@pytest.mark.parametrize("name", ["method", "team", "days_out"])
def test_methods_and_leads_are_no_members(name):
    rows = [(day, each, 5, day[-1]) for day, each in product(DAYS, (1, 2))]
    assert means(table(f"date,{name},forecast,obs", rows), **ERROR) == [3]


@pytest.mark.parametrize("name", ["provider", "vendor"])
def test_forecasters_that_share_a_mean_get_a_warning(name):
    rows = [(day, each, 5, day[-1]) for day, each in product(DAYS, "ab")]
    [warning] = scored(table(f"date,{name},forecast,obs", rows), **ERROR).warnings
    assert warning.code == "forecasters_pooled"


def test_members_of_a_club_are_cases():
    assert means("member_id,forecast,obs\n1,5,4\n2,5,2", **ERROR) == [2]


@pytest.mark.parametrize("names", ["IssueTime,LeadTime", "issue.time,lead.time", "fcst_dttm,fxx"])
def test_spellings_of_issue_time_and_lead(names):
    assert means(f"{names},forecast\n2026-01-01,48,3", DAILY, lead_units="hours", **ERROR) == [0]


def test_a_date_before_several_others_may_be_the_issue_time():
    forecasts = "date,for_day,forecast\n2026-01-01,2026-01-02,2\n2026-01-01,2026-01-03,3"
    assert '"valid": "for_day"' in refusal(forecasts, DAILY, **ERROR)
    assert means(forecasts, DAILY, columns={"valid": "for_day"}, **ERROR) == [0]
    assert "comes later" in scored(forecasts.rpartition("\n")[0], DAILY).warnings[0]


def test_a_date_after_several_others_is_the_valid_time():
    forecasts = "date,made,forecast\n2026-01-03,2026-01-01,3\n2026-01-03,2026-01-02,3"
    assert means(forecasts, DAILY, **ERROR) == [0]


def test_an_hour_beside_a_date_does_not_meet_midnight():
    forecasts, hourly = "date,hour,forecast\n2026-01-01,2,7", "time,obs\n2026-01-01T00:00,1"
    hourly += "\n2026-01-01T02:00,7"
    assert '"issued": "date", "lead": "hour"' in refusal(forecasts, hourly)
    advice = {"columns": {"issued": "date", "lead": "hour"}, "lead_units": "hours"}
    assert means(forecasts, hourly, **advice, **ERROR) == [0]


@pytest.mark.parametrize(
    ("forecasts", "observations", "column"),
    [
        ("date,hour,forecast\n2026-01-01,2,7", "date,hr,obs\n2026-01-01,1,7", "hour"),
        ("year,month,m1,m2\n2025,1,7,7\n2026,1,7,7", "month,obs\n1,7", "year"),
        ("site,wk,m1,m2\na,1,7,7\na,2,7,7", "site,epiweek,obs\na,1,7", "wk"),
        ("region,station,m1,m2\nr,a,7,7\nr,b,7,7", "region,site,obs\nr,a,7", "station"),
    ],
)
def test_one_observation_does_not_serve_other_times_or_places(forecasts, observations, column):
    assert f"'{column}'" in refusal(forecasts, observations)


def test_an_unknown_number_among_forecasts_of_one_observation_is_doubted():
    forecasts = "date,tau,m1,m2\n2026-01-01,24,1,1\n2026-01-01,48,1,1"
    assert "'tau'" in scored(forecasts, DAILY).warnings[0]
    assert scored(forecasts, DAILY, columns={"key": "tau"}).warnings == []


def test_revisions_under_another_name():
    forecasts = "date,forecast\n2026-01-01,2"
    revised = "date,reported,obs\n2026-01-01,2026-02-02,2\n2026-01-01,2026-02-01,1"
    assert '"version": "reported"' in refusal(forecasts, revised)
    assert means(forecasts, revised, columns={"version": "reported"}, **ERROR) == [0]


def test_a_reanalysis_has_a_member_number_too():
    forecasts = "date,number,forecast\n2026-01-01,0,1\n2026-01-01,1,3"
    assert means(forecasts, "date,number,obs\n2026-01-01,0,2", **ERROR) == [0]


def test_pasted_totals_are_refused_in_any_column_and_without_the_grand_one():
    rows = "forecast,obs,week,region\n1,2,1,North\n3,5,2,North\n4,7,,North Total"
    assert "line 4: The row holds a subtotal" in refusal(rows)
    assert "line 5: The last row holds totals" in refusal(f"{rows}\n4,7,,Grand Total")
    assert means(rows.replace(",,", ",2,"), rules="mae") == [2]  # a series of its own
