"""What is sent to a monitor, what may be asked of it, and what it answers."""

import functools
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NotRequired, get_args

from pydantic import ConfigDict, Field, FiniteFloat, create_model, with_config
from typing_extensions import TypedDict

from forescore.diagnostics.diagnostic import Diagnostic
from forescore.options.arguments import describe, title_of
from forescore.options.declarations import SIDE_OPTIONS, ShortText, SummaryOptions, option_of
from forescore.options.fields import Labels, Numbers, RequestModel, Scalar
from forescore.scoring.declaration import Array, Option, Parameter
from forescore.tables.options import FileOptions, TableRequest
from forescore_service.models.answers import NoticeData, Score
from forescore_service.models.history import GroupsQuery, HistoryQuery
from forescore_service.models.schemas import FILES, Schema

_TIME = "as ISO 8601 or epoch milliseconds"
Keys = Annotated[
    dict[str, Labels],
    Field(description="Each key → its labels. Outside JSON each is named `labels.<key>`."),
]


_TARGET = "The variable. A monitor refuses any other than its own."
_UNITS = "Their units, from which they are converted to the monitor's. Default: the monitor's."


class PostRequest(RequestModel):
    units: ShortText = Field(None, description=_UNITS)
    target: ShortText = Field(None, description=_TARGET)


class ForecastsRequest(PostRequest):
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


class ObservationsRequest(PostRequest):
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
    health: bool = Field(
        False, description="Add the monitor's `health`, as its own route gives it."
    )


class HealthQuery(RequestModel):
    at: str = Field(
        "",
        description="Judge it as it stood at this time, from the forecasts issued and the"
        " observations valid by then. Default: now.",
    )


def as_parameters(names: Iterable[str]) -> dict[str, Any]:
    """Options as the fields of a query. Their bounds are checked when they are read as options."""
    kinds: dict[str, Any] = {"where": list[str], "bands": list[str], "margin": str}
    kinds |= dict.fromkeys(("horizon", "bootstrap", "block", "seed"), int | None)
    defaults: dict[str, Any] = {"where": [], "bands": [], "seed": None, "margin": "0"}
    fields = {}
    for name in names:
        option = SummaryOptions.model_fields[name]
        default = defaults.get(name, option.default)
        kind = kinds.get(name) or (str | None if default is None else type(default))
        fields[name] = kind, Field(default, description=option.description)
    return fields


ScoresQuery = create_model(
    "ScoresQuery",
    __base__=HistoryQuery,
    __doc__="Labels are `model`, `lead` (hours), `issued`, `valid`, the keys and the attributes.",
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
    """The stored past is being scored by these rules, and `done` of `total` cases are.

    After an upgrade there may be no rule. Every query is then answered, if more slowly.
    """

    rules: list[str]
    done: int
    total: int


class ModelStatus(TypedDict):
    model: str
    forecasts: int
    scored: int
    waiting: int
    overdue: int
    excluded: int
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


FindingKind = Literal[
    "forecasts_late", "observations_late", "unmatched", "suspect_series", "worse", "below_reference"
]


class Finding(TypedDict):
    """Something that is wrong. `labels` are the keys of one series.

    A model has lost ground to, or is below, those that it is judged `against`. Where its loss is
    confined to some `leads` (in hours) or `series`, they are listed.
    """

    kind: FindingKind
    since: str
    detail: str
    model: NotRequired[str]
    rule: NotRequired[str]
    labels: NotRequired[dict[str, str]]
    against: NotRequired[list[str]]
    leads: NotRequired[list[float]]
    series: NotRequired[list[dict[str, str]]]


class MonitorHealth(TypedDict):
    """`warnings` say what could not be judged, as when the monitor is too young."""

    at: str
    findings: list[Finding]
    warnings: list[str]
    notices: list[NoticeData]


class MonitorStatus(TypedDict):
    """`forecasts` is `scored` + `waiting` + `excluded`, and `overdue` is a part of `waiting`.

    `target_key` is the key that tells several variables apart, if there is one.
    """

    name: str
    keys: list[str]
    target_key: str | None
    rules: list[Any]
    settings: dict[str, Any]
    forecasts: int
    scored: int
    waiting: int
    overdue: int
    excluded: int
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
    warnings: NotRequired[list[str]]
    notices: NotRequired[list[NoticeData]]
    recent: NotRequired[list[RecentRow]]
    recent_warnings: NotRequired[list[str]]
    recent_notices: NotRequired[list[NoticeData]]
    health: NotRequired[MonitorHealth]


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


class StoredAttributes(TypedDict):
    """How many rows the table has."""

    stored: int
    warnings: list[str]
    notices: list[NoticeData]


class DeletedMonitor(TypedDict):
    deleted: str


class DeletedRun(TypedDict):
    deleted: int


_READING = (*FileOptions.model_fields, "columns", "ignore", "on", "where", "lead_units")
# The table options that say how to read. The others would change scores.
OPTIONS = {
    "forecasts": (*_READING, "alpha", "thresholds", *SIDE_OPTIONS),
    "observations": (*_READING, *(option_of(name, "observations") for name in SIDE_OPTIONS)),
}
FIELDS = {
    "forecasts": {
        "model": "Whose forecasts they are. Default: their column, or a hub file's name.",
        "issued": "When they were made, if no column says.",
        "valid": "When they are for, if no column says.",
        "lead": "In hours, or as `36h`. It may stand for either time.",
        "kind": "What `columns.fct` names: `sample`, `quantile`, `pmf` or `cdf`.",
        "target": _TARGET,
    },
    "observations": {
        "valid": "When they were observed, if no column says.",
        "as_of": "When this version became known. Default: the column of versions, or now.",
        "target": _TARGET,
    },
}
_OWN_MEANINGS = {
    "on": "Key → its column, where their names differ.",
    **dict.fromkeys(("units", "obs_units"), _UNITS),
    **dict.fromkeys(("time_scale", "obs_time_scale"), "Their period, which must be the monitor's."),
    **dict.fromkeys(("stamp", "obs_stamp"), "Whether their times are a period's `start` or `end`."),
    **dict.fromkeys(("zone", "obs_zone"), "The zone of their times that have none."),
    "alpha": "The levels of the columns, where their names do not say.",
    "thresholds": "The thresholds of a CDF's columns, where their names do not say.",
}


# Beside `where`, `lead_units` and the options of quantities, these say how to read a grid.
GRID_FIELDS = {
    "variable": "In a GRIB or NetCDF file, the variable to take. Default: the only one.",
    "interpolate": "How a grid is taken at the stations: `nearest`, the default, or `bilinear`.",
    "member_dim": "The dimension of a grid's members, if its name is not a usual one.",
    "same_quantity": "With `true`, take a grid whose winds or statistic may not be the stations'.",
    "valid_time": "A grid's valid time, or its start and lead, if their names are not usual ones.",
}


def form_of(side: str) -> Schema:
    """A form is text, whatever an option's type."""
    known = {name: field.description for name, field in TableRequest.model_fields.items()}
    meanings = {name: (known | _OWN_MEANINGS)[name] for name in OPTIONS[side]} | FIELDS[side]
    meanings |= GRID_FIELDS if side == "forecasts" else {}
    properties: dict[str, Any] = {side: FILES} | {
        name: {"type": "string", "description": text} for name, text in meanings.items()
    }
    return {"type": "object", "properties": properties, "required": [side]}


Status = Literal["scored", "waiting", "overdue", "out_of_range", "excluded"]
STATUSES: tuple[Status, ...] = get_args(Status)

_FROM_THE_MONITOR = {"obs", "fct", "m_axis", "alpha", "cdf", "cdf_left", "nan_policy", "on_invalid"}


class ObservationsQuery(GroupsQuery):
    """Time is the valid time. The labels are the keys."""

    where: list[str] = as_parameters(["where"])["where"][1]
    timezone: str = as_parameters(["timezone"])["timezone"][1]
    limit: int = Field(100, ge=1, le=10_000, description="The most rows in a page.")
    offset: int = Field(
        0,
        ge=0,
        le=10**15,
        description="The rows to skip: a page's `next`. A post between two pages can shift them.",
    )


@with_config(ConfigDict(extra="allow"))
class Version(TypedDict):
    """With the keys. `obs` is null for a retraction, and is in the observations' own units.

    Unless it is `dated`, `as_of` is when it arrived. The one that is scored `counts`.
    """

    valid: str
    obs: Score | list[Score]
    as_of: str
    dated: bool
    counts: bool


class VersionPage(TypedDict):
    """`total` counts the rows of all pages. `next` is the next page's `offset`, if it has any."""

    observations: list[Version]
    total: int
    next: int | None
    warnings: list[str]
    notices: list[NoticeData]


class ExportQuery(RequestModel):
    part: str = Field("", description="The text of the last part's `next.txt`. Default: the first.")


class ImportQuery(RequestModel):
    id: int | None = Field(
        None, ge=1, lt=2**63, description="As the first step answered. Leave it out for that step."
    )
    last: bool = Field(False, description="The monitor appears once this step is stored.")


class AbandonQuery(RequestModel):
    id: int = Field(ge=1, lt=2**63, description="As the import's first step answered.")


class ImportStep(TypedDict):
    id: int


class CasesQuery(ObservationsQuery):
    """Time is the valid time. The labels are `model`, `lead` (hours), `issued` and the keys."""

    rule: str = Field(
        "",
        description="The score to give. A summary measure such as `rmse` is"
        " refused. Default: the first that a case has.",
    )
    min_lead: str | None = as_parameters(["min_lead"])["min_lead"][1]
    day_ahead: str | None = as_parameters(["day_ahead"])["day_ahead"][1]
    status: str = Field("", description=f"Any of {', '.join(STATUSES)}, separated by commas.")
    order: Literal["time", "worst"] = Field(
        "time",
        description="`time` is by valid time, issue time, model and keys. `worst` starts at the"
        " highest score, the furthest from 0 for a bias, or the misses for coverage. It keeps each"
        " rule's cases together, and puts those without a score last.",
    )


@with_config(ConfigDict(extra="allow"))
class Case(TypedDict):
    """With the keys and the forecast's arguments. Past `keep` it has no `kind` or arguments."""

    model: str
    issued: str
    valid: str
    lead: float
    kind: str | None
    quantiles: NotRequired[dict[str, Score]]
    other_kinds: NotRequired[list[dict[str, Any]]]
    obs: Score | list[Score]
    status: Status
    rule: str | None
    score: Score


class CasePage(TypedDict):
    """`total` counts the cases of all pages. `next` is the next page's `offset`, if it has any."""

    cases: list[Case]
    total: int
    next: int | None
    warnings: list[str]
    notices: list[NoticeData]


@functools.cache
def diagnostic_query(diagnostic: Diagnostic) -> type[HistoryQuery]:
    fields: dict[str, Any] = {
        name: _query_field(parameter)
        for name, parameter in diagnostic.parameters.items()
        if name not in _FROM_THE_MONITOR
    }
    fields |= as_parameters(["where", "bands", "min_lead", "day_ahead", "timezone", "weights"])
    if diagnostic.resampled:
        fields |= as_parameters(["bootstrap", "block", "seed", "confidence", "time", "across"])
    fields["rule"] = str, Field("", description="It has no effect on a diagnostic.")
    return create_model(f"Monitor{title_of(diagnostic.name)}Query", __base__=HistoryQuery, **fields)


def takes_a_list(parameter: Parameter) -> bool:
    return isinstance(parameter.role, Option) and parameter.role.parse is not None


def _query_field(parameter: Parameter) -> tuple[Any, Any]:
    description = describe(parameter)
    if takes_a_list(parameter):
        return str, Field("", description=f"{description} Separate numbers by commas.")
    # One number for all, since a query cannot line a list up with the stored cases.
    kind = FiniteFloat | None if isinstance(parameter.role, Array) else parameter.type
    return kind, Field(parameter.default, description=description)
