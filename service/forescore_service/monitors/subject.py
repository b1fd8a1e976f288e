"""A monitor as the subject of a report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.errors import InputError, number_of
from forescore.basics.limits import Context
from forescore.basics.messages import Mention
from forescore.cases.table import Role
from forescore.cases.where import OBS
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.reports import periods
from forescore.reports.document import Cover, report_as_html
from forescore.reports.subject import (
    PERIOD,
    PLACE,
    Answer,
    Label,
    Question,
    Subject,
    add_columns,
    answered_in_turn,
    position_labels,
)
from forescore.summary.report import Report
from forescore.summary.rows import Row
from forescore.tables.read.stack import fold
from forescore.tables.recognise.names import role_by_name
from forescore_service.history.entries import TIME
from forescore_service.history.query import FILTER
from forescore_service.history.times import EACH_TIME, format_time, parse_interval
from forescore_service.models.monitors import CasesQuery
from forescore_service.monitors.batches import PeakMemory
from forescore_service.monitors.case_rows import page_of_cases
from forescore_service.monitors.diagnostics import diagnosis_of
from forescore_service.monitors.health.report import health_of
from forescore_service.monitors.means import mean_report, with_baseline
from forescore_service.monitors.monitor import now
from forescore_service.monitors.selection import MonitorQuery, Selection
from forescore_service.monitors.status import status_of


@dataclass(kw_only=True)
class MonitorSubject(Subject):
    asked: MonitorQuery
    memory: PeakMemory
    place: dict[str, str]  # the rows' name → the label, for a position and a name

    def answers(self, questions: Sequence[Question]) -> list[Answer]:
        def briefly(question: Question) -> Report:
            with self.memory.briefly(0):
                return self._answer(question)

        return answered_in_turn(briefly, questions)

    def _answer(self, question: Question) -> Report:
        options, query = self.options_for(question, self.options), self.asked.query
        more = self.place if question.by_place else {}
        options.group_by = list(dict.fromkeys([*(options.group_by or ()), *more.values()]))
        interval = None
        if period := question.period:
            more = {PERIOD: TIME}
            interval = query.interval or (
                EACH_TIME if period == periods.EACH_TIME else parse_interval(period)
            )
        rules = [] if question.diagnostic else list(question.rules) or query.rules
        query = replace(query, rules=rules, group_by=options.group_by, interval=interval)
        asked = self.asked._replace(query=query, options=options, warnings=[])
        if name := question.diagnostic:
            found = diagnosis_of(asked, DIAGNOSTICS[name], {})
            return Report(warnings=found["warnings"], diagnostics={name: found})
        report = mean_report(asked)
        add_columns(report.rows, more)
        for row in report.rows:
            del row[TIME]
        return report

    def worst_cases(self, rule: str, labels: Row, count: int) -> list[Row]:
        if not labels.keys() <= {"model", *self.asked.monitor.settings.keys} - {
            *self.options.bands
        }:
            return []  # only these can be chosen by their text
        filters = self.asked.query.filters | {name: [text] for name, text in labels.items()}
        query = replace(self.asked.query, rules=[rule], group_by=[], interval=None, filters=filters)
        options = self.options_for(Question(), self.options).model_copy(update={"group_by": None})
        asked = self.asked._replace(query=query, options=options, warnings=[])
        try:
            cases = page_of_cases(asked, CasesQuery(order="worst", status="scored", limit=count))[
                "cases"
            ]
        except InputError:
            return []
        keys = [name for name in self.asked.monitor.settings.keys if name not in labels]
        own = [case for case in cases if case["model"] == labels["model"]]
        return [
            {key: case.get(f"label.{key}", case.get(key)) for key in keys}
            | {name: case[name] for name in ("issued", "valid", "obs", "score")}
            for case in own
        ]


def monitor_as_html(asked: MonitorQuery, command: str) -> str:
    """Its health is as it stood at the end of the range."""
    memory = PeakMemory(asked.context.limits)
    asked = asked._replace(context=Context(memory.limits, asked.context.spend))
    connection, monitor, query, _, context, _ = asked
    asked = with_baseline(asked)
    subject = _subject_of(asked, memory)
    at = query.end if query.end is not None and query.end < now() else None
    with memory.briefly(0):
        health = health_of(connection, monitor, context, at)
    bounds = {"from": query.start, "to": query.end}
    choices = [
        Mention(name, format_time(each)) for name, each in bounds.items() if each is not None
    ]
    choices += [Mention(FILTER + name, ",".join(each)) for name, each in query.filters.items()]
    cover = Cover(f"The monitor {monitor.name}", command, choices=choices, health=health)
    return report_as_html([subject], cover)


def _subject_of(asked: MonitorQuery, memory: PeakMemory) -> MonitorSubject:
    monitor, options = asked.monitor, asked.options
    with memory.briefly(0):
        selection = Selection(asked)
        specs = list(selection.rules().values())
        chosen = selection.chosen_slots()
        times = np.unique(selection.valid[chosen[selection.slots.scored[chosen] > 0]])
    model = selection.name_of(options.compare, "compare") if options.compare else "model"
    grouped = [selection.name_of(name, "group_by") for name in asked.query.group_by]
    of_unknown_meaning = [
        name
        for name in grouped
        if name == OBS or (name in monitor.settings.keys and role_by_name(fold(name)) != Role.PLACE)
    ]
    apart = dict.fromkeys(filter(None, (monitor.state.target_key, "model", *of_unknown_meaning)))
    apart.pop(model, None)
    drawn = {model, *apart, "lead", "valid"}
    place = position_labels(selection.series.attribute_named)
    place |= {PLACE: next(iter(selection.series.attributes.keys))} if place else {}
    return MonitorSubject(
        options=options,
        specs=specs,
        model=model,
        apart=[Label(name, name) for name in apart],
        lead=Label("lead", "lead", is_hours=True),
        breakdowns=[Label(name, name) for name in grouped if name not in drawn],
        times=list(map(format_time, times.tolist())),
        has_positions=bool(place),
        notices=list(dict.fromkeys(asked.warnings)),
        left_out=_left_out(status_of(asked.connection, monitor)),
        asked=asked,
        memory=memory,
        place=place,
    )


def _left_out(status: dict[str, Any]) -> list[str]:
    lines = []
    if waiting := status["waiting"]:
        some = number_of(waiting, "forecast is", "forecasts are")
        lines.append(
            f"{some} waiting for an observation, and {status['overdue']:,} of them overdue"
        )
    if excluded := status["excluded"]:
        lines.append(f"{number_of(excluded, 'case is', 'cases are')} excluded")
    if outside := status["out_of_range"]:
        lines.append(f"{number_of(outside, 'observation is', 'observations are')} out of range")
    if never := status["never_observed"]["count"]:
        lines.append(f"{number_of(never, 'series has', 'series have')} never been observed")
    lines = [f"In the whole monitor, {line}." for line in lines]
    for each in status["settings"]["exclude"]:
        lines += [f"A reason for excluding cases: {each['reason']}"] if each.get("reason") else []
    return lines
