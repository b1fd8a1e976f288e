import math

import pytest
from scipy import stats

from tests.answers import ok
from tests.tabular import refusal, scored

# With an observation of 0 and one member, the CRPS is the member.
SCORES = {"ifs": [1, 2, 1, 3, 2], "gfs": [2, 2, 3, 4, 4]}
LINES = [
    f"{model},2026-01-0{day},{site},0,{value}"
    for model, values in SCORES.items()
    for day, value in enumerate(values, start=1)
    for site in "ab"
]
TABLE = "\n".join(["model,date,site,obs,m1", *reversed(LINES)])
CRPS = {"rules": "crps_ensemble"}


def test_sites_on_one_day_count_once():
    report = scored(TABLE, baseline="gfs", **CRPS)
    gfs, ifs = report.rows
    assert (gfs["skill"], ifs["shared"], ifs["times"]) == (0, 10, 5)
    assert ifs["skill"] == pytest.approx(1 - 9 / 15)
    # At a horizon of 1 the test is the paired t-test.
    assert ifs["p_value"] == pytest.approx(stats.ttest_rel(*SCORES.values()).pvalue)
    assert report.read["comparison"] == {"baseline": "gfs", "time": "date"}


def test_models_are_compared_within_groups_on_shared_cases():
    table = TABLE + "\nifs,2026-01-09,a,0,100"
    rows = scored(table, compare="model", baseline="gfs", group_by="site", **CRPS).rows
    assert [(row["model"], row["site"], row["count"], row["shared"]) for row in rows[2:]] == [
        ("ifs", "a", 6, 5),
        ("ifs", "b", 5, 5),
    ]
    assert rows[2]["difference"] == pytest.approx(-1.2)
    assert "'gfs'" in refusal(TABLE, baseline="GFS2")


def test_cases_that_cannot_be_paired_are_refused():
    assert "cannot be paired" in refusal("model,obs,m1\na,0,1\na,0,2\nb,0,1", compare="model")


def test_relative_skill_is_that_of_scoringutils(client, data):
    response = client.post(
        "/v1/tables",
        files={"forecasts": (data / "scoringutils_quantile.csv").read_bytes()},
        data={"group_by": "target_type", "baseline": "EuroCOVIDhub-baseline"},
    )
    rows = [row for row in ok(response)["rows"] if row["target_type"] == "Cases"]
    skill = {row["model"]: row["relative_skill"] for row in rows if row["rule"] == "wis_quantile"}
    assert skill["EuroCOVIDhub-ensemble"] == pytest.approx(0.8156514, abs=5e-8)
    assert skill["EuroCOVIDhub-baseline"] == pytest.approx(1.2947445, abs=5e-8)
    assert {row["skill"] for row in rows if row["rule"] == "coverage_90"} == {None}


def test_niamey_decompositions_come_from_the_file(data):
    asked = [
        {"name": "reliability", "id": name, "columns": {"fct": name}} for name in ("ENS", "EMOS")
    ]
    table = (data / "niamey_2016.csv").read_bytes()
    found = scored(table, columns={"fct": "ENS"}, diagnostics=asked).diagnostics
    for name, published in {"ENS": (0.066, 0.044), "EMOS": (0.018, 0.030)}.items():
        [figures] = found[name]["groups"]
        parts = (figures["miscalibration"], figures["discrimination"])
        assert parts == pytest.approx(published, abs=5e-4)


def test_diagnostics_take_cases_of_different_sizes():
    table = "site,observed,sample_id,predicted\na,0,1,1\na,0,2,3\nb,9,1,1\nc,0,1,NA\nc,0,2,1"
    asked = ["crps_decomposition", {"name": "roc", "threshold": 2}]
    found = scored(table, diagnostics=asked).diagnostics
    [figures] = found["crps_decomposition"]["groups"]
    assert (figures["count"], figures["missing"]) == (2, 1)
    assert math.isclose(figures["reliability"] + figures["potential"], (1.5 + 8) / 2)
    assert found["roc"]["groups"][0]["area"] == 0


def test_coverage_of_wide_quantiles_and_a_diagnostic_that_does_not_fit():
    found = scored("obs,q25,q75\n1,0,2\n5,0,2", diagnostics="coverage").diagnostics
    assert [row["observed"] for row in found["coverage"]["rows"] if row["nominal"] == 0.5] == [0.5]
    long = "observed,quantile_level,predicted\n1,0.5,1"
    assert "needs samples" in refusal(long, diagnostics="rank_histogram")
