"""The block bootstrap and the best set, against known truths, plain resampling and `arch`."""

import tracemalloc

import numpy as np
import pytest
from scipy import signal, stats

from forescore.scoring.pooling import MEAN, Pooling
from forescore.summary.comparison import blocks
from forescore.summary.comparison.notes import Notes
from forescore.summary.comparison.ratios import Figure
from forescore.summary.comparison.resampling import (
    Resampling,
    TimeSums,
    resample_groups,
    resampling_memory,
    sum_by_time,
)

ROOT = Pooling(("squared",), lambda squared: np.sqrt(squared))
CORRELATION = Pooling(
    ("x", "y"),
    lambda xx, yy, xy: xy / np.sqrt(xx * yy),
    {"xx": ("x", "x"), "yy": ("y", "y"), "xy": ("x", "y")},
)
BOUNDS = [
    f"{name}_{side}" for name in ("mean", "skill", "difference") for side in ("lower", "upper")
]


def resample(scores, baseline=0, *, pooling=MEAN, best="lower", weights=1.0, **options):
    """`scores` is models × groups × times × stations."""
    models, groups, times, stations = shape = scores.shape
    figure = Figure(pooling, best, scores.reshape(1, models, groups * times * stations))
    of_case, time, _ = np.indices(shape[1:]).reshape(3, -1)
    weights = np.broadcast_to(weights, shape[1:]).ravel()
    notes = Notes([f"m{model}" for model in range(models)], [{}] * groups)
    options = Resampling(**{"count": 400, "block": None, "seed": 0, "confidence": 0.95, **options})
    found = resample_groups(figure, weights, of_case, time, groups, baseline, options, notes)
    return found, " ".join(notes.warnings)


def series(rows):
    """One group, with one case at each time."""
    return np.array(rows, dtype=float)[:, None, :, None]


def persistent(rng, rho, *shape):
    """AR(1) of variance 1 along the last axis, with an axis added for stations."""
    shocks = rng.normal(size=shape) * np.sqrt(1 - rho**2)
    shocks[..., 0] = rng.normal(size=shape[:-1])
    return signal.lfilter([1], [1, -rho], shocks)[..., None]


def errors(rng, rho, models, groups, times):
    """Of variance 1: the weather's part and the model's persist, and all stations share them."""
    shared = persistent(rng, rho, groups, times) + persistent(rng, rho, models, groups, times)
    return 0.6 * shared + np.sqrt(0.28) * rng.normal(size=(models, groups, times, 4))


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
@pytest.mark.parametrize(
    ("power", "pooling", "truths"),
    [
        (1, MEAN, {"mean": 0, "difference": 0}),
        (2, MEAN, {"mean": 0.81, "difference": -0.19, "skill": 0.19}),
        (2, ROOT, {"mean": 0.9, "difference": -0.1, "skill": 0.1}),
    ],
    ids=["error", "mse", "rmse"],
)
def test_intervals_cover_the_truth(rho, power, pooling, truths):
    drawn = errors(np.random.default_rng(1), rho, 2, 600, 200)
    drawn[1] *= 0.9
    found, _ = resample(drawn**power, pooling=pooling)
    for name, truth in truths.items():
        covers = (found[f"{name}_lower"][:, 1] <= truth) & (truth <= found[f"{name}_upper"][:, 1])
        print(f"{name}: {covers.mean():.1%}")
        assert 0.90 <= covers.mean() <= 0.98


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
def test_the_set_holds_the_best_and_drops_the_clearly_worse(rho):
    scores = errors(np.random.default_rng(2), rho, 6, 300, 200)
    scores += np.reshape([0, 0.01, 0.01, 0.01, 0.01, 2], (6, 1, 1, 1))
    is_kept = resample(scores, None)[0]["in_best_set"].astype(bool)
    assert is_kept[:, 0].mean() >= 0.95
    assert is_kept[:, 5].mean() <= 0.05


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
def test_the_set_holds_all_of_several_equal_models(rho):
    scores = errors(np.random.default_rng(3), rho, 5, 400, 200)
    is_whole = resample(scores, None)[0]["in_best_set"].astype(bool).all(axis=1)
    assert stats.binomtest(int(is_whole.sum()), 400, 0.95, "less").pvalue > 0.01
    assert not is_whole.all()


@pytest.mark.parametrize("seed", range(4))
def test_the_set_agrees_with_arch_where_arch_is_sure(seed):
    from arch.bootstrap import MCS

    rng = np.random.default_rng(seed)
    scores = persistent(rng, 0.3, 8, 1, 500) + rng.permutation(8).reshape(8, 1, 1, 1) // 2 * 0.25
    peer = MCS(scores[:, 0, :, 0].T, 0.05, 2000, 8, "R", "circular", seed=seed)
    peer.compute()
    p_values = peer.pvalues.sort_index().to_numpy()[:, 0]
    is_sure = (p_values < 0.005) | (p_values > 0.1)
    is_kept = resample(scores, None, count=2000, block=8)[0]["in_best_set"][0]
    assert is_sure.sum() >= 6
    assert is_kept[is_sure].tolist() == (p_values > 0.05)[is_sure].tolist()


def test_blocks_of_one_give_the_t_interval_of_normal_scores():
    values = np.random.default_rng(4).normal(size=30)
    values = 10 + np.concatenate([values, -values])
    found, _ = resample(series([values]), None, block=1, count=100_000)
    expected = stats.t.interval(0.95, 59, scale=stats.sem(values))
    assert [found[name][0, 0] - 10 for name in BOUNDS[:2]] == pytest.approx(expected, rel=0.015)
    assert found.keys() == {"mean_lower", "mean_upper", "block"}


def test_the_block_length_follows_the_formula_for_ar1():
    rho, times = 0.6, 100_000
    optimum = (6 * times * (rho / (1 - rho**2)) ** 2) ** (1 / 3)  # Politis and White (2004)
    values = persistent(np.random.default_rng(5), rho, 1, times)[..., 0]
    assert blocks.choose_length(values - values.mean()) == pytest.approx(1.5 * optimum, rel=0.1)


def test_a_constant_model_does_not_lengthen_the_blocks():
    values = np.random.default_rng(6).normal(size=600)
    alone, _ = resample(series([values]), None)
    beside, _ = resample(series([values, np.full(600, 0.1)]), None)
    assert alone["block"][0, 0] == beside["block"][0, 0] < 10


@np.errstate(all="ignore")
def test_sums_of_times_give_the_correlation_of_the_drawn_cases():
    rng = np.random.default_rng(7)
    time, weights = np.repeat(np.arange(12), 5), rng.uniform(size=60)
    x, y = 1e8 + rng.normal(size=(2, 60)) + rng.normal(size=12)[time]
    figure = Figure(CORRELATION, "higher", np.array([[x], [y]]))
    summed = TimeSums.of(
        CORRELATION, sum_by_time(figure, np.ones((1, 60), bool), weights, time, 12)
    )
    counts = rng.integers(3, size=12)
    covariance = np.cov(x - 1e8, y - 1e8, aweights=weights * counts[time])
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert summed.value(summed.sums @ counts[:, None]) == pytest.approx(expected, rel=1e-6)


def test_the_best_is_the_highest_the_nearest_zero_or_the_lowest():
    rng = np.random.default_rng(8)
    scores = series(rng.normal([[-3], [0], [0.8]], 0.05, (3, 50)))
    for best, winner in {"lower": 0, "zero": 1, "higher": 2}.items():
        found, _ = resample(scores, best=best)
        assert found["in_best_set"][0].tolist() == [model == winner for model in range(3)]
    assert found["skill_lower"][0, 2] < 1 - 0.2 / 4 < found["skill_upper"][0, 2]


def test_a_group_depends_only_on_its_own_cases_and_the_seed():
    rng = np.random.default_rng(9)
    scores, weights = errors(rng, 0.5, 3, 3, 40) ** 2, rng.uniform(size=(3, 40, 4))
    scores[0, 0, :9] = scores[:, 1, 30:] = scores[1, 2, 5] = np.nan
    together, _ = resample(scores, weights=weights)
    for group in range(3):
        alone, _ = resample(scores[:, [group]], weights=weights[group])
        for name, values in alone.items():
            np.testing.assert_array_equal(values[0], together[name][group])
    reseeded, _ = resample(scores, weights=weights, seed=1)
    assert (reseeded["mean_upper"] != together["mean_upper"]).all()


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_copies_of_a_station_and_the_units_change_nothing(scale):
    scores = persistent(np.random.default_rng(10), 0.5, 3, 1, 60) ** 2
    scores[2] += 5
    one, _ = resample(scores)
    many, _ = resample(np.repeat(scores, 50, axis=3) * scale)
    for name in BOUNDS:
        unit = 1 if "skill" in name else scale
        np.testing.assert_allclose(many[name] / unit, one[name], rtol=1e-9)
    assert many["in_best_set"].tolist() == one["in_best_set"].tolist() == [[True, True, False]]


def test_skipping_the_hard_times_gains_nothing():
    rng = np.random.default_rng(11)
    scores = series(rng.normal([[1], [2]], 0.1, (2, 100)))
    scores[0, :, ::2], scores[1, :, ::2] = 50, np.nan
    found, notes = resample(scores)
    assert found["mean_upper"][0, 1] < found["mean_lower"][0, 0]
    assert 0.9 < found["difference_lower"][0, 1] < found["difference_upper"][0, 1] < 1.1
    assert -1.1 < found["skill_lower"][0, 1] < found["skill_upper"][0, 1] < -0.9
    assert found["in_best_set"].tolist() == [[True, False]]
    assert "only on the cases that all models share" in notes


@pytest.mark.parametrize(("times", "block"), [(0, None), (1, None), (7, None), (29, 10)])
def test_too_few_times_give_nulls_and_a_reason(times, block):
    found, notes = resample(np.random.default_rng(12).uniform(size=(2, 1, times, 9)), block=block)
    assert np.isnan([found[name] for name in BOUNDS]).all()
    assert found["block"].tolist() == found["in_best_set"].tolist() == [[None, None]]
    assert ("too few times" in notes) == ("no best set" in notes) == (times > 0)


def test_one_heavy_time_is_too_few():
    weights = np.r_[1e6, np.ones(49)][:, None]
    found, notes = resample(np.random.default_rng(13).uniform(size=(2, 1, 50, 1)), weights=weights)
    assert np.isnan([found[name] for name in BOUNDS]).all()
    assert "too few times" in notes


def test_twins_infinite_absent_and_negative_models():
    values = np.random.default_rng(14).uniform(size=40)
    rows = [values - 1, values - 1, values, np.r_[np.inf, values[1:]], np.full(40, np.nan)]
    found, notes = resample(series(rows), 2)
    assert found["in_best_set"].tolist() == [[True, True, False, False, None]]
    assert np.isnan(found["mean_lower"][0]).tolist() == [False, False, False, True, True]
    assert found["mean_lower"][0, 0] == pytest.approx(found["mean_lower"][0, 2] - 1)
    assert np.isnan([found[name] for name in BOUNDS[2:]]).all()
    assert "infinite" in notes
    assert "the same in nearly all resamples" in notes
    assert "m4" not in notes


def test_one_negative_score_leaves_a_difference_but_no_skill():
    scores = series(np.random.default_rng(15).uniform(size=(3, 40)))
    scores[1, 0, 3] = -0.1
    found, _ = resample(scores)
    assert np.isnan(found["skill_lower"][0]).tolist() == [True, True, False]
    assert np.isnan(found["difference_lower"][0]).tolist() == [True, False, False]


def test_memory_is_bounded_for_many_times():
    scores = np.random.default_rng(16).uniform(size=(2, 1, 100_000, 1))
    tracemalloc.start()
    found, _ = resample(scores, count=300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < resampling_memory(2, 100_000, 1, 1, 300) < 8 * 100_000 * 300
    width = 2 * 1.96 / np.sqrt(12 * 100_000)
    assert (found["mean_upper"] - found["mean_lower"])[0] == pytest.approx([width] * 2, rel=0.2)
