"""Finds the stored groups that a recording replaces, and warns if that may lose cases.

A group replaces the one with its own key, and any that is the same group under another: with
other weighting, another spelling of a time, or the labels that the first release gave a table.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from forescore.errors import show
from forescore_service.history.entries import SCORE, LabelSet, Place, Prepared, identity
from forescore_service.history.schema import label_set_values, label_values, sums
from forescore_service.history.times import format_time
from forescore_service.storage.bulk import is_among


class Replaced(NamedTuple):
    """A stored group, with the new ones that take its place."""

    measure_id: int
    time: int
    set_id: int
    scored: int
    successors: Sequence[Place]
    unlike: tuple[str, ...] = ()  # the labels that it lacks, or has under a former name


def find_replaced(
    connection: Connection,
    measure_ids: Collection[int],
    prepared: Prepared,
    set_ids: Mapping[LabelSet, int],
) -> list[Replaced]:
    """`measure_ids` are those of the score itself, weighted and not."""
    places = prepared.sums[SCORE]
    by_key = {(time, set_ids[labels]): (time, labels) for time, labels in places}
    stored = select(sums.c.measure_id, sums.c.time, sums.c.label_set_id, sums.c.scored).where(
        sums.c.measure_id.in_(measure_ids),
        is_among(connection, sums.c.time, sorted({time for time, _ in places})),
    )
    may_differ = bool(prepared.time_labels or prepared.implied or prepared.renamed)
    if not may_differ:
        stored = stored.where(
            sums.c.label_set_id.between(min(set_ids.values()), max(set_ids.values()))
        )
    rows = connection.execute(stored.order_by(sums.c.time)).all()
    others = {set_id for _, time, set_id, _ in rows if may_differ and (time, set_id) not in by_key}
    labels_of, successors = _labels_of(connection, others), _Successors(prepared)
    found = []
    for measure_id, time, set_id, scored in rows:
        if place := by_key.get((time, set_id)):
            found.append(Replaced(measure_id, time, set_id, scored, [place]))
        elif set_id in others:
            heirs, unlike = successors.of(time, labels_of[set_id])
            if heirs:
                found.append(Replaced(measure_id, time, set_id, scored, heirs, unlike))
    return found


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
        self._by_lacking: dict[tuple[str, ...], dict[Place, list[Place]]] = {}

    def of(self, time: int, stored: LabelSet) -> tuple[Sequence[Place], tuple[str, ...]]:
        prepared = self._prepared
        labels = tuple(sorted(filter(None, (prepared.renamed.get(each, each) for each in stored))))
        lacks = tuple(sorted(prepared.implied - {name for name, _ in labels}))
        if lacks not in self._by_lacking:
            self._by_lacking[lacks] = self._without(lacks)
        renamed = tuple(each[0] for each in stored if each in prepared.renamed)
        return self._by_lacking[lacks].get((time, identity(labels)), ()), lacks + renamed

    def _without(self, names: tuple[str, ...]) -> dict[Place, list[Place]]:
        places = defaultdict(list)
        for time, labels in self._prepared.sums[SCORE]:
            kept = tuple(each for each in labels if each[0] not in names)
            places[time, identity(kept)].append((time, labels))
        return places


def warn_of_losses(
    name: str, prepared: Prepared, measure_id: int, replaced: Sequence[Replaced]
) -> Iterator[str]:
    """`measure_id` is that of the new groups' score."""

    def cases_now(group: Replaced) -> int:
        return sum(prepared.sums[SCORE][place].scored for place in group.successors)

    def opening(groups: Sequence[Replaced]) -> str:
        count = "1 group" if len(groups) == 1 else f"{len(groups):,} groups"
        before, now = sum(each.scored for each in groups), sum(map(cases_now, groups))
        return (
            f"In the series {show(name)}, this replaced {count} of {prepared.rule}, the first at"
            f" {format_time(groups[0].time)}. There were {before:,} cases, and now are {now:,}."
        )

    if shrunk := [each for each in replaced if cases_now(each) < each.scored]:
        yield (
            f"{opening(shrunk)} A group is replaced whole: to add late cases, record them"
            " with the others, or under a label of their own."
        )
    if unlabelled := [each for each in replaced if each.unlike]:
        names = " or ".join(map(show, sorted({n for each in unlabelled for n in each.unlike})))
        yield (
            f"{opening(unlabelled)} What was stored had no label {names}, or a former one."
            " If it came from another model or target, record that one again."
        )
    if reweighted := [each for each in replaced if each.measure_id != measure_id]:
        change = "not marked as weighted" if prepared.weighted else "weighted"
        yield (
            f"{opening(reweighted)} What was stored was {change}, unlike this run."
            " To keep both, record them in different series."
        )
