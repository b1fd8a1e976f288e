"""Where one rule's cases are summed: in which group and time, and beside which other models.

Until `finish`, a cell's group and time are numbers of `Combinations`, which hold in every batch.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import number_of
from forescore.basics.messages import Notice, notice, say, tallied
from forescore.cases.labels import Labels, first_repeat
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import Scores
from forescore.cases.where import OBS
from forescore.kernels.repeats import factorize
from forescore.options.declarations import Options
from forescore.scoring.group_table import MISSING, SCORED
from forescore.scoring.grouping import Label
from forescore.summary.comparison.times import Timeline
from forescore.summary.groups import (
    SPARSEST,
    cannot_be_paired,
    model_label,
    require_shared,
    weights_of,
)
from forescore.summary.rows import Grouping
from forescore.summary.sums import GroupSums, Pairing
from forescore.summary.timelines import (
    Independent,
    are_of_one_round,
    as_compared,
    independent_of,
    ranks_of,
    with_leads_of,
)
from forescore.summary.unlike import by_levels, unlike_levels
from forescore_service.monitors.combinations import Combinations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredCases


class Cells:
    """`slots` are the positions of those that have scores by the rule.

    Unless `may_pair`, models are only ever groups, and no case needs to be read to pair them.
    """

    def __init__(
        self,
        selection: Selection,
        spec: RuleSpec,
        slots: Indices,
        names: Sequence[str],
        options: Options,
        *,
        may_pair: bool,
    ) -> None:
        self._selection, self._rule = selection, spec.rule
        self._names, self._options = names, options
        self.slots = StoredCases.of_slots(selection, slots)
        model = model_label(options, self.slots, names)
        self.is_compared = bool(model or options.bootstrap)
        if may_pair and not self.is_compared and "model" in names:
            model = "model" if options.reference or self._may_share_cases() else None
        self.model = model and selection.name_of(model, "compare")
        self.is_paired = self.is_compared or model is not None
        self.independent = Independent("time", [])
        if self.is_compared:
            found = independent_of(self.slots, options, self.model)
            names_of_times = [selection.name_of(name, "time") for name in found.names]
            self.independent = found._replace(names=names_of_times)

        others = [name for name in names if selection.name_of(name, "group_by") != self.model]
        is_pooled = self.model and "model" not in others
        apart = {self.model, "model" if is_pooled else None}
        identity = [name for name in self.slots.label_names if name not in apart]
        self.groups = Combinations(selection, slots, groups=others)
        # Before a deadline, two models' cases may differ in the lead that they are grouped by.
        of_runs = [name for name in others if name != OBS and self.slots.unpaired_labels]
        self.outcomes = Combinations(selection, slots, identity, of_runs)
        self.models = Combinations(selection, slots, [self.model] if self.model else [])
        self._times = Combinations(selection, slots, self.independent.names)
        self.width = len(self.models) + len(options.reference)
        self.has_shared_cases = False

    def _may_share_cases(self) -> bool:
        """Means by model are a ranking too, unless many models each have cases of their own."""
        models, targets = len(self.slots.label("model").used), self._selection.slots.targets
        count = len(np.unique(targets[self.slots.positions]))
        return models > 1 and models * count <= SPARSEST * len(self.slots)

    def outcomes_of(
        self, cases: StoredCases, notices: list[Notice]
    ) -> tuple[StoredCases, Indices, Indices]:
        """The cases, one of each outcome, and each case's outcome.

        Past `keep` a case stays scored against an observation that may since have been revised.
        """
        firsts, outcome = factorize([self.outcomes.of(cases)], len(cases))
        dropped_until = self._selection.monitor.state.dropped_until
        if dropped_until is None or self._selection.valid[cases.positions].min() > dropped_until:
            return cases, firsts, outcome
        cases = cases.with_observations()
        obs = cases.observed()
        differs = (obs != obs[firsts][outcome]) & ~np.isnan(obs) & ~np.isnan(obs[firsts][outcome])
        if not differs.any():
            return cases, firsts, outcome
        notices.append(tallied(_other_observations, len(np.unique(outcome[differs]))))
        return cases, *factorize([outcome, np.where(differs, obs, np.nan)], len(cases))

    def of_groups(self, scores: Scores, cases: StoredCases, notices: list[Notice]) -> GroupSums:
        """Where models are not paired."""
        numbers = self.groups.of(cases)
        firsts, of_case = factorize([numbers], len(cases))
        weights = weights_of(cases, self._options, notices)
        return GroupSums.of_groups(self._rule, scores.result, weights, of_case, numbers[firsts])

    def of_pairs(
        self,
        scores: Scores,
        paired: tuple[StoredCases, Indices, Indices],
        references: Mapping[str, Floats],
        notices: list[Notice],
    ) -> GroupSums:
        """`references` have a row of scores for the outcomes, and one for each part."""
        (cases, firsts, outcome), result = paired, scores.result
        model, examples = self.models.of(cases), cases.take(firsts)
        self._selection.limits.check_values(self.width * len(firsts), "compare")
        self._selection.limits.reserve(self.width * len(firsts))
        if self.model != "model" and (repeat := first_repeat([outcome, model], len(cases))):
            raise cannot_be_paired(cases, repeat)
        self.has_shared_cases |= len(firsts) < len(cases) or bool(references)
        weights = weights_of(cases, self._options, notices)
        if weights is not None and self.is_tested:
            require_shared(weights, firsts, outcome)
        if references:
            added = list(map(self._number_of, references))
            model = np.append(model, np.repeat(added, len(firsts)))
            outcome = np.append(outcome, np.tile(np.arange(len(firsts)), len(added)))
            if weights is not None:
                weights = np.append(weights, np.tile(weights[firsts], len(added)))
            own = np.array([result.scores, *result.components.values()])
            table = np.hstack([own, *references.values()])
            parts = dict(zip(result.components, table[1:], strict=True))
            result = replace(result, scores=table[0], components=parts)
        group, time = self.groups.of(examples), self._times.of(examples)
        pairing = Pairing(self.width, model, outcome, group, time)
        if scores.levels is not None:
            marks = np.pad(scores.levels, (0, len(model) - len(cases)), constant_values=np.nan)
            pairing, unlike = by_levels(pairing, marks)
            notices.append(tallied(unlike_levels, unlike).about(scores.spec.name))
        return GroupSums.of_pairs(self._rule, result, weights, pairing)

    def of_sums(
        self,
        cases: StoredCases,
        sums: Floats,
        alike: Sequence[Indices],
        references: Mapping[str, Floats],
    ) -> GroupSums:
        """Each case stands for many, with their `sums`. Those `alike` had the same outcomes.

        The `references` have such sums too.
        """
        group, time, model = (each.of(cases) for each in (self.groups, self._times, self.models))
        firsts, cell = factorize(alike if self.is_paired else [np.arange(len(cases))], len(cases))
        self.has_shared_cases |= len(firsts) < len(cases) or bool(references)
        placed = np.zeros((len(sums), self.width, len(firsts), 4))
        placed[:, model, cell] = sums
        for name, own in references.items():
            placed[:, self._number_of(name)] = own[:, firsts]
        return GroupSums(self._rule, group[firsts], time[firsts], placed, self.is_paired)

    def _number_of(self, reference: str) -> int:
        return len(self.models) + self._options.reference.index(reference)

    @property
    def is_tested(self) -> bool:
        return self.is_compared and bool(self._rule.ranks_models or self._options.bootstrap)

    def finish(self, sums: GroupSums) -> tuple[GroupSums, Grouping] | None:
        """With groups, models and times in their order. None if no case is left."""
        models, is_shown = self.model_names()
        counts = (sums.sums[0, ..., SCORED] + sums.sums[0, ..., MISSING]) * is_shown[:, np.newaxis]
        if not counts.any():
            return None
        order = [at for at in models if counts[at].any()]
        cells = np.flatnonzero(counts.any(axis=0))
        groups, group = self.groups.in_order(sums.group[cells])
        found = Grouping(groups, self._names, [models[at] for at in order])
        time = sums.time[cells]
        if self.is_compared:
            firsts, codes = factorize([time], len(time))
            examples = self._times.examples(time[firsts])
            ranks, timeline = ranks_of(examples, np.arange(len(firsts)), self.independent)
            timeline, one_round = self._of_slots(timeline, sums.group[cells], group, len(groups))
            time = np.where(one_round[group], 0, ranks[codes])
            found = as_compared(found, timeline, one_round)
        kept = replace(sums, group=group, time=time, sums=sums.sums[:, order][:, :, cells])
        return kept, found

    def model_names(self) -> tuple[dict[int, Label], Mask]:
        """By their numbers, in the order of rows, and which of them the query asks for."""
        if not self.model:
            return {0: "all"}, np.ones(1, bool)
        labels = self.models.examples(np.arange(len(self.models))).label(self.model)
        references = [Labels.constant("", name, 1) for name in self._options.reference]
        labels = Labels.joined([labels, *references]).in_order()
        texts = self.slots.shown(labels)
        names = {at: texts[labels.codes[at]] for at in np.argsort(labels.codes).tolist()}
        return names, self._selection.passes(labels)

    def _of_slots(
        self, timeline: Timeline, numbers: Indices, group: Indices, count: int
    ) -> tuple[Timeline, Mask]:
        """With each group's leads, and whether it is of one round. Its series play no part."""
        slots, of_slot = self.slots, self.groups.of_slot[self.slots.positions]
        own = np.zeros(count, np.int64)  # each group's, among the groups of the slots
        own[group] = self.groups.of_slot[self.groups.examples(numbers).positions]
        every, times = np.arange(len(slots)), self._times.of(slots)
        one_round = are_of_one_round(slots, every, self.independent, of_slot, times, len(slots))
        outcome = self.outcomes.of_slot[slots.positions]
        is_shared = np.bincount(outcome)[outcome] > 1
        is_shared |= bool(self._options.reference) or self.model != "model"
        timeline = with_leads_of(slots, timeline, of_slot, is_shared, len(slots), self._options)
        if timeline.leads is not None:
            timeline = replace(timeline, leads=timeline.leads[:, own])
        return timeline, one_round[own]


def _other_observations(count: int) -> Notice:
    some = number_of(count, "case was", "cases were")
    text = say("{} scored against different versions of the observation, since some", some)
    text += say(" forecasts were past `keep` when it changed. Models are not compared on those.")
    return notice("other_observations", text, count=count)
