"""One chunk of a grid's cases, as a worker sees it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.basics.errors import InputError
from forescore.basics.shapes import Shape
from forescore.grid.fills import without_default_fill
from forescore.grid.packing import Packing
from forescore.scoring.means import case_weights
from forescore.scoring.screening import Incident

# An array that comes chunk by chunk: its name, and what it is for, if not for everything.
Input = tuple[str, str | None]


class Plan(NamedTuple):
    inputs: list[Input]
    shape: Shape  # of all the cases
    starts: list[list[int]]  # of the chunks, along each axis of the cases
    kept_axes: list[int]
    label_counts: dict[str, int]
    packings: Mapping[str, frozenset[Packing]]  # of obs and fct


@dataclass(frozen=True)
class Chunk:
    plan: Plan
    blocks: Mapping[Input, Numbers]
    origin: list[int]  # of its first case, among all

    @cached_property
    def fct(self) -> Numbers:
        return without_default_fill(self.blocks["fct", None])

    @cached_property
    def obs(self) -> Numbers:
        """It broadcasts to `shape`."""
        return without_default_fill(self.blocks["obs", None][..., 0])

    @property
    def shape(self) -> Shape:
        return self.blocks["fct", None].shape[:-1]

    @property
    def packings(self) -> Mapping[str, frozenset[Packing]]:
        return self.plan.packings

    @property
    def groups_shape(self) -> Shape:
        """Its own stretch of each kept dimension, and then all of each label's values."""
        kept = (self.shape[axis] for axis in self.plan.kept_axes)
        return (*kept, *self.plan.label_counts.values())

    @property
    def group_origin(self) -> list[int]:
        kept = (self.origin[axis] for axis in self.plan.kept_axes)
        return [*kept, *(0 for _ in self.plan.label_counts)]

    @property
    def group_count(self) -> int:
        return math.prod(self.groups_shape)

    @cached_property
    def of_case(self) -> Indices:
        """Each case's flat position in `groups_shape`."""
        return self._numbered(self._codes(), self.groups_shape)

    def of_case_among_all(self) -> Indices:
        """Each case's flat position among the groups of the whole grid."""
        kept = (self.plan.shape[axis] for axis in self.plan.kept_axes)
        codes = [each + at for each, at in zip(self._codes(), self.group_origin, strict=True)]
        return self._numbered(codes, (*kept, *self.plan.label_counts.values()))

    def weights(self, nan_policy: str, on_invalid: str) -> Floats | None:
        if ("weights", None) not in self.blocks:
            return None
        given = self.blocks["weights", None][..., 0]
        return case_weights(given, self.shape, nan_policy, on_invalid, [])

    def for_whole_grid(self, incident: Incident, shape: Shape | None = None) -> Incident:
        """It is also made of plain values, which compare equal after a trip between workers."""
        within = np.unravel_index(incident.first_case, self.shape if shape is None else shape)
        index = tuple(np.add(self.origin, within, dtype=np.int64))
        reason, topic = incident.reason, ""
        if isinstance(reason, InputError):
            topic = str(reason.field)
            reason = f"{topic}: " + reason.detail
        case = int(np.ravel_multi_index(index, self.plan.shape)) if index else 0
        return Incident(incident.outcome, topic, incident.count, case, reason)

    def _codes(self) -> list[Numbers]:
        positions = np.indices(self.shape, sparse=True)
        kept = [positions[axis] for axis in self.plan.kept_axes]
        return [*kept, *(self.blocks["label", name][..., 0] for name in self.plan.label_counts)]

    def _numbered(self, codes: list[Numbers], counts: Shape) -> Indices:
        group = np.asarray(np.ravel_multi_index(codes, counts) if codes else 0, np.int64)
        return np.broadcast_to(group, self.shape).ravel()
