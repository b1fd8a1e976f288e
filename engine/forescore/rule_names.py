"""What people call a score → the rules that they may mean."""

import re
from collections.abc import Collection

from forescore.errors import suggest

_CRPS = ("crps_ensemble", "crps_quantile", "crps_normal")
_LOGARITHMIC = ("logs_ensemble", "logs_normal", "logs_categorical", "log_score")
_MEANT = {
    "crps": _CRPS,
    "continuousrankedprobability": _CRPS,
    "log": _LOGARITHMIC,
    "logs": _LOGARITHMIC,
    "logarithmic": _LOGARITHMIC,
    "ignorance": _LOGARITHMIC,
    "logloss": ("log_score", "logs_categorical"),
    "wis": ("wis_quantile",),
    "brier": ("brier_score", "brier_ensemble"),
    "bs": ("brier_score", "brier_ensemble"),
    "rps": ("rps_score", "rps_ensemble"),
    "rankedprobability": ("rps_score", "rps_ensemble"),
    "energy": ("es_ensemble",),
    "es": ("es_ensemble",),
    "variogram": ("vs_ensemble",),
    "vs": ("vs_ensemble",),
    "dss": ("dssuv_ensemble", "dssmv_ensemble", "dss_moments"),
    "dawidsebastiani": ("dssuv_ensemble", "dssmv_ensemble", "dss_moments"),
    "interval": ("interval_score",),
    "winkler": ("interval_score",),
    "quantile": ("quantile_score", "crps_quantile"),
}


def suggest_rule(name: str, known: Collection[str]) -> str:
    """A sentence that offers the rule that was meant, or one for each kind of forecast."""
    letters = re.sub("[^a-z0-9]", "", name[:100].lower()).removesuffix("score")
    if name.lower() in known or letters not in _MEANT:
        return suggest(name, known)
    *others, last = map(repr, _MEANT[letters])
    if not others:
        return f"Did you mean {last}?"
    return f"Did you mean {', '.join(others)} or {last}? It depends on the kind of forecast."
