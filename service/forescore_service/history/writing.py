"""Writes a series, within a transaction.

Each writer first locks its series' row, so that a series has one writer at a time.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select, text

from forescore.basics.arrays import Indices
from forescore.basics.errors import show
from forescore.basics.messages import Notice, notice
from forescore_service.history.deleting import delete_rows, prune
from forescore_service.history.entries import SCORE, Prepared
from forescore_service.history.keys import to_text
from forescore_service.history.numbering import label_set_ids, measure_ids
from forescore_service.history.replacing import Replaced, find_replaced, warn_of_losses
from forescore_service.history.schema import label_sets, measures, series, sums
from forescore_service.history.times import format_time
from forescore_service.history.weighting import has_unmarked, move_unmarked
from forescore_service.storage.bulk import insert_columns, is_among

# The update changes nothing, but takes the lock. It inserts if a rival deletes the row meanwhile.
_LOCK_SERIES = text(
    f"INSERT INTO {series.name} (name) VALUES (:name)"
    " ON CONFLICT (name) DO UPDATE SET name = excluded.name"
)


class Written(NamedTuple):
    """What came of one recording."""

    replaced: int
    warnings: list[Notice]


def write_series(
    connection: Connection, name: str, recordings: Sequence[Prepared]
) -> list[Written]:
    connection.execute(_LOCK_SERIES, {"name": name})
    series_id = connection.execute(select(series.c.id).where(series.c.name == name)).scalar_one()
    return [_write(connection, name, series_id, prepared) for prepared in recordings]


def _write(connection: Connection, name: str, series_id: int, prepared: Prepared) -> Written:
    has_moved = _mark_weighted(connection, series_id, prepared)
    set_ids = label_set_ids(connection, series_id, prepared.sets)[prepared.set_codes]
    own = measure_ids(connection, series_id, prepared, prepared.weighted, prepared.sums)
    # By the id of the score: the measures of all the parts that a stored group may have.
    parts_of = {
        ids[SCORE]: list(ids.values())
        for weighted in (False, True)
        if (ids := _stored_measures(connection, series_id, prepared, weighted))
    }
    replaced = find_replaced(connection, list(parts_of), prepared, set_ids)
    _insert_sums(connection, prepared, own, set_ids)
    stale = _stale_rows(replaced, parts_of, own)
    delete_rows(connection, stale)
    if stale or has_moved:
        prune(connection, series_id)

    warnings = list(warn_of_losses(name, prepared, own[SCORE], replaced))
    warnings += _warn_of_other_labels(connection, name, own[SCORE], prepared)
    return Written(len(replaced.times), warnings)


def _insert_sums(
    connection: Connection, prepared: Prepared, own: Mapping[str, int], set_ids: Indices
) -> None:
    # By key, so that rows which are read together are stored together.
    order = np.lexsort((set_ids, prepared.times))
    places = {"time": prepared.times[order].tolist(), "label_set_id": set_ids[order].tolist()}
    for part in sorted(own, key=own.__getitem__):
        total, weight, scored, missing = prepared.sums[part][order].T
        totals = total.astype(object)
        totals[np.isnan(total)] = None
        columns = {
            "measure_id": [own[part]] * prepared.count,
            **places,
            "total": totals.tolist(),
            "weight": weight.tolist(),
            "scored": scored.astype(np.int64).tolist(),
            "missing": missing.astype(np.int64).tolist(),
        }
        insert_columns(connection, sums, columns, replace=True)


def _stale_rows(
    replaced: Replaced, parts_of: Mapping[int, list[int]], own: Mapping[str, int]
) -> list[tuple[int, int, int]]:
    """A group is replaced whole, even if it had another key, or parts that it now lacks."""
    stale = []
    for score_id, parts in parts_of.items():
        for part in parts:
            is_overwritten = replaced.has_new_key & (part in own.values())
            is_stale = (replaced.measure_ids == score_id) & ~is_overwritten
            times, set_ids = replaced.times[is_stale].tolist(), replaced.set_ids[is_stale].tolist()
            stale += [(part, time, set_id) for time, set_id in zip(times, set_ids, strict=True)]
    return stale


def _mark_weighted(connection: Connection, series_id: int, prepared: Prepared) -> bool:
    """Whether there were weighted groups of the first release to move to their own measures."""
    plain = _stored_measures(connection, series_id, prepared, weighted=False)
    if not plain or _stored_measures(connection, series_id, prepared, weighted=True):
        return False
    if not has_unmarked(connection, plain[SCORE], at_any_time=prepared.weighted):
        return False
    move_unmarked(connection, plain, measure_ids(connection, series_id, prepared, True, plain))
    return True


def _stored_measures(
    connection: Connection, series_id: int, prepared: Prepared, weighted: bool
) -> dict[str, int]:
    query = select(measures.c.part, measures.c.id).where(
        measures.c.series_id == series_id,
        measures.c.rule == prepared.rule,
        measures.c.options == prepared.stored_options(weighted),
    )
    return dict(iter(connection.execute(query).all()))


def _warn_of_other_labels(
    connection: Connection, name: str, measure_id: int, prepared: Prepared
) -> list[Notice]:
    """Groups with other label names replace nothing, though they may hold the same cases."""
    own = list(prepared.sets.by_name)
    series_id = select(measures.c.series_id).where(measures.c.id == measure_id).scalar_subquery()
    differs = (label_sets.c.series_id == series_id) & (label_sets.c.names != to_text(own))
    if connection.scalar(select(label_sets.c.id).where(differs).limit(1)) is None:
        return []
    query = (
        select(sums.c.time, label_sets.c.names)
        .join_from(sums, label_sets, sums.c.label_set_id == label_sets.c.id)
        .where(sums.c.measure_id == measure_id, differs)
        .where(is_among(connection, sums.c.time, prepared.distinct_times))
        .limit(1)
    )
    clash = connection.execute(query).first()
    if clash is None:
        return []
    text = (
        f"The series {show(name)} already has {prepared.rule} at {format_time(clash.time)}"
        f" by {_listed(json.loads(clash.names))}, and these groups are by {_listed(own)}."
        " Both are kept, so means count twice any case that is in both."
        " Keep to one set of labels in a series."
    )
    return [notice("other_labels", text, series=name)]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(show, ["time", *names]))
