"""One rule's sums over a query: from stored sums where they will do, and else case by case."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import DAY
from forescore.basics.messages import Notice, added_up
from forescore.cases.levels import rests_on_levels
from forescore.cases.reference_scores import References
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.scores import Scores
from forescore.kernels.repeats import factorize, ranked
from forescore.options.declarations import Options
from forescore.references import REFERENCES
from forescore.scoring.group_table import SCORED, TOTAL, WEIGHT
from forescore.summary.sums import GroupSums
from forescore_service.monitors import batches
from forescore_service.monitors.cells import Cells
from forescore_service.monitors.days import DaySums, load_days
from forescore_service.monitors.records import CASES
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slot_table import in_order
from forescore_service.monitors.stored_scores import KINDS_WITH_LEVELS, StoredBatch, StoredCases
from forescore_service.monitors.sums import (
    HIGHEST,
    LEVELS,
    LOWEST,
    SIGNATURE,
    as_result,
    packed_sums,
    unpacked_sums,
)

_FEWEST_CELLS_TO_MERGE = 2**17
_COPIES_OF_CELLS = 4  # while they are merged
_OBSERVATIONS_AT_ONCE = 600_000
_CASES_A_SLOT = 20  # which cost as much as reading one


class Summing:
    def __init__(
        self, selection: Selection, cells: Cells, code: int, spec: RuleSpec, options: Options
    ) -> None:
        self._selection, self._cells, self._slots = selection, cells, selection.slots
        self._code, self._spec, self._options = code, spec, options
        self._notices: list[Notice] = []
        self._is_open = np.zeros(len(self._slots), bool)  # whether a slot is yet to be summed
        self._is_open[cells.slots.positions] = True

    def total(self) -> GroupSums | None:
        """Merges as it goes, so that it holds not much more than the answer's own cells."""
        pieces: list[GroupSums] = []
        reserved = 0
        for piece in self._pieces():
            pieces.append(piece)
            sizes = [len(each.group) for each in pieces]
            size = _COPIES_OF_CELLS * sum(each.sums.nbytes for each in pieces)
            self._selection.limits.reserve(max(size - reserved, 0))
            reserved = max(size, reserved)
            if sum(sizes) > max(2 * sizes[0], _FEWEST_CELLS_TO_MERGE):
                pieces = [GroupSums.total(pieces)]
                groups = factorize([pieces[0].group], len(pieces[0].group))[0]
                self._selection.limits.check_groups(len(groups))
        self._selection.warnings += added_up(self._notices)
        return GroupSums.total(pieces) if pieces else None

    def _pieces(self) -> Iterator[GroupSums]:
        options = self._options
        if not self._spec.needs_scale:
            if not (self._selection.needs_keys or options.weights):
                yield from self._of_slots()
            elif not (self._cells.is_compared or options.reference) and self._weights is not None:
                yield from self._of_days()
        for sums, notices in self._selection.memory.in_turns(
            self._of_batch, self._batches(), alone=self._needs_a_long_past
        ):
            self._notices += notices
            if sums:
                yield sums

    @cached_property
    def _weights(self) -> Floats | None:
        """Each series', or None unless they scale its sums. Invalid ones are left to the cases."""
        selection, name = self._selection, self._options.weights
        if name is None:
            return np.ones(len(selection.chosen_series))
        if (own := selection.series_label(name, "weights")) is None:
            return None
        weights = selection.series[own].text().cast(float, strict=False).to_numpy()
        chosen = weights[selection.chosen_series]
        return weights if (np.isfinite(chosen) & (chosen >= 0)).all() else None

    @property
    def _keeps_negatives_apart(self) -> bool:
        """As a ratio of mean scores needs."""
        return self._cells.is_tested and self._spec.rule.best == "lower"

    def _are_alike(self, slots: Indices) -> Mask:
        """Whether each has scores for just the outcomes that the other models' slots have."""
        cells, sums = self._cells, self._slots.sums
        is_unlike = self._selection.are_partly_chosen[slots]
        if not cells.is_paired:
            return ~is_unlike
        if cells.model not in (None, "model"):
            return np.zeros(len(slots), bool)
        firsts, target = factorize([cells.outcomes.of_slot[slots]], len(slots))
        signatures = sums.at(self._code, SIGNATURE)[slots]
        is_unlike |= signatures != signatures[firsts][target]
        if rests_on_levels(self._spec):
            levels = sums.at(self._code, LEVELS)[slots]  # NaN where they are not known
            is_unlike |= (levels != levels[firsts][target]) & (np.bincount(target)[target] > 1)
        if self._keeps_negatives_apart:
            lowest, highest = (sums.at(self._code, each)[slots] for each in (LOWEST, HIGHEST))
            is_unlike |= (lowest < 0) & (highest >= 0)
        return np.asarray(np.bincount(target, is_unlike)[target] == 0)

    def _of_slots(self) -> Iterator[GroupSums]:
        slots, cells = np.flatnonzero(self._is_open), self._cells
        slots = slots[self._are_alike(slots)]
        references: dict[str, Floats] = {}
        if self._options.reference:
            slots, references = self._with_references(slots)
        self._is_open[slots] = False
        sums = self._slots.sums.of_rule(self._code, self._spec.rule, slots)
        self._selection.limits.reserve(sums.nbytes * cells.width)
        if len(slots):
            cases = StoredCases.of_slots(self._selection, slots)
            yield cells.of_sums(cases, sums, [cells.outcomes.of_slot[slots]], references)

    def _with_references(self, alike: Indices) -> tuple[Indices, dict[str, Floats]]:
        """Those of the slots whose outcomes the references all score, and their sums for each.

        Slots that are alike have the same outcomes, so only one of them is read.
        """
        spec, targets = self._spec, self._cells.outcomes.of_slot
        # Where the models lack some scores, or may differ in their levels, each case must be seen.
        is_partial = (self._slots.sums.at(self._code, SCORED) != self._slots.scored)[alike]
        alike = alike[~np.isin(targets[alike], targets[alike[is_partial]])]
        if self._needs_a_long_past or spec.kind in KINDS_WITH_LEVELS or not len(alike):
            return alike[:0], {}
        firsts = alike[factorize([targets[alike]], len(alike))[0]]
        sizes = self._slots.cases[firsts] + _CASES_A_SLOT
        runs = self._slots.by_runs(firsts, sizes, batches.CASES_AT_ONCE)
        tables: dict[str, Floats] = {}
        is_summed = np.zeros(len(self._cells.outcomes), bool)
        for slots, sums, notices in self._selection.memory.in_turns(self._references_of, runs):
            is_summed[targets[slots]] = True
            self._notices += notices
            for name, own in sums.items():
                table = tables.setdefault(name, np.zeros((len(is_summed), own.shape[1])))
                table[targets[slots]] = own
        kept = alike[is_summed[targets[alike]]]
        return kept, {name: unpacked_sums(each[targets[kept]]) for name, each in tables.items()}

    def _references_of(self, slots: Indices) -> tuple[Indices, dict[str, Floats], list[Notice]]:
        """For none of the slots unless for all, since the notices count them together."""
        notices: list[Notice] = []
        [stored] = StoredBatch(self._selection, slots, self._selection.chosen_series).load(CASES)
        stored = stored.take(stored.rows["scored"])
        cases = StoredCases.of_records(self._selection, [stored])
        cases = replace(cases, obs=np.array(stored.rows["obs"]))
        references = References(self._options, self._selection.context, notices)
        found = references.of_outcomes(self._spec, cases, [], np.ones(len(cases), bool))
        least = 0 if self._keeps_negatives_apart else -np.inf
        if not all((table[0] >= least).all() for table in found.values()):
            return slots[:0], {}, []
        own, into = ranked(cases.positions)
        results = {name: as_result(self._spec.rule, table.T) for name, table in found.items()}
        sums = {name: packed_sums(each, into, len(own)) for name, each in results.items()}
        return own, sums, notices + references.tallies

    def _of_days(self) -> Iterator[GroupSums]:
        """A day's sums will do if each model's slots share one group and the same other models."""
        slots, cells = np.flatnonzero(self._is_open), self._cells
        days, models = self._slots.valid[slots] // DAY, self._slots.models.take(slots)
        rivals = self._rivals(slots)
        firsts, model_day = factorize([days, models], len(slots))
        is_unfit = ~self._are_alike(slots)
        for each in cells.groups.of_slot[slots], rivals:
            is_unfit |= each != each[firsts][model_day]
        sizes = np.bincount(model_day)
        known = {(days[at], models[at]): number for number, at in enumerate(firsts.tolist())}
        wanted = np.setdiff1d(days, days[is_unfit])
        rows_a_day = np.full(len(wanted), len(models.used) * len(self._selection.chosen_series))
        stored = self._selection.connection, self._selection.monitor
        for batch in in_order(wanted, rows_a_day, batches.CASES_AT_ONCE):
            loaded = load_days(*stored, self._code, self._spec.rule, batch.tolist())
            found = {known[each[:2]]: each for each in loaded if each[:2] in known}
            is_whole = np.zeros(len(firsts), bool)
            is_whole[[at for at, each in found.items() if each.slots == sizes[at]]] = True
            is_summed = np.isin(days, np.setdiff1d(batch, days[firsts[~is_whole]]))
            self._is_open[slots[is_summed]] = False
            if used := [at for at in found if is_summed[firsts[at]]]:
                own, sums = firsts[used], [found[at] for at in used]
                yield self._of_day_sums(sums, slots[own], days[own], rivals[own])

    def _rivals(self, slots: Indices) -> Indices:
        """Equal for slots that are paired with the same models."""
        if not self._cells.is_paired:
            return np.zeros(len(slots), np.int64)
        target = self._cells.outcomes.of_slot[slots]
        is_there = np.zeros((self._cells.width, target.max() + 1), np.int8)
        is_there[self._cells.models.of_slot[slots], target] = 1
        return factorize(list(is_there), is_there.shape[1])[1][target]

    def _of_day_sums(
        self, found: list[DaySums], slots: Indices, days: Indices, rivals: Indices
    ) -> GroupSums:
        """`slots` are one of each."""
        rows = np.concatenate([each.rows for each in found])
        owner = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
        kept = np.flatnonzero(self._selection.chosen_series[rows["series"]])
        owner, series = owner[kept], rows["series"][kept].astype(np.int64)
        cases = StoredCases.of(self._selection, slots[owner], series)
        sums, alike = unpacked_sums(rows["sums"][kept]), [days[owner], rivals[owner], series]
        if self._options.weights and self._weights is not None:
            for field in TOTAL, WEIGHT:  # as for cases, an infinite score of no weight adds nothing
                weights = self._weights[series]
                sums[..., field] = np.where(weights > 0, sums[..., field], 0) * weights
        return GroupSums.total([self._cells.of_sums(cases, sums, alike, {})])

    @property
    def _needs_a_long_past(self) -> bool:
        is_long = any(REFERENCES[name].most > 1 for name in self._options.reference)
        return is_long or self._spec.needs_scale

    def _batches(self) -> list[StoredBatch]:
        """Where the whole past is needed, it is that of a few series at a time."""
        selection, slots = self._selection, np.flatnonzero(self._is_open)
        if not len(slots):
            return []
        chosen, shares, most = selection.chosen_series, 1, batches.CASES_AT_ONCE
        splits_models = selection.is_of_series(self._cells.model or "model")
        if self._needs_a_long_past and not splits_models:
            observations = len(selection.observed_times) * int(chosen.sum())
            shares = min(1 + observations // _OBSERVATIONS_AT_ONCE, int(chosen.sum()) or 1)
            most *= 2 * shares
        runs = self._slots.by_runs(slots, self._slots.cases[slots] + _CASES_A_SLOT, most)
        share_of_series = np.cumsum(chosen) % shares
        masks = [chosen & (share_of_series == share) for share in range(shares)]
        return [StoredBatch(selection, each, series) for series in masks for each in runs]

    def _of_batch(self, batch: StoredBatch) -> tuple[GroupSums | None, list[Notice]]:
        notices: list[Notice] = []
        if (scores := batch.scores_of(self._code, self._spec, notices)) is None:
            return None, notices
        cases = scores.cases
        assert isinstance(cases, StoredCases)
        if not self._cells.is_paired:
            return self._cells.of_groups(scores, cases, notices), notices
        if rests_on_levels(self._spec):
            levels = batch.levels(self._code, self._spec, cases)
            scores = replace(
                scores, levels=np.where(np.isnan(scores.result.scores), np.nan, levels)
            )
        paired = self._cells.outcomes_of(cases, notices)
        references = self._references(batch, scores, paired, notices)
        return self._cells.of_pairs(scores, paired, references, notices), notices

    def _references(
        self,
        batch: StoredBatch,
        scores: Scores,
        paired: tuple[StoredCases, Indices, Indices],
        notices: list[Notice],
    ) -> dict[str, Floats]:
        if not self._options.reference:
            return {}
        cases, firsts, outcome = paired
        is_scored = np.zeros(len(firsts), bool)
        is_scored[outcome[~np.isnan(scores.result.scores)]] = True
        references = References(self._options, self._selection.context, notices)
        outcomes = cases.take(firsts).with_observations()
        templates = list(batch.templates(self._spec, cases, outcome))
        found = references.of_outcomes(self._spec, outcomes, templates, is_scored)
        notices += references.tallies
        return found
