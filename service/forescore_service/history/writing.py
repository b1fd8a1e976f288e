"""Writes and deletes a series, within a transaction.

Each writer first locks its series' row, so that a series has one writer at a time.
"""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Table, bindparam, delete, select, text

from forescore.errors import show
from forescore_service.history.entries import SCORE, LabelSet, Prepared
from forescore_service.history.keys import digest, to_text
from forescore_service.history.schema import (
    label_set_values,
    label_sets,
    label_values,
    measures,
    series,
    sums,
)
from forescore_service.history.times import format_time
from forescore_service.storage.bulk import insert_rows, is_among

# The update changes nothing, but takes the lock. It inserts if a rival deletes the row meanwhile.
_LOCK_SERIES = text(
    f"INSERT INTO {series.name} (name) VALUES (:name)"
    " ON CONFLICT (name) DO UPDATE SET name = excluded.name"
)


def write_series(connection: Connection, name: str, recordings: Sequence[Prepared]) -> list[str]:
    connection.execute(_LOCK_SERIES, {"name": name})
    series_id = connection.execute(select(series.c.id).where(series.c.name == name)).scalar_one()
    warnings = []
    for prepared in recordings:
        set_ids = _label_set_ids(connection, series_id, prepared)
        measure_ids = _measure_ids(connection, series_id, prepared)
        warnings += _warn_of_other_labels(connection, name, measure_ids[SCORE], prepared)
        for part, by_place in prepared.sums.items():
            measure_id = measure_ids[part]
            rows = [
                (measure_id, time, set_ids[labels], _or_null(total), float(weight), scored, missing)
                for (time, labels), (total, weight, scored, missing) in by_place.items()
            ]
            rows.sort()  # by key, so that rows which are read together are stored together
            insert_rows(connection, sums, rows, replace=True)
        _drop_other_parts(connection, series_id, prepared, set_ids)
    return warnings


def delete_series(connection: Connection, name: str) -> bool:
    series_id = connection.scalar(
        select(series.c.id).where(series.c.name == name).with_for_update()
    )
    if series_id is None:
        return False
    for column, owner in [
        (sums.c.measure_id, measures),
        (label_set_values.c.label_set_id, label_sets),
    ]:
        owned = select(owner.c.id).where(owner.c.series_id == series_id)
        connection.execute(delete(column.table).where(column.in_(owned)))
    for table in (measures, label_sets, label_values):
        connection.execute(delete(table).where(table.c.series_id == series_id))
    connection.execute(delete(series).where(series.c.id == series_id))
    return True


def _drop_other_parts(
    connection: Connection, series_id: int, prepared: Prepared, set_ids: Mapping[LabelSet, int]
) -> None:
    """A group is replaced whole, even if it had parts that it now lacks."""
    others = select(measures.c.id).where(
        measures.c.series_id == series_id,
        measures.c.rule == prepared.rule,
        measures.c.options == prepared.options,
        measures.c.part.not_in(prepared.sums),
    )
    stale = [
        {"measure_id": measure_id, "time": time, "label_set_id": set_ids[labels]}
        for measure_id in connection.scalars(others).all()
        for time, labels in prepared.sums[SCORE]
    ]
    if stale:
        same_key = [column == bindparam(column.name) for column in sums.primary_key]
        connection.execute(delete(sums).where(*same_key), stale)


def _or_null(total: float) -> float | None:
    return None if math.isnan(total) else float(total)


def _measure_ids(connection: Connection, series_id: int, prepared: Prepared) -> dict[str, int]:
    rows = {part: (prepared.rule, prepared.options, part) for part in prepared.sums}
    digests = {part: digest(to_text(row)) for part, row in rows.items()}
    wanted = {digests[part]: row for part, row in rows.items()}
    ids, _ = _find_or_add(connection, measures, series_id, wanted)
    return {part: ids[each] for part, each in digests.items()}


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
