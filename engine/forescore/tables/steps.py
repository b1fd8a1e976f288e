"""The way of a table. The route, the command and `score_table` all come here."""

import operator
from collections.abc import Sequence

from forescore.basics.limits import Context
from forescore.basics.messages import merge_rules
from forescore.cases.rule_specs import asked_rules, unused_fields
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
from forescore.tables.recognise.statement import Contradicted
from forescore.tables.score.scoring import score, source_of

_SECONDS_A_CELL = 5e-8
_SECONDS_A_COLUMN = 1e-4
_BYTES_A_CELL = 24  # as a number or a label, with the indices that sort it into a case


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
) -> Report:
    try:
        return _score(forecasts, observations, request, context, lookups)
    except Contradicted as found:
        options, warning = found.options, found.warning
    report = score_tables(
        forecasts, observations, request.model_copy(update=options), context, lookups
    )
    report.warnings.insert(0, warning)
    return report


def _score(
    forecasts: Sequence[Table],
    observations: Sequence[Table],
    request: TableRequest,
    context: Context,
    lookups: Lookups,
) -> Report:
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
    report = Report(warnings=account.warnings, pairs=[] if request.pairs else None)
    tasks = match(schema, account, context.spend)
    work = [(task, source_of(task.cases, context.limits)) for task in tasks]
    scores = list(score(work, request, context, account))
    asked = asked_diagnostics(request) if scores else []
    if scores:
        users = [each.spec.rule for each in scores] + [each.diagnostic for each in asked]
        report.warnings += unused_fields(request, users)
    else:
        account.warn_of_nothing("scored")
    for task in tasks:
        report.warnings += spelling_warnings(task.cases.loaded.values())
    specs = schema.asked or [spec for task in tasks for spec in task.specs]
    report.read = account.as_read(schema, specs)
    sources = [source for _, source in work] if asked else []
    del work  # it holds the forecasts' arrays
    names = group_labels(request, [each.cases for each in scores], TABLES, report.warnings)
    if scores:
        report.warnings += unscored_forecasts(schema, specs) + pooled_forecasters(schema, names)
        report.warnings += pooled_files(schema, names) if request.group_by != [] else []
    report.warnings += doubts_of(request, lambda name: schema.column_named(name) == OBS)
    report.columns = [*names, *OWN_COLUMNS]
    summarise_scores(scores, names, request, TABLES, context, report)
    for group_by in request.by:
        own = request.model_copy(update={"group_by": group_by})
        other = Report(pairs=[] if request.pairs else None)
        labels = group_labels(own, [each.cases for each in scores], TABLES, other.warnings)
        summarise_scores(scores, labels, own, TABLES, context, other)
        report.add_grouping(group_by, other)
    for wanted in asked:
        findings = diagnose_cases(wanted, sources, names, request, context, report.warnings)
        report.diagnostics[wanted.id] = {"rows": findings.rows, "groups": findings.groups}
        del findings  # it holds the arrays
    if request.per_case:
        report.cases = per_case(scores, names, context.limits, report.warnings)
    report.warnings = merge_rules(report.warnings)
    return report


def admit(stack: Stack, context: Context) -> None:
    """A layout that makes rows of columns repeats the labels, so this counts views, not files."""
    columns = [len(part.headers) + len(part.constants) for part in stack.parts]
    heights = [part.table.height for part in stack.parts]
    cells = sum(map(operator.mul, columns, heights))
    context.limits.check_values(cells, stack.field)
    context.limits.reserve(_BYTES_A_CELL * cells)
    context.spend(_SECONDS_A_CELL * cells + _SECONDS_A_COLUMN * sum(columns))
