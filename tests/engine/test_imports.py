import subprocess
import sys
from types import ModuleType

import forescore
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.scoring.catalogue import RULES

SERVICE_PACKAGES = {"forescore_service", "fastapi", "starlette", "pydantic", "uvicorn", "pyarrow"}


def test_engine_imports_nothing_of_the_web():
    script = "import sys, forescore.scoring.means, forescore.warmup; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "forescore.rules.categorical" in loaded
    assert not loaded & SERVICE_PACKAGES


def test_the_public_names_are_the_rules_the_diagnostics_and_a_few_more():
    others = {"InputError", "Result", "ScoreWarning"}
    others |= {"compare", "crps_curve", "evaluate", "score_grid", "set_threads"}
    others |= {"evaluate_grid", "evaluate_table", "score_table"}
    assert sorted(forescore.__all__) == sorted([*RULES, *DIAGNOSTICS, *others])


def test_the_package_shows_only_its_public_names():
    assert dir(forescore) == sorted(forescore.__all__)
    assert all(getattr(forescore, name) for name in forescore.__all__)  # some load on demand
    reachable = {
        name
        for name, value in vars(forescore).items()
        if not name.startswith("_") and not isinstance(value, ModuleType)
    }
    assert reachable == set(forescore.__all__)


def test_the_crps_loads_neither_scipys_functions_nor_the_compiler():
    script = "import sys, forescore; forescore.crps_ensemble(0, [1, 2]); print(*sys.modules)"
    for _ in ("filling the cache", "reading it"):
        loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"scipy.special", "scipy.fft", "scipy.linalg", "numba.np.linalg"}


def test_importing_and_scoring_load_no_table_library_or_xarray():
    script = "import sys, forescore; forescore.brier_score([1, None], 0.5); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"narwhals", "pandas", "polars", "pyarrow", "xarray"}
