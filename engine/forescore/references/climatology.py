"""Climatology: it will be as it has been in this season, at this hour."""

import numpy as np

from forescore.basics.arrays import Indices
from forescore.references.declaration import Reference, Times

_MOST = 1000  # which bounds the work on a long series


def _season_and_hour(times: Times) -> Indices:
    seasons = (times.months + 1) % 12 // 3
    return np.asarray(24 * seasons + times.seconds // 3600 % 24, np.int64)


REFERENCE = Reference(
    "climatology",
    "An ensemble of the series' observations that were known at the issue time: the latest"
    f" {_MOST:,} at most. Rules that have a fair estimator use it.",
    fewest=2,  # as a fair score needs
    most=_MOST,
    pool=_season_and_hour,
    pooled_by="season and hour",
)
