"""What a report is of. A table, a grid and a monitor each answer its questions in their own way."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice
from forescore.cases.attributes import POSITIONS
from forescore.cases.meanings import as_number
from forescore.cases.rule_specs import RuleSpec
from forescore.options.declarations import Options
from forescore.summary.report import Report
from forescore.summary.rows import Row

# The columns of answers by period and by place, under names that no label has.
PERIOD, PLACE, LATITUDE, LONGITUDE = "(period)", "(place)", "(latitude)", "(longitude)"
# A report asks for these one at a time, where it needs them.
_UNASKED: Mapping[str, Any] = {
    **dict.fromkeys(("baseline", "bootstrap", "record")),
    **dict.fromkeys(("pairs", "per_case"), False),
    "by": [],
}

Answer = Report | InputError
AnyOptions = TypeVar("AnyOptions", bound=Options)


class Label(NamedTuple):
    name: str  # as `group_by` has it
    key: str  # as rows have it
    is_hours: bool = False  # a lead whose numbers are hours


class Question(NamedTuple):
    """Means by model and by the labels that are kept apart, and within those by more."""

    rules: tuple[str, ...] = ()  # by default all
    labels: tuple[str, ...] = ()
    period: str | None = None  # as in `periods.py`
    by_place: bool = False
    baseline: str | None = None
    pairs: bool = False
    bootstrap: int | None = None
    is_compared: bool = False
    diagnostic: str | None = None  # in place of the means: a name, or the id of one that was asked


@dataclass(kw_only=True)
class Subject(ABC):
    options: Options
    specs: Sequence[RuleSpec]
    model: str | None  # the label of the models, if there is one
    # Only leads, times and places are known to be alike, so no mean is taken over other labels.
    apart: Sequence[Label]
    lead: Label | None
    breakdowns: Sequence[Label]  # the times and places that the user grouped by
    times: Sequence[str]  # the distinct valid times
    has_positions: bool
    notices: Sequence[Notice]  # about the input
    left_out: Sequence[str] = ()
    # What tells it from the report's other subjects, as a grid's variable does.
    labels: Mapping[str, str] = field(default_factory=dict)

    @abstractmethod
    def answers(self, questions: Sequence[Question]) -> list[Answer]:
        """They come together, so that an archive is read once for all of them."""

    def worst_cases(self, rule: str, labels: Row, count: int) -> list[Row]:
        """Of those with these labels: each one's own labels, `obs` and `score`."""
        return []

    def options_for(self, question: Question, options: AnyOptions) -> AnyOptions:
        """With a `group_by` that lacks the period and the place."""
        names = [*filter(None, [self.model]), *(each.name for each in self.apart), *question.labels]
        asked = {name: getattr(question, name) for name in ("baseline", "pairs", "bootstrap")}
        own = [
            each for each in options.diagnostics if id_of_diagnostic(each) == question.diagnostic
        ]
        changes = {
            **_UNASKED,
            **asked,
            "group_by": names,
            "diagnostics": own or list(filter(None, [question.diagnostic])),
        }
        if question.is_compared:
            changes["compare"] = options.compare or self.model
        return options.model_copy(update=changes)

    def specs_for(self, question: Question) -> list[RuleSpec]:
        return [each for each in self.specs if each.id in (question.rules or [each.id])]


def answered_in_turn(
    answer: Callable[[Question], Report], questions: Sequence[Question]
) -> list[Answer]:
    """For a subject that gains nothing by taking them together."""
    found: list[Answer] = []
    for question in questions:
        try:
            found.append(answer(question))
        except InputError as error:
            found.append(error)
    return found


def position_labels(label_named: Callable[[str], str | None]) -> dict[str, str]:
    """`LATITUDE` and `LONGITUDE` → the subject's own labels, if it has both."""
    found = [label_named(name) for name in POSITIONS]
    latitude, longitude = (next(filter(None, found[start::2]), None) for start in (0, 1))
    return {LATITUDE: latitude, LONGITUDE: longitude} if latitude and longitude else {}


def add_columns(rows: Sequence[Row], labels: Mapping[str, str]) -> None:
    """Copies each of the subject's own labels to the report's name for it, such as `PERIOD`."""
    for row in rows:
        for name, label in labels.items():
            row[name] = as_number(row[label]) if name in (LATITUDE, LONGITUDE) else row[label]


def name_of_diagnostic(given: Any) -> str:
    return str(given["name"] if isinstance(given, Mapping) else given)


def id_of_diagnostic(given: Any) -> str:
    return str((isinstance(given, Mapping) and given.get("id")) or name_of_diagnostic(given))
