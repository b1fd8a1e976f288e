import datetime
import io
import math

import numpy as np
import polars as pl
import pytest

import forescore
from tests.tabular import means, refusal, scored

HUB = "location,target_end_date,output_type,output_type_id,value"
SAMPLES = """
    site,horizon,observed,sample_id,predicted
    a,1,0,s1,3
    a,2,0,s1,4
    a,1,0,s2,0
    a,2,0,s2,0
"""


def test_ragged_shuffled_samples_score_as_their_arrays_do():
    rng = np.random.default_rng(3)
    cases = [(rng.normal(), rng.normal(size=rng.integers(1, 6))) for _ in range(40)]
    lines = [
        f"{site},{obs},{number},{value}"
        for site, (obs, members) in enumerate(cases)
        for number, value in enumerate(members)
    ]
    rng.shuffle(lines)
    header = "site,observed,sample_id,predicted"
    files = {"a.csv": "\n".join([header, *lines[:50]]), "b.csv": "\n".join([header, *lines[50:]])}
    expected = [abs(x - y).mean() - abs(x[:, None] - x).mean() / 2 for y, x in cases]
    assert means(files, rules="crps_ensemble", group_by="site") == pytest.approx(
        expected, rel=1e-12
    )


def test_cases_may_have_different_levels():
    table = """
        site,observed,quantile_level,predicted
        a,4,0.75,3
        a,4,0.25,1
        b,0,0.1,-1
        b,0,0.9,1
        c,0,0.5,2
    """
    assert means(table, rules="wis_quantile", group_by="site") == pytest.approx([1.5, 0.2, 2])
    assert "coverage_50" in scored(table).read["rules_left_out"]
    item = {"rule": "interval_score", "alpha": 0.5}
    assert means(table, rules=[item], where={"site": "a"}) == [2 + 4 * 1]


def test_levels_that_are_not_symmetric_get_the_quantile_crps():
    [row] = scored("observed,quantile_level,predicted\n4,0.25,1").rows
    assert (row["rule"], row["mean"]) == ("crps_quantile", 1.5)


def test_a_missing_value_is_not_a_smaller_ensemble():
    table = "observed,sample_id,predicted\n0,1,2\n0,2,NA"
    assert scored(table, rules="crps_ensemble").rows[0]["missing"] == 1
    assert means(table, rules="crps_ensemble", nan_policy="omit") == [2]


def test_duplicates_name_the_key_and_both_lines():
    message = refusal(SAMPLES.rstrip() + "\n    a,1,0,s1,5")
    assert "site=a, horizon=1, sample_id=s1: f.csv, line 2 and f.csv, line 6" in message
    assert "two different observations" in refusal(SAMPLES.replace("a,1,0,s2", "a,1,9,s2"))


def test_a_row_number_does_not_split_cases_silently():
    table = "row,observed,sample_id,predicted\n1,0,a,1\n2,0,b,3"
    assert "column 'row'" in refusal(table)
    assert means(table, ignore="row", rules="crps_ensemble") == [1.5]


def test_joint_samples_are_paired_by_their_id():
    swapped = SAMPLES.replace("a,2,0,s1,4", "a,2,0,s2,0", 1).rstrip().removesuffix("s2,0") + "s1,4"
    for table in SAMPLES, swapped:
        assert means(table, joint="horizon")[0] == 5 / 2 - 5 / 4
    assert "sample ids" in refusal(SAMPLES.replace("a,2,0,s2", "a,2,0,s3"), joint="horizon")
    assert refusal(SAMPLES, rules="es_ensemble").startswith("joint:")


def test_a_joint_forecast_that_lacks_a_variable_is_missing():
    report = scored(SAMPLES.rstrip() + "\n    b,1,0,s1,1\n    b,1,0,s2,1", joint="horizon")
    assert (report.rows[0]["count"], report.rows[0]["missing"]) == (1, 1)
    assert "fewer than 2 variables" in report.warnings[0]


def test_a_csv_meets_a_parquet_file_and_every_row_is_accounted_for():
    forecasts = f"""
        {HUB}
        01,2026-01-03,median,NA,5
        25,2026-01-03T00:00:00Z,median,NA,5
        1,2026-01-03,median,NA,5
        US,2026-01-03,median,NA,5
        01,2026-01-03,quantile,0.5,5
    """
    out = io.BytesIO()
    day = datetime.datetime(2026, 1, 3)
    truth = {
        "location": ["01", "25", "99"],
        "date": [day] * 3,
        "value": [4, 2, 0],
        "pop": [1, 3, 0],
    }
    pl.DataFrame(truth).write_parquet(out)
    report = scored(
        {"2026-01-03-team-a.csv": forecasts},
        out.getvalue(),
        rules="ae_median_ensemble",
        on={"target_end_date": "date", "location": "location"},
        where={"location": {"not": "US"}},
        weights="pop",
    )
    assert [(row["model_id"], row["mean"]) for row in report.rows] == [("team-a", 2.5)]
    fates = {"total": 5, "used": 2, "filtered": 1, "unmatched": 1, "empty": 0, "other_types": 1}
    assert report.read["rows"] == fates
    assert report.read["observations"]["unmatched"] == 1
    assert "location=1" in report.warnings[0]


def test_duplicate_observations_are_refused():
    truth = "location,as_of,value\n01,old,1\n01,new,2"
    forecasts = f"{HUB}\n01,2026-01-03,median,,5"
    assert "location=01: o.csv, line 2 and o.csv, line 3" in refusal(forecasts, truth)
    assert means(forecasts, truth, where={"as_of": "new"}) == [3]


def test_oracle_output_gives_categories_and_cdf_steps():
    forecasts = f"""
        {HUB}
        a,2026-01-03,pmf,high,0.7
        a,2026-01-03,pmf,low,0.1
        a,2026-01-03,pmf,mid,0.2
        a,2026-01-03,cdf,10,0.9
        a,2026-01-03,cdf,5,0.4
        b,2026-01-03,cdf,10,0.9
        b,2026-01-03,cdf,5,0.4
    """
    oracle = """
        location,output_type,output_type_id,oracle_value
        a,pmf,low,0
        a,pmf,mid,1
        a,pmf,high,0
        a,cdf,5,0
        a,cdf,10,1
        b,cdf,5,0
        b,cdf,10,0
    """
    rows = scored(forecasts, oracle, categories=["low", "mid", "high"], group_by="location").rows
    assert {(row["location"], row["output_type"], row["rule"]): row["mean"] for row in rows} == {
        ("a", "pmf", "rps_score"): pytest.approx(0.5),
        ("a", "pmf", "logs_categorical"): pytest.approx(-math.log(0.2)),
        ("a", "cdf", "rps_score"): pytest.approx(0.4**2 + 0.1**2),
        ("b", "cdf", "rps_score"): pytest.approx(0.4**2 + 0.9**2),
    }
    assert "never guessed" in refusal(forecasts, oracle, rules="rps_score")
    assert "'mid' is not one of" in refusal(forecasts, oracle, categories=["low", "high"])


def test_a_cdf_with_a_time_series_gets_the_crps():
    forecasts = f"{HUB}\na,2026-01-03,cdf,2,1\na,2026-01-03,cdf,0,0"
    assert means(forecasts, "location,value\na,1")[0] == pytest.approx(
        forescore.crps_uniform(1, 0, 2)
    )


def test_a_rule_for_another_kind_is_refused():
    assert "such as crps_ensemble" in refusal(SAMPLES, rules="wis_quantile")


def test_default_rules_pass_over_categories_that_a_time_series_cannot_score():
    forecasts = f"{HUB}\na,2026-01-03,median,,5\na,2026-01-03,pmf,up,0.5\na,2026-01-03,pmf,down,0.5"
    report = scored(forecasts, "location,value\na,4")
    assert [row["mean"] for row in report.rows] == [1]
    assert "logs_categorical is left out" in report.warnings[-1]


def test_headers_may_be_written_as_titles():
    assert means("Observed,Quantile Level,Predicted\n4,0.5,1", rules="wis_quantile") == [3]


def test_lists_with_their_levels_are_quantiles():
    table = pl.DataFrame({"obs": [3], "fct": [[1, 2, 4]], "alpha": [[0.25, 0.5, 0.75]]})
    rows = forescore.score_table(table, rules="crps_quantile")
    assert rows["mean"].to_list() == pytest.approx([2 * (0.5 + 0.5 + 0.25) / 3])
    assert "crps_ensemble" not in forescore.score_table(table)["rule"]
