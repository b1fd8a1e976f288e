"""Adds up a diagnostic batch by batch, with the step that diagnoses a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, added_up, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.rule_specs import RuleSpec
from forescore.diagnostics.diagnosis import (
    Diagnosis,
    Findings,
    Reporter,
    check_label_names,
    sample_of,
)
from forescore.diagnostics.sums import BinSums
from forescore.kernels.repeats import ranked
from forescore.options.declarations import Options
from forescore.scoring.screening import as_warnings
from forescore.summary.diagnostic_intervals import TimedSums, findings_over_times, is_resampled
from forescore.summary.diagnostics import (
    AskedDiagnostic,
    arguments_of,
    diagnose_cases,
    naming_the_case,
    suited_sources,
)
from forescore.summary.groups import weights_of
from forescore.summary.timelines import Independent, independent_of
from forescore_service.monitors import batches, records
from forescore_service.monitors.combinations import Combinations
from forescore_service.monitors.ranks import RANK_HISTOGRAM, as_statistics, role_and_code
from forescore_service.monitors.records import CASES, FORECAST, Records
from forescore_service.monitors.reference_slots import BatchWithReferences
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slot_table import in_order
from forescore_service.monitors.stored_scores import StoredBatch, StoredCases

_BYTES_A_VALUE = 32  # as float64, and as the copies that thresholds make
_COPIES_OF_BINS = 5  # with their keys, while they are merged
_FEWEST_BINS_TO_MERGE = 2**17
_SECONDS_A_BIN = 3e-7


@dataclass(frozen=True)
class _StoredForecasts:
    cases: StoredCases
    pieces: list[Forecasts]  # whose `cases` are positions among these

    def blocks(self, spec: RuleSpec) -> list[Forecasts]:
        return [each.for_rule(spec) for each in self.pieces]

    def reader(self, kind: str, asked: AskedDiagnostic) -> RuleSpec | None:
        return asked.reader_of(self.cases.kind, kind)


class _Piece(NamedTuple):
    sums: BinSums | None  # whose groups are numbers of `Combinations`
    notices: list[Notice]
    options: dict[str, Any]


class Diagnosing:
    def __init__(
        self,
        selection: Selection,
        slots: Indices,
        names: Sequence[str],
        asked: AskedDiagnostic,
        request: Options,
    ) -> None:
        self._selection, self._slots, self._names = selection, slots, names
        self._asked, self._request, self._context = asked, request, selection.context
        self._independent = Independent("time", [])
        if is_resampled(asked.diagnostic, request):
            self._independent = independent_of(
                StoredCases.of_slots(selection, slots), request, None
            )
        self._groups = Combinations(selection, slots, self._independent.names, names)
        check_label_names(asked.diagnostic, names)

    def findings(self, kind: str, held: str) -> Findings | None:
        """Of the forecasts that are `held` as one kind, taken for `kind`, if there are any."""
        diagnostic, table = self._asked.diagnostic, self._selection.slots
        if self._needs_all_at_once():
            return self._all_at_once(kind, held)
        has_ranks = self._have_ranks() & (kind == held == "sample")
        with_ranks, others = self._slots[has_ranks], self._slots[~has_ranks]
        of_ranks = in_order(with_ranks, table.cases[with_ranks], batches.CASES_AT_ONCE)
        of_forecasts = in_order(others, table.size[others], batches.BYTES_AT_ONCE)
        work = [partial(self._of_ranks, each) for each in of_ranks]
        work += [partial(self._of_forecasts, kind, held, each) for each in of_forecasts]
        notices: list[Notice] = []
        options: dict[str, Any] = {}
        pieces: list[BinSums] = []
        for piece in self._selection.memory.in_turns(lambda job: job(), work):
            notices, options = notices + piece.notices, options | piece.options
            if piece.sums:
                pieces = self._gathered([*pieces, piece.sums])
        if not pieces:
            return None
        sums = BinSums.merged(*pieces)
        examples = self._groups.examples(sums.counts.group)
        timed = TimedSums.of(sums, examples, self._names, self._independent, self._context.limits)
        reporter = Reporter(diagnostic, options, self._context.limits, self._context.spend)
        found = findings_over_times(reporter, timed, self._request)
        warnings = [*added_up(notices), *(each.about(self._asked.id) for each in found.warnings)]
        return replace(found, warnings=warnings)

    def _gathered(self, pieces: list[BinSums]) -> list[BinSums]:
        """Merges them once the later ones are as large as the first."""
        sizes = [sum(each.sums.size for each in (own.counts, *own.parts)) for own in pieces]
        if sum(sizes) <= max(2 * sizes[0], _FEWEST_BINS_TO_MERGE):
            return pieces
        self._context.spend(_SECONDS_A_BIN * sum(sizes))
        with self._selection.memory.briefly(8 * _COPIES_OF_BINS * sum(sizes)):
            merged = BinSums.merged(*pieces)
        self._context.limits.check_groups(len(merged.counts.group))
        return [merged]

    def _needs_all_at_once(self) -> bool:
        """Whether an option that is left out depends on all the cases."""
        diagnostic = self._asked.diagnostic
        defaults = {name: each.default for name, each in diagnostic.parameters.items()}
        options = (defaults | self._asked.fields).items()
        settled = {name: each for name, each in options if each is not None}
        return bool(diagnostic.open_options(settled))

    def _all_at_once(self, kind: str, held: str) -> Findings | None:
        if (forecasts := self._forecasts(kind, held, self._slots)) is None:
            return None
        warnings: list[Notice] = []
        asked, context = self._asked, self._context
        found = diagnose_cases(asked, [forecasts], self._names, self._request, context, warnings)
        return replace(found, warnings=warnings)

    def _have_ranks(self) -> Mask:
        """Which of the slots have them stored for every case."""
        stored, table = role_and_code(self._selection.monitor), self._selection.slots
        if stored is None or self._asked.diagnostic is not RANK_HISTOGRAM:
            return np.zeros(len(self._slots), bool)
        return np.asarray((table.sums.at(stored[1], 0) == table.scored)[self._slots])

    def _batch(self, slots: Indices) -> StoredBatch:
        return BatchWithReferences(self._selection, slots, self._selection.chosen_series)

    def _of_ranks(self, slots: Indices) -> _Piece:
        role, _ = role_and_code(self._selection.monitor) or ("", 0)
        if not (found := self._batch(slots).load(role)):
            return _Piece(None, [], {})
        notices: list[Notice] = []
        cases = StoredCases.of_records(self._selection, found)
        numbers, of_case = ranked(self._groups.of(cases))
        weights = weights_of(cases, self._request, notices)
        statistics, reserve = as_statistics(found[0]), self._context.limits.reserve
        sample, counts = sample_of(statistics, weights, of_case, len(numbers), reserve)
        sums = BinSums(counts, RANK_HISTOGRAM.add_up(sample))
        return _Piece(sums.renumbered(np.arange(len(numbers)), numbers), notices, {})

    def _of_forecasts(self, kind: str, held: str, slots: Indices) -> _Piece:
        if (forecasts := self._forecasts(kind, held, slots)) is None:
            return _Piece(None, [], {})
        notices: list[Notice] = []
        asked, cases, context = self._asked, forecasts.cases, self._context
        read, _, reader = suited_sources(asked, [forecasts])[0]
        arguments = arguments_of(asked, forecasts, read, reader, context, notices)
        numbers, of_case = ranked(self._groups.of(cases))
        weights = weights_of(cases, self._request, notices)
        with naming_the_case(asked, cases):
            diagnosis = Diagnosis(asked.diagnostic, arguments, context.limits, context.spend)
            sums, incidents = diagnosis.sums(weights, of_case, len(numbers))
        notices += [each.about(asked.id) for each in as_warnings(incidents, cases.describe)]
        return _Piece(sums.renumbered(np.arange(len(numbers)), numbers), notices, diagnosis.options)

    def _forecasts(self, kind: str, held: str, slots: Indices) -> _StoredForecasts | None:
        """Those that have an observation, in a piece for each width, whatever their stored type."""
        batch, by_shape = self._batch(slots), defaultdict[object, list[Records]](list)
        if not (found := batch.load(FORECAST + held)):
            return None
        [stored] = batch.load(CASES)
        stored = stored.take(stored.rows["scored"])
        for each in found:
            if len((own := each.take(records.places_among(stored.cases, each.cases) >= 0)).slots):
                by_shape[own.rows["fct"].shape[1:]].append(own)
        if not (found := [each for alike in by_shape.values() for each in alike]):
            return None
        if any("ens_w" in each.fields for each in found):
            detail = say("Diagnostics cannot weight members, and some forecasts have `ens_w`.")
            detail += say(" Choose others with `label.model`.")
            raise InputError("diagnostic", detail, code="unsuited")
        read = ("fct", "alpha") if kind == "quantile" else ("fct",)
        values = sum(each.rows[name].size for each in found for name in read)
        self._context.limits.reserve(_BYTES_A_VALUE * values)
        cases = StoredCases.of_records(self._selection, found)
        obs = stored.rows["obs"][records.places_among(stored.cases, cases.case_numbers)]
        pieces, start = [], 0
        for alike in by_shape.values():
            arrays = {
                name: np.concatenate([each.rows[name] for each in alike], dtype=np.float64)
                for name in read
            }
            positions = start + np.arange(len(arrays["fct"]))
            pieces.append(Forecasts(kind, positions, arrays | {"obs": obs[positions]}))
            start += len(positions)
        return _StoredForecasts(replace(cases, kind=kind, obs=obs), pieces)
