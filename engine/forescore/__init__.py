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
from forescore.grid.entry import evaluate_grid, score_grid
from forescore.kernels.pool import set_threads
from forescore.scoring.catalogue import evaluate
from forescore.scoring.evaluation import Result
from forescore.summary.comparison.models import compare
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


def __dir__() -> list[str]:
    """Leaves out the submodules, which Python binds here as they are imported."""
    return list(__all__)


def __getattr__(name: str) -> str:
    """Looks up `__version__` on demand, since that searches the installed packages."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version(__name__)
