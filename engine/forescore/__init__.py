"""Proper scoring rules for probabilistic forecasts.

Every rule is a function here, such as `forescore.crps_ensemble`. The public interface is the names
in `__all__`. Every submodule and subpackage is internal, and may change in any release.
"""

import typing as _typing

from forescore import rules as _rules
from forescore.catalogue import evaluate
from forescore.comparison.models import compare
from forescore.diagnostics.curve import crps_curve
from forescore.diagnostics.decomposition import crps_decomposition
from forescore.diagnostics.events import reliability, roc
from forescore.diagnostics.histograms import pit_histogram, rank_histogram
from forescore.diagnostics.quantiles import coverage
from forescore.diagnostics.spread import spread_skill
from forescore.errors import InputError, ScoreWarning
from forescore.evaluation import Result
from forescore.grid.entry import score_grid
from forescore.kernels.pool import set_threads

__all__ = [
    "InputError",
    "Result",
    "ScoreWarning",
    "compare",
    "coverage",
    "crps_curve",
    "crps_decomposition",
    "evaluate",
    "pit_histogram",
    "rank_histogram",
    "reliability",
    "roc",
    "score_grid",
    "set_threads",
    "spread_skill",
]

_functions = _rules.declare_all()
globals().update(_functions)
__all__ += list(_functions)


def __dir__() -> list[str]:
    """Leaves out the submodules, which Python binds here as they are imported."""
    return list(__all__)


if _typing.TYPE_CHECKING:
    from forescore.arrays import Floats as _Floats

    # Type checkers cannot see the rules, which are added above at run time.
    def __getattr__(name: str) -> _typing.Callable[..., _Floats]: ...
