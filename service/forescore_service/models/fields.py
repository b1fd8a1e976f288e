"""The fields that say how scores are summed up."""

from typing import Annotated

from pydantic import Field

from forescore.options.fields import Labels, Numbers, RequestModel, Scalar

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
