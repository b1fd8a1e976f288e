"""A report's part for each standing: what is asked for it, and the rows that its charts get."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice
from forescore.cases.rule_specs import EVENT_RULES
from forescore.reports import periods
from forescore.reports.conclusion import Evidence, conclusion_of
from forescore.reports.standings import Standing, standings_of, title_of_spec
from forescore.reports.subject import (
    LATITUDE,
    LONGITUDE,
    PERIOD,
    PLACE,
    Answer,
    Label,
    Question,
    Subject,
    id_of_diagnostic,
    name_of_diagnostic,
)
from forescore.summary.report import Report
from forescore.summary.rows import Row

_RESAMPLES = 1000
_WORST_CASES = 5
_MOST_PLACES = 10_000
# That a lone model has no rival, or that models share their observations, goes without saying.
_OF_NO_NOTE = ("one_model", "shared_observations")
_CALIBRATION = {"sample": "rank_histogram", "quantile": "coverage"}
_OF_A_CELL = ("rule", "mean", "count", "shared", "skill", "p_adjusted", "verdict", "test_verdict")

Content = dict[str, Any]


def parts_of(subject: Subject, most_charted: int) -> list[Content]:
    """Each has its conclusion and its leaderboard, and the first `most_charted` have charts too."""
    asked, whole = _leaderboards(subject)
    apart = [each.key for each in subject.apart]
    standings = standings_of(whole.rows, subject.specs, apart, subject.model)
    parts = [_Part(subject, each, at < most_charted) for at, each in enumerate(standings)]
    questions = list(dict.fromkeys(each for part in parts for each in part.questions.values()))
    answers = dict(zip(questions, subject.answers(questions), strict=True))
    return [part.content(asked, whole, answers) for part in parts]


def _leaderboards(subject: Subject) -> tuple[Question, Report]:
    """With as much as can be had. Only what the user asked for is insisted on."""
    options = subject.options
    resampled = Question(
        baseline=options.baseline, bootstrap=options.bootstrap or _RESAMPLES, is_compared=True
    )
    attempts = [resampled]
    if not options.bootstrap:
        attempts.append(resampled._replace(bootstrap=None))
        attempts += [] if options.asks_to_compare else [Question()]
    refusals: list[InputError] = []
    for question in attempts:
        [answer] = subject.answers([question])
        if isinstance(answer, Report):
            return question, answer
        refusals.append(answer)
    raise refusals[-1]


class _Part:
    def __init__(self, subject: Subject, standing: Standing, is_charted: bool) -> None:
        self._subject, self._standing = subject, standing
        self._rival = standing.rival(subject.options.baseline)
        self._challenger = standing.challenger(subject.options.baseline)
        self._is_charted = is_charted
        self._period = periods.period_for(
            subject.times, max(row["count"] for row in standing.ranked)
        )
        self._diagnostics = self._suited_diagnostics()
        self.questions: dict[object, Question] = {}
        rule = (standing.spec.id,)
        if self._rival is not None:
            self.questions["pairs"] = Question(rule, pairs=True, is_compared=True)
            self.questions["test"] = Question(rule, baseline=standing.names[1], is_compared=True)
        if is_charted:
            self._ask_for_charts(rule)

    def _ask_for_charts(self, rule: tuple[str]) -> None:
        subject, questions = self._subject, self.questions
        against = Question(baseline=self._rival, is_compared=self._rival is not None)
        if self._period:
            questions["time"] = Question(rule, period=self._period)
        for label in self._labels:
            questions[label] = Question(rule, (label.name,))
        if self._rival is not None and self._labels:
            names = tuple(each.name for each in self._labels[:2])
            questions["scorecard"] = against._replace(labels=names, rules=rule if names[1:] else ())
        for own_id in self._diagnostics:
            questions["diagnostic", own_id] = Question(rule, diagnostic=own_id)
        if subject.has_positions:
            questions["map"] = against._replace(rules=rule, by_place=True)

    @property
    def _labels(self) -> list[Label]:
        """Before a deadline, the models' forecasts for one time have different leads."""
        subject = self._subject
        has_deadline = subject.options.min_lead or subject.options.day_ahead
        return [*filter(None, [None if has_deadline else subject.lead]), *subject.breakdowns]

    def _suited_diagnostics(self) -> dict[str, str]:
        """Each one's id → its name: those that were asked for, or else the usual one."""
        if given := self._subject.options.diagnostics:
            return {id_of_diagnostic(each): name_of_diagnostic(each) for each in given}
        scored = {row["rule"] for row in self._standing.rows}
        others = [each for each in self._subject.specs if each.id in scored]
        for spec in self._standing.spec, *others:
            name = (
                "reliability"
                if spec.rule.name in EVENT_RULES
                else _CALIBRATION.get(spec.kind or "")
            )
            # The rules for points take one as an ensemble of one member.
            if name and spec.rule.family != "Point forecasts" and not spec.is_joint:
                return {name: name}
        return {}

    def content(
        self, asked: Question, whole: Report, answers: Mapping[Question, Answer]
    ) -> Content:
        subject, standing, options = self._subject, self._standing, self._subject.options
        own = {name: answers[question] for name, question in self.questions.items()}
        notices = self._notices(whole.warnings, {row["rule"] for row in standing.rows})
        labels = {**subject.labels, **standing.labels}
        return {
            "labels": {name: each for name, each in labels.items() if each is not None},
            "conclusion": conclusion_of(standing, self._evidence(own, whole), options)._asdict(),
            "rule": standing.spec.id,
            "catalogue": [
                {"name": each.id, "title": title_of_spec(each), "best": each.rule.best}
                for each in subject.specs
            ],
            "models": {
                "label": subject.model,
                "names": [
                    row.get(subject.model or "") for row in (*standing.ranked, *standing.unscored)
                ],
            },
            "asked": {
                "compare": subject.model,
                "baseline": options.baseline,
                "common": options.common,
                "bootstrap": asked.bootstrap,
                "confidence": options.confidence,
                "time": _unit_of_tests(whole.read),
            },
            "rows": standing.rows,
            "notices": notices,
            "charts": self._charts(own) if self._is_charted else None,
        }

    def _evidence(self, answers: Mapping[object, Answer], whole: Report) -> Evidence:
        pairs, test = answers.get("pairs", Report()), answers.get("test")
        if isinstance(pairs, InputError):
            return Evidence([], [], refusal=pairs.detail)
        rows = self._of_model(self._of_rule(pairs.pairs or []), self._standing.names[0])
        return Evidence(
            rows,
            self._notices(test.warnings if isinstance(test, Report) else []),
            self._notices(whole.warnings),
        )

    def _charts(self, answers: Mapping[object, Answer]) -> Content:
        def chart(name: object, content: Any, *more: Any) -> Content | None:
            answer = answers.get(name)
            if not isinstance(answer, Report):
                return None if answer is None else {"refusal": answer.detail}
            found: Content | None = content(answer, *more)
            return found

        time = Label(
            periods.title_of(self._period or periods.EACH_TIME, self._subject.times), PERIOD
        )
        means = [(time, chart("time", self._means, time))]
        means += [(label, chart(label, self._means, label)) for label in self._labels]
        diagnostics = [
            (name, chart(("diagnostic", label), self._diagnostic, label))
            for label, name in self._diagnostics.items()
        ]
        return {
            "challenger": self._challenger,
            "rival": self._rival,
            "means": [{"label": self._as_axis(label), **each} for label, each in means if each],
            "scorecard": chart("scorecard", self._scorecard),
            "diagnostics": [{"name": name, **each} for name, each in diagnostics if each],
            "map": chart("map", self._map),
            "worst": self._worst_cases(),
        }

    def _as_axis(self, label: Label) -> Content:
        kind = "time" if label.key == PERIOD else "lead" if label == self._subject.lead else "other"
        title = "Lead" if label.is_hours else label.name
        return {"key": label.key, "title": title, "isHours": label.is_hours, "kind": kind}

    def _means(self, answer: Report, label: Label) -> Content | None:
        rows = self._slim(self._of_rule(answer.rows), label.key, "rule", "mean", "count")
        if len({row[label.key] for row in rows}) < 2:
            return None
        return {"rows": rows, "notices": self._notices(answer.warnings)}

    def _scorecard(self, answer: Report) -> Content | None:
        labels = self._labels[:2]
        rows = self._of_model(self._standing.own(answer.rows), self._challenger)
        rows = self._slim(rows, *(each.key for each in labels), *_OF_A_CELL)
        if len({tuple(row[each.key] for each in labels) for row in rows}) < 2:
            return None
        across, *down = map(self._as_axis, labels)
        notices = self._notices(answer.warnings, {row["rule"] for row in rows})
        return {"across": across, "down": next(iter(down), None), "rows": rows, "notices": notices}

    def _diagnostic(self, answer: Report, label: str) -> Content | None:
        found = answer.diagnostics[label]
        rows, groups = (self._standing.own(found[part]) for part in ("rows", "groups"))
        notices = [
            each for each in self._notices(answer.warnings, [label]) if each.code != "kind_left_out"
        ]
        return {"rows": rows, "groups": groups, "notices": notices} if rows else None

    def _map(self, answer: Report) -> Content | None:
        rows = self._of_model(self._of_rule(answer.rows), self._challenger)
        rows = [row for row in rows if _is_on_earth(row[LATITUDE], row[LONGITUDE])]
        rows = self._slim(
            rows, PLACE, LATITUDE, LONGITUDE, "rule", "mean", "count", "shared", "skill"
        )
        if len(rows) > _MOST_PLACES:
            return {"refusal": f"There are over {_MOST_PLACES:,} places."}
        return {"rows": rows} if len(rows) > 1 else None

    def _worst_cases(self) -> list[Row]:
        standing, rule = self._standing, self._standing.spec.rule
        row = standing.ranked[standing.names.index(self._challenger)]
        if not rule.has_case_scores or rule.best != "lower" or row["count"] <= _WORST_CASES:
            return []
        labels = {each.name: row[each.key] for each in self._subject.apart}
        labels |= {standing.model: row[standing.model]} if standing.model else {}
        return self._subject.worst_cases(standing.spec.id, labels, _WORST_CASES)

    def _of_rule(self, rows: Iterable[Row]) -> list[Row]:
        return self._standing.own(row for row in rows if row["rule"] == self._standing.spec.id)

    def _of_model(self, rows: Iterable[Row], name: str) -> list[Row]:
        return [row for row in rows if self._standing.name_of(row) == name]

    def _slim(self, rows: Iterable[Row], *columns: str) -> list[Row]:
        """A report is handed on, so it holds no mean that is the score of a single case."""
        kept = [*filter(None, [self._standing.model]), *columns]
        several = (row for row in rows if min(row["count"], row.get("shared") or row["count"]) > 1)
        return [{name: row[name] for name in kept if name in row} for row in several]

    def _notices(self, notices: Sequence[Notice], rules: Iterable[str] = ()) -> list[Notice]:
        """Those about these rules and models, but for what is said of the input as a whole."""
        ids = {*rules} or {self._standing.spec.id}
        ids |= {spec.name for spec in self._subject.specs if spec.id in ids}
        names = set(self._standing.names)
        found = []
        for each in notices:
            if (
                each in self._subject.notices
                or each.code in _OF_NO_NOTE
                or ids.isdisjoint(each.rules or ids)
            ):
                continue
            own = each.within(self._standing.labels) if each.within else each
            if own and not names.isdisjoint(own.fields.get("models", names)):
                found.append(own.about(*each.rules))
        return found


def _unit_of_tests(read: Mapping[str, Any]) -> str | None:
    comparison = read.get("comparison", {})
    return comparison.get("time") or ", ".join(comparison.get("series", ())) or None


def _is_on_earth(latitude: float | None, longitude: float | None) -> bool:
    if latitude is None or longitude is None:
        return False
    return abs(latitude) <= 90 and abs(longitude) <= 360
