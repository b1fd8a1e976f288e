"""The options of a comparison that tables and the route for scores share."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from forescore.options.fields import NotBoolean, Scalar
from forescore.summary.comparison.questions import FEWEST_RESAMPLES, MOST_RESAMPLES, Questions

Whole = Annotated[int, NotBoolean]
_RESAMPLES = Field(ge=FEWEST_RESAMPLES, le=MOST_RESAMPLES)


class ComparisonOptions(BaseModel):
    common: Annotated[bool, Scalar] = Field(
        False,
        description="Within each group, use only the cases that every model with a score there"
        " has. Rows gain `lost`. What is recorded or diagnosed does not change.",
    )
    pairs: Annotated[bool, Scalar] = Field(
        False, description="Also give `pairs`, a row for every ordered pair of models."
    )
    bootstrap: Annotated[Annotated[Whole, _RESAMPLES] | None, Scalar] = Field(
        None,
        description="The number of resamples, from 100, for intervals and the set of best models."
        " 1000 is usual. In a table it needs no models.",
    )
    block: Annotated[Annotated[Whole, Field(ge=1, le=10**9)] | None, Scalar] = Field(
        None,
        description="The length of a resampled block, in times. Default: chosen from the data.",
    )
    seed: Annotated[Whole, Scalar] = Field(
        0, ge=0, le=2**53, description="The seed of the resamples."
    )
    variance: Annotated[Literal["plain", "bartlett"], Scalar] = Field(
        "plain",
        description="For the test of a difference. `bartlett` weights the lags by 1 − lag /"
        " horizon, so that the variance is never negative.",
    )

    def questions(self) -> Questions:
        return Questions.checked(**{name: getattr(self, name) for name in Questions._fields})
