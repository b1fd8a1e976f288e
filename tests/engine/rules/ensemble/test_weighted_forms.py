"""The tw, ow and vr forms of both kernels, against double sums."""

import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose
from scipy import integrate, stats

import forescore
from forescore import (
    InputError,
    ScoreWarning,
    crps_ensemble,
    owcrps_ensemble,
    twcrps_ensemble,
    vrcrps_ensemble,
)
from forescore.scoring.weight_functions import SMOOTH_KINDS, parse_weight_function

KERNELS = {
    "crps": ({}, np.abs),
    "gksuv": ({"bandwidth": 1.7}, lambda d: 1 - np.exp(-((d / 1.7) ** 2) / 2)),
}


def draws(members, weighted):
    rng = np.random.default_rng(members)
    obs = np.arange(-5, 6) / 2 if members < 100 else np.array([-0.5, 2])
    fct = rng.integers(-12, 13, (len(obs), members)) / 4
    fct[:, 0] = 1
    weights = rng.uniform(0.1, 3, fct.shape) if weighted else np.ones_like(fct)
    cases = zip(obs, fct, weights / weights.sum(axis=1, keepdims=True), strict=True)
    return {"obs": obs, "fct": fct, "ens_w": weights if weighted else None}, list(cases)


def kernel_score(rho, y, x, p, estimator="nrg"):
    between = p @ rho(x - x[:, None]) @ p
    if estimator == "fair":
        between /= 1 - p @ p
    if estimator.startswith("akr"):
        between = p @ rho(x - np.roll(x, 1 if estimator == "akr" else len(x) // 2))
    return p @ rho(x - y) - between / 2


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("members", [2, 7, 50])
@pytest.mark.parametrize("estimator", ["nrg", "fair", "akr", "akr_circperm"])
def test_plain_and_threshold_weighted_forms(kernel, weighted, members, estimator):
    options, rho = KERNELS[kernel]
    given, cases = draws(members, weighted)
    for form, chaining, v in [
        ("", {}, np.positive),
        ("tw", {"a": -1, "b": 2}, lambda x: np.clip(x, -1, 2)),
        ("tw", {"v_func": {"kind": "indicator", "lower": 0}}, lambda x: np.maximum(x, 0)),
        (
            "tw",
            {"v_func": {"kind": "logistic_sf", "location": 1}},
            lambda x: x - np.logaddexp(0, x - 1),
        ),
        ("tw", {"v_func": np.tanh}, np.tanh),
    ]:
        score = getattr(forescore, f"{form}{kernel}_ensemble")
        expected = [kernel_score(rho, v(y), v(x), p, estimator) for y, x, p in cases]
        assert_allclose(
            score(**given, **options, **chaining, estimator=estimator),
            expected,
            atol=1e-13,
            rtol=1e-12,
        )


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("members", [1, 7, 50, 2049])
def test_outcome_weighted_and_rescaled_forms(kernel, weighted, members):
    options, rho = KERNELS[kernel]
    given, cases = draws(members, weighted)
    for weighting, w in [
        ({"a": -1, "b": 1}, lambda x: 1.0 * (abs(x) <= 1)),
        ({"w_func": np.exp}, np.exp),
        ({"w_func": {"kind": "normal_sf"}}, stats.norm.sf),
    ][: 1 if members > 100 else None]:
        expected = {"ow": [], "vr": []}
        for y, x, p in cases:
            q = p * w(x)
            expected["ow"].append(w(y) * kernel_score(rho, y, x, q / q.sum()))
            surplus = q.sum() - w(y)
            centring = q @ abs(x) - w(y) * abs(y) if kernel == "crps" else surplus / 2
            spread = q @ rho(x - x[:, None]) @ q / 2
            expected["vr"].append(w(y) * (q @ rho(x - y)) - spread + centring * surplus)
        for form, values in expected.items():
            score = getattr(forescore, f"{form}{kernel}_ensemble")
            for way in (weighting, {"obs_w": w(given["obs"]), "fct_w": w(given["fct"])}):
                assert_allclose(score(**given, **options, **way), values, atol=1e-13, rtol=1e-11)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("ens_w", [None, [1, 2]])
def test_outcome_weighting_when_no_member_matters(kernel, ens_w):
    with pytest.warns(ScoreWarning, match="no member does"):
        scores = getattr(forescore, f"ow{kernel}_ensemble")([0, 9], [[1, 2]], a=5, ens_w=ens_w)
    assert_allclose(scores, [0, np.nan])


@pytest.mark.parametrize("name", ["twcrps", "owcrps", "vrcrps", "owgksuv", "vrgksuv"])
def test_infinite_values_outside_the_interval_do_not_count(name):
    score = getattr(forescore, f"{name}_ensemble")
    expected = score([2, -1], [[-1, -1, 1, 4]], a=0)
    assert_allclose(score([2, -inf], [[-inf, -inf, 1, 4]], a=0), expected)


def test_a_large_offset_does_not_cancel():
    fct = np.arange(7) / 4
    for score in (twcrps_ensemble, owcrps_ensemble, vrcrps_ensemble):
        for ens_w in (None, np.arange(1, 8)):
            expected = crps_ensemble(0.5, fct, ens_w=ens_w)
            assert_allclose(score(1e8 + 0.5, 1e8 + fct, a=0, ens_w=ens_w), expected, rtol=1e-13)
    for kind in SMOOTH_KINDS:
        shifted = twcrps_ensemble(1e8, 1e8 + fct, v_func={"kind": kind, "location": 1e8})
        assert_allclose(shifted, twcrps_ensemble(0, fct, v_func={"kind": kind}), rtol=1e-13)


@pytest.mark.parametrize("kind", SMOOTH_KINDS)
def test_chaining_integrates_the_weight(kind):
    function = parse_weight_function({"kind": kind, "scale": 2}, "v_func")
    side = 1 if kind.endswith("sf") else -1  # where the integral starts
    for x in side * np.array([60, 9, 0, -5]):
        area, _ = integrate.quad(function.weight, side * 200, x, epsabs=0, epsrel=1e-12)
        assert_allclose(function.chain(x), area, rtol=1e-11)
    ends = {"cdf": [0, inf], "sf": [-inf, 0], "pdf": [0, 1]}[kind.split("_")[1]]
    assert function.chain(np.array([-inf, inf])).tolist() == ends


def test_an_interval_beside_a_chaining_function_is_refused():
    with pytest.raises(InputError, match="beside `v_func`"):
        twcrps_ensemble(0, [1, 2], a=1, v_func=np.tanh)
