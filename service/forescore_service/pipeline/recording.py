"""Gathers what a request records, and stores it in one transaction."""

from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.limits import Reserve, Spend
from forescore.basics.messages import Notice
from forescore_service.history.entries import Prepared, Recording, check_series, prepare
from forescore_service.pipeline.access import require_writer
from forescore_service.pipeline.call import Call
from forescore_service.settings import Settings

# Also more than the event loop may spend, so that no write waits for the database there.
_SECONDS_A_WRITE = 0.01
_SECONDS_A_GROUP = 3e-5
_BYTES_A_GROUP = 1500


def allow_recording(series: str, call: Call) -> None:
    """Refuse early what could not be recorded, before any time goes into scoring it."""
    require_writer(call.scope, call.settings)
    check_series(series)
    call.spend(_SECONDS_A_WRITE)


class Recorder:
    def __init__(
        self,
        settings: Settings,
        reserve: Reserve = lambda size: None,
        spend: Spend = lambda seconds: None,
    ) -> None:
        self._settings = settings
        self._reserve = reserve
        self._spend = spend
        self._by_series: dict[str, list[Prepared]] = {}
        self._answers: dict[str, list[dict[str, Any]]] = {}

    def add(self, series: str, recording: Recording) -> dict[str, Any]:
        """Returns the answer's `recorded`, whose `replaced` is filled in by `commit`."""
        pooling = recording.groups[0].pooling if recording.groups else None
        size = len(recording.groups) * (len(pooling.parts) if pooling else 1)
        self._spend(_SECONDS_A_GROUP * size)
        self._reserve(_BYTES_A_GROUP * size)
        prepared, earlier = prepare(recording), self._by_series.get(series, [])
        if any(prepared.overlaps(each) for each in earlier):
            detail = f"Two items would record {recording.rule} with the same options and labels."
            detail += " Give them a label that differs, such as model."
            raise InputError("record", detail, code="duplicate")
        answer = {"series": series, "groups": prepared.count, "replaced": 0}
        if prepared.count:
            self._by_series[series] = [*earlier, prepared]
            self._answers.setdefault(series, []).append(answer)
        return answer

    def commit(self) -> list[Notice]:
        """Returns warnings, once everything is durable."""
        if not self._by_series:
            return []
        # Only a server that records pays for loading the database's libraries.
        from forescore_service.history.store import store_of

        warnings = []
        for series, written in store_of(self._settings).record_all(self._by_series).items():
            for answer, each in zip(self._answers[series], written, strict=True):
                answer["replaced"] = each.replaced
                warnings += each.warnings
        return list(dict.fromkeys(warnings))
