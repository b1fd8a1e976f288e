"""Verdicts, margins and the sequential test, against their definitions and in seeded trials."""

import numpy as np
import polars as pl
import pytest

import forescore
from benchmarks import trials
from forescore import InputError, compare

WEEKS = np.array([-3, -1, -2, -4, -2, -3, -1, -2, -3, -2.0])
DAYS = np.datetime64("2026-01-07") + np.arange(700)


def first_row(a, b, **options):
    return compare({"a": a, "b": b}, "b", **options)["rows"][0]


def by_weeks(gaps, days=None, **options):
    gaps = np.repeat(gaps, 7)[:days]
    return first_row(10 + gaps, 0 * gaps + 10, time=DAYS[: len(gaps)], sequential=True, **options)


def test_the_sequential_test_gives_the_worked_example():
    row = by_weeks(WEEKS)
    assert row["e_value"] == pytest.approx(248.8855, rel=1e-6)
    bounds = row["sequential_lower"], row["sequential_upper"]
    assert bounds == pytest.approx((-2.3 - 1.223773, -2.3 + 1.223773))
    assert row["verdict"] == "better"
    assert by_weeks(-WEEKS)["verdict"] == "worse"


def test_only_whole_weeks_count_and_decided_is_the_first_day_with_a_verdict():
    assert by_weeks([*WEEKS, 90], 76)["e_value"] == by_weeks(WEEKS)["e_value"]
    read_daily = [by_weeks(WEEKS, days)["verdict"] for days in range(9, 71)]
    assert by_weeks(WEEKS)["decided"] == str(DAYS[8 + read_daily.index("better")])
    assert by_weeks(-1 + 1e-6 * WEEKS, 41)["verdict"] == "unclear"
    assert by_weeks(-1 + 1e-6 * WEEKS, 42)["verdict"] == "better"


def test_blocks_are_longer_where_steps_or_horizons_exceed_a_week():
    expected = pytest.approx(by_weeks(WEEKS)["e_value"])
    months = np.arange("2020-01", "2020-11", dtype="M8[M]")
    assert first_row(10 + WEEKS, [10] * 10, time=months, sequential=True)["e_value"] == expected
    assert by_weeks(WEEKS.repeat(2), horizon=8)["e_value"] == expected


def test_challengers_share_the_level():
    scores = {"a": 10 + WEEKS, "c": 10 + WEEKS[::-1] / 9, "b": [10] * 10}
    row = compare(scores, "b", time=DAYS[:70:7], sequential=True)["rows"][0]
    assert row["sequential_upper"] == pytest.approx(
        by_weeks(WEEKS, confidence=0.975)["sequential_upper"]
    )


@pytest.mark.parametrize(("sequential", "bound"), [(False, "ci_upper"), (True, "sequential_upper")])
def test_a_verdict_needs_the_interval_to_clear_the_margin(sequential, bound):
    options = {"a": 10 + WEEKS, "b": [10] * 10, "time": DAYS[:70:7], "sequential": sequential}
    plain = first_row(**options)
    edge = -plain[bound] / 10
    rows = [first_row(**options, margin=each) for each in (0.999 * edge, f"{100.1 * edge}%")]
    assert [row["verdict"] for row in rows] == ["better", "unclear"]
    assert [row["p_value"] for row in rows] == [plain["p_value"]] * 2


def test_a_margin_is_a_share_of_the_figure_and_not_of_its_square():
    errors = 1 + 1e-4 * np.random.default_rng(0).normal(size=40)
    frame = pl.DataFrame({"date": DAYS[:40], "obs": 0.0, "a": 0.9 * errors, "b": 1.0})
    options = {"columns": {"models": ["a", "b"]}, "baseline": "b", "rules": ["rmse", "mse"]}
    for margin, expected in {"9%": ["better"] * 2, "11%": ["unclear", "better"]}.items():
        rows = forescore.score_table(frame, margin=margin, **options).filter(model="a")
        assert rows["verdict"].to_list() == expected


def test_a_verdict_follows_the_adjusted_p_value_in_rows_and_pairs():
    random = np.random.default_rng(1)
    scores = {name: random.gamma(2, size=(6, 60)) + 0.4 * at for at, name in enumerate("abc")}
    answer = compare(scores, "b", group_by={"horizon": np.arange(6)[:, None]}, pairs=True)
    rows = [row for row in answer["rows"] + answer["pairs"] if not np.isnan(row["p_value"])]
    for row in rows:
        side = "better" if row["difference"] < 0 else "worse"
        assert row["verdict"] == (side if row["p_adjusted"] < 0.05 else "unclear")
    assert {row["verdict"] for row in rows} == {"better", "worse", "unclear"}
    assert {(row["horizon"], row["test_horizon"]) for row in rows} == {(at, 1) for at in range(6)}


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"margin": 5}, "margin"),
        ({"margin": "much"}, "margin"),
        ({"sequential": True}, "sequential"),
    ],
)
def test_options_without_meaning_are_refused(options, field):
    with pytest.raises(InputError) as caught:
        compare({"a": [1], "b": [2]}, **options)
    assert caught.value.field == field


def test_an_infinite_score_leaves_the_others_their_order():
    scores = {"a": [1, 1], "b": [4, 4], "c": [1, np.inf]}
    assert [row["relative_skill"] for row in compare(scores)["rows"]] == pytest.approx(
        [0.5, 2, np.inf]
    )
    assert all(np.isnan(row["scaled_relative_skill"]) for row in compare(scores, "c")["rows"])
    frame = pl.DataFrame({"date": DAYS[:2], "obs": [0, 0], **scores}, strict=False)
    rows = forescore.evaluate_table(
        frame, columns={"models": list(scores)}, rules="rmse", compare="model"
    ).rows
    assert rows["relative_skill"].to_list() == pytest.approx([0.5, 2, np.inf])


def test_no_model_is_ranked_against_a_baseline_that_it_never_met():
    rows = compare({"late": [None, 3], "both": [2, 4], "early": [1, None]}, "early")["rows"]
    assert [np.isnan(row["scaled_relative_skill"]) for row in rows] == [True, False, False]


def test_overlapping_forecasts_seldom_differ_by_chance():
    random = np.random.default_rng(0)
    assert np.mean(trials.overlapping_p_values(random, 500) < 0.05) <= 0.1
    assert np.mean(trials.overlapping_p_values(random, 200, horizon=1) < 0.05) > 0.25


def test_a_sequential_verdict_may_be_read_every_day():
    random = np.random.default_rng(0)
    for memory in 0, 0.8:
        days = trials.days_to_decide(*trials.daily_scores(random, 300, 730, memory, True))
        assert np.isfinite(days).mean() <= 0.06
    ours, theirs = trials.daily_scores(random, 200, 365)
    assert np.median(trials.days_to_decide(0.9 * ours, theirs)) <= 91


def test_a_loss_is_seldom_false_and_soon_found():
    """A false one can last, so the share of days needs many runs. They are read once a week."""
    random = np.random.default_rng(0)
    for memory in 0, 0.5:
        flags = trials.flags(*trials.daily_scores(random, 800, 365, memory, True), range(1, 366, 7))
        assert flags.any(axis=1).mean() <= 0.08
        assert flags.mean() <= 0.006
    assert np.median(trials.days_to_flag(random, 100, 182, 1.2, 40)) <= 28
    assert np.isfinite(trials.days_to_flag(random, 200, 28, 2, 10)).mean() >= 0.9


def test_a_loss_stays_and_then_clears_and_leaves_the_test_its_hearing():
    ours, theirs = trials.daily_scores(np.random.default_rng(0), 100, 330)
    ours[:, 60:200] *= 3
    assert trials.flags(ours, theirs, range(70, 201, 10)).all()
    ours, theirs = trials.daily_scores(np.random.default_rng(0), 100, 330)
    ours[:, 60:77] *= 3
    ours[:, 200:] *= 2
    assert trials.flags(ours, theirs, range(82, 200, 5)).mean() < 0.01
    assert trials.flags(ours, theirs, [210]).mean() >= 0.9


@pytest.mark.parametrize(("sequential", "first"), [(True, 0), (False, 1)])
def test_two_halves_of_a_real_ensemble_get_no_verdict(data, sequential, first):
    """The first member is not like the others, which 13 years of the plain test can tell."""
    frame, random = pl.read_csv(data / "rainibk.csv"), np.random.default_rng(0)
    members, verdicts = frame.select("^m\\d+$").to_numpy(), []
    for _ in range(100):
        halves = random.permutation(np.arange(first, 11))[:10].reshape(2, 5)
        a, b = (
            forescore.crps_ensemble(frame["obs"].to_numpy(), members[:, each]) for each in halves
        )
        row = first_row(a, b, time=frame["date"].to_numpy(), sequential=sequential)
        verdicts.append(row["verdict"] != "unclear" or bool(row.get("decided")))
    assert np.mean(verdicts) <= 0.1


def test_weeks_that_contradict_the_mean_give_no_verdict():
    gaps, weights = np.append([1, 1], np.tile(WEEKS, 3)), [1000] * 2 + [1] * 30
    row = first_row(10 + gaps, [10] * 32, time=DAYS[: 7 * 32 : 7], weights=weights, sequential=True)
    assert row["sequential_upper"] < 0 < row["difference"]
    assert row["verdict"] == "unclear"
