"""Loads every kernel ahead of its first use."""

from collections.abc import Callable

from forescore.catalogue import RULES
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.evaluation import Evaluation
from forescore.kernels.cache import turn_at_cache
from forescore.kernels.compile import KERNELS


def warm_up(on_compiled: Callable[[int, int, str], None] | None = None) -> int:
    """Load the kernels and run every example. Returns how many were not in the disk cache.

    `on_compiled` hears of each of those: its number, the number of kernels, and its name.
    """
    compiled = 0
    with turn_at_cache():
        for number, kernel in enumerate(KERNELS, start=1):
            if kernel.load():
                compiled += 1
                if on_compiled:
                    on_compiled(number, len(KERNELS), kernel.name)
    for rule in RULES.values():
        Evaluation(rule, rule.example).run()
    for diagnostic in DIAGNOSTICS.values():
        Diagnosis(diagnostic, diagnostic.example).answer(None, None)
    return compiled
