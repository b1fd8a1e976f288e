"""Proper scoring rules for probabilistic forecasts.

Every rule is a function here, such as `forescore.crps_ensemble`. The public interface is the names
in `__all__`. Every submodule and subpackage is internal, and may change in any release.
Type checkers read `__init__.pyi`, which `make generated` writes from this module.
"""

from forescore import rules as _rules
from forescore.basics.errors import InputError, ScoreWarning
from forescore.diagnostics.curve import crps_curve
from forescore.diagnostics.decisions import contingency, economic_value
from forescore.diagnostics.decomposition import crps_decomposition
from forescore.diagnostics.events import reliability, roc
from forescore.diagnostics.histograms import pit_histogram, rank_histogram
from forescore.diagnostics.murphy import murphy
from forescore.diagnostics.quantiles import coverage
from forescore.diagnostics.spread import spread_skill
from forescore.kernels.pool import set_threads
from forescore.scoring.catalogue import evaluate
from forescore.scoring.evaluation import Result
from forescore.tables.entry import evaluate_table, score_table

__all__ = [
    "InputError",
    "Result",
    "ScoreWarning",
    "compare",
    "contingency",
    "coverage",
    "crps_curve",
    "crps_decomposition",
    "economic_value",
    "evaluate",
    "evaluate_grid",
    "evaluate_table",
    "murphy",
    "pit_histogram",
    "rank_histogram",
    "reliability",
    "roc",
    "score_grid",
    "score_table",
    "set_threads",
    "spread_skill",
]

_functions = _rules.declare_all()
globals().update(_functions)
__all__ += list(_functions)

# These take their keywords from pydantic models, which are slow to import.
_ON_DEMAND = {
    "compare": "forescore.summary.comparison.models",
    "evaluate_grid": "forescore.grid.entry",
    "score_grid": "forescore.grid.entry",
}


def __dir__() -> list[str]:
    """Leaves out the submodules, which Python binds here as they are imported."""
    return list(__all__)


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name == "__version__":  # it searches the installed packages
        return import_module("importlib.metadata").version(__name__)
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(_ON_DEMAND[name]), name))
