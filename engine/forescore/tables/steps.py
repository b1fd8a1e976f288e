"""The way of a table. The route, the command and `score_table` all come here."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from forescore.tables.account import Account
from forescore.tables.context import Context
from forescore.tables.items import unused_fields
from forescore.tables.layouts import LAYOUTS
from forescore.tables.match.matching import match
from forescore.tables.match.spellings import spelling_warnings
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise.model_columns import models_as_rows
from forescore.tables.recognise.recognition import recognise
from forescore.tables.score.scoring import forecasts_of, score
from forescore.tables.summarise.cases import per_case
from forescore.tables.summarise.diagnostics import asked_diagnostics, diagnose_table
from forescore.tables.summarise.groups import OWN_COLUMNS, group_columns
from forescore.tables.summarise.means import Averager, Means

_SECONDS_A_CELL = 5e-8
_SECONDS_A_COLUMN = 1e-4
_BYTES_A_CELL = 24  # as a number or a label, with the indices that sort it into a case


@dataclass
class Report:
    means: list[Means]
    cases: pl.DataFrame | None
    diagnostics: dict[str, dict[str, Any]]
    read: dict[str, Any]
    warnings: list[str]
    columns: list[str]  # those that every row has, and that name the columns when there is none
    pairs: list[dict[str, Any]] | None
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
    stack, request = models_as_rows(Stack(forecasts, "forecasts"), request)
    asked = asked_diagnostics(request)
    limits, spend, account = context.limits, context.spend, Account()
    warnings = account.warnings

    observed = Stack(observations, "observations") if observations else None
    for each in filter(None, (stack, observed)):
        admit(each, context)
    form = recognise(stack, observed, request, LAYOUTS)
    if form.stack is not stack:
        admit(form.stack, context)
    matched = match(form, request, account)
    work = [(task, forecasts_of(task.cases, request, limits)) for task in matched.tasks]
    scores = list(score(work, request, context, account))

    if not scores:
        warnings.append(f"Nothing was scored: {account.why_nothing_was_scored()}")
    users = [each.item.rule for each in scores] + [each.diagnostic for each in asked]
    for name in unused_fields(request, users) if scores else ():
        warnings.append(f"{name} is not used by any of the rules.")
    for task in matched.tasks:
        warnings += spelling_warnings(task.cases.loaded.values())
    names = group_columns(request, [each.cases for each in scores])
    averager = Averager(names, request, limits, spend, warnings)
    means = [averager.means_of(each) for each in scores]
    items = form.asked or [item for task in matched.tasks for item in task.items]
    candidates = [each for _, each in work]
    diagnostics = {}
    for wanted in asked if scores else ():
        findings = diagnose_table(wanted, candidates, names, request, limits, spend, warnings)
        diagnostics[wanted.id] = {"rows": findings.rows, "groups": findings.groups}
        del findings  # it holds the arrays
    cases = (
        per_case([each.scores for each in means], names, limits, warnings)
        if request.per_case
        else None
    )
    return Report(
        means,
        cases,
        diagnostics,
        account.as_read(form, items, matched.observations_as_read) | averager.comparison_as_read(),
        account.merged_warnings({*(each.item.id for each in scores), *diagnostics}),
        [*names, *OWN_COLUMNS],
        [row for each in means for row in each.pairs] if request.pairs else None,
    )


def admit(stack: Stack, context: Context) -> None:
    """A layout that makes rows of columns repeats the labels, so this counts views, not files."""
    columns = [len(part.headers) + len(part.constants) for part in stack.parts]
    heights = [part.table.height for part in stack.parts]
    cells = sum(map(operator.mul, columns, heights))
    context.limits.check_values(cells, stack.field)
    context.limits.reserve(_BYTES_A_CELL * cells)
    context.spend(_SECONDS_A_CELL * cells + _SECONDS_A_COLUMN * sum(columns))
