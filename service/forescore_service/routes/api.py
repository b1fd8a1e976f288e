"""The modules whose routes make up the API, the busiest first."""

from forescore_service.routes import batch, curve, health, rules, score

MODULES = (score, batch, curve, rules, health)
