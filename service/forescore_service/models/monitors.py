"""What is sent to a monitor, and what it answers."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, create_model, with_config
from typing_extensions import TypedDict

from forescore.options.declarations import SummaryOptions
from forescore.options.fields import Labels, Numbers, RequestModel, Scalar
from forescore_service.models.answers import NoticeData, Score
from forescore_service.models.history import HistoryQuery

_TIME = "as ISO 8601 or epoch milliseconds"
Keys = Annotated[
    dict[str, Labels],
    Field(description="Each key → its labels. Outside JSON each is named `labels.<key>`."),
]


class ForecastsRequest(RequestModel):
    """The labels broadcast to the cases. Any other field is a rule's argument, as `mu` is."""

    model_config = ConfigDict(extra="allow")

    model: Labels = Field("forecast", description="Whose forecasts they are.")
    issued: Labels = Field(None, description=f"When they were made, {_TIME}.")
    valid: Labels = Field(None, description=f"When they are for, {_TIME}.")
    lead: Labels = Field(None, description="In hours, or as `36h`. It may stand for either time.")
    labels: Keys = Field({})
    fct: Numbers = Field(
        None, description="Points, or with an axis more members, quantiles or probabilities."
    )
    kind: Annotated[Literal["sample", "pmf"] | None, Scalar] = Field(
        None,
        description="What `fct` holds, if the monitor has rules for members and for categories.",
    )


class ObservationsRequest(RequestModel):
    valid: Labels = Field(description=f"When they were observed, {_TIME}.")
    labels: Keys = Field({})
    obs: Numbers = Field(None, description="The observations. A null changes nothing.")
    as_of: Labels = Field(None, description="When this version became known. Default: now.")
    retract: Annotated[bool, Scalar] = Field(
        False, description="Withdraw these observations, as a version of their own."
    )


class RunQuery(RequestModel):
    model: str = Field(description="The run's model.")
    issued: str = Field(description=f"Its issue time, {_TIME}.")


class StatusQuery(RequestModel):
    recent: bool = Field(False, description="Add each model's recent scores and skill.")


def as_parameters(names: Iterable[str]) -> dict[str, Any]:
    """Options as the fields of a query. Their bounds are checked when they are read as options."""
    kinds = {"where": list[str], **dict.fromkeys(("bootstrap", "block", "seed"), int | None)}
    fields = {}
    for name in names:
        option = SummaryOptions.model_fields[name]
        default: Any = {"where": [], "seed": None}.get(name, option.default)
        kind = kinds.get(name) or (str | None if default is None else type(default))
        fields[name] = kind, Field(default, description=option.description)
    return fields


ScoresQuery = create_model(
    "ScoresQuery",
    __base__=HistoryQuery,
    __doc__="The labels are `model`, `lead` (hours), `issued`, `valid` and the keys.",
    **as_parameters(name for name in SummaryOptions.model_fields if name != "group_by"),
)


class Stored(TypedDict):
    """How many cases or observations were `stored`, and how many of those `replaced` one."""

    stored: int
    replaced: int
    warnings: list[str]
    notices: list[NoticeData]
    read: NotRequired[dict[str, Any]]


class Unmatched(TypedDict):
    """Keys that one side has had and the other never, with the first few of them."""

    count: int
    keys: list[dict[str, str]]


class Progress(TypedDict):
    """The stored past is being scored by these rules, and `done` of `total` cases are."""

    rules: list[str]
    done: int
    total: int


class ModelStatus(TypedDict):
    model: str
    forecasts: int
    scored: int
    waiting: int
    overdue: int
    last_issued: str


class RecentRow(TypedDict):
    """`mean`, `count` and `skill` are for the 7 days of valid time up to the monitor's latest
    scored one, and `previous` is the mean of the 7 days before.
    """

    model: str
    rule: str
    best: Literal["lower", "higher", "zero", "nominal"]
    mean: Score | None
    count: int
    previous: Score | None
    skill: Score | None
    reference: str | None


class MonitorStatus(TypedDict):
    """`forecasts` is `scored` + `waiting`, and `overdue` is a part of `waiting`."""

    name: str
    keys: list[str]
    rules: list[Any]
    settings: dict[str, Any]
    forecasts: int
    scored: int
    waiting: int
    overdue: int
    observations: int
    out_of_range: int
    never_observed: Unmatched
    never_forecast: Unmatched
    models: list[ModelStatus]
    first_valid: str | None
    last_valid: str | None
    last_forecast: str | None
    last_observation: str | None
    progress: Progress | None
    recent: NotRequired[list[RecentRow]]
    recent_warnings: NotRequired[list[str]]
    recent_notices: NotRequired[list[NoticeData]]


class MonitorList(TypedDict):
    monitors: list[MonitorStatus]


@with_config(ConfigDict(extra="allow"))
class ScoreRow(TypedDict):
    """With the labels of `group_by`, the rule's parts and any comparison as further columns."""

    time: str
    rule: str
    mean: Score
    count: int
    missing: int
    weight: float


class DeletedMonitor(TypedDict):
    deleted: str


class DeletedRun(TypedDict):
    deleted: int
