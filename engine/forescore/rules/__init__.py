"""The rules, one module a family. A new module here is found without being listed anywhere."""

import importlib
import pkgutil
import sys
from collections.abc import Callable

from forescore.basics.arrays import Floats
from forescore.scoring.catalogue import RULES


def declare_all() -> dict[str, Callable[..., Floats | float]]:
    """Import every module below this one, and return the rules' public functions."""
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        importlib.import_module(module.name)
    return {name: getattr(sys.modules[rule.body.__module__], name) for name, rule in RULES.items()}
