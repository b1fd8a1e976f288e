import numpy as np
import pytest
from scipy.stats import norm

from forescore import coverage


def table(answer):
    return [tuple(row.values()) for row in answer["rows"]]


def test_each_row_counts_the_cases_that_have_its_levels():
    single = float(np.float32(0.9))
    answer = coverage(
        [1, 5, 2],
        [[1, 2, 3], [4, 0], [None, 2, 3, 1]],
        [[0.1, 0.5, 0.9], [single, 0.1], [0.1, 0.5, 0.9, 0.25]],
        nan_policy="omit",
    )
    assert table(answer) == [
        ("quantile", 0.1, 1 / 2, 2),
        ("quantile", 0.25, 0, 1),
        ("quantile", 0.5, 1, 2),
        ("quantile", 0.9, 2 / 3, 3),
        ("interval", 0.8, 1 / 2, 2),
    ]


def test_calibrated_quantiles_cover_what_they_claim():
    alpha = np.array([0.975, 0.025, 0.25, 0.5, 0.75])
    obs = np.random.default_rng(0).normal(size=100_000)
    _, nominal, observed, _ = zip(*table(coverage(obs, [norm.ppf(alpha)], alpha)), strict=True)
    assert nominal == (0.025, 0.25, 0.5, 0.75, 0.975, 0.5, 0.95)
    assert observed == pytest.approx(nominal, abs=0.006)


def test_a_crossed_interval_covers_nothing():
    answer = coverage(2, [3, 1], [0.25, 0.75])
    assert table(answer)[-1] == ("interval", 0.5, 0, 1)
    assert "The quantiles cross" in answer["warnings"][0]
