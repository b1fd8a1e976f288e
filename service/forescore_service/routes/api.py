"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import (
    batch,
    compare,
    curve,
    diagnostics,
    health,
    metrics,
    rules,
    score,
    tables,
)

MODULES = (score, batch, tables, compare, curve, diagnostics, rules, health, metrics)
