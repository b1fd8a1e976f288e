import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from forescore import InputError, brier_ensemble, reliability, roc


def column(answer, name):
    return np.array([row[name] for row in answer["rows"]])


def forecasts(count, decimals):
    rng = np.random.default_rng(count)
    fct = rng.random(count).round(decimals)
    return rng.random(count) < fct**2, fct


def test_the_curve_is_the_min_max_formula_of_isotonic_regression():
    obs, fct = forecasts(60, 1)
    values = np.unique(fct)
    expected = [
        max(
            min(obs[(fct >= low) & (fct <= high)].mean() for high in values[values >= value])
            for low in values[values <= value]
        )
        for value in values
    ]
    answer = reliability(obs, fct)
    assert column(answer, "observed") == pytest.approx(expected)
    parts = answer["miscalibration"] - answer["discrimination"] + answer["uncertainty"]
    assert parts == pytest.approx(np.mean((fct - obs) ** 2))


def test_a_long_reliability_curve_is_thinned_without_changing_it():
    obs, fct = forecasts(20_000, 12)
    answer = reliability(obs, fct)
    assert len(answer["rows"]) < 1000
    assert column(answer, "count").sum() == 20_000
    recalibrated = np.interp(fct, column(answer, "forecast"), column(answer, "observed"))
    gain = np.mean((fct - obs) ** 2 - (recalibrated - obs) ** 2)
    assert answer["miscalibration"] == pytest.approx(gain)


@pytest.mark.parametrize(("count", "decimals"), [(200, 1), (20_000, 12)])
def test_the_area_is_the_mann_whitney_statistic(count, decimals):
    obs, fct = forecasts(count, decimals)
    answer = roc(obs, fct)
    pairs = obs.sum() * (~obs).sum()
    assert answer["area"] == pytest.approx(mannwhitneyu(fct[obs], fct[~obs]).statistic / pairs)
    alarms = fct >= column(answer, "forecast")[:, np.newaxis]
    assert column(answer, "hit_rate") == pytest.approx(alarms[:, obs].mean(axis=1))
    assert column(answer, "false_alarm_rate") == pytest.approx(alarms[:, ~obs].mean(axis=1))
    assert len(alarms) <= 2002
    assert alarms[-1].all()


@pytest.mark.parametrize("threshold", [0, [1, 0, 2]])
def test_a_threshold_makes_the_event_of_brier_ensemble(threshold):
    obs, fct = [0, -1, 2], [[0, 1, -1], [0, 0, None], [1, 2, 3]]
    answer = reliability(obs, fct, threshold, nan_policy="omit")
    scores = brier_ensemble(obs, fct, threshold=threshold, nan_policy="omit")
    assert answer["brier"] == pytest.approx(scores.mean())


def test_without_events_there_is_no_area():
    answer = roc([0, 0, 0, 1], [0.1, 0.2, 0.3, 0.4], group_by={"g": list("aabb")})
    assert [group["area"] for group in answer["groups"]] == pytest.approx([np.nan, 1], nan_ok=True)
    assert answer["warnings"][0].startswith("1 group has an undefined figure (g = 'a')")


def test_probabilities_and_outcomes_are_checked():
    with pytest.raises(InputError, match=r"fct\[1\]: Must be a number in \[0, 1\], but is 40"):
        reliability([0, 1], [0.2, 40])
    answer = roc([0, 1, 2], [0.2, 0.4, 0.1], on_invalid="skip")
    assert (answer["area"], answer["missing"], len(answer["warnings"])) == (1, 1, 1)


def test_one_probability_may_stand_for_all_cases():
    assert reliability([0, 1, 1, 1], 0.5)["miscalibration"] == 0.25**2
