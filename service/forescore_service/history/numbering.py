"""The ids of a series' measures, labels and sets of labels. What it lacks is added."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, select

from forescore.basics.arrays import Indices
from forescore_service.history.entries import Prepared
from forescore_service.history.keys import common_key, digest, to_text, to_texts, value_digests
from forescore_service.history.labels import LabelSets, Values
from forescore_service.history.schema import label_set_values, label_sets, label_values, measures
from forescore_service.storage.bulk import each_row, insert_columns, insert_for_ids, is_among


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
    insert_columns(connection, label_set_values, links)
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
