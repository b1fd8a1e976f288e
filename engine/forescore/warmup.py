"""Loads every kernel ahead of its first use."""

from collections.abc import Callable

from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.kernels.loading import load_kernels
from forescore.references import scales  # noqa: F401  # it has kernels, and no rule imports it
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation


def warm_up(on_compiled: Callable[[int, int, str], None], processes: int) -> bool:
    """Load the kernels and run every example. Returns whether a kernel had to be compiled."""
    compiled = load_kernels(on_compiled, processes)
    for rule in RULES.values():
        Evaluation(rule, rule.example).run()
    for diagnostic in DIAGNOSTICS.values():
        Diagnosis(diagnostic, diagnostic.example).answer(None, None)
    return compiled
