"""The shapes of history's queries and answers, for the OpenAPI spec."""

from typing import Annotated, NotRequired

from pydantic import BaseModel, ConfigDict, Field, with_config
from typing_extensions import TypedDict

from forescore_service.models.answers import Score

_TIME = "ISO 8601 (UTC unless it has an offset) or epoch milliseconds."


class NoQuery(BaseModel):
    """Every query parameter is refused."""


class GroupsQuery(BaseModel):
    rule: str = Field("", description="Rules, separated by commas. Default: all in the series.")
    start: str = Field("", alias="from", description=f"The first time included. {_TIME}")
    to: str = Field("", description=f"The first time left out. {_TIME}")
    model: str = Field(
        default_factory=str,  # which the spec does not show: an empty value is a filter too
        alias="label.model",
        description="An example of `label.<name>`, which keeps the groups whose label has one of"
        " these values. Repeat it, or separate the values by commas.",
    )


class HistoryQuery(GroupsQuery):
    interval: str = Field(
        "",
        description="A whole number and `ms`, `s`, `m`, `h`, `d`, `w`, `M` or `y`, such as `6h`."
        " Aligned in UTC; weeks start on Monday. Default: one mean for the whole range.",
    )
    group_by: str = Field(
        "",
        description="The labels that get rows of their own, separated by commas. Means are taken"
        " over all other labels. `time` gives each stored time a row.",
    )


@with_config(ConfigDict(extra="allow"))
class HistoryRow(TypedDict):
    """Also has a column for each label in `group_by`, and the mean of each part of the rule."""

    time: Annotated[str, Field(description="The start of the interval, in UTC.")]
    rule: str
    options: NotRequired[
        Annotated[str, Field(description="Present if the series has the rule with other options.")]
    ]
    mean: Score
    count: int
    missing: int
    weight: Score


SeriesEntry = TypedDict(
    "SeriesEntry",
    {
        "name": str,
        "rules": list[str],
        "labels": dict[str, list[str | float | bool | None]],
        "from": str,
        "to": str,
        "groups": int,
    },
)


class SeriesList(TypedDict):
    """`labels` has up to 200 values of each. `from` and `to` are the first and last time stored."""

    series: list[SeriesEntry]


class DeletedSeries(TypedDict):
    deleted: str


class DeletedGroups(TypedDict):
    deleted: int
