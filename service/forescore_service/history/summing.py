"""Adds up the stored sums in the database, by interval and labels."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import starmap
from time import monotonic
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from forescore.scoring.group_table import Sums
from forescore_service.history.query import Query
from forescore_service.history.schema import sums
from forescore_service.history.selection import chosen_labels, chosen_sets
from forescore_service.history.times import DAY, EARLIEST, FixedInterval, Months

# A label's value is its id, or None where the label is null or absent.
ValueIds = tuple[int | None, ...]

# Up to so many groups, SQLite tests each row for each sooner than it sorts the rows.
_FEW_GROUPS = 8
_BATCH = 2**14  # stored groups that are in memory at one time
_SUMMED = ("total", "weight", "scored", "missing")


class Cell(NamedTuple):
    time: int  # the start of its interval; without one, its first time
    values: ValueIds
    sums: Sums


class Summer:
    """Sums one query's groups, a measure at a time."""

    def __init__(
        self, connection: Connection, series: int, query: Query, as_decimals: bool, seconds: float
    ) -> None:
        self._connection, self._query, self._as_decimals = connection, query, as_decimals
        allowed, self.spellings = chosen_labels(connection, series, query)
        self._deadline = monotonic() + seconds
        self._is_sqlite = connection.dialect.name == "sqlite"
        self._is_filtered = bool(allowed)
        chosen = chosen_sets(series, query.group_by, allowed)
        self._sets = _keyed_copy(connection, chosen) if self._is_sqlite else chosen.subquery()
        self._labels = list(self._sets.c)[1:]
        self._few_groups = self._groups_if_few() if self._is_sqlite else None

    def cells(self, measure_id: int, most: int) -> Iterator[Cell]:
        """Stops early, but only once it has given more than `most`."""
        stored = self._labelled(self._stored(measure_id))
        if self._few_groups:
            stored = _by_time_in_one_scan(stored.subquery(), self._few_groups)
        return self._by_interval(stored, most)

    def pieces(self, measure_ids: Sequence[int]) -> Iterator[Sequence[sa.Row[Any]]]:
        """The stored groups in batches, not added up, for sums that the database cannot merge.

        A row has the time (with an interval, its index), the fields of `Sums` for the first
        measure, the total of each other measure, and the labels.
        """
        rows = self._stored(measure_ids[0])
        for measure_id in measure_ids[1:]:
            part = sums.alias()
            same_group = (part.c.time == sums.c.time) & (part.c.label_set_id == sums.c.label_set_id)
            rows = rows.add_columns(part.c.total).join_from(sums, part, same_group)
            rows = rows.where(*self._within(part, measure_id))
        rows = self._labelled(rows)
        if interval := self._query.interval:
            if isinstance(interval, Months):
                day = _index(sums.c.time, FixedInterval(DAY))
                index = self._month(day) // _number(interval.months)
            else:
                index = _index(sums.c.time, interval)
            rows = rows.with_only_columns(index, *list(rows.selected_columns)[1:])
        with self._connection.execute(rows.execution_options(yield_per=_BATCH)) as found:
            for batch in found.partitions(_BATCH):
                # PostgreSQL's own limit starts anew with each batch.
                if monotonic() > self._deadline:
                    raise TimeoutError("Merging a figure's stored groups took too long.")
                yield batch

    def _labelled(self, stored: sa.Select[Any]) -> sa.Select[Any]:
        if not (self._labels or self._is_filtered):
            return stored
        # The sum keeps SQLite scanning the measure's range, rather than searching it for each.
        same_set = self._sets.c.id == sums.c.label_set_id + _number(0)
        return stored.add_columns(*self._labels).join_from(sums, self._sets, same_set)

    def _groups_if_few(self) -> list[ValueIds] | None:
        if not self._labels:
            return [()]
        found = self._connection.execute(sa.select(*self._labels).distinct().limit(_FEW_GROUPS + 1))
        groups = list(map(tuple, found))
        return groups if len(groups) <= _FEW_GROUPS else None

    def _stored(self, measure_id: int) -> sa.Select[Any]:
        total, weight = (
            sa.cast(column, sa.Numeric).label(column.name) if self._as_decimals else column
            for column in (sums.c.total, sums.c.weight)
        )
        rows = sa.select(sums.c.time, total, weight, sums.c.scored, sums.c.missing)
        return rows.where(*self._within(sums, measure_id))

    def _within(self, table: sa.FromClause, measure_id: int) -> Iterator[sa.ColumnElement[bool]]:
        if self._query.start is not None:
            yield table.c.time >= self._query.start
        if self._query.end is not None:
            yield table.c.time < self._query.end
        yield table.c.measure_id == measure_id

    def _by_interval(self, source: sa.Select[Any], most: int) -> Iterator[Cell]:
        interval = self._query.interval
        if interval is None:
            rows = source.subquery()
            labels = _labels_of(rows)
            summed = sa.select(sa.func.min(rows.c.time), *_totals(rows), *labels).group_by(*labels)
        elif isinstance(interval, Months):
            days = _merged(source, lambda time: _index(time, FixedInterval(DAY)))
            summed = _merged(days, lambda day: self._month(day) // _number(interval.months))
        else:
            summed = _merged(source, lambda time: _index(time, interval))
        for row in self._connection.execute(summed.limit(most + 1)).all():
            time, total, weight, scored, missing, *values = row
            if time is not None:  # the sum of no rows has none
                total = math.nan if total is None else float(total)
                found = Sums(total, float(weight), int(scored), int(missing))
                yield Cell(interval.start_of(time) if interval else time, tuple(values), found)

    def _month(self, day: sa.ColumnElement[int]) -> sa.ColumnElement[int]:
        """From days since the earliest time to months since the year 0."""
        since_1970 = day + _number(EARLIEST // DAY)
        if self._is_sqlite:
            date: Any = sa.func.date(since_1970 * _number(86_400), "unixepoch")
        else:
            epoch = sa.literal_column("DATE '1970-01-01'", sa.Date)
            date = epoch.op("+")(sa.cast(since_1970, sa.Integer))
        year, month = (sa.cast(sa.extract(field, date), sa.Integer) for field in ("year", "month"))
        return year * _number(12) + month - _number(1)


def _number(value: int) -> sa.ColumnElement[int]:
    """Not a parameter, as PostgreSQL would not see that SELECT and GROUP BY have the same one."""
    return sa.literal_column(f"({value:d})", sa.BigInteger)


def _by_time_in_one_scan(rows: sa.Subquery, groups: list[ValueIds]) -> sa.Select[Any]:
    """Each group gets columns of its own, which are then stacked, so that SQLite need not sort."""
    columns = []
    for at, values in enumerate(groups):
        matches = map(sa.ColumnElement.is_not_distinct_from, _labels_of(rows), values)
        inside = sa.and_(sa.true(), *matches)
        for name in _SUMMED:
            columns.append(sa.func.sum(rows.c[name]).filter(inside).label(f"{name}{at}"))
        columns += [sa.func.count().filter(rows.c.total.is_(None), inside).label(f"undefined{at}")]
    wide = sa.select(rows.c.time, *columns).group_by(rows.c.time).cte()

    def of_group(at: int, values: ValueIds) -> sa.Select[Any]:
        total = sa.case((wide.c[f"undefined{at}"] == 0, wide.c[f"total{at}"])).label("total")
        others = [wide.c[f"{name}{at}"].label(name) for name in _SUMMED[1:]]
        labels = [sa.literal(each, sa.Integer).label(f"label_{k}") for k, each in enumerate(values)]
        return sa.select(wide.c.time, total, *others, *labels).where(others[0].is_not(None))

    return sa.select(sa.union_all(*starmap(of_group, enumerate(groups))).subquery())


def _index(time: sa.ColumnElement[int], interval: FixedInterval) -> sa.ColumnElement[int]:
    return (time - _number(interval.origin)) // _number(interval.width)


def _merged(
    source: sa.Select[Any], index_of: Callable[[Any], sa.ColumnElement[int]]
) -> sa.Select[Any]:
    rows = source.subquery()
    index, labels = index_of(rows.c.time), _labels_of(rows)
    return sa.select(index.label("time"), *_totals(rows), *labels).group_by(index, *labels)


def _labels_of(rows: sa.Subquery) -> list[sa.ColumnElement[Any]]:
    return [*list(rows.c)[1 + len(_SUMMED) :]]


def _totals(rows: sa.Subquery) -> list[sa.ColumnElement[Any]]:
    """A NULL total is undefined, and must not be passed over as `sum` would."""
    total = sa.case((sa.func.count(rows.c.total) == sa.func.count(), sa.func.sum(rows.c.total)))
    return [total.label("total"), *(sa.func.sum(rows.c[name]).label(name) for name in _SUMMED[1:])]


def _keyed_copy(connection: Connection, chosen: sa.Select[Any]) -> sa.Table:
    """SQLite finds a row by its key much sooner than by the index that it makes for a subquery."""
    names = chosen.selected_columns.keys()
    columns = [sa.Column(name, sa.Integer, primary_key=name == "id") for name in names]
    copy = sa.Table("chosen_sets", sa.MetaData(), *columns, schema="temp")
    copy.create(connection)
    connection.execute(copy.insert().from_select(names, chosen))
    return copy
