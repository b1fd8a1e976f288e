"""Numbers a monitor's series, so that a case holds an integer in place of its keys."""

import json
from collections.abc import Sequence
from typing import Literal

import numpy as np
from sqlalchemy import Connection, select

from forescore.basics.arrays import Indices
from forescore.basics.errors import LimitError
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
