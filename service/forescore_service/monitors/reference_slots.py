"""Makes a reference's records when they are asked for, so that it has cases as a model does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.cases.forecasts import Forecasts
from forescore.cases.reference_scores import References
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import scales_of
from forescore.kernels.repeats import factorize
from forescore.references import REFERENCES
from forescore.references.past import Available
from forescore_service.monitors import records
from forescore_service.monitors.records import CASES, FORECAST, SCORE, Records
from forescore_service.monitors.stored_scores import StoredBatch, StoredCases

MEMBERS = FORECAST + "sample"


class BatchWithReferences(StoredBatch):
    def load(self, role: str) -> list[Records]:
        slots = self.selection.slots
        is_stored = self.positions < slots.stored
        found = StoredBatch(self.selection, self.positions[is_stored], self.series).load(role)
        if role in (CASES, MEMBERS) or role.startswith(SCORE):
            made = self.positions[~is_stored]
            models = slots.models.take(made)
            for code in models.used:
                name, own = models.values[int(code)], made[models.codes == code]
                found += self._of_reference(name, own, role)
        return records.joined(found)

    def _of_reference(self, name: str, made: Indices, role: str) -> Iterator[Records]:
        """It forecasts whatever any model was scored on."""
        selection, slots = self.selection, self.selection.slots
        number_of_target = np.full(len(slots), -1)
        number_of_target[slots.targets[made]] = slots.numbers[made]
        is_beside = (number_of_target[slots.targets] >= 0) & (slots.scored > 0)
        beside = StoredBatch(selection, np.flatnonzero(is_beside[: slots.stored]), self.series)
        for stored in beside.load(CASES):
            stored = stored.take(stored.rows["scored"])
            cases = replace(StoredCases.of_records(selection, [stored]), obs=stored.rows["obs"])
            numbers = number_of_target[slots.targets[cases.positions]]
            firsts, outcome = factorize([numbers, cases.series], len(cases))
            outcomes, numbers = cases.take(firsts), numbers[firsts]
            if not len(firsts):
                continue
            if role == CASES:
                yield Records(CASES, numbers, stored.take(firsts).rows)
            elif role == MEMBERS:
                yield from self._members(name, outcomes, numbers)
            else:
                monitor = selection.monitor
                spec = (monitor.rules | monitor.rules_for_chances)[int(role.removeprefix(SCORE))]
                templates = list(beside.templates(spec, cases, outcome))
                for values in self._scores(name, spec, outcomes, templates):
                    yield Records.of(role, numbers, outcomes.series, {"values": values})

    def _members(self, name: str, outcomes: StoredCases, numbers: Indices) -> Iterator[Records]:
        """Where too little was known, it has one member, which is missing."""
        reference, context = REFERENCES[name], self.selection.context
        past, times = outcomes.past("reference", [reference]), outcomes.forecast_times("reference")
        available = Available(reference, past, times, self.selection.monitor.settings.seasonality)
        is_lacking = np.ones(len(outcomes), bool)
        for batch in available.latest(np.arange(len(outcomes)), context.spend):
            for own, positions in batch:
                if positions.shape[1] >= reference.fewest:
                    context.limits.reserve(16 * positions.size)
                    is_lacking[own], members = False, {"fct": past.values[positions]}
                    yield Records.of(MEMBERS, numbers[own], outcomes.series[own], members)
        blank = {"fct": np.full((int(is_lacking.sum()), 1), np.nan)}
        yield Records.of(MEMBERS, numbers[is_lacking], outcomes.series[is_lacking], blank)

    def _scores(
        self, name: str, spec: RuleSpec, outcomes: StoredCases, templates: list[Forecasts]
    ) -> Iterator[Floats]:
        """As they would be stored, which is before any scale. None if the rule does not suit."""
        options = self.selection.monitor.options.model_copy(update={"reference": [name]})
        references = References(options, self.selection.context, self.selection.warnings)
        is_scored = np.ones(len(outcomes), bool)
        for table in references.of_outcomes(spec, outcomes, templates, is_scored).values():
            if spec.needs_scale:
                table[0] *= scales_of(outcomes, spec, options.seasonality, [])
            yield table.T
