import io
import math

import polars as pl
import pytest

from tests.tabular import means, refusal, scored

# The CRPS is 0.75 in the first row and 1 in the second.
ENSEMBLE = """
    site,model,area,obs,m1,m2,m3,m4
    01,a,1,3,1,2,4,7
    1,a,3,3,2,2,6,6
"""
CRPS = {"rules": "crps_ensemble"}


def test_conventional_names_need_no_options():
    report = scored(ENSEMBLE)
    first = {"model": "a", "rule": "crps_ensemble", "mean": 0.875, "count": 2, "missing": 0}
    assert report.rows[0] == first
    assert report.read["columns"]["fct"] == ["m1", "m2", "m3", "m4"]
    assert (report.read["rows"]["used"], report.warnings) == (2, [])


def test_a_glob_leaves_out_the_model():
    assert means(ENSEMBLE, columns={"fct": "m*"}, **CRPS) == [0.875]


def test_labels_stay_text():
    rows = scored(ENSEMBLE, group_by="Site", **CRPS).rows
    assert {row["Site"]: row["mean"] for row in rows} == {"01": 0.75, "1": 1}
    assert means(ENSEMBLE, where={"site": 1}, **CRPS) == [1]
    assert means(ENSEMBLE, where={"site": {"not": ["1"]}}, **CRPS) == [0.75]


def test_a_value_that_no_row_has_is_pointed_out():
    [warning] = scored(ENSEMBLE, where={"model": {"not": "A"}}).warnings
    assert "no row has 'A'" in warning


def test_weights_and_shared_options():
    assert means(ENSEMBLE, weights="area", **CRPS) == [(0.75 + 3) / 4]
    assert means(ENSEMBLE, estimator="fair", **CRPS) == pytest.approx([1 / 2])
    assert "'estimator'" in refusal(ENSEMBLE, estimater="fair")


def test_an_argument_may_come_from_a_column():
    item = {"rule": "brier_ensemble", "columns": {"threshold": "area"}}
    assert means(ENSEMBLE, rules=[item], group_by="area") == [0, 0.25]


def test_per_case():
    cases = scored(ENSEMBLE, per_case=True, **CRPS).cases
    assert cases.select("site", "score").rows() == [("01", 0.75), ("1", 1)]


@pytest.mark.parametrize("header", ["q0.25,q0.5,q0.75", "q25,Q50,q75", "0.25,0.5,0.75"])
def test_levels_come_from_the_names(header):
    pinball = 0.25 * 3 + 0.5 * 2 + 0.75 * 1
    assert means(f"obs,{header}\n4,1,2,3")[0] == pytest.approx(2 * pinball / 3)


@pytest.mark.parametrize("header", ["q1,q2,q3", "q025,q050,q075"])
def test_doubtful_levels_are_asked_for(header):
    table = f"obs,{header}\n4,1,2,3"
    assert refusal(table).startswith("alpha:")
    assert means(table, alpha=[0.25, 0.5, 0.75])[0] == pytest.approx(5 / 3)


def test_categories_are_ordered_by_the_option_alone():
    table = "obs,p_high,p_low,p_mid\nMid,0.7,0.1,0.2"
    rps = {"rules": "rps_score"}
    assert means(table, categories=["Low", "Mid", "High"], **rps) == pytest.approx(
        [0.1**2 + 0.7**2]
    )
    assert means(table, columns={"fct": ["p_low", "p_mid", "p_high"]}, **rps) == pytest.approx(
        [0.5]
    )
    assert "never guessed" in refusal(table, **rps)
    assert means(table, rules="logs_categorical") == pytest.approx([-math.log(0.2)])
    assert means("obs,p3,p1,p2,p4\n3,.3,.1,.2,.4", **rps) == pytest.approx([0.26])


def test_parameters_and_probabilities():
    at_the_mean = 2 * (math.sqrt(2) - 1) / math.sqrt(math.pi)
    assert means("obs,mu,sigma\n1,1,2")[0] == pytest.approx(at_the_mean)
    mixture = "obs,m1,m2,s1,s2\n1,1,1,2,2"
    assert means(mixture, rules="crps_mixnorm") == pytest.approx([at_the_mean])
    assert means("observed,predicted\n1,0.8\n0,0.4")[0] == pytest.approx(0.1)
    assert means("observed,predicted\n3,0.5\n0,0.5") == [3.25, 1.5]


@pytest.mark.parametrize(
    "table",
    [
        "obs,m1,m2,ens_w2,ens_w1\n0,4,0,1,3",
        "obs,m2,m1,ens_w1,ens_w2\n0,0,4,3,1",
        "obs,m2,m1,ens_w2,ens_w1\n0,0,4,1,3",
    ],
)
def test_numbered_weights_go_with_the_member_of_their_number(table):
    assert means(table, **CRPS) == [0.75 * 4 - 0.75 * 0.25 * 4]


def test_numbered_parameters_go_with_the_component_of_their_number():
    only_the_first = "obs,m1,m2,s2,s1,w2,w1\n1,1,9,5,2,0,1"
    at_the_mean = math.log(2 * math.sqrt(2 * math.pi))
    assert means(only_the_first, rules="logs_mixnorm") == pytest.approx([at_the_mean])


def test_an_invalid_value_is_placed_in_its_file():
    table = "obs,mu,spread\n1,1,2\n1,1,-2"
    options = {"rules": "crps_normal", "columns": {"sigma": "spread"}}
    assert "f.csv, line 3, column 'spread'" in refusal(table, **options)
    report = scored(table, on_invalid="skip", **options)
    assert report.rows[0]["missing"] == 1
    assert "f.csv, line 3" in report.warnings[0]


def test_transforms():
    table = "obs,m1,m2\n0,3,8"
    assert means(table, transform="sqrt", offset=1, **CRPS) == [1.5 - 0.25]
    assert means(table, transform="log", offset=1, **CRPS) == pytest.approx(
        [math.log(6 / 1.5**0.5)]
    )
    assert "line 2, column 'obs': 0 + 0 has no log" in refusal(table, transform="log")
    assert "cannot be transformed" in refusal("obs,mu,sigma\n1,1,2", transform="log")


def test_a_list_column_holds_members():
    out = io.BytesIO()
    pl.DataFrame({"obs": [3], "fct": [[1, 2, 4, 7]]}).write_parquet(out)
    assert means(out.getvalue())[0] == 0.75


def test_a_repeated_time_and_place_is_refused():
    table = "date,site,obs,m1\n2026-01-01,a,1,2\n2026-01-01,a,1,3"
    assert "date=2026-01-01, site=a: f.csv, line 2 and f.csv, line 3" in refusal(table)
    assert means(table, ignore="date", **CRPS) == [1.5]


def test_files_can_be_told_apart_by_name():
    files = {"ifs.csv": "date,obs,m1\n2026-01-01,1,2", "gfs.csv": "date,obs,m1\n2026-01-01,1,4"}
    report = scored(files, group_by="file", **CRPS)
    assert [(row["file"], row["mean"]) for row in report.rows] == [("gfs", 3), ("ifs", 1)]
    assert report.warnings == []
