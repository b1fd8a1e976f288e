import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose

from forescore import InputError, ScoreWarning, crps_ensemble, evaluate

PLAIN, FAIR = ["qd", "nrg", "int"], ["fair", "pwm"]
ESTIMATORS = [*PLAIN, *FAIR, "akr", "akr_circperm"]


def by_definition(y, x, weights):
    p = weights / weights.sum()
    error = p @ abs(x - y)
    spread = sum(share * (p @ abs(x - member)) for share, member in zip(p, x, strict=True)) / 2
    scores = dict.fromkeys(PLAIN, error - spread)
    scores |= dict.fromkeys(FAIR, error - spread / (1 - p @ p) if len(x) > 1 else np.nan)
    for estimator, lag in (("akr", 1), ("akr_circperm", len(x) // 2)):
        scores[estimator] = error - p @ abs(x - np.roll(x, lag)) / 2
    return scores


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("members", [*range(1, 19), 31, 32, 33, 50, 257, 2048, 2049, 5000])
def test_estimators_equal_their_definitions(members, weighted):
    rng = np.random.default_rng(members)
    cases = 11 if members < 300 else 2
    obs, fct = rng.normal(size=cases), rng.normal(size=(cases, members))
    obs[0], fct[0] = obs[0].round(), fct[0].round()  # ties
    weights = rng.uniform(0.1, 3, fct.shape) if weighted else np.ones_like(fct)
    expected = [by_definition(*case) for case in zip(obs, fct, weights, strict=True)]
    for estimator in ESTIMATORS:
        ens_w = weights if weighted else None
        scores = evaluate("crps_ensemble", obs, fct, ens_w=ens_w, estimator=estimator).scores
        assert_allclose(scores, [each[estimator] for each in expected], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0.74330832, 0.39652701, 0.43899554]),
        ({"sorted_ensemble": True}, [0.74330832, 0.39652701, 0.43899554]),
        ({"estimator": "pwm"}, [0.69605316, 0.32865417, 0.39048665]),
        ({"estimator": "fair"}, [0.69605316, 0.32865417, 0.39048665]),
    ],
)
def test_known_figures(options, expected):
    rng = np.random.default_rng(123)
    obs, fct = rng.normal(size=3), rng.normal(size=(3, 10))
    assert_allclose(crps_ensemble(obs, fct, **options), expected, rtol=0, atol=5e-9)


@pytest.mark.parametrize("ens_w", [None, np.arange(1, 21)])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_large_shift_costs_no_digits(estimator, ens_w):
    values = np.random.default_rng(0).integers(-999, 999, (9, 21)) / 64  # shifted exactly
    near, far = (
        crps_ensemble(each[:, 0], each[:, 1:], ens_w=ens_w, estimator=estimator)
        for each in (values, values + 2.0**45)
    )
    assert_allclose(far, near, rtol=1e-14)


@pytest.mark.parametrize("ens_w", [None, [1, 1, 1]])
@pytest.mark.parametrize(
    ("obs", "fct"), [(inf, [1, 2, 3]), (-inf, [1, 2, 3]), (0, [1, 2, inf]), (0, [-inf, 2, inf])]
)
def test_an_infinite_value_gives_an_infinite_crps(obs, fct, ens_w):
    assert crps_ensemble(obs, fct, ens_w=ens_w) == inf


@pytest.mark.parametrize("estimator", PLAIN + FAIR)
def test_an_infinite_member_without_weight_does_not_count(estimator):
    score = crps_ensemble(0, [1, inf, 4], ens_w=[1, 0, 3], estimator=estimator)
    assert score == pytest.approx(by_definition(0, np.array([1, 4]), np.array([1, 3]))[estimator])


def test_fair_score_has_a_finite_limit_as_one_member_grows():
    expected = by_definition(0, np.array([1, 4, 1000]), np.ones(3))["fair"]
    assert crps_ensemble(0, [1, 4, inf], estimator="fair") == pytest.approx(expected)


@pytest.mark.parametrize("members", [3, 50, 2049])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_nan_survives_sorting_from_any_position(estimator, members):
    fct = np.random.default_rng(0).normal(size=(3, members))
    fct[[0, 1, 2], [0, members // 2, -1]] = np.nan
    for ens_w in (None, np.ones(members), np.where(np.isnan(fct), 0, 1)):
        assert np.isnan(crps_ensemble(0, fct, ens_w=ens_w, estimator=estimator)).all()


@pytest.mark.parametrize(("fct", "ens_w"), [([1], None), ([1, 5], [2, 0])])
def test_fair_score_of_one_member_is_undefined(fct, ens_w):
    with pytest.warns(ScoreWarning, match="two members"):
        assert np.isnan(crps_ensemble(0, fct, ens_w=ens_w, estimator="fair"))


def test_some_member_must_have_weight():
    with pytest.raises(InputError, match=r"ens_w\[1\]"):
        crps_ensemble([0, 0], [[1, 2], [1, 2]], ens_w=[[1, 0], [0, 0]])


@pytest.mark.parametrize("size", [1, 7, 200, inf])
def test_adjusted_crps_equals_its_definition(size):
    fct = np.random.default_rng(0).normal(size=7)
    scores = by_definition(0.3, fct, np.ones(7))
    crps, fair = scores["qd"], scores["fair"]
    adjusted = crps - (1 - 7 / size) * (crps - fair)
    result = evaluate("acrps_ensemble", 0.3, fct, adjusted_ensemble_size=size)
    assert result.scores == pytest.approx(adjusted, rel=1e-13)
    parts = {name: values.item() for name, values in result.components.items()}
    assert parts == pytest.approx({"crps": crps, "fcrps": fair, "acrps": adjusted}, rel=1e-13)


def test_one_member_has_only_a_plain_crps():
    result = evaluate("acrps_ensemble", 1, [3])
    assert_allclose(list(result.components.values()), [2, np.nan, np.nan])
    assert "undefined" in result.warnings[0]


def test_equal_weights_keep_the_fair_limit():
    expected = by_definition(0, np.array([1, 4, 1000]), np.ones(3))["fair"]
    score = crps_ensemble(0, [1, 4, inf, 9], ens_w=[2, 2, 2, 0], estimator="fair")
    assert score == pytest.approx(expected)
