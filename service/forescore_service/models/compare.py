"""The request and the answer of a comparison of models."""

from typing import Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from forescore.options.declarations import ComparisonOptions
from forescore.options.fields import Labels, Numbers
from forescore_service.models.answers import NoticeData, Score
from forescore_service.models.requests import CaseWeights, GroupBy


class CompareRequest(ComparisonOptions):
    scores: dict[str, Numbers] = Field(
        description="Model name → its scores on the same cases, for two models or more. Lower is"
        " better, and null is missing. Outside JSON each array is named `scores.<model>`."
    )
    time: Labels = Field(
        None,
        description="Each case's time, as a number, a timestamp or ISO 8601 text (UTC unless it"
        " has an offset). Cases at one time count as one in the test. Without it, each case is a"
        " time of its own, in the order given.",
    )
    weights: CaseWeights = None
    group_by: GroupBy = None


@with_config(ConfigDict(extra="allow"))
class CompareRow(TypedDict):
    """One model in one group, with the group's labels as further columns.

    `difference` is model − baseline on the `shared` cases, so negative is better. `skill` is
    1 − model / baseline, so positive is better. A `relative_skill` below 1 is better than average.
    """

    model: str
    mean: Score
    count: int
    missing: int
    shared: int | None
    skill: Score
    relative_skill: Score
    scaled_relative_skill: Score
    difference: Score
    ci_lower: Score
    ci_upper: Score
    statistic: Score
    p_value: Score
    p_adjusted: Score
    times: int | None
    verdict: NotRequired[Literal["better", "worse", "unclear"] | None]


class CompareAnswer(TypedDict):
    baseline: str | None
    options: dict[str, Any]
    rows: list[CompareRow]
    pairs: NotRequired[list[CompareRow]]
    warnings: list[str]
    notices: list[NoticeData]
