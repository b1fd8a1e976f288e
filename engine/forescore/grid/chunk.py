"""One chunk of a grid's cases, as a worker sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.basics.errors import InputError
from forescore.basics.shapes import Shape
from forescore.cases.forecasts import transformed
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.thresholds import Packing, at_thresholds
from forescore.grid.fills import without_default_fill
from forescore.scoring.means import case_weights
from forescore.scoring.screening import SKIPPED, Incident

# An array that comes chunk by chunk: its name, and what it is for, if not for everything.
Input = tuple[str, str | None]
Incidents = dict[tuple[str, str, str], Incident]  # by rule, outcome and topic


class ChunkPlan(NamedTuple):
    inputs: list[Input]
    shape: Shape  # of all the cases
    starts: list[list[int]]  # of the chunks, along each axis of the cases
    kept_axes: list[int]
    label_counts: dict[str, int]
    packings: Mapping[str, frozenset[Packing]]  # of obs and fct


@dataclass(frozen=True)
class Chunk:
    """Where `where` keeps only some of its cases, those lie along one axis."""

    plan: ChunkPlan
    whole_blocks: Mapping[Input, Numbers]
    origin: list[int]  # of its first case, among all

    @cached_property
    def whole_shape(self) -> Shape:
        return self.whole_blocks["fct", None].shape[:-1]

    @cached_property
    def kept(self) -> Mask | None:
        kept = self.whole_blocks.get(("kept", None))
        return None if kept is None else np.broadcast_to(kept[..., 0], self.whole_shape)

    @cached_property
    def blocks(self) -> Mapping[Input, Numbers]:
        if self.kept is None:
            return self.whole_blocks
        return {
            key: np.broadcast_to(each, (*self.whole_shape, each.shape[-1]))[self.kept]
            for key, each in self.whole_blocks.items()
        }

    @cached_property
    def fct(self) -> Numbers:
        return without_default_fill(self.blocks["fct", None])

    @cached_property
    def obs(self) -> Numbers:
        """The observations, which broadcast to `shape`."""
        return without_default_fill(self.blocks["obs", None][..., 0])

    @property
    def shape(self) -> Shape:
        return self.blocks["fct", None].shape[:-1]

    def flat(self, values: Numbers) -> Numbers:
        """A value for each case, from values that broadcast to `whole_shape`."""
        whole = np.broadcast_to(values, self.whole_shape)
        return whole.ravel() if self.kept is None else whole[self.kept]

    @property
    def groups_shape(self) -> Shape:
        """The chunk's stretch of each kept dimension, and then all of each label's values."""
        kept = (self.whole_shape[axis] for axis in self.plan.kept_axes)
        return (*kept, *self.plan.label_counts.values())

    @cached_property
    def groups(self) -> Indices:
        """For each flat position in `groups_shape`, that among the groups of the whole grid."""
        plan, index = self.plan, list(np.indices(self.groups_shape, sparse=True))
        for at, axis in enumerate(plan.kept_axes):
            index[at] = index[at] + self.origin[axis]
        counts = (*(plan.shape[axis] for axis in plan.kept_axes), *plan.label_counts.values())
        return _numbered(index, counts).ravel()

    @cached_property
    def group_of(self) -> Indices:
        """Flat positions in `groups_shape`, which broadcast to `whole_shape`."""
        positions = np.indices(self.whole_shape, sparse=True)
        labels = [self.whole_blocks["label", name][..., 0] for name in self.plan.label_counts]
        kept = [positions[axis] for axis in self.plan.kept_axes]
        return _numbered([*kept, *labels], self.groups_shape)

    @cached_property
    def of_case(self) -> Indices:
        return self.flat(self.group_of)

    def weights(self, fields: Mapping[str, Any]) -> Floats | None:
        """Under the policies in these arguments of a rule."""
        if ("weights", None) not in self.blocks:
            return None
        given = self.blocks["weights", None][..., 0]
        return case_weights(given, self.shape, fields["nan_policy"], fields["on_invalid"], [])

    def index_in_grid(self, index: Sequence[int]) -> list[int]:
        if self.kept is not None and index:
            index = np.argwhere(self.kept)[index[0]].tolist()
        return [start + int(at) for start, at in zip(self.origin, index, strict=False)]

    def note(self, incidents: Incidents, source: str, incident: Incident, shape: Shape) -> None:
        """Notes an incident in plain values of the whole grid, which any worker finds equal."""
        index = self.index_in_grid([*map(int, np.unravel_index(incident.first_case, shape))])
        reason, topic = incident.reason, ""
        if isinstance(reason, InputError):
            topic, reason = str(reason.field), f"{reason.field}: " + reason.detail
        case = int(np.ravel_multi_index(index, self.plan.shape)) if index else 0
        own = Incident(incident.outcome, topic, incident.count, case, reason)
        incidents.update(merged_incidents(incidents, {(source, own.outcome, topic): own}))

    def as_scored(
        self,
        spec: RuleSpec,
        arrays: dict[str, Numbers],
        cuts: list[Numbers],
        source: str,
        incidents: Incidents,
        side: str = "fct",
    ) -> dict[str, Numbers]:
        """`obs`, in the cases' shape, and `fct` on the rule's scale, with any ties at the cuts.

        `side` is the one that `fct` was stored with.
        """
        shape = arrays["obs"].shape
        arrays, faults = transformed(arrays, spec, len(shape))
        for fault in faults:
            if spec.fields["on_invalid"] == "raise":
                raise fault.error()
            case = int(np.ravel_multi_index(fault.first[: len(shape)], shape))
            reason = InputError(fault.argument, fault.detail)
            self.note(incidents, source, Incident(SKIPPED, None, fault.cases, case, reason), shape)
        packings = {} if spec.transform else self.plan.packings
        obs = at_thresholds(arrays["obs"][..., np.newaxis], cuts, packings.get("obs", ()))
        return {
            "obs": obs[..., 0],
            "fct": at_thresholds(arrays["fct"], cuts, packings.get(side, ())),
        }


def _numbered(codes: Sequence[Numbers], counts: Shape) -> Indices:
    return np.asarray(np.ravel_multi_index(codes, counts) if codes else 0, np.int64)


def merged_incidents(first: Incidents, second: Incidents) -> Incidents:
    merged = dict(first)
    for about, incident in second.items():
        if known := merged.get(about):
            earlier = min(known, incident, key=lambda each: each.first_case)
            incident = replace(earlier, count=known.count + incident.count)
        merged[about] = incident
    return merged
