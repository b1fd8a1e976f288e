"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import (
    batch,
    compare,
    diagnostics,
    health,
    history,
    monitors,
    rules,
    score,
    tables,
)

_MODULES = (score, batch, tables, compare, diagnostics, history, monitors, rules, health)
ROUTERS = [module.ROUTER for module in _MODULES]
