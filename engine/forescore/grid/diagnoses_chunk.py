"""What a worker does for diagnostics: reduce one chunk to sums that merge with any other's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.shapes import Shape
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.diagnostics.items import compared_with, numbers_of
from forescore.diagnostics.sums import Sums
from forescore.grid.chunk import Chunk
from forescore.grid.diagnoses_items import Asked, input_of
from forescore.grid.tally import merge_incident
from forescore.grid.thresholds import at_thresholds, thresholds_of
from forescore.scoring.declaration import Array
from forescore.scoring.screening import Incident

# Each distinct probability has a bin. This many is all that 16-bit packing can hold.
MOST_PROBABILITIES = 2**16


@dataclass(frozen=True)
class Evidence:
    """By item, the sums of some chunks. Groups have their numbers in the whole grid."""

    sums: dict[str, Sums]
    incidents: dict[tuple[str, str, str], Incident]  # by item, outcome and topic
    of_probabilities: tuple[str, ...]  # the items whose bins nothing else bounds

    def __post_init__(self) -> None:
        for label in self.of_probabilities:
            keys = (key for part in self.sums[label].parts for key in part.keys)
            if any(len(np.unique(key)) > MOST_PROBABILITIES for key in keys):
                detail = f"{label} would hold over {MOST_PROBABILITIES:,} distinct probabilities."
                fix = say("Round them to 4 decimals, or give members and a `threshold`.")
                raise InputError("diagnostics", say("{} {}", detail, fix), code="over_limit")

    def __add__(self, other: "Evidence") -> "Evidence":
        return merged([self, other])


def merged(pieces: Sequence[Evidence]) -> Evidence:
    incidents: dict[tuple[str, str, str], Incident] = {}
    for piece in pieces:
        for about, incident in piece.incidents.items():
            merge_incident(incidents, about, incident)
    sums = {label: Sums.merged(*(each.sums[label] for each in pieces)) for label in pieces[0].sums}
    return Evidence(sums, incidents, pieces[0].of_probabilities)


@dataclass(frozen=True)
class ChunkDiagnoser:
    items: list[Asked]
    order: list[int]  # the axes of a chunk's groups, in the order that was asked for
    groups_shape: Shape  # of the whole grid, in that order

    def __call__(self, chunk: Chunk) -> Evidence:
        occurring = np.flatnonzero(np.bincount(chunk.of_case))
        among_all = self._among_all(chunk, occurring)
        sums: dict[str, Sums] = {}
        incidents: dict[tuple[str, str, str], Incident] = {}
        for item in self.items:
            weights = chunk.weights(
                item.arguments.get("nan_policy", "propagate"),
                item.arguments.get("on_invalid", "raise"),
            )
            diagnosis = Diagnosis(item.diagnostic, _arguments(item, chunk))
            own, noticed = diagnosis.sums(weights, chunk.of_case, chunk.group_count)
            sums[item.id] = own.renumbered(occurring, among_all)
            for incident in map(chunk.for_whole_grid, noticed):
                merge_incident(
                    incidents, (item.id, incident.outcome, str(incident.topic)), incident
                )
        of_probabilities = tuple(item.id for item in self.items if item.kind == "probability")
        return Evidence(sums, incidents, of_probabilities)

    def _among_all(self, chunk: Chunk, groups: Indices) -> Indices:
        if not self.order:
            return groups
        within = np.unravel_index(groups, chunk.groups_shape)
        index = [within[axis] + chunk.group_origin[axis] for axis in self.order]
        return np.asarray(np.ravel_multi_index(index, self.groups_shape), np.int64)


def _arguments(item: Asked, chunk: Chunk) -> dict[str, Any]:
    arguments = dict(item.arguments)
    for name in arguments:
        if (block := chunk.blocks.get(input_of(item.id, name))) is not None:
            arguments[name] = block if name == "alpha" else block[..., 0]
    cuts = _cuts(item, arguments)
    fct = at_thresholds(chunk.fct, cuts, chunk.packings["fct"])
    if item.kind == "probability":
        return arguments | {"obs": np.broadcast_to(chunk.obs, chunk.shape), "fct": fct[..., 0]}
    obs = at_thresholds(chunk.obs[..., None], cuts, chunk.packings["obs"])
    return arguments | {"obs": obs[..., 0], "fct": fct}


def _cuts(item: Asked, arguments: dict[str, Any]) -> list[Numbers]:
    """Ascending, so that a stored value that could be either of two reaches both."""
    numbers: list[Numbers] = []
    for name in compared_with(item.diagnostic, item.kind):
        if isinstance(item.diagnostic.parameters[name].role, Array):
            return thresholds_of(item.name, arguments)
        numbers.extend(numbers_of(item.diagnostic, name, arguments))
    return sorted(numbers, key=float)
