"""The sentences that open a report, on errors whose ranking is known by construction."""

import numpy as np
import pandas as pd
import pytest

import forescore
from tests.reports import content_of, only_part, said

DAYS = 200


def errors(seed, size=1.0, days=DAYS):
    return size * np.abs(np.random.default_rng(seed).normal(size=days))


def frame(**by_model):
    """Every observation is 0, so a forecast is its own error. NaN leaves a day out."""
    frames = [
        pd.DataFrame(
            {
                "model": name,
                "date": pd.date_range("2025-01-01", periods=len(own)),
                "obs": 0.0,
                "fct": own,
            }
        )
        for name, own in by_model.items()
    ]
    return pd.concat(frames).dropna()


def conclusion(forecasts, rules="mae", **options):
    part = only_part(forescore.evaluate_table(forecasts, rules=[rules], **options).to_html())
    return part["conclusion"]["tone"], said(part)


def test_a_clear_gain_is_given_as_a_share_of_the_others_score():
    a, b = errors(1), errors(2, 2)
    tone, text = conclusion(frame(a=a, b=b))
    assert tone == "settled"
    assert text.startswith(f"a is better than b. Its MAE is {1 - a.mean() / b.mean():.1%} lower")
    assert "on the 200 cases that both forecast. That is unlikely to be luck (p < 0.001)." in text


def test_equal_models_are_seldom_told_apart_however_many_there_are():
    tones = [
        conclusion(frame(**{name: errors([seed, at], days=60) for at, name in enumerate("abcde")}))[
            0
        ]
        for seed in range(15)
    ]
    assert set(tones) == {"open"}


def test_a_model_that_skips_the_hard_days_is_not_called_the_best():
    hard = np.where(np.arange(DAYS) < 100, 1, 20)
    steady, shirker = hard * (1 + errors(1, 0.1)), hard * (2 + errors(2, 0.1))
    shirker[100:] = np.nan
    assert np.nanmean(shirker) < steady.mean()
    _, text = conclusion(frame(shirker=shirker, steady=steady))
    share = 1 - steady[:100].mean() / shirker[:100].mean()
    assert text.startswith(f"steady is better than shirker. Its MAE is {share:.1%} lower")
    assert "on the 100 cases" in text


def test_models_without_a_shared_case_are_not_ranked():
    early, late = errors(1), errors(2, 5)
    early[100:], late[:100] = np.nan, np.nan
    tone, text = conclusion(frame(early=early, late=late))
    assert (tone, text.partition(". ")[0]) == ("open", "The models cannot be ranked")


def test_a_leader_that_loses_a_pair_is_not_called_the_best():
    """a beats c by far, and b, which never meets c, beats a."""
    a, b, c = 1 + errors(1, 0.01), 0.9 + errors(2, 0.01), 10 + errors(3, 0.01)
    b[100:], c[:100] = np.nan, np.nan
    tone, text = conclusion(frame(a=a, b=b, c=c))
    assert tone == "open"
    assert text.startswith("No model is clearly the best. a has the best record overall, but")
    assert "higher than that of b on the 100 cases" in text


def test_a_test_that_is_known_to_be_too_ready_settles_nothing():
    a, b = errors(1, days=30), errors(3, 4, days=30)
    assert abs(pd.Series(a - b).autocorr()) < 0.3  # or that would be a doubt at any horizon
    forecasts = frame(a=a, b=b)
    assert conclusion(forecasts)[0] == "settled"
    tone, text = conclusion(forecasts, horizon=4)
    assert tone == "open"
    assert "cannot be trusted here: the record is too short" in text


def test_a_few_days_settle_nothing():
    tone, text = conclusion(frame(a=errors(1, 0.1, days=5), b=3 + errors(2, days=5)))
    assert tone == "open"
    assert "cannot be trusted here: the record is too short" in text


def test_a_doubt_of_one_target_is_not_said_of_another():
    long = frame(a=errors(1), b=errors(2, 3)).assign(target="long")
    short = frame(a=errors(1, days=30), b=errors(2, 4, days=30)).assign(target="short")
    result = forescore.evaluate_table(pd.concat([long, short]), rules=["mae"], horizon=4)
    parts = {part["labels"]["target"]: part for part in content_of(result.to_html())["parts"]}
    assert {name: part["conclusion"]["tone"] for name, part in parts.items()} == {
        "long": "settled",
        "short": "open",
    }


def test_a_gain_within_the_margin_is_not_a_verdict():
    a = 1 + errors(1, 0.01)
    forecasts = frame(a=a, b=1.03 * a + errors(2, 0.001))
    assert conclusion(forecasts, baseline="b", margin="1%")[0] == "settled"
    tone, text = conclusion(forecasts, baseline="b", margin="5%")
    assert tone == "open"
    assert "not shown to exceed the margin of 5%" in text


def test_the_baseline_is_named_beside_the_runner_up():
    a, b, old = errors(1), errors(2, 2), errors(3, 4)
    _, text = conclusion(frame(a=a, b=b, old=old), baseline="old")
    assert text.startswith("a is the best of the 3 models.")
    assert f"{1 - a.mean() / b.mean():.1%} lower than that of b, the runner-up," in text
    assert f"{1 - a.mean() / old.mean():.1%} lower than that of old, the baseline," in text


@pytest.mark.parametrize(
    ("rule", "words"),
    [("nse", "higher than that of b"), ("mean_error", "nearer to 0 than that of b")],
)
def test_better_is_not_always_lower(rule, words):
    forecasts = frame(a=errors(1), b=errors(2, 3))
    forecasts["obs"] = np.tile(10 * errors(3), 2)
    forecasts["fct"] += forecasts["obs"]
    _, text = conclusion(forecasts, rule)
    assert text.startswith("a ")
    assert words in text


def test_scores_below_zero_are_compared_by_their_difference():
    forecasts = frame(a=errors(1, 0.01), b=errors(2, 0.03)).rename(columns={"fct": "mu"})
    _, text = conclusion(forecasts.assign(sigma=0.02), "logs_normal")
    a, b = (np.mean(np.square(each / 0.02)) / 2 for each in (errors(1, 0.01), errors(2, 0.03)))
    assert text.startswith(f"a is better than b. Its log score is {b - a:.4g} lower")


def test_one_model_gets_its_score_and_no_ranking():
    own = errors(1)
    tone, text = conclusion(frame(a=own))
    assert tone == "plain"
    assert text.startswith(f"a has an MAE of {own.mean():.4g}, over 200 cases.")


def test_a_model_whose_forecasts_are_all_blank_is_named():
    forecasts = frame(a=errors(1), b=errors(2, 2), old=errors(3))
    forecasts.loc[forecasts["model"] == "old", "fct"] = np.nan
    html = forescore.evaluate_table(forecasts, rules=["mae"], baseline="old").to_html()
    assert said(only_part(html)).endswith("old, the baseline, has no score, and is not ranked.")
    assert content_of(html)["leftOut"][0].startswith("200 cases have no score")


def test_the_best_set_does_not_soften_a_verdict_on_a_margin():
    _, text = conclusion(
        frame(a=errors(1), b=errors(2, 2), c=errors(3, 3)), baseline="b", margin="90%"
    )
    assert "★" not in text
    assert "Nor is it shown to be better than c by the margin." in text


def test_models_in_columns_are_paired_by_row_where_no_label_tells_rows_apart():
    a, b = errors(1), errors(2, 2)
    wide = pd.DataFrame(
        {"date": np.repeat(pd.date_range("2025-01-01", periods=50), 4), "obs": 0.0, "a": a, "b": b}
    )
    wide.loc[0, "a"] = np.nan
    _, text = conclusion(
        wide.rename(columns={"date": "dates"}), columns={"models": ["a", "b"]}, time="dates"
    )
    assert f"{1 - a[1:].mean() / b[1:].mean():.1%} lower than that of b on the 199 cases" in text
