"""Deletes a series or some of its groups, within a transaction."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, delete, select

from forescore_service.history import schema
from forescore_service.history.entries import SCORE
from forescore_service.history.query import Query, require_known
from forescore_service.history.schema import label_sets, label_values, measures, series, sums
from forescore_service.history.selection import chosen_labels, chosen_sets


def delete_series(connection: Connection, name: str) -> bool:
    series_id = _locked(connection, name)
    if series_id is None:
        return False
    owned = select(measures.c.id).where(measures.c.series_id == series_id)
    connection.execute(delete(sums).where(sums.c.measure_id.in_(owned)))
    prune(connection, series_id)
    return True


def delete_groups(connection: Connection, name: str, query: Query) -> int:
    """Returns how many groups went."""
    series_id = _locked(connection, name)
    if series_id is None:
        return 0
    owned = connection.execute(select(measures).where(measures.c.series_id == series_id)).all()
    for rule in query.rules:
        require_known(rule, {each.rule for each in owned}, "rule", "rule")
    allowed, _ = chosen_labels(connection, series_id, query)
    chosen = delete(sums)
    if allowed:
        chosen = chosen.where(sums.c.label_set_id.in_(chosen_sets(series_id, (), allowed)))
    if query.start is not None:
        chosen = chosen.where(sums.c.time >= query.start)
    if query.end is not None:
        chosen = chosen.where(sums.c.time < query.end)
    deleted = 0
    for measure in owned:
        if not query.rules or measure.rule in query.rules:
            count = connection.execute(chosen.where(sums.c.measure_id == measure.id)).rowcount
            deleted += count if measure.part == SCORE else 0
    prune(connection, series_id)
    return deleted


def delete_rows(connection: Connection, keys: Collection[tuple[int, int, int]]) -> None:
    """Each key is a measure's id, a time and a label set's id."""
    if keys:
        names = sums.primary_key.columns.keys()
        same_key = [sums.c[name] == bindparam(name) for name in names]
        rows = [dict(zip(names, key, strict=True)) for key in keys]
        connection.execute(delete(sums).where(*same_key), rows)


def prune(connection: Connection, series_id: int) -> None:
    """Removes the rules and labels that no group has any more, and the series if it is empty."""
    own_measure = measures.c.series_id == series_id
    has_sums = select(sums.c.time).where(sums.c.measure_id == measures.c.id).exists()
    connection.execute(delete(measures).where(own_measure, ~has_sums))

    scores = select(measures.c.id).where(own_measure, measures.c.part == SCORE)
    used = select(sums.c.label_set_id).where(sums.c.measure_id.in_(scores))
    unused = select(label_sets.c.id).where(label_sets.c.series_id == series_id).except_(used)
    links = schema.label_set_values
    connection.execute(delete(links).where(links.c.label_set_id.in_(unused)))
    connection.execute(delete(label_sets).where(label_sets.c.id.in_(unused)))

    in_a_set = select(links).where(links.c.label_value_id == label_values.c.id)
    own_value = label_values.c.series_id == series_id
    connection.execute(delete(label_values).where(own_value, ~in_a_set.exists()))
    if connection.scalar(scores.limit(1)) is None:
        connection.execute(delete(series).where(series.c.id == series_id))


def _locked(connection: Connection, name: str) -> int | None:
    found = select(series.c.id).where(series.c.name == name).with_for_update()
    return connection.execute(found).scalar_one_or_none()
