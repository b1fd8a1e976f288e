import ast
import inspect
import math
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_equal

import forescore
from forescore.scoring.catalogue import RULES

ROOT = Path(__file__).parents[2]
STUBS = ROOT / "engine/forescore/__init__.pyi"


def test_the_stubs_are_current():
    is_current = STUBS.read_bytes() == subprocess.check_output(
        [sys.executable, "-X", "utf8", ROOT / "scripts/stubs.py"]
    )
    assert is_current, f"{STUBS.name} is stale. Run: make generated"


def test_the_stubs_give_every_public_name_and_the_real_signatures():
    tree = ast.parse(STUBS.read_bytes())
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    exported = [alias.name for node in imports for alias in node.names if alias.asname]
    defined = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    assert sorted(exported + defined) == sorted(forescore.__all__)

    def shown(function):
        parameters = inspect.signature(function).parameters.values()
        return [(each.name, each.kind, each.default) for each in parameters]

    stubs = {}
    exec(compile(tree, STUBS, "exec"), stubs)
    for name in forescore.__all__:
        if name in defined:
            assert shown(stubs[name]) == shown(getattr(forescore, name))
        else:
            assert stubs[name] is getattr(forescore, name)


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert forescore.__version__ == project["version"]
    assert not hasattr(forescore, "crps_ensembel")


def test_backend_is_ignored():
    assert forescore.crps_ensemble(3, [1, 2, 4, 7], backend="numba") == 0.75
    result = forescore.evaluate("crps_ensemble", 3, [1, 2, 4, 7], backend="jax")
    assert result.scores == 0.75
    assert "backend" not in result.options
    for name, rule in RULES.items():
        # scoringrules has no figures, so no code passes them a backend.
        keywords = inspect.signature(getattr(forescore, name)).parameters.keys()
        assert keywords - rule.parameters.keys() == {"weights" if rule.is_figure else "backend"}
        assert "backend" not in rule.parameters


@pytest.mark.parametrize(
    "obs",
    [
        [1, pd.NA],
        pd.Series([1, pd.NA], dtype=object),
        pd.Series([1, pd.NA], dtype="Int64"),
        pd.Series([1, pd.NA], dtype="Float64"),
        pd.Series([True, pd.NA], dtype="boolean"),
        pd.Series([1, pd.NA], dtype="int64[pyarrow]"),
    ],
)
def test_pandas_na_is_a_missing_value(obs):
    assert_equal(forescore.brier_score(obs, 0.5), [0.25, math.nan])
    with pytest.raises(forescore.InputError, match=r"obs\[1\]"):
        forescore.brier_score(obs, 0.5, nan_policy="raise")


def test_pandas_na_is_a_missing_scalar_member_or_row():
    assert math.isnan(forescore.crps_normal(pd.NA, 0, 1))
    members = pd.DataFrame([[1, 2, pd.NA, 4, 7]], dtype="Int64")
    assert_equal(forescore.crps_ensemble([3], members, nan_policy="omit"), [0.75])
    assert_equal(forescore.crps_ensemble([3, 3], [[1, 2, 4, 7], pd.NA]), [0.75, math.nan])


def test_pandas_na_is_a_missing_label_time_or_weight():
    def compared(null):
        return forescore.compare(
            {"a": [1, 2, 3, 4, null], "b": [2, 2, 5, 3, 1]},
            "a",
            time=[1, null, 3, 4, 5],
            weights=[1, 1, null, 1, 1],
            group_by={"site": pd.Series(["x", "x", "x", null, "x"], dtype=object)},
        )

    assert_equal(compared(pd.NA), compared(None))


def test_an_option_may_be_an_array_without_axes():
    # One pair of variables, counted both ways: 2 (|0 − 3|² − |0 − 1|²)².
    assert forescore.vs_ensemble([0, 1], [[0, 3]], p=np.array(2.0)) == pytest.approx(128)
    with pytest.raises(forescore.InputError, match="p: Must be a number"):
        forescore.vs_ensemble([0, 1], [[0, 3]], p=np.array([2.0, 1.0]))
