"""A table's observations as series in time, and the versions of those that were revised."""

from collections.abc import Collection

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import SECOND
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.basics.times import NO_TIME
from forescore.cases.labels import Labels
from forescore.cases.table import Role
from forescore.cases.time_labels import moments, read_times
from forescore.kernels.repeats import factorize, ranked
from forescore.references.past import Past
from forescore.summary.comparison.times import rank_times
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.schema import ObservedSchema, Recognised, TableSchema

_TIMES = (Role.VALID, Role.ISSUED, Role.TIME)
_AS_OF = "as_of"
# Rows that differ in these are different observations, not versions of one.
_IDENTITY = (Role.TARGET, Role.PLACE, Role.VALID, Role.KEY, Role.TEXT, Role.KIND, Role.LEVEL)


def version_column(schema: TableSchema) -> str | None:
    """Where the observations say when they were reported."""
    if schema.observations:
        return schema.observations.one(Role.VERSION)
    if named := schema.request.columns.get(Role.VERSION):
        return schema.stack.one_of(named, "columns.version")
    return _AS_OF if schema.roles.get(_AS_OF) in (Role.TIME, Role.NUMBER) else None


def are_times(stack: Stack, version: str, schema: TableSchema) -> bool:
    """Whether versions say when they were reported, in the terms of the valid times."""
    has_dates = schema.stated.observations.time is not None
    return has_dates and all(read_times(stack.distinct(version), version).values())


def past_of(
    schema: TableSchema,
    rows: Indices,
    values: Floats,
    version: str | None,
    models: Collection[str],
    field: str,
) -> tuple[Indices, Past]:
    """The rows of the past's observations, and it. Its cases are all of `rows`.

    With the column `version`, an observation is there once for each change.
    """
    table: Recognised = schema.observations or schema
    time = schema.observations.on.get(schema.valid or "") if schema.observations else schema.valid
    stated = schema.stated.observations if schema.stated.places_past else None
    if (stated is None and time is None) or set(table.clocks) - {stated and stated.clock}:
        detail = "This needs each observation's time in one column. Name it, as in {}."
        raise InputError(field, say(detail, example(columns={"valid": "date"})), code="missing")
    if stated:
        counts = stated.times[rows]
        times, are_dates = np.where(counts == NO_TIME, np.nan, counts / SECOND), True
    else:
        times, are_dates = moments(table.stack.labels(time or "", rows), field)
    reported = np.broadcast_to(-np.inf, len(rows))
    if version:
        reported = _report_times(table.stack.labels(version, rows), are_dates, field)
    is_known = ~np.isnan(times) & (~np.isnan(values) | np.isfinite(reported))
    for names in _series_columns(schema, {*models, version or ""}):
        labels = [table.stack.labels(name, rows).as_keys() for name in names]
        series = factorize(labels, len(rows))[1]
        is_next = (series[1:] == series[:-1]) & (times[1:] > times[:-1])
        if is_known.all() and (is_next | (series[1:] > series[:-1])).all():  # as most files are
            return rows, Past(series, times, values, reported, series, are_dates, names, version)
        known = np.flatnonzero(is_known)
        if version:
            known = known[np.argsort(reported[known], kind="stable")]
        distinct, ranks = ranked(times)
        keys = (series * len(distinct) + ranks)[known]
        order = known[by_key := np.argsort(keys, kind="stable")]
        repeats = np.flatnonzero(np.diff(keys[by_key]) == 0) + 1
        later, earlier = order[repeats], order[repeats - 1]
        is_unchanged = _are_equal(values[later], values[earlier])
        conflicts = (reported[later] == reported[earlier]) & ~is_unchanged
        if not conflicts.any():
            order = np.delete(order, repeats[is_unchanged])
            own = series[order], times[order], values[order], reported[order]
            return rows[order], Past(*own, series, are_dates, names, version)
    at = int(conflicts.argmax())
    places = " and ".join(table.stack.place(rows[each[at]]) for each in (earlier, later))
    problem = say(
        "One series has two observations for one time, at {}. Say what tells them apart, as in {}.",
        places,
        example(columns={"key": "site"}),
    )
    if version:
        problem += f" If it is {show(version)}, write there the times at which they became known."
    raise InputError(field, problem, code="duplicate")


def _are_equal(first: Floats, second: Floats) -> Mask:
    return np.asarray((first == second) | (np.isnan(first) & np.isnan(second)))


def _report_times(versions: Labels, are_dates: bool, field: str) -> Floats:
    """Minus infinity for versions that say nothing of time, such as `final` or a count."""
    unknown = np.full(len(versions), -np.inf)
    is_dated = any(read_times(versions.distinct(), versions.name).values())
    if not is_dated and (are_dates or versions.name != _AS_OF):
        return unknown
    times, on_dates = moments(versions, field)
    if on_dates != are_dates and not np.isnan(times).all():
        detail = f"Column {show(versions.name)} holds dates, but the times are plain numbers."
        raise InputError(field, say("{} Write both alike, or list it in `ignore`.", detail))
    return np.where(np.isnan(times), unknown, times)


def _series_columns(schema: TableSchema, left_out: Collection[str]) -> list[list[str]]:
    """What names a series. Leads, and numbers of unknown meaning, do only if they must."""
    if schema.observations:
        on = schema.observations.on
        with_leads = [name for name in on if schema.roles[name] not in _TIMES]
        return [[on[name] for name in names] for names in (schema.series, with_leads)]
    with_numbers = [
        name for name in schema.roles if name in (*schema.series, *schema.having(Role.NUMBER))
    ]
    return [
        [name for name in names if name not in left_out] for names in (schema.series, with_numbers)
    ]


def current_rows(
    schema: ObservedSchema, column: str, rows: Indices, as_of: str | None
) -> Indices | None:
    """Each observation's latest version up to `as_of`. None if the versions have no order."""
    versions = schema.stack.labels(column, rows)
    firsts, codes = factorize([versions], len(rows))
    try:
        *ranks, cutoff = rank_times([*versions.take(firsts).text(), as_of], "as_of")
    except InputError:
        if as_of is None:
            return None
        detail = f"The versions in column {show(column)} are not all times."
        raise InputError("as_of", say("{} Choose one with `where`.", detail)) from None
    rank = np.array(ranks, dtype=np.int64)[codes]
    if as_of is not None:
        rows, rank = rows[rank <= cutoff], rank[rank <= cutoff]

    names = dict.fromkeys([*schema.on.values(), *schema.having(*_IDENTITY), *schema.clocks])
    keys = [schema.stack.labels(name, rows).as_keys() for name in names]
    firsts, observation = factorize(keys, len(rows))
    latest = np.full(len(firsts), -1)
    np.maximum.at(latest, observation, rank)
    # A row without a version stays, and is refused as a duplicate if another has one.
    return np.asarray(rows[(rank == latest[observation]) | (rank < 0)])
