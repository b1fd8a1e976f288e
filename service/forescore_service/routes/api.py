"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import (
    batch,
    compare,
    diagnostics,
    health,
    history,
    monitor_cases,
    monitors,
    rules,
    score,
    tables,
)

MODULES = (
    score,
    batch,
    tables,
    compare,
    diagnostics,
    history,
    monitors,
    monitor_cases,
    rules,
    health,
)
