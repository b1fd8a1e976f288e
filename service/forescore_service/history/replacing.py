"""Finds the stored groups that a recording replaces, and warns if that may lose cases.

A group replaces the one with its own key, and any that is the same group under another: with
other weighting, another spelling of a time, or the labels that the first release gave a table.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import number_of, show
from forescore.basics.messages import Notice, notice
from forescore.scoring.group_table import SCORED
from forescore_service.history.entries import SCORE, LabelSet, Place, Prepared, identity
from forescore_service.history.schema import label_set_values, label_values, sums
from forescore_service.history.times import format_time
from forescore_service.storage.bulk import each_row, is_among


class Replaced(NamedTuple):
    """Stored groups as columns, in order of time."""

    measure_ids: Indices
    times: Indices
    set_ids: Indices
    cases_before: Indices
    cases_now: Indices  # in the new groups that take its place
    has_new_key: Mask  # whether a new group has its time and its set of labels
    is_unlike: Mask  # whether it lacks a label, or has one under a former name
    unlike: set[str]  # the names of those labels


def find_replaced(
    connection: Connection, measure_ids: Collection[int], prepared: Prepared, set_ids: Indices
) -> Replaced:
    """`measure_ids` are those of the score itself, weighted and not. `set_ids` are by group."""
    stored = select(sums.c.measure_id, sums.c.time, sums.c.label_set_id, sums.c.scored).where(
        sums.c.measure_id.in_(measure_ids),
        is_among(connection, sums.c.time, prepared.distinct_times),
    )
    has_times = any(values.has_times for values in prepared.sets.by_name.values())
    may_differ = bool(has_times or prepared.implied or prepared.renamed)
    if not may_differ:
        stored = stored.where(sums.c.label_set_id.between(int(set_ids.min()), int(set_ids.max())))
    rows = each_row(connection, stored.order_by(sums.c.time))
    table = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 4)
    _, old_times, old_sets, _ = table.T

    heirs = _positions(old_times, old_sets, prepared.times, set_ids)
    has_new_key = heirs >= 0
    cases_now = prepared.sums[SCORE][heirs, SCORED].astype(np.int64)
    is_replaced, is_unlike = has_new_key.copy(), np.zeros(len(table), dtype=bool)
    unlike: set[str] = set()
    others = np.flatnonzero(~has_new_key & may_differ)
    labels_of = _labels_of(connection, set(old_sets[others].tolist()))
    successors = _Successors(prepared)
    for at, (_, time, set_id, _) in zip(others.tolist(), table[others].tolist(), strict=True):
        cases, names = successors.of(time, labels_of[set_id])
        if cases is not None:
            is_replaced[at], cases_now[at], is_unlike[at] = True, cases, bool(names)
            unlike.update(names)
    columns = (*table.T, cases_now, has_new_key, is_unlike)
    return Replaced._make([*(column[is_replaced] for column in columns), unlike])


def _positions(times: Indices, set_ids: Indices, new_times: Indices, new_sets: Indices) -> Indices:
    """Where each time and set is among the new ones, or -1."""
    if not len(times):
        return times
    _, time_codes = np.unique(np.concatenate([new_times, times]), return_inverse=True)
    sets, set_codes = np.unique(np.concatenate([new_sets, set_ids]), return_inverse=True)
    pairs = time_codes * len(sets) + set_codes
    _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
    positions = firsts[codes[len(new_times) :]]
    return np.where(positions < len(new_times), positions, -1)


def _labels_of(connection: Connection, set_ids: Collection[int]) -> Mapping[int, LabelSet]:
    labels: dict[int, LabelSet] = defaultdict(tuple)
    if set_ids:
        members = (
            select(label_set_values.c.label_set_id, label_values.c.name, label_values.c.key)
            .join(label_values, label_values.c.id == label_set_values.c.label_value_id)
            .where(is_among(connection, label_set_values.c.label_set_id, sorted(set_ids)))
        )
        for set_id, name, key in connection.execute(members):
            labels[set_id] += ((json.loads(name), key),)
    return labels


class _Successors:
    """The new groups that a stored group with other labels stands for."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        self._by_lacking: dict[tuple[str, ...], Counter[Place]] = {}

    def of(self, time: int, stored: LabelSet) -> tuple[int | None, tuple[str, ...]]:
        """Their cases, or None if there are no such groups; and the labels that are unlike."""
        prepared = self._prepared
        labels = tuple(sorted(filter(None, (prepared.renamed.get(each, each) for each in stored))))
        lacks = tuple(sorted(prepared.implied - {name for name, _ in labels}))
        if lacks not in self._by_lacking:
            self._by_lacking[lacks] = self._without(lacks)
        renamed = tuple(each[0] for each in stored if each in prepared.renamed)
        return self._by_lacking[lacks].get((time, identity(labels))), lacks + renamed

    def _without(self, names: tuple[str, ...]) -> Counter[Place]:
        cases = Counter[Place]()
        scored = self._prepared.sums[SCORE][:, SCORED].tolist()
        for (time, labels), count in zip(self._prepared.places, scored, strict=True):
            cases[time, tuple([each for each in labels if each[0] not in names])] += int(count)
        return cases


def warn_of_losses(
    name: str, prepared: Prepared, measure_id: int, replaced: Replaced
) -> Iterator[Notice]:
    """`measure_id` is that of the new groups' score."""

    def opening(chosen: Mask) -> str:
        times = replaced.times[chosen].tolist()
        count = number_of(len(times), "group", "groups")
        before, now = replaced.cases_before[chosen].sum(), replaced.cases_now[chosen].sum()
        return (
            f"In the series {show(name)}, this replaced {count} of {prepared.rule}, the first at"
            f" {format_time(times[0])}. There were {before:,} cases, and now are {now:,}."
        )

    if (shrunk := replaced.cases_now < replaced.cases_before).any():
        text = f"{opening(shrunk)} A group is replaced whole: to add late cases,"
        text += " record them with the others, or under a label of their own."
        yield notice("replaced_by_fewer", text, series=name)
    if replaced.unlike:
        names = " or ".join(map(show, sorted(replaced.unlike)))
        text = (
            f"{opening(replaced.is_unlike)} What was stored had no label {names}, or a former one."
            " If it came from another model or target, record that one again."
        )
        yield notice("replaced_other_labels", text, series=name)
    if (reweighted := replaced.measure_ids != measure_id).any():
        change = "not marked as weighted" if prepared.weighted else "weighted"
        text = f"{opening(reweighted)} What was stored was {change}, unlike this run."
        text += " To keep both, record them in different series."
        yield notice("replaced_other_weighting", text, series=name)
