"""Reads a post of files, by the steps that read tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from forescore.basics.errors import InputError, show, suggest
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, say
from forescore.basics.times import NO_TIME
from forescore.cases.labels import Labels
from forescore.cases.quantities import Quantity
from forescore.kernels.repeats import factorize
from forescore.options.declarations import SIDE_OPTIONS, Side, option_of
from forescore.tables.ingest.forecasts import gather_forecasts
from forescore.tables.ingest.identity import ConstantColumns
from forescore.tables.ingest.observations import gather_observations
from forescore.tables.ingest.wide import READERS
from forescore.tables.options import TableRequest
from forescore.tables.read.table import Table
from forescore_service.codecs.fields import repeated
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.file import File
from forescore_service.files.scoring import read_for_ingest
from forescore_service.history.times import format_time
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.monitors import FIELDS, GRID_FIELDS, OPTIONS
from forescore_service.models.table_options import read_options
from forescore_service.monitors import posts
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import PostedForecasts, PostedObservations, PostedSeries

Pairs = list[tuple[str, str]]
Read = dict[str, Any]

_BYTES_A_SERIES = 500


def read_forecast_files(
    files: list[File], pairs: Pairs, monitor: Monitor, context: Context, limits: ReadLimits
) -> tuple[list[PostedForecasts], Read, list[Notice]]:
    """`pairs` are the options and fields, as text. Also gives how it was read, and warnings."""
    request, constants = _options(pairs, "forecasts", monitor, limits)
    tables, warnings = _tables(files, "forecasts", request, context, limits)
    found = gather_forecasts(tables, request, constants, context)
    series = _series(found.keys, len(found.valid), context)
    firsts, model_of_case = factorize([found.models], len(found.valid))
    models = [posts.text_of(model, "model") for model in found.models.take(firsts).text()]
    posted = []
    for piece in found.pieces:
        kind, cases, arrays = piece.kind, piece.cases, piece.arrays
        used, of_case = np.unique(series.of_case[cases], return_inverse=True)
        own = PostedSeries([series.keys[at] for at in used.tolist()], of_case)
        times = found.issued[cases], found.valid[cases]
        stated = found.stated.take(cases)
        posted.append(
            PostedForecasts(kind, models, model_of_case[cases], *times, own, arrays, stated)
        )
    return posted, found.read, found.warnings + warnings


def read_observation_files(
    files: list[File], pairs: Pairs, monitor: Monitor, context: Context, limits: ReadLimits
) -> tuple[PostedObservations, Read, list[Notice]]:
    request, constants = _options(pairs, "observations", monitor, limits)
    tables, warnings = _tables(files, "observations", request, context, limits)
    found = gather_observations(tables, request, constants, context)
    count = len(found.valid)
    series = _series(found.keys, count, context)
    as_of = np.where(found.as_of == NO_TIME, posts.UNDATED, found.as_of)
    posted = PostedObservations(
        found.valid, series, found.values, as_of, np.zeros(count, bool), found.stated
    )
    return posted, found.read, found.warnings + warnings


def _tables(
    files: list[File], side: str, request: TableRequest, context: Context, limits: ReadLimits
) -> tuple[list[Table], list[Notice]]:
    tables, warnings = read_for_ingest(files, side, request, context, limits)
    for table in tables:  # an upload without a name is given one, which must not become a model's
        table.is_named = table.name not in ("body", side)
    return tables, warnings


def _series(keys: Mapping[str, Labels], count: int, context: Context) -> PostedSeries:
    firsts, of_case = factorize(list(keys.values()), count)
    context.limits.reserve(_BYTES_A_SERIES * len(firsts))
    columns = {key: labels.take(firsts).text().to_list() for key, labels in keys.items()}
    return PostedSeries.of(columns, of_case)


def _options(
    pairs: Pairs, side: Side, monitor: Monitor, limits: ReadLimits
) -> tuple[TableRequest, ConstantColumns]:
    keys = monitor.settings.keys
    own = [*FIELDS[side], *(f"labels.{key}" for key in keys)]
    fields: dict[str, str] = {}
    # On the route of the observations, `units` can only be theirs.
    pairs = [
        (option_of(name, side) if name in SIDE_OPTIONS else name, text) for name, text in pairs
    ]
    for name, text in pairs:
        if name not in own and name not in OPTIONS[side]:
            raise _not_taken(name, [*own, *OPTIONS[side]])
        if name in own and fields.setdefault(name, text) != text:
            raise repeated(name)
    request = read_options([pair for pair in pairs if pair[0] not in own], limits)
    for name in request.on.keys() - keys:
        hint = suggest(name, keys) or say("Name a time's column in `columns`.")
        detail = say("{} is not one of the monitor's keys. {}", show(name), hint)
        raise InputError("on", detail, code="unknown_name")
    if fields.get("kind", "sample") not in READERS:
        raise InputError("kind", f"Give one of {', '.join(READERS)}.")
    labels = {
        key: posts.text_of(fields.pop(name), name)
        for key in keys
        if (name := f"labels.{key}") in fields
    }
    request.check_quantities()
    zone = monitor.quantity(side).zone
    for name in fields.keys() & {"issued", "valid", "as_of"}:
        own_zone = Quantity.given(request, side).zone or zone
        fields[name] = format_time(posts.time_of(fields[name], name, own_zone))
    for name in fields.keys() & {"model", "lead", "target"}:
        fields[name] = posts.text_of(fields[name], name)
    columns = {key: request.on.get(key, key) for key in keys}
    constants = ConstantColumns(
        columns, labels, **fields, zone=zone, believes_zones=monitor.believes_zones
    )
    shared = monitor.settings.model_dump(include={"rules", "categories"})
    return request.model_copy(update=shared), constants


def _not_taken(name: str, taken: list[str]) -> InputError:
    if name in GRID_FIELDS:
        detail = "This is for a GRIB or NetCDF file of forecasts. Leave it out."
        return InputError(name, detail, code="not_applicable")
    if name in MonitorSettings.model_fields:
        detail = "This is one of the monitor's settings. Change it with PUT."
        return InputError(name, detail, code="not_applicable")
    if name in TableRequest.model_fields:
        detail = "A monitor stores the values as they are, and cannot honour this."
        detail += " Leave it out, or score the files as tables."
        return InputError(name, detail, code="not_applicable")
    detail = f"There is no such field for these files. {suggest(name, taken)}".strip()
    detail += say(" A rule's options go in the monitor's `rules`.")
    return InputError(name[:100], detail, code="unknown_name")
