"""A rule's function may take the short way. `evaluate` never does, so it is the reference."""

import warnings

import numpy as np
import pytest

import forescore
from forescore import InputError
from forescore.basics.limits import UNLIMITED
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array
from forescore.scoring.small_calls import SmallCalls

SCORES = [name for name, rule in RULES.items() if not rule.is_figure]
ODD_VALUES = [np.nan, np.inf, -np.inf, -0.0, 0.0, -1.0, 0.5, 1e300]


def as_arrays(rule):
    return {
        name: np.array(value, float) if isinstance(rule.parameters[name].role, Array) else value
        for name, value in rule.example.items()
    }


def by_function(name, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scores = getattr(forescore, name)(**arguments)
    return scores, [str(each.message) for each in caught]


def by_evaluation(name, arguments):
    result = forescore.evaluate(name, **arguments)
    return result.scores[()], result.warnings


def outcome(call, name, arguments):
    try:
        scores, notes = call(name, arguments)
    except InputError as error:
        return str(error)
    return type(scores), scores.shape, repr(scores.tolist()), notes


@pytest.mark.parametrize("name", SCORES)
def test_every_rule_gives_the_same_scores_warnings_and_errors(name):
    example = as_arrays(RULES[name])
    calls = [example]
    for field, values in example.items():
        for odd in ODD_VALUES if isinstance(values, np.ndarray) else ():
            changed = values.copy()
            changed.flat[-1] = odd
            calls.append(example | {field: changed})
    for arguments in calls:
        for policies in ({}, {"nan_policy": "omit", "on_invalid": "skip"}, {"nan_policy": "raise"}):
            given = arguments | policies
            assert outcome(by_function, name, given) == outcome(by_evaluation, name, given), given


def test_one_clean_case_takes_the_short_way():
    # Mean distance to the observation 2, less half the mean distance between members 1.25.
    scores = SmallCalls(RULES["crps_ensemble"]).score((3, np.array([1, 2, 4, 7])), {})
    assert scores == pytest.approx(0.75)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.flipud])
@pytest.mark.parametrize("m_axis", [0, -1])
@pytest.mark.parametrize("dtype", ["f8", ">f8", "f4", "i2"])
def test_a_square_forecast_keeps_its_axes(layout, m_axis, dtype):
    rng = np.random.default_rng(0)
    obs, fct = rng.normal(size=5), layout((9 * rng.normal(size=(5, 5))).astype(dtype))
    expected = forescore.evaluate("crps_ensemble", obs, fct, m_axis).scores
    np.testing.assert_array_equal(forescore.crps_ensemble(obs, fct, m_axis), expected)


def test_a_remembered_call_does_not_excuse_a_wrong_one():
    members = np.array([1.0, 2.0])
    forescore.crps_ensemble(1.0, members, 0)
    with pytest.raises(InputError, match="m_axis"):
        forescore.crps_ensemble(1.0, members, 0.0)
    with pytest.raises(TypeError, match="multiple values"):
        forescore.crps_ensemble(1.0, members, 0, m_axis=0)
    with pytest.raises(TypeError, match="too many"):
        forescore.crps_ensemble(1.0, members, 0, None)
    assert np.isnan(forescore.crps_ensemble(1.0, np.ma.array(members, mask=[0, 1]), 0))


@pytest.mark.parametrize("name", SCORES)
def test_lists_and_single_cases_give_the_same(name):
    rule = RULES[name]
    arrays, count = as_arrays(rule), np.size(forescore.evaluate(name, **rule.example).scores)
    for case in [*range(count), 0]:
        one = {
            field: each[case]
            if np.ndim(each) > len(getattr(rule.parameters[field].role, "axes", ()))
            else each
            for field, each in arrays.items()
        }
        lists = {
            field: each.tolist() if hasattr(each, "tolist") else each for field, each in one.items()
        }
        assert outcome(by_function, name, lists) == outcome(by_evaluation, name, one)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("crps_ensemble", (3, [1, 2, 4, 7])),
        ("crps_quantile", (3, [1, 2, 4], [0.25, 0.5, 0.75])),
        ("twcrps_ensemble", (3, [1, 2, 4, 7], 1.5)),
        ("interval_score", (3, 1, 4, 0.2)),
    ],
)
def test_lists_and_quantile_and_weighted_rules_take_the_short_way(name, arguments):
    assert (
        SmallCalls(RULES[name]).score(arguments, {}) == forescore.evaluate(name, *arguments).scores
    )


def test_levels_that_are_changed_in_place_are_checked_and_used_anew():
    fct, levels = np.array([1.0, 2, 4]), np.array([0.25, 0.5, 0.75])
    assert forescore.crps_quantile(3, fct, levels) == pytest.approx(2 / 3 * (0.5 + 0.5 + 0.25))
    before = levels.copy()
    levels[0] = 0.1
    assert forescore.crps_quantile(3, fct, before) == pytest.approx(2 / 3 * (0.5 + 0.5 + 0.25))
    assert forescore.crps_quantile(3, fct, levels) == pytest.approx(2 / 3 * (0.2 + 0.5 + 0.25))
    levels[0] = 0.5
    with pytest.raises(InputError, match="more than once"):
        forescore.crps_quantile(3, fct, levels)


def test_a_whole_result_is_that_of_an_evaluation():
    taken = []
    for name in SCORES:
        rule = RULES[name]
        if result := SmallCalls(rule).result(rule.example, UNLIMITED):
            assert repr(result) == repr(forescore.evaluate(name, **rule.example))
            taken.append(name)
    assert {"crps_ensemble", "acrps_ensemble", "twcrps_ensemble", "crps_normal"} <= set(taken)
    assert "crps_negbinom" not in taken  # its work depends on its values, and must be admitted
