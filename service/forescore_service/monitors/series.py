"""Numbers a monitor's series, so that a case holds an integer in place of its keys."""

import json
from collections.abc import Sequence
from typing import Literal

import numpy as np
import polars as pl
from sqlalchemy import Connection, select

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import LimitError
from forescore.cases.labels import Labels
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.schema import series
from forescore_service.storage.bulk import insert_rows, is_among

Key = tuple[str, ...]

_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))


def number_series(
    connection: Connection,
    monitor: Monitor,
    keys: Sequence[Key],
    side: Literal["forecast", "observed"] | None,
    most: int,
) -> Indices:
    """New ones are added."""
    texts = list(map(_ENCODER.encode, keys))
    wanted = select(*list(series.c)[1:]).where(
        series.c.monitor_id == monitor.id, is_among(connection, series.c.key, texts)
    )
    found = connection.execute(wanted).all()
    known = {key: (number, forecast, observed) for key, number, forecast, observed in found}
    changed, before = [], monitor.state.series
    for text in dict.fromkeys(texts):
        if is_new := text not in known:
            known[text] = monitor.state.series, False, False
            monitor.state.series += 1
        number, forecast, observed = known[text]
        flags = forecast or side == "forecast", observed or side == "observed"
        if is_new or flags != (forecast, observed):
            changed.append((monitor.id, text, number, *flags))
    if monitor.state.series > max(most, before):
        detail = f"The monitor would have over {most:,} combinations of its keys. Split it."
        raise LimitError("max_monitor_series", detail, "labels")
    insert_rows(connection, series, changed, replace=True)
    return np.array([known[text][0] for text in texts], dtype=np.int64)


def keys_by_number(connection: Connection, monitor: Monitor) -> list[list[str]]:
    own = select(series.c.key).where(series.c.monitor_id == monitor.id).order_by(series.c.number)
    found: list[list[str]] = json.loads(f"[{','.join(connection.scalars(own))}]")
    return found


def key_labels(connection: Connection, monitor: Monitor) -> dict[str, Labels]:
    """Each key of every series, in the order of their numbers."""
    keys = keys_by_number(connection, monitor)
    return {
        name: Labels.of(pl.Series(name, [key[at] for key in keys], pl.String))
        for at, name in enumerate(monitor.settings.keys)
    }


def forecast_series(connection: Connection, monitor: Monitor) -> Mask:
    """Which have ever had a forecast."""
    own = select(series.c.forecast).where(series.c.monitor_id == monitor.id)
    return np.array(connection.scalars(own.order_by(series.c.number)).all(), bool)
