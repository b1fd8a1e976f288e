"""A grid's report, from the little that comes back of each box of finished groups."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.messages import Notice, notice
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.chunk import Incidents, merged_incidents
from forescore.grid.chunked_cases import ChunkedCases, boxed
from forescore.grid.results import Finished, Results
from forescore.kernels.repeats import factorize
from forescore.options.entry_points import GRIDS
from forescore.scoring.group_table import SCORED
from forescore.scoring.grouping import LabelColumn, LabelTable
from forescore.scoring.pooling import MEAN
from forescore.scoring.screening import as_warnings
from forescore.summary.comparison.groups import note_lacking_cases
from forescore.summary.comparison.notes import Notes
from forescore.summary.report import Report
from forescore.summary.rows import Grouping, Means, rows_of


class Digest(NamedTuple):
    """What the report needs of one box."""

    incidents: Incidents
    means: list[Means]  # only if rows are made of them
    notices: list[Notice]
    null_groups: Counter[str]  # by rule


def digests_of(results: Results, makes_rows: bool) -> Any:
    """A lazy array with the `Digest` of each box."""
    return results.boxes.map_blocks(partial(_digest, makes_rows), meta=results.boxes._meta)


def _digest(makes_rows: bool, box: Numbers) -> Numbers:
    columns, incidents, every = cast(Finished, box.item())
    null_groups = Counter[str]()
    for spec in (means.spec for means in every if means.spec.rule.pooling):
        own = columns[spec.name]
        null_groups[spec.name] = int((np.isnan(own["mean"]) & (own["weight"] > 0)).sum())
    notices = [each for means in every for each in means.notices]
    return boxed(Digest(incidents, every if makes_rows else [], notices, null_groups), box.ndim)


def warnings_of_cases(digests: Sequence[Digest], cases: ChunkedCases) -> Iterator[Notice]:
    incidents = functools.reduce(merged_incidents, (each.incidents for each in digests))
    for (source, _, _), incident in sorted(incidents.items()):
        yield from (each.about(source) for each in as_warnings([incident], cases.place_of_case))


def warnings_of_groups(
    digests: Sequence[Digest], specs: Sequence[RuleSpec], results: Results
) -> Iterator[Notice]:
    """The warnings that would come with rows, where none are made."""
    yield from digests[0].notices
    for name, count in sum((each.null_groups for each in digests), Counter[str]()).items():
        spec = next(spec for spec in specs if spec.name == name)
        groups = results.columns(spec)["mean"].size
        where = f" in {count:,} of {groups:,} groups" if groups > 1 else ""
        cause = f"{(spec.rule.pooling or MEAN).undefined}, or a value is infinite"
        detail = f"The figure is null{where}, because {cause}."
        yield notice("null_figure", detail, groups=count).about(name)


def add_rows_of_groups(
    report: Report, means: Sequence[Means], specs: Sequence[RuleSpec], grouping: Grouping
) -> None:
    by_rule = [rows_of(each, grouping, GRIDS, facets=_facets_of(specs)) for each in means]
    for rows in by_rule:
        report.add(rows)
    order = grouping.order_of(np.concatenate([each.places for each in by_rule]))
    report.rows = [report.rows[at] for at in order.tolist()]


def uneven_counts(means: Means, grouping: Grouping, model: str) -> list[Notice]:
    """Where models are summed apart, only their counts can show that they have different cases."""
    others = dict(grouping.groups.columns)
    models = others.pop(model)
    firsts, of_place = factorize([each.codes for each in others.values()], len(models.codes))
    counts = np.zeros((len(firsts), len(models.values)))
    counts[of_place, models.codes] = means.sums[0, :, SCORED]
    labels = {name: LabelColumn(each.values, each.codes[firsts]) for name, each in others.items()}
    notes = Notes(list(map(str, models.values)), LabelTable(labels, len(firsts)))
    note_lacking_cases((counts > 0) & (counts < counts.max(axis=1, keepdims=True)), notes)
    return [each.about(means.spec.name) for each in notes.warnings]


def add_rows_of_cases(
    report: Report, scores: Sequence[xr.Dataset], specs: Sequence[RuleSpec], grouping: Grouping
) -> None:
    """`scores` has each rule's computed columns, and `grouping` a group for each case."""
    facets = _facets_of(specs)
    tables = [{str(name): each.values.ravel() for name, each in own.items()} for own in scores]
    for case, labels in enumerate(grouping.groups):
        for spec, table in zip(specs, tables, strict=True):
            own = {name: float(each[case]) for name, each in table.items()}
            report.rows.append({**labels, "rule": spec.id, **facets, **spec.facets, **own})


def _facets_of(specs: Sequence[RuleSpec]) -> dict[str, None]:
    return dict.fromkeys(name for spec in specs for name in spec.facets)
