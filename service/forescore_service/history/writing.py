"""Writes a series, within a transaction.

Each writer first locks its series' row, so that a series has one writer at a time.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, select, text

from forescore.errors import show
from forescore_service.history.deleting import delete_rows, prune
from forescore_service.history.entries import SCORE, LabelSet, Prepared
from forescore_service.history.keys import common_key, digest, to_text
from forescore_service.history.replacing import find_replaced, warn_of_losses
from forescore_service.history.schema import (
    label_set_values,
    label_sets,
    label_values,
    measures,
    series,
    sums,
)
from forescore_service.history.times import format_time
from forescore_service.history.weighting import has_unmarked, move_unmarked
from forescore_service.storage.bulk import insert_rows, is_among

# The update changes nothing, but takes the lock. It inserts if a rival deletes the row meanwhile.
_LOCK_SERIES = text(
    f"INSERT INTO {series.name} (name) VALUES (:name)"
    " ON CONFLICT (name) DO UPDATE SET name = excluded.name"
)


class Written(NamedTuple):
    """What came of one recording."""

    replaced: int
    warnings: list[str]


def write_series(
    connection: Connection, name: str, recordings: Sequence[Prepared]
) -> list[Written]:
    connection.execute(_LOCK_SERIES, {"name": name})
    series_id = connection.execute(select(series.c.id).where(series.c.name == name)).scalar_one()
    return [_write(connection, name, series_id, prepared) for prepared in recordings]


def _write(connection: Connection, name: str, series_id: int, prepared: Prepared) -> Written:
    prepared = _with_stored_spellings(connection, series_id, prepared)
    has_moved = _mark_weighted(connection, series_id, prepared)
    set_ids = _label_set_ids(connection, series_id, prepared)
    own = _measure_ids(connection, series_id, prepared, prepared.weighted, prepared.sums)
    # By the id of the score: the measures of all the parts that a stored group may have.
    parts_of = {
        ids[SCORE]: ids.values()
        for weighted in (False, True)
        if (ids := _stored_measures(connection, series_id, prepared, weighted))
    }
    replaced = find_replaced(connection, list(parts_of), prepared, set_ids)

    rows = [
        (own[part], time, set_ids[labels], _or_null(total), float(weight), scored, missing)
        for part, by_place in prepared.sums.items()
        for (time, labels), (total, weight, scored, missing) in by_place.items()
    ]
    rows.sort()  # by key, so that rows which are read together are stored together
    insert_rows(connection, sums, rows, replace=True)
    # A group is replaced whole, even if it had another key, or parts that it now lacks.
    stale = {(part, old.time, old.set_id) for old in replaced for part in parts_of[old.measure_id]}
    stale.difference_update(row[:3] for row in rows)
    delete_rows(connection, stale)
    if stale or has_moved:
        prune(connection, series_id)

    warnings = list(warn_of_losses(name, prepared, own[SCORE], replaced))
    warnings += _warn_of_other_labels(connection, name, own[SCORE], prepared)
    return Written(len(replaced), warnings)


def _with_stored_spellings(connection: Connection, series_id: int, prepared: Prepared) -> Prepared:
    """A new spelling of a time that a label already has gives way to the first."""
    respelled = {}
    for name in {name for name, _ in prepared.time_labels}:
        query = select(label_values.c.key).where(
            label_values.c.series_id == series_id, label_values.c.name == to_text(name)
        )
        stored = connection.scalars(query.order_by(label_values.c.id.desc())).all()
        firsts = {common_key(key): key for key in stored}
        for key in {key for each, key in prepared.time_labels if each == name}.difference(stored):
            if first := firsts.get(common_key(key)):
                respelled[name, key] = name, first
    return prepared.respelled(respelled) if respelled else prepared


def _mark_weighted(connection: Connection, series_id: int, prepared: Prepared) -> bool:
    """Whether there were weighted groups of the first release to move to their own measures."""
    plain = _stored_measures(connection, series_id, prepared, weighted=False)
    if not plain or _stored_measures(connection, series_id, prepared, weighted=True):
        return False
    if not has_unmarked(connection, plain[SCORE], at_any_time=prepared.weighted):
        return False
    move_unmarked(connection, plain, _measure_ids(connection, series_id, prepared, True, plain))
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


def _measure_ids(
    connection: Connection, series_id: int, prepared: Prepared, weighted: bool, parts: Iterable[str]
) -> dict[str, int]:
    rows = {part: (prepared.rule, prepared.stored_options(weighted), part) for part in parts}
    digests = {part: digest(to_text(row)) for part, row in rows.items()}
    wanted = {digests[part]: row for part, row in rows.items()}
    ids, _ = _find_or_add(connection, measures, series_id, wanted)
    return {part: ids[each] for part, each in digests.items()}


def _or_null(total: float) -> float | None:
    return None if math.isnan(total) else float(total)


def _label_set_ids(
    connection: Connection, series_id: int, prepared: Prepared
) -> dict[LabelSet, int]:
    value_digests = {key: digest(to_text(key)) for key in prepared.spellings}
    values = {
        value_digests[name, key]: (to_text(name), key, to_text(label))
        for (name, key), label in prepared.spellings.items()
    }
    value_ids, _ = _find_or_add(connection, label_values, series_id, values)

    sets = {
        digest("".join([value_digests[key] for key in labels])): labels
        for labels in dict.fromkeys(labels for _, labels in prepared.sums[SCORE])
    }
    texts = {names: to_text(names) for names in set(map(_names, sets.values()))}
    rows = {each: (texts[_names(labels)],) for each, labels in sets.items()}
    set_ids, added = _find_or_add(connection, label_sets, series_id, rows)
    members = [
        (set_ids[each], value_ids[value_digests[key]]) for each in added for key in sets[each]
    ]
    insert_rows(connection, label_set_values, members)
    return {labels: set_ids[each] for each, labels in sets.items()}


def _names(labels: LabelSet) -> tuple[str, ...]:
    return tuple([name for name, _ in labels])


def _find_or_add(
    connection: Connection, table: Table, series_id: int, rows: Mapping[str, tuple[Any, ...]]
) -> tuple[dict[str, int], list[str]]:
    """The id of the row with each digest, and the digests that were new."""
    query = select(table.c.digest, table.c.id).where(table.c.series_id == series_id)
    known = query.where(is_among(connection, table.c.digest, list(rows)))
    ids: dict[str, int] = dict(iter(connection.execute(known).all()))
    added = [each for each in rows if each not in ids]
    if added:
        # Ids only grow, and the series is locked, so those above the highest are the new ones.
        highest = connection.scalar(select(table.c.id).order_by(table.c.id.desc()).limit(1))
        insert_rows(connection, table, [(series_id, each, *rows[each]) for each in added])
        ids.update(iter(connection.execute(query.where(table.c.id > (highest or 0))).all()))
    return ids, added


def _warn_of_other_labels(
    connection: Connection, name: str, measure_id: int, prepared: Prepared
) -> list[str]:
    """Groups with other label names replace nothing, though they may hold the same cases."""
    places = prepared.sums[SCORE]
    own = _names(next(iter(places))[1])
    series_id = select(measures.c.series_id).where(measures.c.id == measure_id).scalar_subquery()
    differs = (label_sets.c.series_id == series_id) & (label_sets.c.names != to_text(own))
    if connection.scalar(select(label_sets.c.id).where(differs).limit(1)) is None:
        return []
    query = (
        select(sums.c.time, label_sets.c.names)
        .join_from(sums, label_sets, sums.c.label_set_id == label_sets.c.id)
        .where(sums.c.measure_id == measure_id, differs)
        .where(is_among(connection, sums.c.time, sorted({time for time, _ in places})))
        .limit(1)
    )
    clash = connection.execute(query).first()
    if clash is None:
        return []
    return [
        f"The series {show(name)} already has {prepared.rule} at {format_time(clash.time)}"
        f" by {_listed(json.loads(clash.names))}, and these groups are by {_listed(own)}."
        " Both are kept, so means count twice any case that is in both."
        " Keep to one set of labels in a series."
    ]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(show, ["time", *names]))
