"""Differences a table's `accumulated` forecasts, row by row."""

from collections.abc import Callable
from functools import partial

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError
from forescore.basics.messages import example, say
from forescore.basics.times import NO_TIME
from forescore.cases.alignment import Alignment
from forescore.cases.labels import first_repeat
from forescore.cases.running_sums import difference_of, require_sums_since, starts_of_sums
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.recognise.schema import (
    Long,
    TableSchema,
)
from forescore.tables.recognise.statement import Statement

_OF_A_RUN = (
    *(Role.MODEL, Role.TARGET, Role.PLACE, Role.KEY, Role.TEXT, Role.ISSUED),
    *(Role.KIND, Role.MEMBER, Role.LEVEL),
)


def difference_sums(schema: TableSchema, statement: Statement, alignment: Alignment) -> None:
    """On all rows, since `where` may leave out the step before one that it keeps."""
    if (column := schema.one(Role.ISSUED)) is None:
        named = example(columns={"issued": "run"})
        detail = say("This needs each forecast's issue time. Name its column, as in {}.", named)
        raise InputError("accumulated", detail, code="missing")
    issued, stack = statement.local.instants(column), schema.stack
    require_sums_since(issued, statement.bounds if statement.columns.start else None)
    starts = starts_of_sums(statement.times, issued, alignment.forecasts)
    earlier, is_first = _rows_at(starts, schema, statement), starts == issued
    weights = schema.values.member_weight if isinstance(schema.values, Long) else None
    for name in set(schema.having(Role.VALUE)) - {weights or ""}:
        read = partial(stack.numbers_as_written, name)
        stack.restated_numbers[name] = partial(_since_the_step_before, read, earlier, is_first)


def _rows_at(times: Indices, schema: TableSchema, statement: Statement) -> Indices:
    """For each row, that of its own run and member at one of these times, or one beyond the rows.

    Numbers of unknown meaning tell series apart only if they must.
    """
    count = len(times)
    for roles in _OF_A_RUN, (*_OF_A_RUN, Role.NUMBER):
        names = [name for name in schema.having(*roles) if name not in statement.describing]
        series = schema.stack.fingerprints(names).to_numpy().view(np.int64)
        keys = [np.tile(series, 2), np.append(statement.times, times)]
        firsts, codes = factorize(keys, 2 * count)
        if not first_repeat([codes[:count]], count):
            break
    return np.where(times == NO_TIME, count, firsts[codes[count:]])


def _since_the_step_before(
    read: Callable[[Indices], Floats], earlier: Indices, is_first: Mask, rows: Indices
) -> Floats:
    sums, has_earlier = read(rows), (earlier[rows] < len(earlier)) & ~is_first[rows]
    before = np.full(sums.shape, np.nan)
    before[is_first[rows]] = 0
    if has_earlier.any():
        before[has_earlier] = read(earlier[rows[has_earlier]])
    return difference_of(sums, before)
