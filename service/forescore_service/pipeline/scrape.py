"""What a scrape learns of monitors. Without a database, it loads none of its libraries."""

import functools

from forescore_service.pipeline.worker import Worker
from forescore_service.problems import Problem
from forescore_service.settings import Settings
from forescore_service.storage.location import is_surely_absent
from forescore_service.telemetry.monitor_metrics import (
    MonitorCache,
    MonitorFacts,
    monitor_exposition,
)


def monitor_metrics(worker: Worker) -> bytes:
    try:
        worker.require_ready()  # skill needs the kernels
    except Problem:
        return monitor_exposition(None)
    return monitor_exposition(_cache_of(worker).monitors())


@functools.cache
def _cache_of(worker: Worker) -> MonitorCache:
    return MonitorCache(functools.partial(_collect, worker.settings))


def _collect(settings: Settings, earlier: list[MonitorFacts]) -> list[MonitorFacts]:
    url = settings.database_url
    if is_surely_absent(url.get_secret_value() if url else None):
        return []
    from forescore_service.monitors.metrics_collector import collect_metrics

    return collect_metrics(settings, earlier)
