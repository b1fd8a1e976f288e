"""Scores forecast files. The route and the command both come here."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from forescore.errors import InputError
from forescore.kernels.pool import parallel_map
from forescore.limits import UNLIMITED, Limits, Spend
from forescore_service.codecs import ReadLimits
from forescore_service.files import Table, read_table
from forescore_service.tables import rows
from forescore_service.tables.diagnostics import asked_diagnostics, diagnose_table
from forescore_service.tables.evaluation import Scores, evaluate, transformed, with_case_columns
from forescore_service.tables.items import Item, Unsuited, stand_in, unused_fields
from forescore_service.tables.joint import join_samples
from forescore_service.tables.means import Averager, Means
from forescore_service.tables.options import TableRequest
from forescore_service.tables.selection import Forecasts, Selection
from forescore_service.tables.sheets import Sheets

_SECONDS_A_CELL = 5e-8
_BYTES_A_CELL = 24  # as a number or a label, with the indices that sort it into a case
_NO_LIMIT = 2**62


class File(NamedTuple):
    name: str
    data: memoryview


@dataclass
class Context:
    limits: Limits = UNLIMITED
    read_limits: ReadLimits = field(default_factory=lambda: ReadLimits(_NO_LIMIT, 32, _NO_LIMIT))
    spend: Spend = lambda seconds: None
    # Hears the stage, the steps done and the steps in all, from any thread.
    progress: Callable[[str, int, int], None] = lambda stage, done, total: None


@dataclass
class Report:
    means: list[Means]
    cases: pl.DataFrame | None
    diagnostics: dict[str, dict[str, Any]]
    read: dict[str, Any]
    warnings: list[str]
    recorded: dict[str, Any] | None = None

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [row for each in self.means for row in each.rows]

    @property
    def scored(self) -> list[tuple[str, int]]:
        """Each rule, and the cases that it scored."""
        return [
            (each.scores.item.rule.name, sum(group.sums.scored for group in each.groups))
            for each in self.means
        ]


def score_tables(
    forecasts: Sequence[File], observations: File | None, request: TableRequest, context: Context
) -> Report:
    asked = asked_diagnostics(request)
    sheets, observed = _read(forecasts, observations, request, context)
    selection = Selection(sheets, observed, request, context.limits)
    scores = list(_score_all(selection, request, context))
    warnings = selection.tally.warnings
    if not scores:
        warnings.append("Nothing was scored: no forecast is left that has an observation.")
    users = [each.item.rule for each in scores] + [each.diagnostic for each in asked]
    for name in unused_fields(request, users) if scores else ():
        warnings.append(f"{name} is not used by any of the rules.")

    names = rows.group_columns(request, [each.cases for each in scores])
    limits, spend = context.limits, context.spend
    averager = Averager(names, request, limits, spend, warnings)
    means = [averager.means_of(each) for each in scores]
    candidates = [forecasts for forecasts, _ in selection.work]
    diagnostics = {
        each.id: diagnose_table(each, candidates, names, request, limits, spend, warnings)
        for each in (asked if scores else ())
    }
    return Report(
        means,
        _per_case(scores, names, limits) if request.per_case else None,
        diagnostics,
        selection.as_read() | averager.comparison_as_read(),
        list(dict.fromkeys(warnings)),
    )


def _read(
    forecasts: Sequence[File], observations: File | None, request: TableRequest, context: Context
) -> tuple[Sheets, Sheets | None]:
    if not forecasts:
        raise InputError("forecasts", "Give at least one file of forecasts.")
    files = [("forecasts", file) for file in forecasts]
    files += [("observations", observations)] if observations else []
    done = itertools.count(1)

    def read(given: tuple[str, File]) -> Table:
        part, file = given
        table = read_table(file.name, file.data, request, context.read_limits, part)
        context.progress("Reading files", next(done), len(files))
        return table

    tables = parallel_map(read, files)
    sheets = Sheets(tables[: len(forecasts)], "forecasts")
    observed = Sheets(tables[-1:], "observations") if observations else None
    cells = sum(each.height * len(each.columns) for each in (sheets, observed) if each)
    context.limits.check_values(cells, "forecasts")
    context.limits.reserve(_BYTES_A_CELL * cells)
    context.spend(_SECONDS_A_CELL * cells)
    return sheets, observed


def _score_all(selection: Selection, request: TableRequest, context: Context) -> Iterator[Scores]:
    tally = selection.tally
    steps = [(forecasts, item) for forecasts, items in selection.work for item in items]
    for number, (forecasts, first_choice) in enumerate(steps):
        context.progress("Scoring", number, len(steps))
        item: Item | None = first_choice
        while item:
            try:
                yield _score(forecasts, item, request, context, tally.warnings)
                break
            except Unsuited as reason:
                if not item.is_default:
                    raise
                tally.rules_left_out[item.id] = reason.detail
                # Few files have every quantile level, so that is no cause for a warning.
                if item.kind != "quantile":
                    tally.warnings.append(f"{item.id} is left out. {reason}")
                item = stand_in(item, request)


def _score(
    forecasts: Forecasts, item: Item, request: TableRequest, context: Context, warnings: list[str]
) -> Scores:
    cases = forecasts.cases
    blocks = [transformed(cases, each, item, request, warnings) for each in forecasts.blocks(item)]
    if item.is_joint:
        cases, blocks = join_samples(cases, blocks, item, request, warnings)
    blocks = with_case_columns(cases, blocks, item)
    scores = evaluate(cases, blocks, item, context.limits, context.spend)
    warnings += scores.result.warnings
    return scores


def _per_case(scores: list[Scores], names: list[str], limits: Limits) -> pl.DataFrame:
    frames = []
    for each in scores:
        own = {"rule": each.item.id, "score": each.result.scores, **each.result.components}
        frames.append(rows.case_frame(each.cases, names, own).fill_nan(None))
        limits.reserve(int(frames[-1].estimated_size()))
    return pl.concat(frames, how="diagonal") if frames else pl.DataFrame()
