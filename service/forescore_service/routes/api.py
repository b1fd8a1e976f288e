"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import batch, curve, health, metrics, rules, score

MODULES = (score, batch, curve, rules, health, metrics)
