"""A module for each layout, which declares its `LAYOUT`. A new one needs no listing."""

import importlib
import pkgutil

from forescore.tables.recognise.layout import Layout

_MODULES = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]

LAYOUTS: list[Layout] = sorted(
    (importlib.import_module(name).LAYOUT for name in _MODULES), key=lambda each: each.turn
)
