"""Find suites and workloads, so that adding one needs no list kept by hand."""

import importlib
import pkgutil
from collections.abc import Sequence
from types import ModuleType


def names_in(package: ModuleType) -> list[str]:
    return [module.name for module in pkgutil.iter_modules(package.__path__)]


def modules_of(package: ModuleType, names: Sequence[str] = ()) -> dict[str, ModuleType]:
    """Only those named, if any are, so that the others' peers need not be installed."""
    return {
        name: importlib.import_module(f"{package.__name__}.{name}")
        for name in names or names_in(package)
    }
