"""Finds a page of cases, with their status and score. It reads no forecast."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, func, select

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, unknown
from forescore.basics.messages import Notice
from forescore.cases.rule_specs import RuleSpec
from forescore.kernels.repeats import ranked
from forescore_service.models.monitor_settings import microseconds
from forescore_service.models.monitors import STATUSES, CasesQuery
from forescore_service.monitors import batches, records
from forescore_service.monitors.monitor import now
from forescore_service.monitors.outcomes import in_forecast_units
from forescore_service.monitors.records import CASES, SCORE
from forescore_service.monitors.reference_slots import BatchWithReferences
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slot_table import in_order
from forescore_service.monitors.stored_scores import StoredBatch, as_scores
from forescore_service.monitors.sums import HIGHEST, LOWEST, SIGNATURE
from forescore_service.monitors.versions import Versions, is_out_of_range, load_versions, truth_of
from forescore_service.storage.bulk import is_among

Found = NDArray[np.void]

SCORED, WAITING, OVERDUE, OUT_OF_RANGE, EXCLUDED = range(len(STATUSES))
NO_RULE = -1
# `status` is a position among `STATUSES`, and `rule` among the search's `specs`.
_FOUND = np.dtype(
    [("case", "i8"), ("status", "i8"), ("obs", "f8"), ("rule", "i8"), ("score", "f8")]
)
_BYTES_A_CASE = 200  # as found, with the keys and indices that sort it
_COPIES_OF_VERSIONS = 5
_SECONDS_A_CASE = 1e-7
_SECONDS_A_SORTED_CASE = 3e-7


class CaseSearch:
    def __init__(self, selection: Selection, asked: CasesQuery) -> None:
        self._selection, self._asked, self._slots = selection, asked, selection.slots
        self._memory, self._spend = selection.memory, selection.context.spend
        self._statuses = _statuses(asked.status)
        self._by_code = _rules_with_case_scores(selection, asked)
        self.rules = list(self._by_code.values())
        self.notices: list[Notice] = []  # of each batch
        self._due = now() - microseconds(selection.monitor.settings.overdue)

    def page(self) -> tuple[Found, int]:
        """The page's cases, and the number of cases in all pages."""
        chosen = self._selection.chosen_slots()
        chosen = chosen[self._most_that_match()[chosen] > 0]
        order = np.lexsort(self._time_order_of(chosen)[::-1])
        search = self._worst if self._asked.order == "worst" else self._earliest
        return search(chosen[order])

    def _time_order_of(self, at: Indices) -> list[Indices]:
        """What these slots are sorted by: valid time, issue time and then the model's name."""
        slots = self._slots
        models = slots.models.values.rank("ordinal").to_numpy()[slots.models.codes[at]]
        return [slots.valid[at], slots.issued[at], models]

    def _most_that_match(self) -> Indices:
        """In each slot."""
        slots, wanted = self._slots, self._statuses
        may_wait = np.where(slots.valid < self._due, OVERDUE in wanted, WAITING in wanted)
        unscored = slots.waiting * (may_wait | (OUT_OF_RANGE in wanted))
        excluded = slots.excluded * (EXCLUDED in wanted)
        return np.asarray(slots.scored * (SCORED in wanted) + unscored + excluded)

    @cached_property
    def _counts(self) -> Indices | None:
        """How many match in each slot, if the slots' own counts tell."""
        unscored = {WAITING, OVERDUE, OUT_OF_RANGE}.intersection(self._statuses)
        has_no_range = self._selection.monitor.settings.valid_range is None
        is_told = len(unscored) in (0, 3) or (has_no_range and OUT_OF_RANGE not in unscored)
        return self._most_that_match() if is_told and self._selection.has_known_counts else None

    def _batches(self, slots: Indices) -> list[Indices]:
        return in_order(slots, self._slots.cases[slots], batches.CASES_AT_ONCE)

    def _earliest(self, slots: Indices) -> tuple[Found, int]:
        start, stop = self._asked.offset, self._asked.offset + self._asked.limit
        before = after = 0
        if self._counts is not None:
            edges = np.append(0, np.cumsum(self._counts[slots])).tolist()
            first = int(np.searchsorted(edges, start, side="right")) - 1
            last = min(int(np.searchsorted(edges, stop)), len(slots))
            slots, before, after = slots[first:last], edges[first], edges[-1] - edges[last]
        page = [np.empty(0, _FOUND)]
        for found in self._memory.in_turns(self._matching, self._batches(slots), alone=True):
            if start < before + len(found) and before < stop:
                found = found[self._in_time_order(found)]
                with self._memory.briefly(0):
                    own = found[max(start - before, 0) : stop - before].copy()
                    page.append(self._with_scores(own))
            before += len(found)
        return np.concatenate(page), before + after

    def _worst(self, slots: Indices) -> tuple[Found, int]:
        most = len(slots) * self._selection.monitor.state.series
        stop = min(self._asked.offset + self._asked.limit, most)
        self._memory.limits.reserve(_BYTES_A_CASE * stop)
        worst, total = np.empty(0, _FOUND), 0

        def worst_of(batch: Indices) -> tuple[Found, int]:
            found = self._with_scores(self._matching(batch))
            return self._worst_first(found, stop), len(found)

        candidates = self._batches(self._may_be_worst(slots, stop))
        for found, count in self._memory.in_turns(worst_of, candidates, alone=True):
            worst, total = self._worst_first(np.concatenate([worst, found]), stop), total + count
        total = total if self._counts is None else int(self._counts[slots].sum())
        return worst[self._asked.offset :], total

    def _may_be_worst(self, slots: Indices, count: int) -> Indices:
        """The worst cases lie in as many slots, and those have the worst of the slots' extremes."""
        code, spec = next(iter(self._by_code.items()))
        sums = self._slots.sums
        if self._counts is None or spec.needs_scale or SCORED not in self._statuses:
            return slots
        merits = np.fmin(*(_merit(spec, sums.at(code, each)[slots]) for each in (LOWEST, HIGHEST)))
        if np.count_nonzero(~np.isnan(merits)) < count:
            return slots
        is_candidate = (sums.cases(code)[slots] > 0) & np.isnan(sums.at(code, SIGNATURE)[slots])
        is_candidate[np.argsort(merits, kind="stable")[:count]] = True
        return slots[is_candidate]

    def _worst_first(self, found: Found, count: int) -> Found:
        """Two rules' scores do not compare, so each rule has its turn. Ties are in time order."""
        merit, turn = np.zeros(len(found)), np.full(len(found), len(self.rules))
        for at, spec in enumerate(self.rules):
            own = (found["rule"] == at) & ~np.isnan(found["score"])
            merit[own], turn[own] = _merit(spec, found["score"][own]), at
        of_first, kept = merit[turn == 0], np.arange(len(found))
        if 0 < count < len(of_first):  # which spares sorting the rest
            kept = np.flatnonzero((turn == 0) & (merit <= np.partition(of_first, count)[count]))
        kept = kept[self._in_time_order(found[kept])]
        return found[kept[np.lexsort((merit[kept], turn[kept]))[:count]]]

    def _in_time_order(self, found: Found) -> Indices:
        """By valid time, issue time, model and keys."""
        self._spend(_SECONDS_A_SORTED_CASE * len(found))
        selection, slots = self._selection, self._slots
        numbers, series = np.divmod(found["case"], 2**32)
        at = slots.positions(numbers)
        keys = [selection.series[key].in_order() for key in selection.monitor.settings.keys]
        columns = self._time_order_of(at) + [each.codes[series] for each in keys]
        return np.lexsort(columns[::-1])

    def _batch(self, slots: Indices) -> StoredBatch:
        return BatchWithReferences(self._selection, slots, self._selection.chosen_series)

    def _matching(self, slots: Indices) -> Found:
        """The cases of these slots that have a wanted status, without their scores."""
        if not (loaded := self._batch(slots).load(CASES)):
            return np.empty(0, _FOUND)
        [cases] = loaded
        self._spend(_SECONDS_A_CASE * len(cases.slots))
        self._memory.limits.reserve(_BYTES_A_CASE * len(cases.slots))
        valid = self._slots.valid[self._slots.positions(cases.slots)]
        found = np.empty(len(valid), _FOUND)
        found["case"], found["obs"] = cases.cases, cases.rows["obs"]
        found["rule"], found["score"] = NO_RULE, np.nan
        unscored = np.where(valid < self._due, OVERDUE, WAITING)
        found["status"] = np.where(cases.rows["scored"], SCORED, unscored)
        self._mark_out_of_range(found, valid, cases.rows["series"])
        is_excluded = self._selection.exclusions.cover(valid, cases.rows["series"])
        found["status"][is_excluded & ~cases.rows["scored"]] = EXCLUDED
        is_wanted = np.isin(found["status"], self._statuses, kind="table")
        return found if is_wanted.all() else found[is_wanted]

    def _mark_out_of_range(self, found: Found, valid: Indices, series: Indices) -> None:
        settings, unscored = self._selection.monitor.settings, found["status"] != SCORED
        alignment = self._selection.monitor.alignment
        # Otherwise a reading that is out of range only leaves its case without an outcome.
        is_own = alignment is not None and alignment.is_as_stamped
        if settings.valid_range is None or not is_own or not unscored.any():
            return
        observed = self.observed_at(valid[unscored], observations.c.out_of_range > 0)
        outside = observed.take(is_out_of_range(observed, settings))
        outside = in_forecast_units(outside, self._selection.monitor)
        at = outside.positions_of(valid, series)
        marked = unscored & (at >= 0)
        found["status"][marked] = OUT_OF_RANGE
        found["obs"][marked] = outside.values[at[marked], 0]

    def observed_at(self, valid: Indices, *conditions: ColumnElement[bool]) -> Versions:
        """The versions that count at these times, in range or not."""
        connection, monitor = self._selection.connection, self._selection.monitor
        times = is_among(connection, observations.c.valid, np.unique(valid).tolist())
        size = select(func.sum(func.length(observations.c.data))).where(
            observations.c.monitor_id == monitor.id, times, *conditions
        )
        self._memory.limits.reserve(_COPIES_OF_VERSIONS * int(connection.scalar(size) or 0))
        unbounded = monitor.settings.model_copy(update={"valid_range": None})
        return truth_of(load_versions(connection, monitor, times, *conditions), unbounded)

    def _with_scores(self, found: Found) -> Found:
        """Each case takes the first rule that gives it a number, or else the first that tried."""
        selection = self._selection
        for at, (code, spec) in enumerate(self._by_code.items()):
            lacking = np.flatnonzero((found["status"] == SCORED) & np.isnan(found["score"]))
            if not len(lacking):
                break
            wanted = found["case"][lacking]
            slots = self._slots.positions(ranked(wanted >> 32)[0])
            for each in self._batch(slots).load(f"{SCORE}{code}"):
                places = records.places_among(each.cases, wanted)
                if len(rows := lacking[places >= 0]):
                    own = each.take(places[places >= 0])
                    scores = as_scores(selection, own, spec, self.notices).result.scores
                    found["score"][rows] = scores
                    found["rule"][rows[~np.isnan(scores) | (found["rule"][rows] == NO_RULE)]] = at
        return found


def _merit(spec: RuleSpec, scores: Floats) -> Floats:
    """Lower is worse. For coverage, that is a miss."""
    if spec.rule.best == "zero":
        return -np.abs(scores)
    return -scores if spec.rule.best == "lower" else scores


def _statuses(text: str) -> list[int]:
    names = {each.strip() for each in text.strip("{}").split(",")} - {""}
    for name in names.difference(STATUSES):
        raise unknown("status", "There is no status {}.", name, STATUSES)
    return [at for at, name in enumerate(STATUSES) if name in names or not names]


def _rules_with_case_scores(selection: Selection, asked: CasesQuery) -> dict[int, RuleSpec]:
    if len(selection.query.rules) > 1:
        raise InputError("rule", "A case shows one score. Name one rule.")
    specs = selection.rules()
    usable = {code: spec for code, spec in specs.items() if spec.rule.has_case_scores}
    if not usable and (selection.query.rules or asked.order == "worst"):
        pooled = ", ".join(spec.id for spec in specs.values())
        detail = f"A single case has no {pooled}: that is a figure of many cases together."
        detail += " Choose or add a rule such as mae or mse."
        raise InputError("rule", detail, code="unsuited")
    return usable
