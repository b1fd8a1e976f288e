"""Reference forecasts. A module that declares its `REFERENCE` is found without being listed."""

import importlib
import pkgutil

from forescore.references.declaration import Reference

_MODULES = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
]
_DECLARED = [module.REFERENCE for module in _MODULES if hasattr(module, "REFERENCE")]
REFERENCES: dict[str, Reference] = {
    each.name: each for each in sorted(_DECLARED, key=lambda each: each.most)
}
