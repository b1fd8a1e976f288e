"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import (
    batch,
    compare,
    curve,
    diagnostics,
    health,
    history,
    metrics,
    rules,
    score,
    tables,
)

MODULES = (score, batch, tables, compare, curve, diagnostics, history, rules, health, metrics)
