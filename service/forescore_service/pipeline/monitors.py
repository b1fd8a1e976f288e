"""A request to a monitor: who may make it, what it costs, and the store that serves it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore.basics.messages import Notice
from forescore_service.encoders.answers import with_notices
from forescore_service.files.file import File
from forescore_service.monitors import arrays, files
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.status import Summariser, status_of
from forescore_service.monitors.store import Monitors, Reading, resume_rescoring
from forescore_service.pipeline.access import require_writer
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.table_upload import decompressed, files_and_options, holds_files

Posted = TypeVar("Posted")

_SECONDS_A_VALUE = 5e-8
_COPIES_OF_A_POST = 3
_SECONDS_TO_CATCH_UP = 2  # so that a small monitor is whole again when its change is answered


def _name(call: Call) -> str:
    name: str = call.scope["path_params"]["name"]
    return name


def _for_writing(call: Call) -> Monitors:
    require_writer(call.scope, call.settings)
    return Monitors(call.settings)


@contextlib.contextmanager
def reading(call: Call) -> Iterator[Reading]:
    store = Monitors(call.settings)
    with store.reading(_name(call)) as (connection, monitor):
        resume_rescoring(store, monitor)
        yield connection, monitor


def status(call: Call, *, recent: bool = False) -> dict[str, Any]:
    with reading(call) as found:
        return _statuses(call, [found], recent)[0]


def every_status(call: Call, *, recent: bool = False) -> list[dict[str, Any]]:
    store = Monitors(call.settings)
    with store.reading_all() as found:
        for _, monitor in found:
            resume_rescoring(store, monitor)
        return _statuses(call, found, recent)


def _statuses(call: Call, found: list[Reading], recent: bool) -> list[dict[str, Any]]:
    statuses = [status_of(*each) for each in found]
    if recent:
        summariser = Summariser(call.limits, call.spend)
        for shown, each in zip(statuses, found, strict=True):
            shown["recent"], shown["recent_warnings"] = summariser.recent(*each)
            with_notices(shown, "recent_")
    return statuses


def put(call: Call) -> bool:
    """Creates or changes the monitor. Returns whether it is new."""
    store = _for_writing(call)
    is_new = store.put(
        _name(call), call.read_fields() if call.body or call.scope["query_string"] else {}
    )
    if not is_new:
        store.catch_up(_name(call), _SECONDS_TO_CATCH_UP)
    return is_new


def _opened(call: Call) -> tuple[Monitors, Monitor, Call]:
    """A post is unpacked only once it is allowed, and its monitor is found."""
    store = _for_writing(call)
    return store, store.get(_name(call)), decompressed(call)


def post_forecasts(call: Call) -> dict[str, Any]:
    store, monitor, call = _opened(call)
    of_files: dict[str, Any] = {}
    if holds_files(call):
        posted, of_files = _read_files(call, "forecasts", files.read_forecast_files, monitor)
    else:
        posted = [arrays.read_forecasts(call.read_fields(), monitor, call.limits)]
    values = [each for forecasts in posted for each in forecasts.arrays.values()]
    call.spend(_SECONDS_A_VALUE * sum(each.size for each in values))
    call.reserve(_COPIES_OF_A_POST * sum(each.nbytes for each in values))
    return _with(store.post_forecasts(monitor, posted, call.spend), of_files)


def post_observations(call: Call) -> dict[str, Any]:
    store, monitor, call = _opened(call)
    of_files: dict[str, Any] = {}
    if holds_files(call):
        posted, of_files = _read_files(call, "observations", files.read_observation_files, monitor)
    else:
        posted = arrays.read_observations(call.read_fields(), monitor, call.limits)
    return _with(store.post_observations(monitor, posted), of_files)


def _read_files(
    call: Call,
    side: str,
    reader: Callable[..., tuple[Posted, dict[str, Any], list[Notice]]],
    monitor: Monitor,
) -> tuple[Posted, dict[str, Any]]:
    """What they hold, and what the answer says of them."""
    uploaded, pairs = files_and_options(call, side)
    for other in filter(uploaded.get, uploaded.keys() - {side}):
        raise InputError(other, f"The {other} have a route of their own. Post them there.")
    given, context = [File(*each) for each in uploaded[side]], Context(call.limits, call.spend)
    posted, read, warnings = reader(given, pairs, monitor, context, call.read_limits)
    return posted, {"warnings": warnings, "read": read}


def _with(answer: dict[str, Any], of_files: dict[str, Any]) -> dict[str, Any]:
    return answer | of_files | {"warnings": [*of_files.get("warnings", ()), *answer["warnings"]]}


def delete(call: Call) -> str:
    _for_writing(call).delete(_name(call))
    return _name(call)


def delete_run(call: Call, model: str, issued: int) -> int:
    return _for_writing(call).delete_run(_name(call), model, issued)
