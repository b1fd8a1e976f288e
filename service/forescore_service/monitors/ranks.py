"""Keeps each observation's rank among its members, so that a rank histogram reads no forecast."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats
from forescore.cases.forecasts import Forecasts
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.scoring.evaluation import Evaluation, Result
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.records import RANKS, Records

RANK_HISTOGRAM = DIAGNOSTICS["rank_histogram"]

_CODES = {"propagate": 1, "omit": 2}  # in a slot's sums. A rule's code is never so small.
_STATISTICS = ("below", *RANK_HISTOGRAM.statistics)
_MISSING = 255
_FEWEST_MEMBERS = 4  # or the ranks would take as much room as they save


def role_and_code(monitor: Monitor) -> tuple[str, int] | None:
    """None under a `transform`, which may leave cases out."""
    policy = monitor.options.nan_policy
    return None if monitor.options.transform else (RANKS + policy, _CODES.get(policy, 0))


def ranks_of(monitor: Monitor, pieces: Sequence[Forecasts]) -> list[Records]:
    if (own := role_and_code(monitor)) is None:
        return []
    found = []
    for piece in pieces:
        is_plain = piece.kind == "sample" and "ens_w" not in piece.arrays
        obs, fct = piece.arrays["obs"], piece.arrays.get("fct", np.empty(0))
        if is_plain and obs.ndim == 1 and _FEWEST_MEMBERS <= fct.shape[1] < _MISSING - 1:
            given = {"obs": obs, "fct": fct, "nan_policy": monitor.options.nan_policy}
            result = Evaluation(RANK_HISTOGRAM, given | {"on_invalid": "skip"}).run()
            statistics = zip(_STATISTICS, (result.scores, *result.components.values()), strict=True)
            fields = {name: np.fmin(each, _MISSING).astype(np.uint8) for name, each in statistics}
            found.append(Records.of(own[0], *np.divmod(piece.cases, 2**32), fields))
    return found


def as_statistics(ranks: Records) -> Result:
    """As the diagnostic's body gives them."""
    below: Floats = ranks.rows["below"].astype(np.float64)
    below[below == _MISSING] = np.nan
    parts = {name: ranks.rows[name].astype(np.float64) for name in RANK_HISTOGRAM.statistics}
    return Result(below, parts, {}, [], None)
