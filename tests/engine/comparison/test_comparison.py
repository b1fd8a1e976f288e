import math

import numpy as np
import pytest
from scipy import stats

from forescore import InputError, compare
from forescore.summary.comparison.groups import COLUMNS
from forescore.summary.comparison.times import rank_times

TEST = {"ci_lower", "ci_upper", "statistic", "p_value", "p_adjusted"}
RATIOS = {"skill", "relative_skill", "scaled_relative_skill"}


def first_row(model, baseline, **options):
    return compare({"a": model, "b": baseline}, "b", **options)["rows"][0]


def nulls(row):
    return {name for name in COLUMNS if row[name] is None or math.isnan(row[name])}


def test_ratios_and_differences_rest_on_shared_cases():
    answer = compare({"a": [1, 2, None, 9], "b": [2, 6, 5, None], "c": [4, 4, 4, 4]}, "b")
    a, b, _ = answer["rows"]
    assert (a["mean"], a["count"], a["missing"], a["shared"]) == (4, 3, 1, 2)
    assert (a["skill"], a["difference"]) == (1 - 3 / 8, -2.5)
    assert a["relative_skill"] == pytest.approx((3 / 8 * 12 / 12) ** (1 / 3))
    assert a["scaled_relative_skill"] == pytest.approx((3 / 8 / (8 / 3 * 13 / 12)) ** (1 / 3))
    assert (b["skill"], b["difference"], b["scaled_relative_skill"], nulls(b)) == (0, 0, 1, TEST)
    [warning] = answer["warnings"]
    assert "rest on different cases" in warning
    assert warning.endswith("Cases are missing for 'a', 'b'.")


def test_without_a_baseline_there_is_only_relative_skill():
    row = compare({"a": [1, 1], "b": [4, 4]})["rows"][0]
    assert nulls(row) == set(COLUMNS) - {"relative_skill"}
    assert row["relative_skill"] == 0.5


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_one_step_ahead_is_the_paired_t_test(scale):
    a, b = np.random.default_rng(0).gamma(2, size=(2, 15))
    row, peer = first_row(a * scale, b * scale, confidence=0.9), stats.ttest_rel(a, b)
    assert [row["statistic"], row["p_value"]] == pytest.approx([peer.statistic, peer.pvalue])
    interval = [row["ci_lower"] / scale, row["ci_upper"] / scale]
    assert interval == pytest.approx(list(peer.confidence_interval(0.9)))


@pytest.mark.parametrize("horizon", [1, 2, 5])
@pytest.mark.filterwarnings("ignore:A least one NaN")  # the peer drops them, as we do
def test_agrees_with_the_scores_library(horizon):
    peer = pytest.importorskip("scores.stats.statistical_tests")
    xr = pytest.importorskip("xarray")
    a, b = np.random.default_rng(1).gamma(2, size=(2, 80))
    a[[3, 40]] = np.nan
    series = xr.DataArray(
        [a - b], dims=["lead", "t"], coords={"lead": [0], "h": ("lead", [horizon])}
    )
    expected = peer.diebold_mariano(series, "lead", "h", method="HLN", statistic_distribution="t")
    row = first_row(a, b, horizon=horizon)
    names = {"statistic": "dm_test_stat", "ci_lower": "ci_lower", "ci_upper": "ci_upper"}
    for ours, theirs in names.items():
        assert row[ours] == pytest.approx(expected[theirs].item(), rel=1e-10)


@pytest.mark.parametrize(("horizon", "uneven"), [(1, False), (4, False), (1, True), (4, True)])
def test_equally_good_models_are_told_apart_one_time_in_twenty(horizon, uneven):
    rng, trials, times = np.random.default_rng(2), 4000, 200
    shocks = rng.normal(size=(2, trials, times + horizon - 1))
    a, b = np.lib.stride_tricks.sliding_window_view(shocks, horizon, axis=2).sum(axis=3) ** 2
    options = {"time": np.arange(times), "group_by": {"trial": np.arange(trials)[:, None]}}
    options["weights"] = rng.exponential(size=a.shape) if uneven else None

    def rate(horizon):
        rows = compare({"a": a, "b": b}, "b", horizon=horizon, **options)["rows"][::2]
        return np.mean([row["p_value"] < 0.05 for row in rows])

    print(f"horizon {horizon}, uneven {uneven}: {rate(horizon):.2%}; ignored: {rate(1):.2%}")
    assert 0.035 < rate(horizon) < 0.065
    assert horizon == 1 or rate(1) > 0.1


def test_a_thousand_copies_in_any_order_change_nothing():
    rng = np.random.default_rng(3)
    a, b = rng.gamma(2, size=(2, 40))
    days = rng.permutation(np.repeat(np.arange(40), 1000))
    dates = (np.datetime64("2026-01-01") + days).astype(str)
    once, copied = first_row(a, b, horizon=3), first_row(a[days], b[days], time=dates, horizon=3)
    assert copied["shared"] == 40_000
    for name in COLUMNS[1:]:
        assert copied[name] == pytest.approx(once[name], rel=1e-10)


def test_the_interval_agrees_with_the_p_value_when_times_are_unequal():
    rng = np.random.default_rng(4)
    a, b, weights = rng.gamma(2, size=(3, 300))
    options = {"time": rng.geometric(0.05, 300), "weights": weights, "horizon": 2}
    row = first_row(a, b, **options)
    assert row["difference"] == pytest.approx(np.average(a - b, weights=weights))
    assert (row["ci_lower"] + row["ci_upper"]) / 2 == pytest.approx(row["difference"])
    edge = first_row(a, b, confidence=1 - row["p_value"], **options)
    assert min(abs(edge["ci_lower"]), abs(edge["ci_upper"])) < 1e-10


@pytest.mark.parametrize(
    ("a", "b", "horizon", "expected", "cause"),
    [
        ([1], [2], 1, TEST, "too few times"),
        ([1, 2, 4], [2, 2, 2], 3, TEST, "too few times"),
        ([1, 2, 4], [1, 2, 4], 1, TEST, "identical"),
        ([1.1, 2.1, 40.1], [1, 2, 40], 1, TEST, "same amount"),
        ([1, 3] * 4, [2] * 8, 2, TEST, "not positive"),
        ([1, None], [None, 1], 1, TEST | RATIOS | {"difference"}, "the baseline has too"),
        ([1, 2, 4], [0, 0, 0], 1, RATIOS, "mean score of 0"),
        ([-1, 2, 4], [1, 1, 1], 1, RATIOS, "negative"),
        ([-1, -2, -4], [-1, -1, -1], 1, RATIOS, "negative"),
        (
            [math.inf, 1],
            [math.inf, 2],
            1,
            TEST | RATIOS - {"relative_skill"} | {"difference"},
            "infinite",
        ),
    ],
)
def test_what_has_no_value_is_null_with_a_warning(a, b, horizon, expected, cause):
    answer = compare({"a": a, "b": b}, "b", horizon=horizon, group_by={"site": "x"})
    assert nulls(answer["rows"][0]) == expected
    assert any(cause in text and "site='x'" in text for text in answer["warnings"])


def test_an_infinite_score_gives_limits_unless_it_has_no_weight():
    a, b = [math.inf, 1, 2], [1, 2, 4]
    row = first_row(a, b)
    assert (row["skill"], row["difference"]) == (-math.inf, math.inf)
    assert first_row(a, b, weights=[0, 1, 1])["skill"] == 0.5


def test_a_zero_that_was_rounded_down_is_not_a_negative_score():
    assert first_row([-1e-17, 1, 2], [1, 2, 3])["skill"] == 0.5


def test_an_absent_model_changes_nothing():
    scores = {"a": [1, 2, 4], "b": [2, 2, 3]}
    answer = compare(scores | {"c": [None] * 3}, "b")
    assert answer["rows"][0] == compare(scores, "b")["rows"][0]
    assert nulls(answer["rows"][2]) == set(COLUMNS)
    assert answer["warnings"] == []


def test_grouping_by_time_leaves_no_test_and_few_warnings():
    a, b = np.random.default_rng(5).gamma(2, size=(2, 500))
    answer = compare({"a": a, "b": b}, "b", group_by={"time": np.arange(500) // 5})
    assert all(nulls(row) == TEST and row["times"] == 1 for row in answer["rows"])
    assert len(answer["warnings"]) == 2
    assert "100 groups" in answer["warnings"][1]


def test_a_case_without_a_time_is_left_out():
    answer = compare({"a": [1, 2, 9], "b": [2, 4, 1]}, "b", time=[1, 2, None])
    row = answer["rows"][0]
    assert (row["mean"], row["shared"], row["difference"]) == (4, 2, -1.5)
    assert "without a time" in answer["warnings"][0]


def test_times_are_ordered_as_moments():
    texts = ["2026-01-01T01:00+02:00", "2025-12-31T23:30Z", "2025-12-31 23:00", None, "2025-12"]
    assert rank_times(texts).tolist() == [1, 2, 1, -1, 0]
    assert rank_times(["10", 9, "9.5", "NA"]).tolist() == [2, 0, 1, -1]
    assert rank_times(np.array(["2026", "NaT", "2025"], "datetime64[s]")).tolist() == [1, -1, 0]


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"scores": {"b": [1, 2]}}, "scores"),
        ({"scores": {"b": [1, 2], "a": [1]}}, "scores.a"),
        ({"time": ["1/2/2026", "2/1/2026"]}, "time"),
        ({"time": [1, "2026-01-01"]}, "time"),
        ({"time": [1, 2, 3]}, "time"),
        ({"time": [[1], [2, 3]]}, "time"),
        ({"horizon": 0}, "horizon"),
        ({"confidence": 95}, "confidence"),
        ({"weights": [1, -1]}, "weights"),
        ({"group_by": {"model": "x"}}, "group_by.model"),
    ],
)
def test_bad_input_names_its_field(given, field):
    with pytest.raises(InputError) as caught:
        compare(**{"scores": {"a": [1, 2], "b": [2, 4]}, "baseline": "b"} | given)
    assert caught.value.field == field
