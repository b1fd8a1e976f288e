"""The cases that a table's rows make up, with their labels, their observations and their past."""

import contextlib
import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from forescore.basics.arrays import Floats, Indices, spans
from forescore.basics.durations import SECOND
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import example, say
from forescore.basics.times import NO_TIME
from forescore.cases.deadlines import Deadline
from forescore.cases.forecasts import Forecasts, converted
from forescore.cases.labels import Codes, Labels
from forescore.cases.periods import Periods
from forescore.cases.table import NUMBERS, CaseTable, Outcome, Role
from forescore.cases.time_labels import moments, seconds_of_leads, valid_times
from forescore.cases.where import OBS
from forescore.kernels.pool import parallel_map
from forescore.kernels.repeats import factorize
from forescore.references.declaration import Reference
from forescore.references.past import ForecastTimes, Past
from forescore.tables.match.categories import positions_of, thresholds
from forescore.tables.match.past import are_times, past_of, version_column
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.schema import Long, TableSchema, issued_or_valid

_ROWS_A_BATCH = 2**16


@dataclass(frozen=True)
class Observed:
    """Where each case's observation is."""

    stack: Stack
    column: str
    rows: Indices
    # Oracle output for a CDF gives only the least threshold that was not exceeded, or infinity.
    ceilings: Floats | None = None
    # In a table of their own, all the rows that count, whether or not a forecast meets them.
    usable_rows: Indices | None = None
    # The same in every version, with the retractions.
    versioned_rows: Indices | None = None
    # With `aggregate`, each case's outcome. Its row is then that of the period's last part.
    combined: Floats | None = None

    def take(self, cases: Indices | Codes | slice) -> "Observed":
        ceilings = None if self.ceilings is None else self.ceilings[cases]
        combined = None if self.combined is None else self.combined[cases]
        return replace(self, rows=self.rows[cases], ceilings=ceilings, combined=combined)

    @cached_property
    def numbers(self) -> Floats:
        if self.combined is not None:
            return self.combined
        return self.stack.numbers(self.column, self.rows)

    @cached_property
    def labels(self) -> Labels:
        return self.stack.labels(self.column, self.rows)


@dataclass(frozen=True, eq=False)
class TableCases(CaseTable):
    """A case has `widths` rows. They follow its first one, unless they are `scattered`."""

    schema: TableSchema
    first_rows: Indices
    widths: Indices
    matched: Observed | None = None
    # Its values are columns of one row of a file, and so lie in views that follow each other.
    is_spread: bool = False
    scattered: Indices | None = None

    def __len__(self) -> int:
        return len(self.first_rows)

    @property
    def stack(self) -> Stack:
        return self.schema.stack

    @property
    def observations(self) -> Observed:
        assert self.matched, "cases are scored only once they have observations"
        return self.matched

    @property
    def row_count(self) -> int:
        return int(self.widths.sum())

    @cached_property
    def rows(self) -> Indices:
        """Case by case."""
        if self.scattered is not None:
            return self.scattered
        steps = heights_at(self.stack, self.first_rows) if self.is_spread else None
        return spans(self.first_rows, self.widths, steps)

    def take(self, cases: Indices | slice) -> Self:
        scattered = self.scattered
        if scattered is not None:
            starts = np.cumsum(self.widths) - self.widths
            scattered = scattered[spans(starts[cases], self.widths[cases])]
        return replace(
            super().take(cases),
            first_rows=self.first_rows[cases],
            widths=self.widths[cases],
            matched=self.matched and self.matched.take(cases),
            scattered=scattered,
        )

    def batches(self) -> list[slice]:
        """Cases of some files at a time, so that no array has an entry for every row.

        Those of a batch of spread cases are in one view.
        """
        cuts = np.unique(np.searchsorted(self.first_rows, self.stack.starts))
        if not self.is_spread:
            cuts = cuts[np.unique(cuts * self.widths[0] // _ROWS_A_BATCH, return_index=True)[1]]
        return list(itertools.starmap(slice, itertools.pairwise(np.unique([0, *cuts, len(self)]))))

    def values(self, column: str) -> Floats:
        """A row for each case. All must have the same width."""
        width = self.widths[0]
        values = np.empty((len(self), width), order="F" if self.is_spread else "C")

        def read(rows: Indices) -> Floats:
            if (found := self.stack.numbers(column, rows)).size != len(rows):
                raise InputError("forecasts", "A value is a list. In this layout, give one a row.")
            return found.ravel()

        def fill(batch: slice) -> None:
            if not self.is_spread:
                values[batch] = read(self.take(batch).rows).reshape(-1, width)
                return
            rows = self.first_rows[batch]
            for view in range(width):
                values[batch, view] = read(rows + view * heights_at(self.stack, rows[:1]))

        parallel_map(fill, self.batches())
        return values

    def in_common_units(self, block: Forecasts) -> Forecasts:
        """Where the forecasts of one target come in several units."""
        units = self.schema.stated.units
        if units is None or not units.forecasts.changes:
            return block
        conversions = units.forecasts.of(self.first_rows[block.cases])
        arrays = converted(block.arrays, block.kind, len(block.cases), conversions)
        return replace(block, arrays=arrays)

    def label(self, name: str, field: str = "group_by") -> Labels:
        """A column of the forecasts, or else of the observations."""
        stack, column, rows = self._locate(name, field)
        if column not in self.loaded:
            self.loaded[column] = stack.labels(column, rows).spelled_alike()
        return self.loaded[column]

    def group_label(self, name: str) -> Labels:
        column = self.schema.column_named(name) or ""
        if (bands := self.schema.choice.bands.get(column)) is None:
            return self.label(name)
        if (key := f"{column} (bands)") not in self.loaded:
            if column == OBS:
                positions = bands.positions_of_numbers(self.observed())
            else:
                positions = bands.positions(
                    self.label(column, bands.field), self.schema.numbers_in(column)
                )
            self.loaded[key] = bands.labels(positions, column)
        return self.loaded[key]

    def numbers(self, name: str, field: str) -> Floats:
        stack, column, rows = self._locate(name, field)
        return stack.numbers(column, rows)

    def _locate(self, name: str, field: str) -> tuple[Stack, str, Indices]:
        observed = self.matched
        if column := self.stack.find(name):
            is_observed = observed and observed.stack is self.stack and observed.column == column
            if self.kind and not (is_observed or self._is_label(column)):
                detail = f"{show(name)} has no one value for a case. Choose another column."
                raise InputError(field, detail)
            return self.stack, column, self.first_rows
        if observed and (column := observed.stack.find(name)):
            return observed.stack, column, observed.rows
        known = [*self.stack.columns, *(observed.stack.columns if observed else ())]
        raise unknown(field, "There is no column {}.", name, known)

    def _is_label(self, column: str) -> bool:
        if column not in self.stack.columns:  # a part of a time, or the lead
            return all(map(self._is_label, self.stack.sources_of(column)))
        others = self.schema.derived_valid, self.schema.one(Role.KIND)
        return column in (*self.label_names, *self.unpaired_labels, *others)

    def rows_of_models(self) -> Indices | None:
        stack = self.stack
        if len(stack.parts) == len(stack.tables):
            return None
        starts = dict(
            zip(stack.tables, np.cumsum([0, *(each.height for each in stack.tables)]), strict=False)
        )
        shifts = np.array([starts[part.table] for part in stack.parts]) - stack.starts[:-1]
        return np.asarray(
            self.first_rows + shifts[np.searchsorted(stack.starts, self.first_rows, "right") - 1]
        )

    def describe(self, case: int) -> str:
        place = self.stack.place(self.first_rows[case])
        return f"{place} ({self.key(case)})" if self.kind and self.label_names else place

    def place_of(self, forecasts: Forecasts, argument: str, index: Sequence[int]) -> str:
        case, columns = forecasts.cases[index[0]], forecasts.columns.get(argument, [])
        if argument == "obs":
            return self._place_of_observation(self.observations.rows[case])
        place, layout = self.describe(case), self.schema.values
        if isinstance(layout, Long) and forecasts.columns and len(index) == 2:
            rows = self.take(np.array([case])).rows
            if self.kind == "cdf":  # whose values were sorted
                categories = self.schema.request.categories
                rows = rows[np.argsort(thresholds(self.stack, layout.id or "", rows, categories))]
            place = self.stack.place(rows[index[1]])
        if len(columns) > 1:
            columns = columns[index[1] : index[1] + 1] if len(index) == 2 else []
        return f"{place}, column {show(columns[0])}" if columns else place

    def _place_of_observation(self, row: int) -> str:
        observed = self.observations
        return f"{observed.stack.place(row)}, column {show(observed.column)}"

    def observed(self, outcome: Outcome = NUMBERS) -> Floats:
        if outcome.at_thresholds or outcome.names:
            return self._read(self.observations.rows, outcome)
        return self.observations.numbers

    def observation_codes(self) -> Indices:
        try:
            values = self.observations.numbers
        except InputError:  # they name categories
            labels = self.observations.labels
            return np.where(labels.is_null(), -1, labels.codes)
        return np.where(np.isnan(values), -1, factorize([values], len(self))[1])

    def _read(self, rows: Indices, outcome: Outcome) -> Floats:
        stack, column = self.observations.stack, self.observations.column
        if outcome.at_thresholds:
            return thresholds(stack, column, rows, self.schema.request.categories)
        if not outcome.names:
            return stack.numbers(column, rows)
        positions = positions_of(stack.labels(column, rows), outcome.names)
        table = self.schema.observations
        if table and (marks := table.one(Role.OBSERVATION) or column) != column:
            positions[np.isnan(stack.numbers(marks, rows))] = np.nan  # an oracle's retraction
        return positions

    def issue_times(self, field: str) -> Floats | None:
        """From their own column, or the valid time less the lead."""
        schema = self.schema
        if issued := schema.one(Role.ISSUED):
            return self._issued_in(issued, field)[0]
        lead = schema.one(Role.LEAD)
        if lead and schema.valid and (schema.lead_units or schema.stack.content(lead) != "numbers"):
            quantities, valid = schema.stated, self.label(schema.valid)
            if quantities.places_past:
                valid = quantities.forecasts.labels.take(self.first_rows)
            zone = quantities.forecasts.quantity.zone
            back = partial(valid_times, schema.lead_units, sign=-1, zone=zone)
            return moments(Labels.derived(schema.valid, back, [valid, self.label(lead)]), field)[0]
        return None

    def leads(self) -> tuple[Floats, bool] | None:
        schema, lead = self.schema, self.schema.one(Role.LEAD)
        with contextlib.suppress(InputError):
            if lead:
                return self.label(lead).spread(partial(seconds_of_leads, schema.lead_units)), True
        with contextlib.suppress(InputError):
            if (issued := schema.one(Role.ISSUED)) and schema.valid:
                (start, are_dates), end = (
                    moments(self.label(each), "") for each in (issued, schema.valid)
                )
                if are_dates == end[1]:
                    return end[0] - start, are_dates
        with contextlib.suppress(InputError):
            if lead:
                return moments(self.label(lead), "")[0], False
        return None

    def _issued_in(self, column: str, field: str) -> tuple[Floats, bool]:
        times, are_dates = moments(self.label(column), field)
        local = self.schema.stated.forecasts.local
        if are_dates and local.zones and column not in self.stack.restated_labels:
            times = _in_seconds(local.instants(column)[self.first_rows])
        return times, are_dates

    def periods(self, rows: Indices | None = None) -> Periods:
        """Those that the cases are for, or other rows."""
        stated = self.schema.stated
        times, bounds = stated.forecasts.at(self.first_rows if rows is None else rows)
        return stated.alignment.wanted(times, bounds)

    def _valid_times(self, rows: Indices | None, field: str) -> tuple[Floats, bool]:
        """Of the cases, or of other rows. A period has the time of its start, as in its past."""
        if self.schema.stated.places_past:
            return _in_seconds(self.periods(rows).start), True
        column = self.schema.valid or ""
        labels = self.label(column) if rows is None else self.stack.labels(column, rows)
        return moments(labels, field)

    def limits_of_scales(self, past: Past, field: str) -> ForecastTimes:
        if self.schema.choice.deadline:
            return self.forecast_times(field)
        valid, are_dates = self._valid_times(None, field)
        if (issued := self.issue_times(field)) is not None:
            return ForecastTimes(issued, valid, are_dates)
        # Without issue times the past runs up to the series' first forecast.
        firsts = _earliest(valid, past.of_case)[past.of_case]
        if self.schema.request.where or self.schema.request.bands:
            with contextlib.suppress(InputError):  # in rows that `where` is there to leave out
                of_all = self._first_of_all_rows(past, field)
                # Forecasts from the series' very start are fitted values, and leave it no past.
                count = int(past.of_case.max(initial=0)) + 1
                has_past = _earliest(past.times, past.series, count)[past.of_case] < of_all
                firsts = np.where(has_past, np.fmin(firsts, of_all), firsts)
        return ForecastTimes(firsts, firsts, are_dates)

    def _first_of_all_rows(self, past: Past, field: str) -> Floats:
        """The first time that each case's series was forecast for, whatever `where` keeps."""
        schema, stack = self.schema, self.stack
        names = past.columns
        if observed := schema.observations:
            names = [ours for ours, theirs in observed.on.items() if theirs in past.columns]
        is_long = isinstance(schema.values, Long)
        rows = stack.run_starts(schema.labels) if is_long else np.arange(stack.height)
        values = stack.numbers(schema.having(Role.VALUE)[0], rows).reshape(len(rows), -1)
        rows = np.append(self.first_rows, rows[~np.isnan(values[:, 0])])
        series = factorize([stack.labels(name, rows).as_keys() for name in names], len(rows))[1]
        return _earliest(self._valid_times(rows, field)[0], series)[series[: len(self)]]

    def forecast_times(self, field: str) -> ForecastTimes:
        times, deadline = self.own_times(field), self.schema.choice.deadline
        return times._replace(issued=self.deadlines(deadline)) if deadline else times

    def deadlines(self, deadline: Deadline) -> Floats:
        schema, field, valid = self.schema, deadline.field, self.schema.valid or ""
        stated = schema.stated
        starts, are_dates = self._valid_times(None, field)
        if not are_dates:
            raise deadline.needs_dates()
        if deadline.time_of_day and self.stack.has_only_days(valid):
            days = moments(self.stack.labels_as_written(valid, self.first_rows), field)[0]
            if valid not in self.stack.restated_labels or stated.forecasts.clock:
                return deadline.in_seconds(days, days, are_days=True)
        if set(schema.clocks) - {stated.places_past and stated.forecasts.clock}:
            detail = (
                f"{show(valid)} has no time of day, which seems to be in {show(schema.clocks[0])}."
            )
            raise InputError(field, f"{detail} Write both in one column.")
        stamps = (
            _in_seconds(stated.forecasts.times[self.first_rows]) if stated.places_past else starts
        )
        return deadline.of_periods(stated.forecasts.quantity.stamp).in_seconds(stamps, starts)

    def own_times(self, field: str) -> ForecastTimes:
        schema = self.schema
        if schema.valid is None:
            detail = say(
                "This needs the time that each forecast is for, in one column. Name it, as in {},"
                " or give a lead and its `lead_units`.",
                example(columns={"valid": "date"}),
            )
            raise InputError(field, detail, code="missing")
        valid, are_dates = self._valid_times(None, field)
        column, lead = schema.one(Role.ISSUED), schema.one(Role.LEAD)
        if column:
            issued, issued_on_dates = self._issued_in(column, field)
            if issued_on_dates != are_dates and not (np.isnan(issued) | np.isnan(valid)).all():
                problem = f"Of {show(column)} and {show(schema.valid)}, only one holds dates."
                fix = " Write both as dates, or both as numbers."
                raise InputError(field, problem + fix, code="mismatch")
            return ForecastTimes(issued, valid, are_dates)
        if lead is None:
            detail = say(
                "This needs each forecast's issue time or lead, to tell what was known. Name one,"
                " as in {} or {}.",
                example(columns={"issued": "run"}),
                example(columns={"lead": "step"}),
            )
            raise InputError(field, detail, code="missing")
        self._require_a_sure_valid_time(schema.valid, lead)
        if not are_dates and schema.lead_units is None:
            return ForecastTimes(valid - self.numbers(lead, field), valid, are_dates)
        if (starts := self.issue_times(field)) is None:
            problem = f"A reference needs the issue time, and column {show(lead)} has no units."
            raise InputError("lead_units", f"{problem} Give them.", code="missing")
        return ForecastTimes(starts, valid, are_dates)

    def _require_a_sure_valid_time(self, time: str, lead: str) -> None:
        """Were it the issue time, one time's leads would differ in their observations, and be
        refused. With one lead throughout, either reading gives a forecast the same past.
        """
        schema = self.schema
        if schema.observations or not schema.valid_is_assumed or len(self.label(lead).used) == 1:
            return
        places = [self.label(name) for name in (*schema.having(Role.TARGET, Role.PLACE), time)]
        leads, _ = factorize([*places, self.label(lead)], len(self))
        if len(leads) == len(factorize(places, len(self))[0]):
            raise issued_or_valid(time)

    def past(
        self,
        field: str,
        references: Sequence[Reference] = (),
        outcome: Outcome = NUMBERS,
        models: Collection[str] = (),
    ) -> Past:
        observed = self.observations
        rows, version = observed.versioned_rows, version_column(self.schema)
        if version and not references and not are_times(observed.stack, version, self.schema):
            rows, version = observed.usable_rows, None
        rows = np.arange(observed.stack.height) if rows is None else rows
        values = self._read(rows, outcome)
        ordered, past = past_of(self.schema, rows, values, version, models, field)
        series_of_row = np.empty(observed.stack.height, np.int32)
        series_of_row[rows] = past.of_case

        def describe(position: int) -> str:
            row = ordered[position : position + 1]
            value = observed.stack.labels(observed.column, row)[0]
            return f"{self._place_of_observation(row[0])}: {show(value)}"

        of_case = series_of_row[observed.rows].astype(np.int64)
        past, quantities = replace(past, of_case=of_case, describe=describe), self.schema.stated
        if not quantities.places_past:
            return past
        alignment = quantities.alignment
        periods = alignment.observed(*quantities.observations.at(ordered))
        return alignment.past(past, periods, self.periods())


def _in_seconds(times: Indices) -> Floats:
    return np.where(times == NO_TIME, np.nan, times / SECOND)


def _earliest(times: Floats, series: Indices, count: int = 0) -> Floats:
    firsts = np.full(max(count, series.max(initial=0) + 1), np.inf)
    np.fmin.at(firsts, series, times)
    return firsts


def heights_at(stack: Stack, rows: Indices) -> Indices:
    """The height of the view that each row is in."""
    return np.asarray(np.diff(stack.starts)[np.searchsorted(stack.starts, rows, side="right") - 1])
