"""From a rule's sums to its means and comparisons, and from those to rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, show, show_first
from forescore.basics.limits import UNLIMITED, Limits
from forescore.basics.messages import Notice, example, notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.options.declarations import SummaryOptions
from forescore.options.entry_points import EntryPoint, RowPart
from forescore.scoring.group_table import MISSING, SCORED, WEIGHT, Group, GroupTable
from forescore.scoring.grouping import Groups, Label, LabelColumn, LabelTable
from forescore.scoring.means import figure_warnings
from forescore.summary.comparison import groups as comparison
from forescore.summary.comparison.groups import (
    columns_for,
    compare_groups,
    note_uneven_cases,
    uncommon,
    verdict_columns,
)
from forescore.summary.comparison.notes import Notes, without_notes_on_few_times
from forescore.summary.comparison.times import Timeline
from forescore.summary.sums import GroupSums

Row = dict[str, Any]
Columns = dict[str, NDArray[Any]]
OWN_COLUMNS = ("rule", "mean", "count", "missing")
_BYTES_A_ROW = 1500


@dataclass(frozen=True)
class Grouping:
    """What the positions in a rule's sums stand for."""

    groups: LabelTable  # each column's values are in order
    # The rows' labels. Those that `groups` lacks name the models, which are paired.
    names: Sequence[str]
    models: Sequence[Label] = ("all",)
    is_compared: bool = False
    # Why there is no test, for groups whose cases count as one time; and whether that is all.
    one_time: Notice | None = None
    all_have_one_time: bool = False
    timeline: Timeline = field(default_factory=Timeline)

    @property
    def model(self) -> str | None:
        """The label that names the models."""
        return next((name for name in self.names if name not in self.groups.columns), None)

    @cached_property
    def model_names(self) -> list[str]:
        return ["" if each is None else str(each) for each in self.models]

    def labels_at(self, places: Indices) -> LabelTable:
        """A place counts through the groups, and within each through the models."""
        group, model = np.divmod(places, len(self.models))
        columns = {
            name: LabelColumn(own.values, own.codes[group])
            if (own := self.groups.columns.get(name))
            else LabelColumn(list(self.models), model)
            for name in self.names
        }
        return LabelTable(columns, len(places))

    def order_of(self, places: Indices) -> Indices:
        """What sorts these places by their labels. Equal places keep their order."""
        if list(self.names) == list(self.groups.columns):
            return np.argsort(places, kind="stable")
        columns = self.labels_at(places).columns.values()
        return np.lexsort([each.codes for each in reversed(columns)])

    def require_free_names(self, spec: RuleSpec, options: SummaryOptions, *more: str) -> None:
        own = {*OWN_COLUMNS, *spec.rule.shown_parts, *spec.facets, *more}
        for name in own.union(columns_for(options) if self.is_compared else ()) & {*self.names}:
            detail = f"The answer has a column {show(name)} of its own. Rename the label."
            raise InputError("group_by", detail, code="duplicate")

    def compared_columns(self, options: SummaryOptions) -> list[str]:
        """Those that every rule gains."""
        if not self.is_compared:
            return []
        found = [name for name in columns_for(options) if name not in ("lost", "baseline")]
        found += verdict_columns(options, self.names).values()
        return found if self.model is not None else list(comparison.OF_MEANS)


@dataclass(frozen=True)
class Means:
    """One rule's, with a value for each place of its grouping."""

    spec: RuleSpec
    sums: Floats  # (the score, then `rule.summed`) × places × the fields of `Sums`
    whole: Floats  # the same before `common`, as history stores them
    lost: Indices | None = None  # the cases that `common` dropped
    compared: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    pairs: Sequence[tuple[int, Row]] = ()  # a model's place, and its columns against a baseline
    notices: Sequence[Notice] = ()

    def table(self, places: Indices, labels: LabelTable, whole: bool = False) -> GroupTable:
        scores, *parts = (self.whole if whole else self.sums)[:, places]
        rule = self.spec.rule
        return GroupTable(labels, scores, dict(zip(rule.summed, parts, strict=True)), rule.pooling)

    def columns(self, places: Indices) -> dict[RowPart, Columns]:
        """All of the rows' numbers."""
        found: Row = self.table(places, LabelTable({}, len(places))).as_columns()
        return {
            "counts": {name: found.pop(name) for name in ("mean", "count", "missing")},
            "weight": {"weight": found.pop("weight")},
            "parts": found,
            "lost": {} if self.lost is None else {"lost": self.lost[places]},
            "comparison": {name: each[places] for name, each in self.compared.items()},
        }

    def occupied(self, grouping: Grouping) -> Indices:
        """The places that have a case, in the order of their labels."""
        places = np.flatnonzero(self.whole[0, :, SCORED] + self.whole[0, :, MISSING])
        return places[grouping.order_of(places)]

    def recorded(self, grouping: Grouping) -> list[Group]:
        places = self.occupied(grouping)
        return list(self.table(places, grouping.labels_at(places), whole=True))


def means_of(
    spec: RuleSpec, sums: GroupSums, grouping: Grouping, options: SummaryOptions, entry: EntryPoint
) -> Means:
    count, notes = len(grouping.groups), Notes(grouping.model_names, grouping.groups)
    whole = kept = _by_place(sums, count)
    scored = sums.sums[0, ..., SCORED]
    lost_by_place = None
    if options.common:
        is_uncommon = uncommon(scored > 0, sums.group, count)
        lost = np.array([np.bincount(sums.group, each, count) for each in scored * is_uncommon]).T
        lost_by_place = lost.ravel().astype(np.int64)
        sums = replace(sums, sums=np.where(is_uncommon[..., np.newaxis], 0, sums.sums))
        kept = _by_place(sums, count)
    elif (np.count_nonzero(scored + sums.sums[0, ..., MISSING], axis=0) > 1).any():
        # Models that share no case are no ranking at all.
        note_uneven_cases(scored > 0, sums.group, count, notes)
    columns, pairs, more = _compared(spec, sums, grouping, options)
    always = *comparison.COLUMNS, *verdict_columns(options, grouping.names).values()
    columns = {
        name: columns[name] if name in columns else _blank(name, count * len(scored))
        for name in grouping.compared_columns(options)
        if name in columns or name in always or entry.has_every_column
    }
    notices = [each.about(spec.name) for each in (*notes.warnings, *more)]
    return Means(spec, kept, whole, lost_by_place, columns, pairs, notices)


def _blank(column: str, size: int) -> NDArray[Any]:
    return np.full(size, np.nan if column in comparison.OF_DIFFERENCES else None)


def _by_place(sums: GroupSums, count: int) -> Floats:
    is_merged = np.array_equal(sums.group, np.arange(count))
    by_group = sums.sums if is_merged else sums.merged(sums.group, count)
    return by_group.swapaxes(1, 2).reshape(len(by_group), -1, 4)


def _compared(
    spec: RuleSpec, sums: GroupSums, grouping: Grouping, options: SummaryOptions
) -> tuple[Columns, list[tuple[int, Row]], list[Notice]]:
    if not (grouping.is_compared and (spec.rule.ranks_models or options.bootstrap)):
        return {}, [], []
    models = grouping.model_names
    compared = compare_groups(
        sums.as_figure(),
        models,
        Groups(grouping.groups, sums.group),
        sums.sums[0, ..., WEIGHT].max(axis=0),
        sums.time,
        grouping.timeline,
        options,
        grouping.names,
        ranks=spec.rule.ranks_models and grouping.model is not None,
        sizes=sums.sums[0, ..., SCORED].max(axis=0),
    )
    notices = compared.warnings
    if not (grouping.one_time and grouping.all_have_one_time):
        notices += grouping.timeline.notices
    if grouping.one_time and options.asks_for_tests:
        if grouping.all_have_one_time:  # these would be its effects
            notices = without_notes_on_few_times(notices)
        notices.append(grouping.one_time)
    pairs = [
        (group * len(models) + model, {"baseline": models[other], **row})
        for group, model, other, row in compared.pairs
    ]
    return {name: each.ravel() for name, each in compared.columns.items()}, pairs, notices


class RuleRows(NamedTuple):
    places: Indices
    rows: list[Row]
    pairs: list[Row]
    notices: list[Notice]
    compared: tuple[Sequence[str], str] | None  # the rows' labels, and that of the models


def rows_of(
    means: Means,
    grouping: Grouping,
    entry_point: EntryPoint,
    limits: Limits = UNLIMITED,
    facets: Collection[str] = (),
) -> RuleRows:
    """Each row has the `facets`, which are null unless they are its rule's."""
    spec, places = means.spec, means.occupied(grouping)
    labels = grouping.labels_at(places)
    limits.check_groups(len(places))
    texts, size = {}, _BYTES_A_ROW * len(places)
    for name, (values, codes) in labels.columns.items():
        texts[name] = np.array(values, object)[codes]
        size += 4 * int(np.array([len(f"{name}{each}") for each in values])[codes].sum())
    limits.reserve(size)
    rule = {"rule": spec.id, **dict.fromkeys(facets), **spec.facets}
    by_part = means.columns(places)
    by_part["labels"] = texts
    by_part["time"] = {name: texts[name] for name in texts if name == "time"}
    by_part["rule"] = {name: np.full(len(places), each, object) for name, each in rule.items()}
    rows = as_rows(in_row_order(by_part, entry_point), len(places))
    by_place = dict(zip(places.tolist(), rows, strict=True)) if means.pairs else {}
    pairs = [
        {name: each for name, each in by_place[place].items() if name not in means.compared} | own
        for place, own in means.pairs
    ]
    undefined = [each.about(spec.name) for each in figure_warnings(means.table(places, labels))]
    compared = None if grouping.model is None else (grouping.names, grouping.model)
    return RuleRows(places, rows, pairs, [*means.notices, *undefined], compared)


def in_row_order(by_part: Mapping[RowPart, Columns], entry_point: EntryPoint) -> Columns:
    return {name: each for part in entry_point.row for name, each in by_part.get(part, {}).items()}


def as_rows(columns: Mapping[str, NDArray[Any]], count: int) -> list[Row]:
    """A column at a time, which is the fastest way to fill them."""
    empty = dict.fromkeys(columns)
    rows = [empty.copy() for _ in range(count)]
    for name, values in columns.items():
        for row, value in zip(rows, values.tolist(), strict=True):
            row[name] = value
    return rows


def pooled_models(label: str, models: Sequence[Label], options: SummaryOptions) -> list[Notice]:
    """For groups that do not tell the models apart. An empty `group_by` asks for just that."""
    if len(models) < 2 or options.group_by == []:
        return []
    shown = show_first(models, 3)
    by_model = example(group_by=[label, *(options.group_by or ())])
    detail = say(
        "Each mean pools {} models ({}). To keep them apart, give {}.", len(models), shown, by_model
    )
    return [notice("models_pooled", detail, label=label, count=len(models))]
