import numpy as np
import pytest

from forescore import InputError
from forescore.kernels import ordered
from forescore.scoring.batches import run_together
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation

ITEMS = [
    ("twcrps_ensemble", {"v_func": {"kind": "normal_cdf"}}),
    ("crps_ensemble", {}),
    ("crps_ensemble", {"estimator": "fair", "nan_policy": "omit"}),
    ("crps_ensemble", {"estimator": "akr"}),
    ("acrps_ensemble", {}),
    ("twcrps_ensemble", {"a": 0.2, "b": 1}),
    ("owcrps_ensemble", {"a": 2}),
    ("vrcrps_ensemble", {"b": 0}),
    ("scrps_ensemble", {}),
    ("dssuv_ensemble", {}),
]


def evaluations(items, **shared):
    return [Evaluation(RULES[rule], shared | own) for rule, own in items]


def ensembles(cases=30_001, dtype=float):
    rng = np.random.default_rng(0)
    return rng.normal(size=cases), rng.normal(size=(cases, 21)).astype(dtype)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_each_result_is_that_of_the_rule_alone(dtype, has_gaps):
    obs, fct = ensembles(dtype=dtype)
    if has_gaps:
        fct[[5, 20_000], 3] = np.nan, np.inf
    together = run_together(evaluations(ITEMS, obs=obs, fct=fct))
    for found, alone in zip(together, evaluations(ITEMS, obs=obs, fct=fct), strict=True):
        expected = alone.run()
        np.testing.assert_array_equal(found.scores, expected.scores)
        np.testing.assert_equal(found.components, expected.components)
        assert found.warnings == expected.warnings


def test_one_array_along_two_axes_is_not_mixed_up():
    obs, fct = (each[:21] for each in ensembles())
    items = [("crps_ensemble", {"m_axis": 0}), ("crps_ensemble", {"m_axis": 1})]
    across, along = run_together(evaluations(items, obs=obs, fct=fct))
    for found, members in [(across, fct.T), (along, fct)]:
        spread = np.abs(members[:, :, None] - members[:, None]).mean(axis=(1, 2))
        expected = np.abs(members - obs[:, None]).mean(axis=1) - spread / 2
        np.testing.assert_allclose(found.scores, expected, rtol=1e-12)


def test_a_failing_rule_gives_its_first_error_and_spares_the_others():
    obs, fct = ensembles()
    fct[[13_000, 29_000], 4] = np.nan
    items = [("crps_ensemble", {"nan_policy": "raise"}), ("crps_ensemble", {})]
    error, result = run_together(evaluations(items, obs=obs, fct=fct))
    assert isinstance(error, InputError)
    assert error.index == [13_000, 4]
    assert np.isnan(result.scores).sum() == 2


def test_a_shared_ensemble_is_sorted_once(monkeypatch):
    sorted_cases, sort_all = [], ordered._sort_all

    def counting(fct, *rest):
        sorted_cases.append(len(fct))
        sort_all(fct, *rest)

    monkeypatch.setattr(ordered, "_sort_all", counting)
    obs, fct = ensembles(dtype="float32")
    items = [("crps_ensemble", {}), ("twcrps_ensemble", {"a": 0}), ("vrcrps_ensemble", {"a": 0})]
    run_together(evaluations(items, obs=obs, fct=fct))
    assert sum(sorted_cases) == len(obs)
