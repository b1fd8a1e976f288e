"""Figures from tables: which point is taken, where the scale comes from, and skill."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import forescore
from tests.tabular import means, refusal, scored

BOTH = {"rules": ["mae", "mean_error"]}


@pytest.mark.parametrize(
    ("table", "median", "mean"),
    [
        ("obs,m1,m2,m3\n0,1,2,6", 2, 3),
        ("obs,forecast\n0,5", 5, 5),
        ("obs,mean,median,m1,m2\n0,7,8,1,2", 8, 7),
        ("obs,mean,q10,q50,q90\n0,7,1,2,3", 2, 7),
        ("obs,mean,q10,q90\n0,7,1,3", 7, 7),
        ("obs,mu,sigma\n0,4,1", 4, 4),
        ("obs,sample_id,predicted\n0,a,1\n0,b,2\n0,c,6", 2, 3),
        ("obs,output_type,output_type_id,value\n0,quantile,0.5,2\n0,mean,,7", 2, 7),
        ("unique_id,ds,y,A,A-lo-80,A-hi-80\na,1,0,7,1,9", 7, 7),
    ],
)
def test_which_point_is_taken(table, median, mean):
    report = scored(table, **BOTH)
    assert ([row["mean"] for row in report.rows], report.warnings) == ([median, mean], [])


@pytest.mark.parametrize(
    "table", ["obs,q10,q50,q90\n0,1,2,3", "obs,quantile_level,predicted\n0,0.5,2"]
)
def test_quantiles_without_a_mean_give_their_median_with_a_warning(table):
    report = scored(table, rules=["rmse", "mse"])
    assert [row["mean"] for row in report.rows] == [2, 4]
    [warning] = report.warnings
    assert warning.startswith("rmse, mse:")
    assert "no mean" in warning


def test_models_of_different_kinds_are_compared():
    table = """
        model,site,obs,output_type,output_type_id,value
        a,x,0,quantile,0.5,1
        a,x,0,mean,,9
        b,x,0,sample,1,3
        b,x,0,sample,2,5
    """
    assert [row["skill"] for row in scored(table, rules="mae", baseline="b").rows] == [0.75, 0]


SERIES = "site,date,obs\n" + "\n".join(
    f"a,2026-01-0{day},{y}" for day, y in enumerate([1, 2, 5, 10, 99], 1)
)


def test_the_scale_ends_at_the_issue_time():
    forecasts = "site,issued,date,forecast\na,2026-01-02,2026-01-04,16\na,2026-01-03,2026-01-04,16"
    assert means(forecasts, SERIES, rules="mase", group_by="issued") == [6 / 1, 6 / 2]
    by_lead = "site,lead_days,valid_time,forecast\na,1,2026-01-04,16"
    assert means(by_lead, SERIES, rules=["mase", "rmsse"]) == [3, math.sqrt(36 / 5)]
    assert means(by_lead, SERIES, rules="mase", seasonality=2) == [6 / 4]


def test_without_an_issue_time_the_scale_ends_before_the_first_forecast():
    forecasts = "site,date,q5,q50,q95\na,2026-01-04,8,16,18\na,2026-01-05,97,99,100"
    rules = ["mase", {"rule": "msis", "alpha": 0.1}]
    assert means(forecasts, SERIES, rules=rules) == [3 / 2, (10 + 3) / 2 / 2]


def test_no_change_spans_a_gap():
    gapped = """
        site,date,obs
        a,2026-01-01,0
        a,2026-01-02,2
        a,2026-01-04,50
        a,2026-01-05,52
        a,2026-01-06,0
    """
    assert means("site,date,forecast\na,2026-01-06,6", gapped, rules="mase") == [3]


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "B", "W", "15min"])
def test_steps_follow_the_series_own_calendar(frequency):
    y = np.random.default_rng(0).normal(size=30)
    series = pd.DataFrame(
        {"date": pd.date_range("2020-01-01", periods=30, freq=frequency), "obs": y}
    )
    forecast = series[-1:].rename(columns={"obs": "forecast"}).assign(forecast=y[-1] + 1)
    [found] = forescore.score_table(forecast, series, "mase", seasonality=4)["mean"]
    assert found == pytest.approx(1 / abs(y[4:-1] - y[:-5]).mean(), rel=1e-12)


def test_a_series_without_a_past_has_no_scale():
    report = scored("site,date,obs,forecast\na,2026-01-01,1,2", rules="mase")
    assert report.rows[0]["missing"] == 1
    assert "no scale" in report.warnings[0]
    assert means("s,obs,forecast\n4,1,3", rules="mase", columns={"scale": "s"}) == [0.5]
    assert refusal("obs,forecast\n1,3", rules="mase").startswith("scale:")


def test_skill_respects_which_value_is_best():
    rng = np.random.default_rng(2)
    y = rng.normal(size=40)
    x = {"a": y + rng.normal(-0.3, 0.5, 40), "b": y + rng.normal(1, 1, 40)}
    frames = [
        pd.DataFrame({"model": name, "time": range(40), "obs": y, "forecast": x[name]})
        for name in x
    ]
    table = pd.concat([frames[0], frames[1][5:]])
    with pytest.warns(forescore.ScoreWarning, match="different cases"):
        rows = forescore.score_table(
            table, None, ["rmse", "mean_error", "correlation"], baseline="b"
        )
    found = rows[rows["model"] == "a"].set_index("rule")
    a, b = (x[name][5:] - y[5:] for name in x)
    r_a, r_b = (np.corrcoef(x[name][5:], y[5:])[0, 1] for name in x)
    ratios = [
        np.sqrt((a**2).mean() / (b**2).mean()),
        abs(a.mean() / b.mean()),
        (1 - r_a) / (1 - r_b),
    ]
    assert list(found["skill"]) == pytest.approx(1 - np.array(ratios))
    assert list(found["relative_skill"]) == pytest.approx(np.sqrt(ratios))
    assert found.loc["correlation", "difference"] == pytest.approx(r_a - r_b)
    assert found.loc["rmse", "p_value"] == pytest.approx(stats.ttest_rel(a**2, b**2).pvalue)
    assert list(found["p_value"].isna()) == [False, True, True]


def test_a_pooled_figure_is_not_among_the_cases():
    report = scored("obs,forecast\n0,3", rules=["rmse", "mae"], per_case=True)
    assert report.cases["rule"].to_list() == ["mae"]
    assert "no value for one case" in report.warnings[0]
