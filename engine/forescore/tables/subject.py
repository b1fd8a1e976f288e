"""Scored tables as the subject of a report."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from forescore.basics.errors import InputError, number_of
from forescore.cases.attributes import POSITIONS
from forescore.cases.labels import Labels
from forescore.cases.table import CaseTable, Role
from forescore.cases.time_labels import LEAD, moments, read_times
from forescore.options.entry_points import TABLES
from forescore.reports.periods import starts_of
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
from forescore.summary.groups import group_labels
from forescore.summary.report import Report, summarise_scores
from forescore.summary.rows import Row
from forescore.tables.recognise.schema import TableSchema
from forescore.tables.recognise.time_labels import derive_lead
from forescore.tables.steps import ScoredTables

_ALIKE = (Role.PLACE, Role.ISSUED, Role.VALID, Role.LEAD, Role.TIME)
_FATES = {
    "filtered": "left out by the choice of cases",
    "empty": "without a forecast",
    "other_types": "of kinds of forecast that no rule was asked for",
}


@dataclass(kw_only=True)
class TableSubject(Subject):
    scored: ScoredTables
    time: str | None
    place: dict[str, str]  # the rows' name → the column, for a position and a name

    def answers(self, questions: Sequence[Question]) -> list[Answer]:
        return answered_in_turn(self._answer, questions)

    def _answer(self, question: Question) -> Report:
        scored = self.scored
        request = self.options_for(question, scored.schema.request)
        names, report = request.group_by or [], Report(pairs=[] if question.pairs else None)
        if question.diagnostic:
            scored.diagnose(names, request, report)
            return report
        more = self.place if question.by_place else {}
        if question.period and self.time:
            more = {PERIOD: f"({question.period})"}
            scored.schema.stack.derive(
                more[PERIOD], [self.time], partial(_starts, question.period), listed=False
            )
        names = list(dict.fromkeys([*names, *more.values()]))
        asked = {spec.id for spec in self.specs_for(question)}
        scores = [each for each in scored.scores if each.spec.id in asked]
        summarise_scores(scores, names, request, TABLES, scored.context, report)
        add_columns(report.rows, more)
        report.by_rule = []  # it holds each group's sums
        return report

    def worst_cases(self, rule: str, labels: Row, count: int) -> list[Row]:
        found = []
        for scores in (each for each in self.scored.scores if each.spec.id == rule):
            cases, values = scores.cases, scores.result.scores
            is_chosen = ~np.isnan(values)
            for name, text in labels.items():
                own = cases.group_label(name)
                is_chosen &= np.array([each == text for each in own.values])[own.codes]
            chosen = np.flatnonzero(is_chosen)
            worst = chosen[np.argsort(-values[chosen], kind="stable")[:count]]
            shown = [name for name in cases.label_names if name not in labels]
            columns = {name: cases.label(name).take(worst).text().to_list() for name in shown}
            with contextlib.suppress(InputError):  # they name categories
                columns["obs"] = cases.observed()[worst].tolist()
            columns["score"] = values[worst].tolist()
            found += [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        return found


def subject_of(scored: ScoredTables) -> TableSubject:
    schema, request = scored.schema, scored.schema.request
    every = [each.cases for each in scored.scores]
    model = request.compare and every and every[0].label(request.compare, "compare").name
    model = model or schema.model
    usual = group_labels(request.model_copy(update={"group_by": None}), every, TABLES, [])
    grouped = [*usual, *scored.names, *(name for each in request.by for name in each), schema.model]
    columns = [every[0].group_label(name).name for name in filter(None, grouped)] if every else []
    columns = [name for name in dict.fromkeys(columns) if name != model]
    leads = [name for name in columns if name == LEAD or schema.roles.get(name) == Role.LEAD]
    lead = _lead_of(schema, every, next(iter(leads), None))
    alike = [name for name in columns if _is_alike(schema, name)]
    time = next((name for name in (schema.valid, *schema.times) if name), None)
    place = _place_of(schema)
    return TableSubject(
        options=request,
        specs=[each.spec for each in scored.scores],
        model=model,
        apart=[Label(name, name) for name in columns if name not in (*alike, *leads)],
        lead=lead,
        breakdowns=[Label(name, name) for name in alike if name not in (*leads, time)],
        times=_times_of(every, time),
        has_positions=bool(place),
        notices=[
            each
            for each in (*scored.notices, *scored.of_files)
            if each.code not in ("models_pooled", "quantities_pooled")
        ],
        left_out=_left_out(scored),
        scored=scored,
        time=time,
        place=place,
    )


def _is_alike(schema: TableSchema, column: str) -> bool:
    """A part of a time is, and so is an attribute of places."""
    sources = [name for name in (column, *schema.stack.sources_of(column)) if name in schema.roles]
    return bool(sources) and all(schema.roles[name] in _ALIKE for name in sources)


def _lead_of(schema: TableSchema, every: Sequence[CaseTable], grouped: str | None) -> Label | None:
    name = grouped or schema.one(Role.LEAD)
    if name is None and not schema.stack.find(LEAD):
        try:
            derive_lead(schema, "group_by")
            for cases in every:
                cases.label(LEAD)
        except InputError:
            return None
        name = LEAD
    if name is None:
        return None
    return Label(name, name, schema.numbers_in(name).units == "hours")


def _times_of(every: Sequence[CaseTable], time: str | None) -> list[str]:
    """In order. Times that have none get no chart."""
    if time is None or not every:
        return []
    try:
        texts = pl.concat([each.label(time).distinct() for each in every]).unique()
        order = np.argsort(moments(Labels.of(texts.alias(time)), "time")[0])
    except InputError:
        return []
    return list(_in_iso(texts.gather(order).alias(time)).values())


def _in_iso(texts: pl.Series) -> dict[str, str]:
    """Dates may have been written in digits, and times with any offset."""
    times = read_times(texts.drop_nulls(), texts.name)
    return {text: f"{time:%Y-%m-%dT%H:%M:%S}Z" if time else text for text, time in times.items()}


def _starts(period: str, texts: pl.Series) -> pl.Series:
    times = _in_iso(texts.unique())
    starts = starts_of(times.values(), period)
    own = {text: starts.get(time) for text, time in times.items()}
    return texts.replace_strict(own, default=None, return_dtype=pl.String)


def _place_of(schema: TableSchema) -> dict[str, str]:
    if not (position := position_labels(schema.column_named)):
        return {}
    names = [name for name in schema.having(Role.PLACE) if name not in POSITIONS]
    return position | ({PLACE: names[0]} if names else {})


def _left_out(scored: ScoredTables) -> list[str]:
    rows, rules = scored.read["rows"], scored.read.get("rules_left_out", {})
    found = [
        f"Of the {rows['total']:,} rows, {number_of(rows[fate], 'was', 'were')} {words}."
        for fate, words in _FATES.items()
        if rows[fate]
    ]
    said = {each.fields["rule"] for each in scored.notices if each.code == "rule_left_out"}
    return found + [f"{rule} is left out. {why}" for rule, why in rules.items() if rule not in said]
