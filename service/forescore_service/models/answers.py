"""The shapes of answers, for the OpenAPI spec. Answers are built as plain data, for speed."""

from typing import Annotated, Any, Literal, NotRequired

from typing_extensions import TypedDict

from forescore.options.fields import reference

Score = Annotated[float, reference("Score")]
Scores = Annotated[Any, reference("Scores")]
Row = dict[str, str | float | bool | None]

BEST_IN_WORDS = {
    "lower": "Lower is better.",
    "higher": "Higher is better.",
    "zero": "Zero is best.",
    "nominal": "The nominal level is best.",
}


class MentionedOption(TypedDict):
    """An option that a message names, with a value if it is shown as an example."""

    option: str
    value: Any


class NoticeData(TypedDict):
    """A warning for programs. `message` lacks the `rules` with which the warning starts."""

    code: str
    message: str
    rules: list[str]
    fields: dict[str, Any]
    parts: NotRequired[list[str | MentionedOption]]


class FieldError(TypedDict):
    field: str
    index: NotRequired[list[int]]
    code: str
    detail: str
    parts: NotRequired[list[str | MentionedOption]]


class FileHeader(TypedDict):
    """The columns that some refused files have."""

    field: str
    files: list[str]
    columns: list[str]


class Problem(TypedDict):
    """An RFC 9457 problem. A 413 names its `limit`, and the `setting` that changes it."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: NotRequired[list[FieldError]]
    limit: NotRequired[str]
    setting: NotRequired[str]
    headers: NotRequired[list[FileHeader]]


class Component(TypedDict):
    scores: NotRequired[Scores]
    mean: Score


class Recorded(TypedDict):
    series: str
    groups: int
    replaced: int


class ScoreAnswer(TypedDict):
    """A figure's value is in `mean`. A rule whose `per_case` is false has no `scores`."""

    rule: str
    options: dict[str, Any]
    shape: list[int]
    scores: NotRequired[Scores]
    mean: Score
    count: int
    missing: int
    weight: Score
    components: NotRequired[dict[str, Component]]
    groups: NotRequired[list[Row]]
    recorded: NotRequired[Recorded]
    warnings: list[str]
    notices: list[NoticeData]


class ScoredItem(ScoreAnswer):
    id: str
    status: Literal[200]


class FailedItem(TypedDict):
    id: str
    status: int
    error: Problem


class BatchAnswer(TypedDict):
    results: list[ScoredItem | FailedItem]
    warnings: list[str]
    notices: list[NoticeData]


class FurtherGrouping(TypedDict):
    """One of those that `by` asks for."""

    group_by: list[str]
    rows: list[Row]
    pairs: NotRequired[list[Row]]


class TablesAnswer(TypedDict):
    """A row has its group's labels, `rule`, `mean`, `count`, `missing` and the rule's parts.

    `cases` comes with `per_case`: a case has its labels, `rule`, `score` and the parts.
    Each of `diagnostics` has `rows` to plot, and `groups` with each group's figures.
    """

    rows: list[Row]
    by: NotRequired[list[FurtherGrouping]]
    cases: NotRequired[list[Row]]
    pairs: NotRequired[list[Row]]
    diagnostics: NotRequired[dict[str, dict[str, list[Row]]]]
    recorded: NotRequired[Recorded]
    read: dict[str, Any]
    warnings: list[str]
    notices: list[NoticeData]


class CurveAnswer(TypedDict):
    x: list[Score]
    cdf_fc: list[float]
    cdf_ob: list[float]
    delta_fc: list[Score]
    crps: Score
    fcrps: Score
    acrps: Score
    warnings: list[str]
    notices: list[NoticeData]


class Argument(TypedDict):
    name: str
    kind: Literal["array", "option"]
    description: str
    required: bool
    default: NotRequired[Any]
    axes: NotRequired[list[str]]
    choices: NotRequired[list[str]]


class RuleEntry(TypedDict):
    """`best` is the value to aim for, and `per_case` says whether each case has a score.

    `title` is what forecasters call the rule, and `keywords` are other words to find it by.
    """

    name: str
    title: str
    keywords: list[str]
    family: str
    summary: str
    description: str
    formula: str
    arguments: list[Argument]
    components: list[str]
    best: Literal["lower", "higher", "zero", "nominal"]
    per_case: bool
    example: dict[str, Any]
    reference: str


class Catalogue(TypedDict):
    rules: list[RuleEntry]


class Health(TypedDict):
    status: str
