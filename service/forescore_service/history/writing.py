"""Writes a series within a transaction, adding the measures and labels that it lacks.

Weighted groups are kept apart from unweighted ones, which the first release stored together.

Each writer first locks its series' row, so that a series has one writer at a time.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Table, func, select, text, tuple_, update

from forescore.basics.arrays import Indices
from forescore.basics.errors import show
from forescore.basics.messages import Notice, notice
from forescore_service.history import schema
from forescore_service.history.deleting import delete_rows, prune
from forescore_service.history.entries import SCORE, LabelSets, Prepared, Values
from forescore_service.history.keys import common_key, digest, to_text, to_texts, value_digests
from forescore_service.history.replacing import Replaced, find_replaced, warn_of_losses
from forescore_service.history.schema import label_sets, label_values, measures, series, sums
from forescore_service.history.times import format_time
from forescore_service.storage.bulk import each_row, insert_columns, insert_for_ids, is_among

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


# Without weights, each case that is scored weighs 1.
_IS_WEIGHTED = sums.c.weight != sums.c.scored


def has_unmarked(connection: Connection, measure_id: int, *, at_any_time: bool) -> bool:
    """Whether an unweighted measure holds weighted groups. Its last time is quick to look at."""
    own = sums.c.measure_id == measure_id
    found = select(sums.c.time).where(own, _IS_WEIGHTED)
    if not at_any_time:
        last = connection.scalar(select(func.max(sums.c.time)).where(own))
        found = found.where(sums.c.time == last)
    return connection.scalar(found.limit(1)) is not None


def move_unmarked(
    connection: Connection, unweighted: Mapping[str, int], weighted: Mapping[str, int]
) -> None:
    """Both give a measure's id by part. The score goes last, as it says which rows to move."""
    places = select(sums.c.time, sums.c.label_set_id).where(
        sums.c.measure_id == unweighted[SCORE], _IS_WEIGHTED
    )
    is_moved = tuple_(sums.c.time, sums.c.label_set_id).in_(places.correlate(None))
    for part in sorted(unweighted, key=SCORE.__eq__):
        moved = update(sums).where(sums.c.measure_id == unweighted[part], is_moved)
        connection.execute(moved.values(measure_id=weighted[part]))


def measure_ids(
    connection: Connection, series_id: int, prepared: Prepared, weighted: bool, parts: Iterable[str]
) -> dict[str, int]:
    rule, options, parts = prepared.rule, prepared.stored_options(weighted), list(parts)
    columns = {
        "digest": [digest(to_text((rule, options, part))) for part in parts],
        "rule": [rule] * len(parts),
        "options": [options] * len(parts),
        "part": parts,
    }
    ids, _ = _find_or_add(connection, measures, series_id, columns)
    return dict(zip(parts, ids.tolist(), strict=True))


def label_set_ids(connection: Connection, series_id: int, sets: LabelSets) -> Indices:
    keys = {
        name: _with_stored_spellings(connection, series_id, name, values)
        for name, values in sets.by_name.items()
    }
    digests = {name: value_digests(name, each) for name, each in keys.items()}
    members = [_taken(digests[name], values.codes) for name, values in sets.by_name.items()]
    joined = map("".join, zip(*members, strict=True)) if members else [""]
    columns = {"digest": list(map(digest, joined)), "names": [to_text(list(keys))] * sets.count}
    set_ids, added = _find_or_add(connection, label_sets, series_id, columns)
    if not len(added) or not keys:  # a stored set's values are stored
        return set_ids

    value_ids = []
    for name, values in sets.by_name.items():
        columns = {
            "digest": digests[name],
            "name": [to_text(name)] * len(values.keys),
            "key": keys[name],
            "value": to_texts(values.spellings),
        }
        ids, _ = _find_or_add(connection, label_values, series_id, columns)
        value_ids.append(ids[values.codes[added]])
    links = {
        "label_set_id": np.repeat(set_ids[added], len(keys)).tolist(),
        "label_value_id": np.column_stack(value_ids).ravel().tolist(),
    }
    insert_columns(connection, schema.label_set_values, links)
    return set_ids


def _with_stored_spellings(
    connection: Connection, series_id: int, name: str, values: Values
) -> list[str]:
    """The keys. A new spelling of a time that the label already has gives way to the first."""
    if not values.has_times:
        return values.keys
    query = select(label_values.c.key).where(
        label_values.c.series_id == series_id, label_values.c.name == to_text(name)
    )
    stored = connection.scalars(query.order_by(label_values.c.id.desc())).all()
    known = set(stored)
    if not known or known.issuperset(values.keys):
        return values.keys
    firsts = {common_key(key): key for key in stored}
    return [key if key in known else firsts.get(common_key(key), key) for key in values.keys]


def _find_or_add(
    connection: Connection, table: Table, series_id: int, columns: Mapping[str, list[str]]
) -> tuple[Indices, Indices]:
    """Each row's id, by its digest, and the positions of those that were new."""
    digests = columns["digest"]
    own = select(table.c.digest, table.c.id).where(table.c.series_id == series_id)
    known: dict[str, int] = {}
    if connection.execute(own.limit(1)).first():
        found = own.where(is_among(connection, table.c.digest, sorted(digests)))
        known = dict(each_row(connection, found))
    ids = np.array([known.get(each, 0) for each in digests], dtype=np.int64)
    added = np.flatnonzero(ids == 0)
    if len(added):
        new: dict[str, list[Any]] = {name: _taken(each, added) for name, each in columns.items()}
        new["series_id"] = [series_id] * len(added)
        ids[added] = insert_for_ids(connection, table, new, "digest")
    return ids, added


def _taken(texts: Sequence[str], positions: Indices) -> list[str]:
    return [texts[at] for at in positions.tolist()]
