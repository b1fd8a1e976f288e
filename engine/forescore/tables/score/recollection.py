"""The observations that references are made of, on the scale that a rule scores."""

from dataclasses import dataclass

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.references.definitions import REFERENCES, Definition, season_of
from forescore.tables.context import Context
from forescore.tables.labels import positions_of
from forescore.tables.match.cases import Cases
from forescore.tables.match.known import Known
from forescore.tables.match.outcomes import forecast_times
from forescore.tables.match.past import past_of, version_column
from forescore.tables.match.thresholds import thresholds
from forescore.tables.options import TableRequest
from forescore.tables.recognise.names import Role

_FIELD = "reference"
_HOUR = 3600
_SEASONS, _HOURS = 4, 24
_BYTES_A_ROW = 200  # its labels as text, and the indices that sort it
_SECONDS_A_ROW = 1e-6


@dataclass(frozen=True)
class Reading:
    """How observations become the numbers that a rule takes."""

    is_event: bool = False
    categories: int = 0
    names: tuple[str, ...] = ()  # of the categories, unless the observations number them
    at_thresholds: bool = False  # which may be names or dates


class Recollection:
    """Every version of the past of some outcomes."""

    def __init__(
        self,
        outcomes: Cases,
        models: list[str],
        reading: Reading,
        request: TableRequest,
        context: Context,
    ) -> None:
        self._observed = observed = outcomes.observations
        self._form, self._reading, self._request = outcomes.form, reading, request
        self._issued, self._valid, are_dates = forecast_times(outcomes)
        rows = observed.usable_rows if observed.versioned_rows is None else observed.versioned_rows
        count = len(outcomes) + (observed.stack.height if rows is None else len(rows))
        context.limits.reserve(_BYTES_A_ROW * count)
        context.spend(_SECONDS_A_ROW * count)
        self.version = version_column(outcomes.form, request)
        self.past = past = past_of(outcomes, rows, _FIELD, self._read, self.version, models)
        if len(past.times) and past.are_dates != are_dates:
            detail = "Of the forecasts' times and the observations', only one side's are dates."
            raise InputError(_FIELD, f"{detail} Write both alike.")
        self.obs = self._on_scale(self._read(observed.rows))
        self.values = self._on_scale(past.values)  # NaN where the rule cannot take one
        self._known: dict[str, Known] = {
            name: self._known_to(REFERENCES[name]) for name in request.reference
        }
        context.limits.reserve(max(each.working_memory for each in self._known.values()))

    def known_to(self, reference: str) -> Known:
        return self._known[reference]

    def why_invalid(self, position: int) -> tuple[str, str]:
        """The field to name, and what is wrong with an observation of the past."""
        observed, request, reading = self._observed, self._request, self._reading
        row = self.past.rows[position : position + 1]
        value = show(observed.stack.labels(observed.column, row)[0])
        place = f"{observed.stack.place(row[0])}, column {show(observed.column)}: {value}"
        if reading.is_event or reading.categories:
            allowed = "0 or 1" if reading.is_event else "one of the forecasts' categories"
            return "observations", f"{place} is not {allowed}, and a reference needs it."
        detail = f"{place} + {show(request.offset)} has no {request.transform}"
        return "transform", f"{detail}, and a reference needs it. Give a larger `offset`."

    def _known_to(self, reference: Definition) -> Known:
        past = self.past
        pools, of_outcome = past.series, past.of_case
        if reference.is_seasonal and past.are_dates:
            pools = _with_season_and_hour(pools, past.times)
            of_outcome = _with_season_and_hour(of_outcome, self._valid)
        return Known(past, pools, of_outcome, self._issued, self._valid)

    def _read(self, rows: Indices) -> Floats:
        stack, column = self._observed.stack, self._observed.column
        if self._reading.at_thresholds:
            return thresholds(stack, column, rows, self._request.categories)
        if not self._reading.names:
            return stack.numbers(column, rows)
        positions = positions_of(stack.labels(column, rows), self._reading.names)
        table = self._form.observations
        if table and (marks := table.one(Role.OBSERVATION) or column) != column:
            positions[np.isnan(stack.numbers(marks, rows))] = np.nan  # an oracle's retraction
        return positions

    def _on_scale(self, values: Floats) -> Floats:
        reading, request = self._reading, self._request
        if reading.is_event or reading.categories:
            allowed = [0, 1] if reading.is_event else list(range(1, reading.categories + 1))
            return np.where(np.isin(values, allowed), values, np.nan)
        # A CDF's ranked score is the same on any scale, and its thresholds are left alone.
        if not request.transform or reading.at_thresholds:
            return values
        shifted = values + request.offset
        inside: Mask = shifted > 0 if request.transform == "log" else shifted >= 0
        shifted = np.where(inside, shifted, np.nan)
        return np.log(shifted) if request.transform == "log" else np.sqrt(shifted)


def _with_season_and_hour(series: Indices, times: Floats) -> Indices:
    """In UTC. The seasons are December to February, March to May and so on."""
    hours = (np.nan_to_num(times) // _HOUR).astype(np.int64)
    months = hours.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64)
    return np.asarray((series * _SEASONS + season_of(months)) * _HOURS + hours % _HOURS)
