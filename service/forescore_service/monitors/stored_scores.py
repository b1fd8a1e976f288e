"""A query's cases as the core takes them: their stored scores, and the observations before them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show
from forescore.cases.forecasts import Forecasts, transformed
from forescore.cases.labels import Labels
from forescore.cases.reference_scores import References
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import Scores, scales_of
from forescore.cases.table import NUMBERS, CaseTable, Outcome, Role, Schema
from forescore.options.declarations import Options
from forescore.references.declaration import Reference
from forescore.references.past import ForecastTimes, Past
from forescore.scoring.grouping import Label
from forescore.scoring.pooling import ratio
from forescore_service.monitors import records
from forescore_service.monitors.past import stored_past
from forescore_service.monitors.records import CASES, FORECAST, SCORE, Records
from forescore_service.monitors.schema import records as stored
from forescore_service.monitors.selection import Selection, shown
from forescore_service.monitors.slots import in_batches
from forescore_service.monitors.sums import as_result

_ROLES = {"model": Role.MODEL, "issued": Role.ISSUED, "valid": Role.VALID, "lead": Role.LEAD}
_BYTES_A_CASE = 200  # its labels, and the indices that group it
_SECONDS_A_CASE = 1e-6


@dataclass(frozen=True, eq=False)
class StoredCases(CaseTable):
    selection: Selection
    positions: Indices  # of their slots
    series: Indices
    obs: Floats

    @classmethod
    def of(cls, selection: Selection, positions: Indices, series: Indices, obs: Floats) -> Self:
        roles = _ROLES | dict.fromkeys(selection.monitor.settings.keys, Role.PLACE)
        return cls(Schema(roles), None, list(roles), selection, positions, series, obs)

    @classmethod
    def of_slots(cls, selection: Selection, positions: Indices) -> Self:
        """A case for each slot, for where no key matters."""
        return cls.of(selection, positions, np.zeros_like(positions), np.zeros(len(positions)))

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, cases: Indices | slice) -> Self:
        own = {name: getattr(self, name)[cases] for name in ("positions", "series", "obs")}
        return replace(super().take(cases), **own)

    def label(self, name: str, field: str = "group_by") -> Labels:
        if (name := self.selection.name_of(name, field)) not in self.loaded:
            self.loaded[name] = self.selection.of_cases(name, self.positions, self.series)
        return self.loaded[name]

    def shown(self, labels: Labels) -> list[Label]:
        return shown(labels)

    def numbers(self, name: str, field: str) -> Floats:
        labels = self.label(name, field)
        texts = labels.distinct()
        for text in texts.filter(texts.cast(pl.Float64, strict=False).is_null()):
            raise InputError(field, f"{labels.name} has {show(text)}. Name a label of numbers.")
        return labels.values.cast(pl.Float64, strict=False).to_numpy()[labels.codes]

    def observed(self, outcome: Outcome = NUMBERS) -> Floats:
        return self.obs

    def observation_codes(self) -> Indices:
        return np.zeros(len(self), np.int64)  # every model's case has the same one

    def forecast_times(self, field: str) -> ForecastTimes:
        issued = self.selection.issued
        valid = self.selection.alignment.wanted(self.selection.valid).start
        return ForecastTimes(issued[self.positions] / 1e6, valid[self.positions] / 1e6, True)

    def past(
        self,
        field: str,
        references: Sequence[Reference] = (),
        outcome: Outcome = NUMBERS,
        models: Collection[str] = (),
    ) -> Past:
        return stored_past(self.selection, self.series, self.positions, references)


class StoredScores:
    def __init__(self, selection: Selection, options: Options) -> None:
        self._selection, self._options, self._context = selection, options, selection.context
        # A reference forecasts whatever any model did, whichever of them are asked for.
        chosen = selection.chosen_slots(every_model=bool(options.reference))
        self.slots = [selection.slots[at] for at in chosen.tolist() if selection.slots[at].scored]
        self._references = References(options, selection.context, selection.warnings)
        self._made: list[tuple[Indices, StoredCases]] = []

    def load(self, role: str) -> list[Records]:
        """The records of the chosen series, announced batch by batch."""
        selection, found, is_role = self._selection, [], stored.c.role == role
        for batch in in_batches(self.slots):
            numbers = [slot.number for slot in batch]
            for each in records.load(selection.connection, selection.monitor.id, numbers, is_role):
                self._context.spend(_SECONDS_A_CASE / 20 * len(each.slots))
                found.append(selection.of_chosen_series(each))
                self._context.limits.reserve(2 * (found[-1].rows.nbytes + found[-1].slots.nbytes))
        return records.joined(found)

    @cached_property
    def _observed(self) -> tuple[Indices, Floats]:
        [cases] = self.load(CASES)
        order = np.argsort(cases.cases)
        return cases.cases[order], cases.rows["obs"][order]

    def scores_of(self, code: int, spec: RuleSpec) -> Scores | None:
        found = self.load(f"{SCORE}{code}")
        if not found:
            return None
        own = found[0].take(np.argsort(found[0].cases))
        self._context.spend(_SECONDS_A_CASE * len(own.slots))
        cases = self.cases_for(own.cases)
        scores = Scores(spec, cases, as_result(spec.rule, own.rows["values"]))
        if spec.needs_scale:
            scaled = ratio(scores.result.scores, self.scales_for(spec, cases))
            scores = replace(scores, result=replace(scores.result, scores=scaled))
        if self._options.reference:
            scores = self._references.added_to(scores, self._templates(spec, own.cases))
            kept = self._selection.passes(scores.cases.label("model"))
            scores = scores if kept.all() else scores.take(np.flatnonzero(kept))
        return scores

    def scales_for(self, spec: RuleSpec, cases: CaseTable) -> Floats:
        return scales_of(cases, spec, self._options.seasonality, self._selection.warnings)

    def _templates(self, spec: RuleSpec, numbers: Indices) -> list[Forecasts]:
        """The levels, thresholds or categories at which a reference must forecast."""
        if spec.kind not in ("quantile", "cdf", "pmf"):
            return []
        blocks = []
        for kind in "quantile", "cdf", "pmf":
            for each in self.load(FORECAST + kind) if spec.takes(kind) else ():
                each = each.take(np.isin(each.cases, numbers))
                order = np.argsort(each.cases)
                arrays = {name: values[order] for name, values in each.fields.items()}
                cases = np.searchsorted(numbers, each.cases[order])
                blocks.append(Forecasts(kind, cases, transformed(arrays, spec)[0]))
        return [block for block in blocks if len(block.cases)]

    def cases_for(self, numbers: Indices) -> StoredCases:
        """`numbers` are `Records.cases`, of scored cases. Rules with the same cases share them."""
        for earlier, cases in self._made:
            if np.array_equal(earlier, numbers):
                return cases
        self._context.limits.reserve(_BYTES_A_CASE * len(numbers))
        slots, series = np.divmod(numbers, 2**32)
        known, obs = self._observed
        positions, obs = self._selection.positions(slots), obs[np.searchsorted(known, numbers)]
        self._made.append((numbers, StoredCases.of(self._selection, positions, series, obs)))
        return self._made[-1][1]
