"""The options of a comparison that tables and the route for scores share."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from forescore.comparison.questions import MOST_RESAMPLES, Questions
from forescore.options.fields import NotBoolean, Scalar

Whole = Annotated[int, NotBoolean]


class ComparisonOptions(BaseModel):
    common: Annotated[bool, Scalar] = Field(
        False, description="Within each group, only the cases that every model scored."
    )
    pairs: Annotated[bool, Scalar] = Field(False, description="Also compare every pair of models.")
    bootstrap: Annotated[Annotated[Whole, Field(ge=2, le=MOST_RESAMPLES)] | None, Scalar] = Field(
        None, description="Resamples, such as 1000, for intervals and the set of best models."
    )
    block: Annotated[Annotated[Whole, Field(ge=1, le=10**9)] | None, Scalar] = Field(
        None,
        description="The length of a resampled block, in times. Default: chosen from the data.",
    )
    seed: Annotated[Whole, Scalar] = Field(
        0, ge=0, le=2**53, description="The seed of the resamples."
    )
    variance: Annotated[Literal["plain", "bartlett"], Scalar] = Field(
        "plain", description="For the test of a difference. Bartlett's estimate is never negative."
    )

    def questions(self) -> Questions:
        return Questions.checked(**{name: getattr(self, name) for name in Questions._fields})
