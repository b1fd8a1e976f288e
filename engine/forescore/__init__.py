"""Proper scoring rules for probabilistic forecasts.

Every rule is a function here, such as `forescore.crps_ensemble`. The public interface is the names
in `__all__`; the submodules are internal.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from forescore.arrays import Floats
from forescore.catalogue import evaluate
from forescore.comparison.models import compare
from forescore.diagnostics.curve import crps_curve
from forescore.errors import InputError, ScoreWarning
from forescore.evaluation import Result
from forescore.kernels.pool import set_threads
from forescore.rules import declare_all

__all__ = [
    "InputError",
    "Result",
    "ScoreWarning",
    "compare",
    "crps_curve",
    "evaluate",
    "set_threads",
]

_functions = declare_all()
globals().update(_functions)
__all__ += list(_functions)

if TYPE_CHECKING:

    def __getattr__(name: str) -> Callable[..., Floats]: ...
