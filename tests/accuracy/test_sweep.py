from collections import defaultdict

import numpy as np
import pytest

import forescore
from forescore.scoring.catalogue import RULES
from tests.accuracy.sweep import TOLERANCE, all_sweeps

SWEEPS = all_sweeps()
for_each_sweep = pytest.mark.parametrize("sweep", SWEEPS, ids=lambda sweep: sweep.rule)


def test_every_parametric_rule_is_swept():
    parametric = {name for name, rule in RULES.items() if rule.family == "Distributions"}
    assert {sweep.rule for sweep in SWEEPS} == parametric


@for_each_sweep
def test_scores_agree_with_the_definition(sweep):
    error, case = sweep.worst(5 if sweep.rule.startswith("crps") else 50)
    assert error <= TOLERANCE, case


@for_each_sweep
def test_valid_input_never_gives_nan_or_a_negative_crps(sweep):
    alike = defaultdict(list)
    for case in sweep.cases(1000):
        alike[tuple((name, np.shape(value)) for name, value in case.items())].append(case)
    for cases in alike.values():
        arrays = {name: np.array([case[name] for case in cases]) for name in cases[0]}
        scores = getattr(forescore, sweep.rule)(**arrays)
        allowed = scores >= (0 if sweep.rule.startswith("crps") else -np.inf)
        assert allowed.all(), cases[allowed.argmin()]
