"""The queries for a monitor's cases and diagnostics, and a page of cases."""

import functools
from typing import Any, Literal, NotRequired, get_args

from pydantic import ConfigDict, Field, FiniteFloat, create_model, with_config
from typing_extensions import TypedDict

from forescore.diagnostics.diagnostic import Diagnostic
from forescore.options.arguments import describe, title_of
from forescore.scoring.declaration import Array, Option
from forescore.scoring.parameters import Parameter
from forescore_service.models.answers import NoticeData, Score
from forescore_service.models.history import GroupsQuery, HistoryQuery
from forescore_service.models.monitors import as_parameters

Status = Literal["scored", "waiting", "overdue", "out_of_range"]
STATUSES: tuple[Status, ...] = get_args(Status)

_FROM_THE_MONITOR = {"obs", "fct", "m_axis", "alpha", "cdf", "cdf_left", "nan_policy", "on_invalid"}


class CasesQuery(GroupsQuery):
    """Time is the valid time. The labels are `model`, `lead` (hours), `issued` and the keys."""

    where: list[str] = as_parameters(["where"])["where"][1]
    timezone: str = as_parameters(["timezone"])["timezone"][1]
    rule: str = Field(
        "",
        description="The score to give. A figure that only many cases have, such as `rmse`, is"
        " refused. Default: the first that a case has.",
    )
    status: str = Field("", description=f"Any of {', '.join(STATUSES)}, separated by commas.")
    order: Literal["time", "worst"] = Field(
        "time",
        description="`time` is by valid time, issue time, model and keys. `worst` starts at the"
        " highest score, the furthest from 0 for a bias, or the misses for coverage. It keeps each"
        " rule's cases together, and puts those without a score last.",
    )
    limit: int = Field(100, ge=1, le=10_000, description="The most cases in a page.")
    offset: int = Field(
        0,
        ge=0,
        le=10**15,
        description="The cases to skip: a page's `next`. A post between two pages can shift them.",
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
    fields |= as_parameters(["where", "timezone", "weights"])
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
