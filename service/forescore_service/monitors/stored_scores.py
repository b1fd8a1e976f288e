"""A query's cases and their stored scores, as the steps of a table take them."""

from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.messages import Notice
from forescore.scoring.pooling import ratio
from forescore.tables.context import Context
from forescore.tables.items import Item
from forescore.tables.match import held
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.recognise.names import Role
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import Scores
from forescore.tables.score.references import References
from forescore.tables.score.scales import scales_of
from forescore_service.monitors import records
from forescore_service.monitors.past import Reach, past_for
from forescore_service.monitors.records import CASES, FORECAST, SCORE, Records
from forescore_service.monitors.schema import records as stored
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slots import in_batches
from forescore_service.monitors.sums import as_result

_ROLES = {
    "model": Role.MODEL,
    "issued": Role.ISSUED,
    "valid": Role.VALID,
    "lead": Role.LEAD,
    "time": Role.KEY,
}
_BYTES_A_CASE = 300  # its labels as text, and the indices that group it
_SECONDS_A_CASE = 1e-6


class StoredScores:
    def __init__(
        self, selection: Selection, request: TableRequest, context: Context, warnings: list[Notice]
    ) -> None:
        self._selection = selection
        self._request = request
        self._context = context
        self._warnings = warnings
        # A reference forecasts whatever any model did, whichever of them are asked for.
        chosen = selection.chosen_slots(every_model=bool(request.reference))
        self.slots = [selection.slots[at] for at in chosen.tolist() if selection.slots[at].scored]
        self._references = References(request, context, warnings)
        self._made: list[tuple[Indices, Reach, Cases]] = []

    def load(self, role: str) -> list[Records]:
        """Those of the chosen series, announced batch by batch."""
        selection, found = self._selection, []
        for batch in in_batches(self.slots):
            numbers = [slot.number for slot in batch]
            for each in records.load(
                selection.connection, selection.monitor.id, numbers, stored.c.role == role
            ):
                self._context.spend(_SECONDS_A_CASE / 20 * len(each.slots))
                found.append(selection.of_chosen_series(each))
                self._context.limits.reserve(2 * (found[-1].rows.nbytes + found[-1].slots.nbytes))
        return records.joined(found)

    @cached_property
    def _observed(self) -> tuple[Indices, Floats]:
        [cases] = self.load(CASES)
        order = np.argsort(cases.cases)
        return cases.cases[order], cases.rows["obs"][order]

    def scores_of(self, code: int, item: Item) -> Scores | None:
        found = self.load(f"{SCORE}{code}")
        if not found:
            return None
        own = found[0].take(np.argsort(found[0].cases))
        self._context.spend(_SECONDS_A_CASE * len(own.slots))
        cases = self.cases_for(own.cases, self._reach_of(item))
        scores = Scores(item, cases, as_result(item.rule, own.rows["values"]))
        if item.needs_scale:
            scales = self.scales_for(item, cases)
            scores = replace(
                scores, result=replace(scores.result, scores=ratio(scores.result.scores, scales))
            )
        if self._request.reference:
            scores = self._of_chosen_models(
                self._references.added_to(scores, self._templates(item, own.cases))
            )
        return scores

    def _reach_of(self, item: Item) -> Reach:
        if item.needs_scale or "climatology" in self._request.reference:
            return Reach.WHOLE
        return Reach.LATEST if self._request.reference else Reach.NONE

    def scales_for(self, item: Item, cases: Cases) -> Floats:
        power = 2 if item.rule.point == "mean" else 1
        return scales_of(cases, self._request.seasonality, power, self._warnings)

    def _templates(self, item: Item, numbers: Indices) -> list[Block]:
        """The levels, thresholds or categories at which a reference must forecast."""
        if item.kind not in ("quantile", "cdf", "pmf"):
            return []
        blocks = []
        for kind in "quantile", "cdf", "pmf":
            for each in self.load(FORECAST + kind) if item.takes(kind) else ():
                each = each.take(np.isin(each.cases, numbers))
                order = np.argsort(each.cases)
                arrays = {name: values[order] for name, values in each.fields.items()}
                blocks.append(Block(np.searchsorted(numbers, each.cases[order]), arrays))
        return [block for block in blocks if len(block.cases)]

    def _of_chosen_models(self, scores: Scores) -> Scores:
        models = scores.cases.label("model")
        names = models.unique().to_list()
        chosen = list(compress(names, self._selection.passes("model", names)))
        if len(chosen) == len(names):
            return scores
        kept, result = np.flatnonzero(models.is_in(chosen).to_numpy()), scores.result
        parts = {name: values[kept] for name, values in result.components.items()}
        return Scores(
            scores.item,
            scores.cases.take(kept),
            replace(result, scores=result.scores[kept], components=parts),
        )

    def cases_for(self, numbers: Indices, reach: Reach = Reach.NONE) -> Cases:
        """`numbers` are `Records.cases`, of scored cases. Rules with the same cases share them."""
        for earlier, its_reach, cases in self._made:
            if its_reach >= reach and np.array_equal(earlier, numbers):
                return cases
        selection = self._selection
        self._context.limits.reserve(_BYTES_A_CASE * len(numbers))
        slots, series = np.divmod(numbers, 2**32)
        positions = selection.positions(slots)
        roles = _ROLES | dict.fromkeys(selection.monitor.settings.keys, Role.PLACE)
        labels = pl.DataFrame(
            [selection.of_cases(name, positions, series).as_text(name) for name in roles]
        )
        known, obs = self._observed
        valid = selection.valid[positions]
        observed = _frame(series, valid, valid, obs[np.searchsorted(known, numbers)])
        current = np.empty(0, np.int64)
        if reach:
            past = past_for(selection, series, selection.issued[positions], valid, reach)
            observed = pl.concat(
                [_frame(past.series, past.valid, past.known, past.values), observed]
            )
            current = past.current
        cases = held.held_cases(labels, roles, observed, current, self._request)
        self._made.append((numbers, reach, cases))
        return cases


def _frame(series: Indices, valid: Indices, known: Indices, values: Floats) -> pl.DataFrame:
    times = {held.VALID: valid, held.AS_OF: known}
    columns = {name: pl.Series(each).cast(pl.Datetime("us")) for name, each in times.items()}
    return pl.DataFrame({held.SERIES: series, **columns, held.OBS: np.ascontiguousarray(values)})
