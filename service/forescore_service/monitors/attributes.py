"""A monitor's table of attributes. Nothing else that is stored rests on it, so it may change."""

import json
from collections.abc import Mapping
from typing import Any

import polars as pl
from sqlalchemy import Connection, delete, select

from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.messages import Notice, say
from forescore.cases.attributes import Attributes, lacking_series
from forescore.cases.labels import Labels, as_plain_numbers
from forescore.cases.where import OBS
from forescore.tables.read.stack import fold
from forescore_service.monitors import schema
from forescore_service.monitors.monitor import OWN_LABELS, Monitor
from forescore_service.monitors.series import forecast_series, key_labels
from forescore_service.storage.bulk import insert_rows

Columns = Mapping[str, Labels]

FIELD = "attributes"
_TAKEN = (*OWN_LABELS, "valid", "time", OBS)
_MOST_COLUMNS, _LONGEST_NAME = 200, 100


def load_attributes(connection: Connection, monitor: Monitor) -> dict[str, Labels]:
    table = schema.attributes
    own = select(table.c.name, table.c.labels).where(table.c.monitor_id == monitor.id)
    found = connection.execute(own.order_by(table.c.position))
    return {name: Labels.of(pl.Series(name, json.loads(texts), pl.String)) for name, texts in found}


def replace_attributes(
    connection: Connection, monitor: Monitor, given: Columns, most_rows: int
) -> list[Notice]:
    """No columns leave it without any. Warns of the series that the table lacks."""
    table = schema.attributes
    columns = _checked(given, monitor, most_rows)
    connection.execute(delete(table).where(table.c.monitor_id == monitor.id))
    if not columns:
        return []
    found = Attributes.joined_on(columns, monitor.settings.keys)
    texts = {name: json.dumps(each.text().to_list()) for name, each in columns.items()}
    insert_rows(
        connection, table, [(monitor.id, name, at, texts[name]) for at, name in enumerate(texts)]
    )
    series = key_labels(connection, monitor)
    keys = [series[name] for name in found.keys]
    is_lacking = (found.rows_of(keys) < 0) & forecast_series(connection, monitor)
    return lacking_series(None, keys, is_lacking)


def _checked(given: Columns, monitor: Monitor, most_rows: int) -> dict[str, Labels]:
    """With the keys under their own names."""
    keys = {fold(key): key for key in monitor.settings.keys}
    if given and not keys:
        raise InputError(FIELD, say("Attributes are of series, and the monitor has no `keys`."))
    if len(given) > _MOST_COLUMNS:
        raise InputError(FIELD, f"The table may have {_MOST_COLUMNS} columns. Leave some out.")
    for name, labels in given.items():
        if name in _TAKEN or not (name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
            raise InputError(FIELD, f"An attribute cannot be called {show(name)}. Rename it.")
        if len(labels) > most_rows:
            detail = f"The table has over {most_rows:,} rows, and so more than there may be series."
            raise LimitError("max_monitor_series", detail, FIELD)
    return {keys.get(fold(name), name): labels for name, labels in given.items()}


def as_records(columns: Columns, monitor: Monitor) -> list[dict[str, Any]]:
    """A column of numbers gives numbers, unless it is a key."""

    def values(name: str) -> list[Any]:
        texts = columns[name].text()
        numbers = as_plain_numbers(texts)
        if name in monitor.settings.keys or numbers.null_count() > texts.null_count():
            return texts.to_list()
        return [text and (float(text) if "." in text else int(text)) for text in texts]

    return [dict(zip(columns, row, strict=True)) for row in zip(*map(values, columns), strict=True)]
