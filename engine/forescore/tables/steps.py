"""The way of a table. The route, the command and `score_table` all come here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from forescore.tables.account import Account
from forescore.tables.context import Context
from forescore.tables.items import unused_fields
from forescore.tables.layouts import LAYOUTS
from forescore.tables.match.matching import match
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise.recognition import recognise
from forescore.tables.score.scoring import forecasts_of, score
from forescore.tables.summarise.cases import per_case
from forescore.tables.summarise.diagnostics import asked_diagnostics, diagnose_table
from forescore.tables.summarise.groups import group_columns
from forescore.tables.summarise.means import Averager, Means

_SECONDS_A_CELL = 5e-8
_BYTES_A_CELL = 24  # as a number or a label, with the indices that sort it into a case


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
    forecasts: Sequence[Table],
    observations: Sequence[Table],
    request: TableRequest,
    context: Context,
) -> Report:
    asked = asked_diagnostics(request)
    limits, spend, account = context.limits, context.spend, Account()
    warnings = account.warnings
    _admit([*forecasts, *observations], context)

    observed = Stack(observations, "observations") if observations else None
    form = recognise(Stack(forecasts, "forecasts"), observed, request, LAYOUTS)
    matched = match(form, request, account)
    work = [(task, forecasts_of(task.cases, request, limits)) for task in matched.tasks]
    scores = list(score(work, request, context, account))

    if not scores:
        warnings.append("Nothing was scored: no forecast is left that has an observation.")
    users = [each.item.rule for each in scores] + [each.diagnostic for each in asked]
    for name in unused_fields(request, users) if scores else ():
        warnings.append(f"{name} is not used by any of the rules.")
    names = group_columns(request, [each.cases for each in scores])
    averager = Averager(names, request, limits, spend, warnings)
    means = [averager.means_of(each) for each in scores]
    candidates = [each for _, each in work]
    diagnostics = {
        each.id: diagnose_table(each, candidates, names, request, limits, spend, warnings)
        for each in (asked if scores else ())
    }
    return Report(
        means,
        per_case(scores, names, limits) if request.per_case else None,
        diagnostics,
        account.as_read(form, matched.observations_as_read) | averager.comparison_as_read(),
        list(dict.fromkeys(warnings)),
    )


def _admit(tables: Sequence[Table], context: Context) -> None:
    cells = sum(table.frame.height * table.frame.width for table in tables)
    context.limits.check_values(cells, "forecasts")
    context.limits.reserve(_BYTES_A_CELL * cells)
    context.spend(_SECONDS_A_CELL * cells)
