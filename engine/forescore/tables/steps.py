"""The way of a table. The route, the command and `score_table` all come here."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from forescore.basics.limits import Context
from forescore.basics.messages import Notice, merge_rules
from forescore.cases.rule_specs import asked_rules, unused_fields
from forescore.cases.scores import Scores
from forescore.cases.where import OBS
from forescore.options.entry_points import TABLES
from forescore.summary.diagnostics import asked_diagnostics, diagnose_cases
from forescore.summary.groups import group_labels
from forescore.summary.report import Report, check_options, doubts_of, per_case, summarise_scores
from forescore.summary.rows import OWN_COLUMNS
from forescore.tables.account import Account
from forescore.tables.layouts import LAYOUTS
from forescore.tables.match.join_checks import spelling_warnings
from forescore.tables.match.matching import match
from forescore.tables.options import TableRequest
from forescore.tables.read.lists import lists_as_rows
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise.lookups import NO_LOOKUPS, Lookups
from forescore.tables.recognise.overlooked import (
    pooled_files,
    pooled_forecasters,
    unscored_forecasts,
)
from forescore.tables.recognise.recognition import recognise
from forescore.tables.recognise.schema import TableSchema
from forescore.tables.recognise.statement import Contradicted
from forescore.tables.score.scoring import Source, score, source_of

_SECONDS_A_CELL = 5e-8
_SECONDS_A_COLUMN = 1e-4
_BYTES_A_CELL = 24  # as a number or a label, with the indices that sort it into a case


@dataclass
class ScoredTables:
    """Each case's scores, of which any means can then be taken."""

    schema: TableSchema
    scores: list[Scores]
    sources: list[Source]  # only for diagnostics
    names: list[str]  # the labels of the request's groups
    read: dict[str, Any]
    notices: list[Notice]
    context: Context
    of_files: Sequence[Notice] = ()  # from whatever read the tables

    def report(self) -> Report:
        """The answer to the request."""
        request, scores, names, context = self.schema.request, self.scores, self.names, self.context
        report = Report(
            warnings=list(self.notices), read=dict(self.read), pairs=[] if request.pairs else None
        )
        report.columns = [*names, *OWN_COLUMNS]
        summarise_scores(scores, names, request, TABLES, context, report)
        for group_by in request.by:
            own = request.model_copy(update={"group_by": group_by})
            other = Report(pairs=[] if request.pairs else None)
            labels = group_labels(own, [each.cases for each in scores], TABLES, other.warnings)
            summarise_scores(scores, labels, own, TABLES, context, other)
            report.add_grouping(group_by, other)
        self.diagnose(names, request, report)
        if request.per_case:
            report.cases = per_case(scores, names, context.limits, report.warnings)
        report.warnings = [*merge_rules(report.warnings), *self.of_files]
        return report

    def diagnose(self, names: Sequence[str], request: TableRequest, report: Report) -> None:
        for wanted in asked_diagnostics(request) if self.scores else ():
            findings = diagnose_cases(
                wanted, self.sources, names, request, self.context, report.warnings
            )
            report.diagnostics[wanted.id] = {"rows": findings.rows, "groups": findings.groups}
            del findings  # it holds the arrays


def check_request(request: TableRequest) -> None:
    """Refuses whatever can be refused before a file is read."""
    check_options(request, TABLES)
    asked_rules(request)
    asked_diagnostics(request)


def score_tables(
    forecasts: Sequence[Table],
    observations: Sequence[Table],
    request: TableRequest,
    context: Context,
    lookups: Lookups = NO_LOOKUPS,
    *,
    for_report: bool = False,
) -> ScoredTables:
    """A report needs the forecasts for its diagnostics, which are otherwise let go of early."""
    try:
        return _score(forecasts, observations, request, context, lookups, for_report)
    except Contradicted as found:
        options, warning = found.options, found.warning
    request = request.model_copy(update=options)
    scored = score_tables(forecasts, observations, request, context, lookups, for_report=for_report)
    scored.notices.insert(0, warning)
    return scored


def _score(
    forecasts: Sequence[Table],
    observations: Sequence[Table],
    request: TableRequest,
    context: Context,
    lookups: Lookups,
    for_report: bool,
) -> ScoredTables:
    forecasts = lists_as_rows(forecasts, context.limits)
    stack = Stack(forecasts, "forecasts")
    observed = Stack(observations, "observations") if observations else None
    for each in filter(None, (stack, observed)):
        admit(each, context)
    schema = recognise(stack, observed, request, LAYOUTS, lookups=lookups)
    if schema.stack is not stack:
        admit(schema.stack, context)
    request = schema.request
    account = Account()
    notices, keeps_forecasts = account.warnings, for_report or bool(request.diagnostics)
    tasks = match(schema, account, context.spend)
    work = [(task, source_of(task.cases, context.limits)) for task in tasks]
    scores = list(score(work, request, context, account, keeps_forecasts))
    asked = asked_diagnostics(request) if scores else []
    if scores:
        users = [each.spec.rule for each in scores] + [each.diagnostic for each in asked]
        notices += unused_fields(request, users)
    else:
        account.warn_of_nothing("scored")
    for task in tasks:
        notices += spelling_warnings(task.cases.loaded.values())
    specs = schema.asked or [spec for task in tasks for spec in task.specs]
    read = account.as_read(schema, specs)
    sources = [source for _, source in work] if keeps_forecasts else []
    del work  # it holds the forecasts' arrays
    names = group_labels(request, [each.cases for each in scores], TABLES, notices)
    if scores:
        notices += unscored_forecasts(schema, specs) + pooled_forecasters(schema, names)
        notices += pooled_files(schema, names) if request.group_by != [] else []
    notices += doubts_of(request, lambda name: schema.column_named(name) == OBS)
    return ScoredTables(schema, scores, sources, names, read, notices, context)


def admit(stack: Stack, context: Context) -> None:
    """A layout that makes rows of columns repeats the labels, so this counts views, not files."""
    columns = [len(part.headers) + len(part.constants) for part in stack.parts]
    heights = [part.table.height for part in stack.parts]
    cells = sum(map(operator.mul, columns, heights))
    context.limits.check_values(cells, stack.field)
    context.limits.reserve(_BYTES_A_CELL * cells)
    context.spend(_SECONDS_A_CELL * cells + _SECONDS_A_COLUMN * sum(columns))
