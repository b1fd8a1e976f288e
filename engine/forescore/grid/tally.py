"""The sums of a chunk, which merge with any other's."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Numbers
from forescore.basics.messages import Notice
from forescore.grid.items import Item
from forescore.scoring.pooling import Pooling
from forescore.scoring.screening import Incident

TOTAL, WEIGHT, SCORED, MISSING = range(4)  # places in `Sums`

Incidents = dict[tuple[str, str, str], Incident]  # by item, outcome and topic


@dataclass(frozen=True)
class Tally:
    """By item and part, the fields of `Sums` along the last axis. Per case, just the scores."""

    sums: dict[tuple[str, str], Floats]
    incidents: Incidents
    pooled: dict[str, Item] = field(default_factory=dict)  # those that are no mean of case scores
    null_groups: Counter[str] = field(default_factory=Counter)  # by item
    # What a comparison of models adds, once all chunks are merged.
    columns: dict[tuple[str, str], Numbers] = field(default_factory=dict)
    whole: dict[tuple[str, str], Floats] = field(default_factory=dict)  # `sums` before `common`
    pairs: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @np.errstate(all="ignore")
    def __add__(self, other: "Tally") -> "Tally":
        incidents = merged_incidents(self.incidents, other.incidents)
        sums = {key: each + other.sums[key] for key, each in self.sums.items()}
        for item_id in self.pooled:
            for key, totals in zip(self._keys(item_id), self._merged(other, item_id), strict=True):
                sums[key][..., TOTAL] = totals
        return Tally(sums, incidents, self.pooled, self.null_groups + other.null_groups)

    @np.errstate(all="ignore")
    def mean(self, item_id: str, part: str = "") -> Floats:
        sums = self.sums[item_id, part]
        if item_id in self.pooled:
            return self._pooling(item_id).value(self._totals(item_id), sums[..., WEIGHT])
        return np.asarray(sums[..., TOTAL] / sums[..., WEIGHT])

    def for_warnings(self) -> "Tally":
        """Without the sums, once its groups are whole."""
        null_groups = Counter[str]()
        for item_id in self.pooled:
            has_cases = self.sums[item_id, ""][..., WEIGHT] > 0
            null_groups[item_id] = int((has_cases & np.isnan(self.mean(item_id))).sum())
        return replace(self, sums={}, pooled={}, columns={}, whole={}, null_groups=null_groups)

    def _pooling(self, item_id: str) -> Pooling:
        pooling = self.pooled[item_id].rule.pooling
        assert pooling is not None
        return pooling

    def _keys(self, item_id: str) -> list[tuple[str, str]]:
        return [(item_id, part) for part in ("", *self._pooling(item_id).parts[1:])]

    def _totals(self, item_id: str) -> Floats:
        return np.array([self.sums[key][..., TOTAL] for key in self._keys(item_id)])

    def _merged(self, other: "Tally", item_id: str) -> Floats:
        totals = np.stack([each._totals(item_id) for each in (self, other)], axis=1)
        weights = np.array([each.sums[item_id, ""][..., WEIGHT] for each in (self, other)])
        count = weights.size // 2
        merged = self._pooling(item_id).merge(
            totals.reshape(len(totals), -1), weights.ravel(), np.tile(np.arange(count), 2), count
        )
        return merged.reshape(len(totals), *weights.shape[1:])


def merged_incidents(first: Incidents, second: Incidents) -> Incidents:
    incidents = dict(first)
    for about, incident in second.items():
        merge_incident(incidents, about, incident)
    return incidents


def merge_incident(incidents: dict[Any, Incident], key: object, incident: Incident) -> None:
    if known := incidents.get(key):
        first = min(known, incident, key=lambda each: each.first_case)
        incident = replace(first, count=known.count + incident.count)
    incidents[key] = incident
