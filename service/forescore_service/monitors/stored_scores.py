"""A batch of a query's cases as the core takes them: their labels, stored scores and past."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import SECOND
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice
from forescore.cases.forecasts import Forecasts, transformed
from forescore.cases.labels import Labels
from forescore.cases.levels import level_marks
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import Scores, scales_of
from forescore.cases.table import NUMBERS, CaseTable, Outcome, Role, Schema
from forescore.cases.where import OBS
from forescore.references.declaration import Reference
from forescore.references.past import ForecastTimes, Past
from forescore.scoring.grouping import Label
from forescore.scoring.pooling import ratio
from forescore_service.monitors import records, schema
from forescore_service.monitors.past import stored_past
from forescore_service.monitors.records import CASES, FORECAST, SCORE, Records, case_numbers
from forescore_service.monitors.selection import Selection, shown
from forescore_service.monitors.slot_table import in_order
from forescore_service.monitors.sums import LEVELS, as_result

KINDS_WITH_LEVELS = ("quantile", "cdf", "pmf")
_ROLES = {"model": Role.MODEL, "issued": Role.ISSUED, "valid": Role.VALID, "lead": Role.LEAD}
_BYTES_AT_ONCE = 2**25  # before the series are chosen
_BYTES_A_RECORD = 40  # of any role but the forecasts'
_BYTES_A_CASE = 100  # its labels, and the indices that group it
_SECONDS_A_SLOT = 1e-5
_SECONDS_A_BYTE = 2e-9
_SECONDS_A_CASE = 5e-8


@dataclass(frozen=True, eq=False)
class StoredCases(CaseTable):
    selection: Selection
    positions: Indices  # of their slots
    series: Indices
    obs: Floats | None = None  # where they are needed

    @classmethod
    def of(cls, selection: Selection, positions: Indices, series: Indices) -> Self:
        roles = _ROLES | dict.fromkeys(selection.monitor.settings.keys, Role.PLACE)
        of_runs = () if selection.slots.deadlines is None else ("issued", "lead")
        names = [name for name in roles if name not in of_runs]
        return cls(
            Schema(roles), None, names, selection, positions, series, unpaired_labels=of_runs
        )

    @classmethod
    def of_slots(cls, selection: Selection, positions: Indices) -> Self:
        """A case for each slot, for where neither a key nor the observation matters."""
        cases = cls.of(selection, positions, np.zeros_like(positions))
        return replace(cases, obs=np.full(len(cases), np.nan))

    @classmethod
    def of_records(cls, selection: Selection, pieces: Sequence[Records]) -> Self:
        """One piece after another."""
        numbers = np.concatenate([each.slots for each in pieces])
        selection.limits.reserve(_BYTES_A_CASE * len(numbers))
        selection.context.spend(_SECONDS_A_CASE * len(numbers))
        series = np.concatenate([each.rows["series"] for each in pieces], dtype=np.int64)
        return cls.of(selection, selection.slots.positions(numbers), series)

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def case_numbers(self) -> Indices:
        return case_numbers(self.selection.slots.numbers[self.positions], self.series)

    def take(self, cases: Indices | slice) -> Self:
        positions, series = self.positions[cases], self.series[cases]
        obs = None if self.obs is None else self.obs[cases]
        return replace(super().take(cases), positions=positions, series=series, obs=obs)

    def with_observations(self) -> Self:
        """Those that these cases were scored against."""
        if self.obs is not None:
            return self
        slots = np.flatnonzero(np.bincount(self.positions))
        series = np.bincount(self.series, minlength=self.selection.monitor.state.series) > 0
        [stored] = StoredBatch(self.selection, slots, series).load(CASES)
        stored = stored.take(stored.rows["scored"])
        places = records.places_among(stored.cases, self.case_numbers)
        return replace(self, obs=stored.rows["obs"][places])

    def label(self, name: str, field: str = "group_by") -> Labels:
        if (name := self.selection.name_of(name, field)) not in self.loaded:
            self.loaded[name] = self.selection.of_cases(name, self.positions, self.series)
        return self.loaded[name]

    def group_label(self, name: str) -> Labels:
        if name != OBS:
            return self.selection.in_bands(self.label(name))
        bands = self.selection.bands[OBS]
        return bands.labels(bands.positions_of_numbers(self.observed()), OBS)

    def shown(self, labels: Labels) -> list[Label]:
        return shown(labels)

    def numbers(self, name: str, field: str) -> Floats:
        labels = self.label(name, field)
        texts = labels.distinct()
        for text in texts.filter(texts.cast(pl.Float64, strict=False).is_null()):
            raise InputError(field, f"{labels.name} has {show(text)}. Name a label of numbers.")
        return labels.values.cast(pl.Float64, strict=False).to_numpy()[labels.codes]

    def observed(self, outcome: Outcome = NUMBERS) -> Floats:
        obs = self.with_observations().obs
        assert obs is not None
        return obs

    def observation_codes(self) -> Indices:
        return np.zeros(len(self), np.int64)  # pairing has already kept different ones apart

    def leads(self) -> tuple[Floats, bool]:
        return (self.selection.valid - self.selection.issued)[self.positions] / SECOND, True

    def forecast_times(self, field: str) -> ForecastTimes:
        issued, valid = self.selection.slots.decided / SECOND, self.selection.periods.start / SECOND
        return ForecastTimes(issued[self.positions], valid[self.positions], True)

    def past(
        self,
        field: str,
        references: Sequence[Reference] = (),
        outcome: Outcome = NUMBERS,
        models: Collection[str] = (),
    ) -> Past:
        return stored_past(self.selection, self.series, self.positions, references)


@dataclass(frozen=True)
class StoredBatch:
    selection: Selection
    positions: Indices  # of its slots
    series: Mask

    def load(self, role: str) -> list[Records]:
        """One for each layout, announced as they are read."""
        selection, slots, found = self.selection, self.selection.slots, []
        is_role, has_every_series = schema.records.c.role == role, self.series.all()
        sizes = slots.size if role.startswith(FORECAST) else _BYTES_A_RECORD * slots.cases
        for batch in in_order(self.positions, sizes[self.positions], _BYTES_AT_ONCE):
            numbers = slots.numbers[batch].tolist()
            with selection.turn:
                loaded = records.load(selection.connection, selection.monitor.id, numbers, is_role)
            size = sum(each.rows.nbytes for each in loaded)
            selection.context.spend(_SECONDS_A_SLOT * len(batch) + _SECONDS_A_BYTE * size)
            is_partly_chosen = selection.are_partly_chosen[batch].any()
            left_out = selection.cases_left_out(batch) if is_partly_chosen else None
            for each in loaded:
                own = each if has_every_series else each.take(self.series[each.rows["series"]])
                own = own if left_out is None else own.without(left_out)
                selection.limits.reserve(2 * (own.rows.nbytes + own.slots.nbytes))
                found.append(own)
        return records.joined(found)

    def templates(
        self, spec: RuleSpec, cases: StoredCases, outcome: Indices
    ) -> Iterator[Forecasts]:
        """The levels, thresholds or categories at which a reference must forecast each outcome."""
        for kind in KINDS_WITH_LEVELS if spec.kind in KINDS_WITH_LEVELS else ():
            for each in self.load(FORECAST + kind) if spec.takes(kind) else ():
                places = records.places_among(cases.case_numbers, each.cases)
                if len((scored := each.take(places >= 0)).slots):
                    arrays = transformed(scored.fields, spec)[0]
                    yield Forecasts(kind, outcome[places[places >= 0]], arrays)

    def levels(self, code: int, spec: RuleSpec, cases: StoredCases) -> Floats:
        """Each case's mark: its slot's, or else its own forecast's, or NaN if that is gone."""
        marks = self.selection.slots.sums.at(code, LEVELS)[cases.positions]
        unknown = replace(self, positions=np.unique(cases.positions[np.isnan(marks)]))
        for kind in filter(spec.takes, KINDS_WITH_LEVELS):
            for each in unknown.load(FORECAST + kind):
                places = records.places_among(cases.case_numbers, each.cases)
                own = level_marks(Forecasts(kind, places, each.fields), spec)
                marks[places[places >= 0]] = np.broadcast_to(own, len(places))[places >= 0]
        return marks

    def scores_of(self, code: int, spec: RuleSpec, notices: list[Notice]) -> Scores | None:
        found = self.load(f"{SCORE}{code}")
        return as_scores(self.selection, found[0], spec, notices) if found else None


def as_scores(
    selection: Selection, stored: Records, spec: RuleSpec, notices: list[Notice]
) -> Scores:
    cases = StoredCases.of_records(selection, [stored])
    result = as_result(spec.rule, stored.rows["values"])
    if spec.needs_scale:
        scales = scales_of(cases, spec, selection.monitor.options.seasonality, notices)
        result = replace(result, scores=ratio(result.scores, scales))
    return Scores(spec, cases, result)
