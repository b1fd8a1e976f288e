"""Tables that would give a plausible wrong number are refused, or come with a warning."""

import numpy as np
import polars as pl
import pytest

import forescore
from tests.tabular import means, refusal, scored

CRPS = {"rules": "crps_ensemble"}
# Each day's CRPS is 2 - 1.25.
MEMBERS = [
    (day, at, day + value, day + 3) for day in (1, 2) for at, value in enumerate([1, 2, 4, 7])
]


def test_members_under_an_unknown_name_are_not_scored_one_by_one():
    rows = [f"2026-01-0{day},r{at},{value},{obs}" for day, at, value, obs in MEMBERS]
    table = "\n".join(["date,variant,forecast,obs", *rows])
    assert '"sample_id": "variant"' in refusal(table)
    assert means(table, columns={"sample_id": "variant"}, **CRPS) == [0.75]
    assert means(table, columns={"key": "variant"}, **CRPS) == [2]


def test_members_under_no_name_are_not_scored_one_by_one():
    rows = [f"2026-01-0{day},{value},{obs}" for day, _, value, obs in MEMBERS]
    assert "add a column sample_id" in refusal("\n".join(["date,forecast,obs", *rows]))


def test_a_number_that_changes_with_the_level_does_not_split_a_forecast():
    table = "site,row,observed,quantile_level,predicted\na,1,4,0.25,1\na,2,4,0.75,3"
    assert "column 'row'" in refusal(table)
    assert means(table, ignore="row", rules="wis_quantile") == [1.5]


@pytest.mark.parametrize(
    "header",
    ["y_q0.1,y_q0.5,y_q0.9", "y_p10,y_p50,y_p90", "y_lower,y_hat,y_upper", "y-lo-80,y,y-hi-80"],
)
def test_a_level_or_a_bound_is_never_a_member(header):
    assert "not a member" in refusal(f"obs,{header}\n13,8,10,12", columns={"fct": "y*"}, **CRPS)


def test_perturbed_members_are_not_levels():
    assert means("obs,p01,p02,p03,p04\n3,1,2,4,7", columns={"fct": "p*"}, **CRPS) == [0.75]


def test_a_glob_passes_over_labels_and_summaries():
    assert means("obs,month,mean,m1,m2,m3,m4\n3,12,3.5,1,2,4,7", columns={"fct": "m*"}, **CRPS) == [
        0.75
    ]


@pytest.mark.parametrize("name", ["target_type", "variable", "parameter"])
def test_target_variables_are_not_pooled(name):
    assert means(f"{name},obs,m1\ncases,900,1000\ndeaths,9,10", **CRPS) == [100, 1]


@pytest.mark.parametrize(
    ("fill", "warns"), [(-999, 1), (-9999, 1), (9999, 1), (-99.9, 1), (-40, 0)]
)
@pytest.mark.parametrize("row", ["{},1,2", "3,{},2"])
def test_a_fill_value_is_pointed_out_once(row, fill, warns):
    warnings = scored(f"obs,m1,m2\n3,1,2\n{row.format(fill)}").warnings
    assert [str(fill) in warning for warning in warnings] == [True] * warns


def test_a_round_number_among_its_like_is_no_fill_value():
    assert scored("obs,m1,m2\n999,970,990").warnings == []


def test_a_float32_value_is_the_threshold_that_it_was_written_as():
    frame = pl.DataFrame({"obs": [25.4], "m1": [30.0]}).cast(pl.Float32)
    assert frame["obs"][0] < 25.4
    assert forescore.score_table(frame, rules="brier_ensemble", threshold=25.4)["mean"][0] == 0


def test_a_model_s_own_number_does_not_pair_the_cases():
    table = """
        model,date,obs,spread,m1
        a,2026-01-01,1,5,2
        a,2026-01-02,2,6,4
        b,2026-01-01,1,5,3
        b,2026-01-02,2,7,6
    """
    first, _ = scored(table, baseline="b", **CRPS).rows
    assert (first["shared"], first["skill"]) == (2, 0.5)


@pytest.mark.parametrize("issued", [True, False])
def test_the_horizons_of_one_round_are_not_independent_times(issued):
    rng = np.random.default_rng(5)
    frame = pl.DataFrame(
        [
            {
                "model": model,
                "horizon": week,
                "target_end_date": f"2026-01-0{1 + week}",
                "obs": 0,
                "m1": rng.normal(),
            }
            | ({"reference_date": "2026-01-01"} if issued else {})
            for model in "ab"
            for week in range(6)
        ]
    )
    result = forescore.evaluate_table(frame, baseline="b")
    assert result.rows["p_value"].null_count() == result.rows.height
    [warning] = result.warnings
    assert "single forecast round" in warning


def test_the_parts_of_an_undefined_score_are_missing_too():
    [row] = scored("obs,q25,q50,q75\n3,inf,2,4\n3,1,2,4", rules="wis_quantile").rows
    assert row["dispersion"] + row["overprediction"] + row["underprediction"] == pytest.approx(
        row["mean"]
    )
    assert row["count"] == 1


def test_why_nothing_was_scored():
    assert "`where`" in scored("site,obs,m1\na,1,2", where={"site": "b"}).warnings[-1]
    assert "`on`" in scored("site,m1\na,2", "site,obs\nb,1").warnings[-1]
