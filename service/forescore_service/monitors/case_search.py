"""Finds a page of cases, with their status and score. It reads no forecast."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, func, select

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, unknown
from forescore.basics.limits import Limits
from forescore.cases.rule_specs import RuleSpec
from forescore.scoring.pooling import ratio
from forescore_service.models.monitor_settings import microseconds
from forescore_service.models.monitors import STATUSES, CasesQuery
from forescore_service.monitors.monitor import now
from forescore_service.monitors.outcomes import in_forecast_units
from forescore_service.monitors.records import CASES, SCORE
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slots import Slot, in_batches
from forescore_service.monitors.stored_scores import StoredScores
from forescore_service.monitors.versions import Versions, is_out_of_range, load_versions, truth_of
from forescore_service.storage.bulk import is_among


class PeakMemory:
    """Announces the most memory that a read holds at once, rather than the sum of its batches."""

    def __init__(self, limits: Limits) -> None:
        self.limits = replace(limits, reserve=self._reserve)
        self._announce = limits.reserve
        self._in_use = self._announced = 0

    def _reserve(self, size: int) -> None:
        self._in_use += size
        if self._in_use > self._announced:
            self._announce(self._in_use - self._announced)
            self._announced = self._in_use

    @contextlib.contextmanager
    def briefly(self, size: int) -> Iterator[None]:
        """These bytes, and any that are reserved within, are free again at the end."""
        before = self._in_use
        self._reserve(size)
        yield
        self._in_use = before


Found = NDArray[np.void]

SCORED, WAITING, OVERDUE, OUT_OF_RANGE = range(len(STATUSES))
NO_RULE = -1
# `status` is a position among `STATUSES`, and `rule` among the search's `specs`.
_FOUND = np.dtype(
    [("case", "i8"), ("status", "i8"), ("obs", "f8"), ("rule", "i8"), ("score", "f8")]
)
_BYTES_A_CASE = 200  # as found, with the keys and indices that sort it
_COPIES_OF_VERSIONS = 5
_SECONDS_A_CASE = 3e-7


class CaseSearch:
    def __init__(self, selection: Selection, asked: CasesQuery, memory: PeakMemory) -> None:
        self._selection, self._asked, self._memory = selection, asked, memory
        self._spend = selection.context.spend
        self._statuses = _statuses(asked.status)
        self._by_code = _rules_with_case_scores(selection, asked)
        self.rules = list(self._by_code.values())
        self._due = now() - microseconds(selection.monitor.settings.overdue)
        # Read before any batch, since the keys outlive them all.
        self._has_every_series = selection.chosen_series.all()

    def page(self) -> tuple[Found, int]:
        """The page's cases, and the number of cases in all pages."""
        chosen = [self._selection.slots[at] for at in self._selection.chosen_slots().tolist()]
        chosen = sorted(filter(self._may_match, chosen), key=_time_order)
        return self._worst(chosen) if self._asked.order == "worst" else self._earliest(chosen)

    def _may_match(self, slot: Slot) -> bool:
        possible = {SCORED} if slot.scored else set()
        if slot.scored < slot.cases:
            possible |= {OUT_OF_RANGE, OVERDUE if slot.valid < self._due else WAITING}
        return bool(possible.intersection(self._statuses))

    def _earliest(self, slots: list[Slot]) -> tuple[Found, int]:
        start, stop = self._asked.offset, self._asked.offset + self._asked.limit
        before = after = 0
        if self._has_every_series and len(self._statuses) == len(STATUSES):
            # The slots' own counts say where the page lies.
            edges = list(accumulate((slot.cases for slot in slots), initial=0))
            first = int(np.searchsorted(edges, start, side="right")) - 1
            last = min(int(np.searchsorted(edges, stop)), len(slots))
            slots, before, after = slots[first:last], edges[first], edges[-1] - edges[last]
        page = [np.empty(0, _FOUND)]
        for batch in in_batches(slots):
            with self._memory.briefly(_BYTES_A_CASE * sum(slot.cases for slot in batch)):
                found = self._matching(batch)
                own = found[max(start - before, 0) : max(stop - before, 0)].copy()
                page.append(self._with_scores(own, batch))
                before += len(found)
        return np.concatenate(page), before + after

    def _worst(self, slots: list[Slot]) -> tuple[Found, int]:
        stop = min(self._asked.offset + self._asked.limit, sum(slot.cases for slot in slots))
        self._memory.limits.reserve(_BYTES_A_CASE * stop)
        worst, total = np.empty(0, _FOUND), 0
        for batch in in_batches(slots):
            with self._memory.briefly(_BYTES_A_CASE * sum(slot.cases for slot in batch)):
                found = self._with_scores(self._matching(batch), batch)
                total += len(found)
                self._spend(_SECONDS_A_CASE * (len(worst) + len(found)))
                worst = np.concatenate([worst, found])
                worst = worst[self._worst_first(worst)[:stop]]
        return worst[self._asked.offset :], total

    def _worst_first(self, found: Found) -> Indices:
        """Two rules' scores do not compare, so each rule has its turn. Ties keep their order."""
        merit, turn = np.zeros(len(found)), np.full(len(found), len(self.rules))
        for at, spec in enumerate(self.rules):
            own = (found["rule"] == at) & ~np.isnan(found["score"])
            merit[own], turn[own] = _merit(spec, found["score"][own]), at
        return np.lexsort((merit, turn))

    def _stored(self, slots: list[Slot]) -> StoredScores:
        stored = StoredScores(self._selection, self._selection.monitor.options)
        stored.slots = slots
        return stored

    def _matching(self, slots: list[Slot]) -> Found:
        """The cases of these slots that have a wanted status, in order and without scores."""
        selection = self._selection
        loaded = self._stored(slots).load(CASES)
        if not loaded:
            return np.empty(0, _FOUND)
        [cases] = loaded
        self._spend(_SECONDS_A_CASE * len(cases.slots))
        positions, series = selection.positions(cases.slots), cases.rows["series"]
        valid = selection.valid[positions]
        found = np.empty(len(valid), _FOUND)
        found["case"], found["obs"] = cases.cases, cases.rows["obs"]
        found["rule"], found["score"] = NO_RULE, np.nan
        unscored = np.where(valid < self._due, OVERDUE, WAITING)
        found["status"] = np.where(cases.rows["scored"], SCORED, unscored)
        self._mark_out_of_range(found, valid, series)

        keys: list[NDArray[Any]] = [
            selection.of_cases(name, positions, series).in_order().codes
            for name in reversed(selection.monitor.settings.keys)
        ]
        numbers = np.array([slot.number for slot in slots])
        by_number = np.argsort(numbers)
        places = by_number[np.searchsorted(numbers, cases.slots, sorter=by_number)]
        found = found[np.lexsort([*keys, places])]
        return found[np.isin(found["status"], self._statuses)]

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

    def _with_scores(self, found: Found, slots: Sequence[Slot]) -> Found:
        """Each case takes the first rule that gives it a number, or else the first that tried."""
        for at, (code, spec) in enumerate(self._by_code.items()):
            lacking = np.flatnonzero((found["status"] == SCORED) & np.isnan(found["score"]))
            if not len(lacking):
                break
            wanted = found["case"][lacking]
            owners = set(np.unique(wanted >> 32).tolist())
            stored = self._stored([slot for slot in slots if slot.number in owners])
            with self._memory.briefly(0):
                for each in stored.load(f"{SCORE}{code}"):
                    cases, ours, theirs = np.intersect1d(wanted, each.cases, True, True)
                    scores = each.rows["values"][theirs, 0]
                    if spec.needs_scale and len(cases):
                        scores = ratio(scores, stored.scales_for(spec, stored.cases_for(cases)))
                    rows = lacking[ours]
                    found["score"][rows] = scores
                    found["rule"][rows[~np.isnan(scores) | (found["rule"][rows] == NO_RULE)]] = at
        return found


def _time_order(slot: Slot) -> tuple[int, int, str]:
    return slot.valid, slot.issued, slot.model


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
