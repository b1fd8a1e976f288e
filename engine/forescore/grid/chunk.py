"""What a worker does: score one chunk, and reduce it to sums that merge with any other's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from forescore.arrays import Floats, Indices, Numbers
from forescore.errors import InputError
from forescore.evaluation import Evaluation
from forescore.grid.fills import without_default_fill
from forescore.grid.items import Item, axes_of
from forescore.grid.packing import Packing
from forescore.grid.tally import Tally, boxed, merge_notice
from forescore.grid.thresholds import at_thresholds, thresholds_of
from forescore.kernels.pool import on_one_thread
from forescore.screening import Notice
from forescore.shapes import Shape
from forescore.summary import case_weights, sum_table, summed_parts

# An array that comes chunk by chunk: its name, and the item that it is for, if only for one.
Input = tuple[str, str | None]


@dataclass(frozen=True)
class ChunkScorer:
    items: list[Item]
    inputs: list[Input]
    shape: Shape  # of all the cases
    starts: list[list[int]]  # of the chunks, along each axis of the cases
    kept_axes: list[int]
    label_counts: dict[str, int]
    per_case: bool
    packings: Mapping[str, frozenset[Packing]]  # of obs and fct

    def __call__(self, *blocks: Numbers, block_id: Shape = ()) -> Numbers:
        origin = [starts[at] for starts, at in zip(self.starts, block_id, strict=False)]
        try:
            with on_one_thread():  # Dask has a thread for each core already
                tally = self._tally(dict(zip(self.inputs, blocks, strict=True)), origin)
        except InputError as error:
            index = [start + at for start, at in zip(origin, error.index or (), strict=False)]
            raise InputError(error.field, error.detail, index) from None
        return boxed(tally, len(block_id))

    def _tally(self, blocks: Mapping[Input, Numbers], origin: list[int]) -> Tally:
        fct = without_default_fill(blocks["fct", None])
        obs = without_default_fill(blocks["obs", None][..., 0])
        shape = fct.shape[:-1]
        of_case, groups_shape = self._group_of_each_case(blocks, shape)
        tally = Tally({}, {}, {item.id: item.rule_name for item in self.items if item.rule.pooling})
        for item in self.items:
            arguments = _arguments(item, blocks)
            thresholds = thresholds_of(item.rule_name, arguments)
            observed = at_thresholds(obs[..., None], thresholds, self.packings["obs"])
            arguments["obs"] = observed[..., 0]
            arguments["fct"] = at_thresholds(fct, thresholds, self.packings["fct"])
            evaluation = Evaluation(item.rule, arguments)
            result = evaluation.run()
            weights = _weights(item, blocks, shape)
            parts = (
                result.components
                if self.per_case
                else summed_parts(result, weights, of_case, math.prod(groups_shape))
            )
            for part, scores in {"": result.scores, **parts}.items():
                if not self.per_case:
                    sums = sum_table(scores, weights, of_case, math.prod(groups_shape))
                    scores = sums.reshape(*groups_shape, -1)
                tally.sums[item.id, part] = scores
            for notice in evaluation.notices:
                notice = self._for_whole_grid(notice, shape, origin)
                merge_notice(tally.notices, (item.id, notice.outcome, str(notice.topic)), notice)
        return tally

    def _group_of_each_case(
        self, blocks: Mapping[Input, Numbers], shape: Shape
    ) -> tuple[Indices, Shape]:
        if self.per_case:
            return np.empty(0, np.int64), ()
        positions = np.indices(shape, sparse=True)
        codes = [positions[axis] for axis in self.kept_axes]
        codes += [blocks["label", name][..., 0] for name in self.label_counts]
        counts = (*(shape[axis] for axis in self.kept_axes), *self.label_counts.values())
        group = np.asarray(np.ravel_multi_index(codes, counts) if codes else 0, np.int64)
        return np.broadcast_to(group, shape).ravel(), counts

    def _for_whole_grid(self, notice: Notice, shape: Shape, origin: list[int]) -> Notice:
        """It is also made of plain values, which compare equal after a trip between workers."""
        index = tuple(np.add(origin, np.unravel_index(notice.first_case, shape), dtype=np.int64))
        reason, topic = notice.reason, ""
        if isinstance(reason, InputError):
            topic = str(reason.field)
            reason = f"{topic}: {reason.detail}"
        case = int(np.ravel_multi_index(index, self.shape)) if index else 0
        return Notice(notice.outcome, topic, notice.count, case, reason)


def _arguments(item: Item, blocks: Mapping[Input, Numbers]) -> dict[str, Any]:
    arguments = dict(item.arguments)
    for name in arguments:
        if (block := blocks.get((name, item.id))) is not None:
            arguments[name] = block if axes_of(item.rule, name) else block[..., 0]
    return arguments


def _weights(item: Item, blocks: Mapping[Input, Numbers], shape: Shape) -> Floats | None:
    if ("weights", None) not in blocks:
        return None
    nan_policy = item.arguments.get("nan_policy", "propagate")
    on_invalid = item.arguments.get("on_invalid", "raise")
    return case_weights(blocks["weights", None][..., 0], shape, nan_policy, on_invalid, [])
