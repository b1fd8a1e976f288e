"""One rule's scores on each day that has any, as the checks of health take them."""

import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.durations import DAY
from forescore.cases.rule_specs import RuleSpec
from forescore.kernels.repeats import ranked
from forescore.options.declarations import Options
from forescore.references import REFERENCES
from forescore.scoring.group_table import TOTAL, WEIGHT
from forescore.summary.changes import Rhythm, gaps_between, log_levels, log_ratios
from forescore_service.history.entries import TIME
from forescore_service.monitors.means import cell_sums
from forescore_service.monitors.selection import Selection

# Where cases must be read, so many are. A reference with members costs far more for each.
_MOST_CASES, _MOST_WITH_MEMBERS = 2**20, 2**17
_FEWEST_LEADS = 4
_MOST_SUMS = 2**20  # of models, series and days


class PairedDays(NamedTuple):
    """Sums for cells, each of which is one day and lead, on cases that the same models scored."""

    names: list[str]
    days: int
    day: Indices
    lead: Indices
    totals: Floats  # models × cells
    weights: Floats

    @np.errstate(all="ignore")
    def means(self, model: str, rival: str, rows: Indices | None = None) -> Floats:
        """Both's on the cases that they share, by day. With `rows`, each cell counts in its own."""
        pair = [self.names.index(model), self.names.index(rival)]
        shared = np.flatnonzero((self.weights[pair] > 0).all(axis=0))
        rows = np.zeros_like(self.day) if rows is None else rows
        into, shape = (rows * self.days + self.day)[shared], (rows.max() + 1, self.days)
        weight, *totals = (
            np.bincount(into, each[shared], math.prod(shape)).reshape(shape)
            for each in (self.weights[pair[0]], *self.totals[pair])
        )
        return np.asarray(np.array(totals) / weight)


class DailyScores:
    def __init__(self, selection: Selection, code: int, spec: RuleSpec, at: int) -> None:
        table, self.spec, self._code = selection.slots, spec, code
        is_scored = (table.scored > 0) & (table.valid <= at) & (table.issued <= at)
        is_scored &= spec.needs_scale or table.sums.cases(code) > 0
        days, into = ranked(table.valid[is_scored] // DAY)
        cases = np.bincount(into, table.scored[is_scored])
        if len(days) > 1 and 2 * cases[-1] < cases[-2]:  # its observations are still coming
            days = days[:-1]
        self.days = days
        self.rhythm = Rhythm.of(float(np.median(np.diff(days))) if len(days) > 1 else 1)
        self._is_chosen = is_scored & np.isin(table.valid // DAY, days)
        self.selection = selection.narrowed(self._is_chosen)
        self.models = table.models.take(self._is_chosen).distinct().to_list()
        # Such scores are logarithms already, so their difference is what a ratio is to others.
        self.are_logs = spec.rule.name.startswith(("log", "dss", "scrps"))

    def levels(self, scores: Floats) -> Floats:
        if self.are_logs:
            return np.where(np.isfinite(scores), scores, np.nan)
        return log_levels(scores, self.rhythm.week)

    def ratios(self, ours: Floats, theirs: Floats) -> Floats:
        if self.are_logs:
            return gaps_between(ours, theirs)
        return log_ratios(ours, theirs, self.rhythm.week)

    def time_of(self, day: int) -> int:
        return int(self.days[day]) * DAY

    def paired(self, reference: str | None = None, kept: Mask | None = None) -> PairedDays | None:
        """With a `reference` as a model too, and of the series that are `kept`."""
        selection = self.selection
        if reference or kept is not None or self.spec.needs_scale:
            has_members = self.spec.needs_scale or (reference and REFERENCES[reference].most > 1)
            selection = self._thinned(_MOST_WITH_MEMBERS if has_members else _MOST_CASES, kept)
        options = selection.monitor.options_with(Options())
        options.reference = [reference] if reference else []
        found = cell_sums(
            selection, self._code, self.spec, [TIME, "lead", "model"], options, may_pair=True
        )
        if found is None or found[0].model is None:
            return None
        cells, sums = found
        slots, names = cells.groups.examples(sums.group).positions, cells.model_names()[0]
        lead, own = (selection.valid - selection.issued)[slots], sums.sums[0, list(names)]
        places = len(self.days), self._days_of(slots), lead
        return PairedDays(
            list(map(str, names.values())), *places, own[..., TOTAL], own[..., WEIGHT]
        )

    def _thinned(self, most: int, kept: Mask | None) -> Selection:
        """Leads, and then series, that are evenly spaced and the same on every day."""
        table, count = self.selection.slots, self.selection.monitor.state.series
        excess = table.scored[self._is_chosen].sum() / len(self.models) / most
        leads = np.unique((table.valid - table.issued)[self._is_chosen])
        stride = max(min(math.ceil(excess), len(leads) // _FEWEST_LEADS), 1)
        slots = np.isin(table.valid - table.issued, leads[stride // 2 :: stride])
        if excess > stride:
            every = np.arange(count) % math.ceil(excess / stride) == 0
            kept = every if kept is None else every & kept
        return self.selection.narrowed(slots, kept)

    @np.errstate(all="ignore")
    def by_series(self) -> Floats | None:
        """The means of models × series × the latest days, each on the model's own cases."""
        table, monitor = self.selection.slots, self.selection.monitor
        shape = len(self.models), monitor.state.series
        days = min(len(self.days), _MOST_SUMS // math.prod(shape))
        if days < min(len(self.days), self.rhythm.before + self.rhythm.after):
            return None
        is_recent = table.valid >= self.time_of(len(self.days) - days)
        selection = self.selection.narrowed(is_recent, np.ones(shape[1], bool))
        names, means = [TIME, "model", *monitor.settings.keys], np.full((*shape, days), np.nan)
        options = monitor.options_with(Options())
        if found := cell_sums(selection, self._code, self.spec, names, options, may_pair=False):
            cases, own = found[0].groups.examples(found[1].group), found[1].sums[0, 0]
            model = cases.label("model").spread(
                lambda texts: np.array(list(map(self.models.index, texts)))
            )
            day = self._days_of(cases.positions) - (len(self.days) - days)
            means[model, cases.series, day] = own[:, TOTAL] / own[:, WEIGHT]
        return means

    def _days_of(self, slots: Indices) -> Indices:
        return np.asarray(np.searchsorted(self.days, self.selection.valid[slots] // DAY))
