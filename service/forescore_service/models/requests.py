"""The request models of rules and diagnostics, made from their declarations."""

import functools
from typing import Annotated, Any, NotRequired

from pydantic import Field, create_model
from typing_extensions import TypedDict

from forescore.diagnostics.diagnostic import Diagnostic
from forescore.options.arguments import fields_of, title_of
from forescore.options.fields import Labels, Numbers, RequestModel, Scalar
from forescore.scoring.rule import Rule
from forescore_service.models.answers import NoticeData, Row, Score

CaseWeights = Annotated[
    Numbers,
    Field(description="Case weights for the means. A missing case leaves the denominator too."),
]
GroupBy = Annotated[
    dict[str, Labels] | None,
    Field(description="Label name → a scalar, or an array that broadcasts to the cases."),
]
Record = Annotated[
    str | None,
    Scalar,
    Field(description="A history series to store the groups in. One label must be `time`."),
]


class SummaryFields(RequestModel):
    """What every rule takes beside its own arguments."""

    weights: CaseWeights = None
    group_by: GroupBy = None
    per_case: Annotated[bool, Scalar] = Field(
        True, description="`false` leaves the per-case scores out."
    )
    record: Record = None


@functools.cache
def request_model(rule: Rule) -> type[SummaryFields]:
    fields = fields_of(rule.parameters)
    return create_model(f"{title_of(rule.name)}Request", __base__=SummaryFields, **fields)


class DiagnosticFields(RequestModel):
    """What every diagnostic takes beside its own arguments."""

    weights: CaseWeights = None
    group_by: GroupBy = None


@functools.cache
def diagnostic_request_model(diagnostic: Diagnostic) -> type[DiagnosticFields]:
    fields = fields_of(diagnostic.parameters)
    return create_model(f"{title_of(diagnostic.name)}Request", __base__=DiagnosticFields, **fields)


@functools.cache
def answer_type(diagnostic: Diagnostic) -> Any:
    fields = {
        "diagnostic": str,
        "options": dict[str, Any],
        "rows": list[Row],
        "count": int,
        "missing": int,
        "weight": Score,
        **dict.fromkeys(diagnostic.figures, Score),
        "groups": NotRequired[list[Row]],
        "warnings": list[str],
        "notices": list[NoticeData],
    }
    return TypedDict(f"{title_of(diagnostic.name)}Answer", fields)  # type: ignore[operator]
