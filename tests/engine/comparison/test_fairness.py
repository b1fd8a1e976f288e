"""Common cases, many comparisons and Bartlett's variance, from scores and from tables."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import forescore
from tests.answers import ok

RNG = np.random.default_rng(17)
SCORES = {
    name: RNG.gamma(4, size=60) + shift for name, shift in zip("abcd", [0, 0.2, 1, 2], strict=True)
}
# With an observation of 0, the CRPS of one member is the member.
TABLE = pl.concat(
    [
        pl.DataFrame({"model": name, "time": range(60), "obs": 0, "m1": x})
        for name, x in SCORES.items()
    ]
)
CRPS = "crps_ensemble"


def test_a_model_that_skips_the_hard_case_wins_only_without_common():
    scores = {"skips": [2, 2, None], "all": [1, 1, 10]}
    plain, common = (forescore.compare(scores, common=each) for each in (False, True))
    assert [row["mean"] for row in plain["rows"]] == [2, 4]
    assert "different cases" in plain["warnings"][-1]
    found = [[row[name] for name in ("mean", "count", "missing", "lost")] for row in common["rows"]]
    assert (found, common["warnings"]) == ([[2, 2, 1, 0], [1, 2, 0, 1]], [])


def test_common_cases_of_a_table_are_chosen_within_each_group():
    table = pl.DataFrame(
        {
            "model": list("aaabb"),
            "site": list("xxyxx"),
            "time": [1, 2, 1, 1, 3],
            "obs": 0,
            "m1": [1, 9, 5, 3, 7],
        }
    )
    result = forescore.evaluate_table(table, rules=[CRPS, "rmse"], group_by="site", common=True)
    expected = [("a", "x", 1, 1, 0), ("a", "y", 5, 0, 0), ("b", "x", 3, 1, 0)]
    assert result.rows.select("model", "site", "mean", "lost", "missing").rows() == expected * 2
    [warning] = forescore.evaluate_table(table).warnings
    assert "different cases" in warning


def test_holm_is_over_all_rows_of_a_rule():
    rows = forescore.compare(SCORES, "a", group_by={"half": np.arange(60) % 2})["rows"]
    tested = [row for row in rows if row["model"] != "a"]
    expected = multipletests([row["p_value"] for row in tested], method="holm")[1]
    assert [row["p_adjusted"] for row in tested] == pytest.approx(expected)


def test_every_pair_is_one_test(client):
    unordered = [(one, other) for one in SCORES for other in SCORES if one < other]
    p_values = [stats.ttest_rel(SCORES[one], SCORES[other]).pvalue for one, other in unordered]
    expected = dict(zip(unordered, multipletests(p_values, method="holm")[1], strict=True))
    expected |= {pair[::-1]: value for pair, value in expected.items()}
    body = {"scores": {name: each.tolist() for name, each in SCORES.items()}, "pairs": True}
    for pairs in (
        ok(client.post("/v1/compare", json=body))["pairs"],
        ok(client.post(f"/v1/tables?rules={CRPS}&pairs=true", content=TABLE.write_csv()))["pairs"],
        forescore.evaluate_table(TABLE, rules=CRPS, pairs=True).pairs.to_dicts(),
    ):
        assert {
            (row["model"], row["baseline"]): row["p_adjusted"] for row in pairs
        } == pytest.approx(expected)
        assert pairs[0]["skill"] == pytest.approx(1 - SCORES["a"].mean() / SCORES["b"].mean())


def test_bartlett_s_variance_is_positive_where_the_plain_one_is_not():
    differences = np.tile([1.0, -0.5], 10) + np.linspace(0, 0.1, 20)
    scores = {"a": 5 + differences, "b": np.full(20, 5.0)}
    plain = forescore.compare(scores, "b", horizon=2)
    assert np.isnan(plain["rows"][0]["p_value"])
    assert "bartlett" in plain["warnings"][0]
    r = (differences - differences.mean()) / 20
    variance = (r @ r + r[1:] @ r[:-1]) * 20**2 / (18 * 19)
    found = forescore.compare(scores, "b", horizon=2, variance="bartlett")["rows"][0]
    assert found["statistic"] == pytest.approx(differences.mean() / np.sqrt(variance))


def test_tables_and_scores_give_the_same_intervals():
    options = {"baseline": "b", "bootstrap": 200, "block": 3, "seed": 4}
    names = ["mean_lower", "mean_upper", "skill_lower", "skill_upper", "block", "in_best_set"]
    rows = forescore.score_table(TABLE, rules=CRPS, **options).select(names).to_dicts()
    expected = forescore.compare(SCORES, **options)["rows"]
    for row, other in zip(rows, expected, strict=True):
        assert_allclose(*(np.array([each[name] for name in names], float) for each in (row, other)))
    assert (rows[0]["in_best_set"], rows[3]["in_best_set"]) == (True, False)


def test_one_model_has_intervals_for_every_rule_and_figure():
    table = TABLE.filter(pl.col("model") == "a").drop("model")
    rows = forescore.score_table(table, rules=[CRPS, "rmse", "mean_error"], bootstrap=200)
    assert ((rows["mean_lower"] < rows["mean"]) & (rows["mean"] < rows["mean_upper"])).all()
    assert "skill" not in rows.columns


def test_one_round_has_no_intervals():
    table = TABLE.with_columns(issued=0, lead=pl.col("time")).rename({"time": "valid_time"})
    result = forescore.evaluate_table(table, rules=CRPS, bootstrap=200)
    assert result.rows["mean_lower"].null_count() == 4
    [warning] = result.warnings
    assert "single forecast round" in warning
