"""One of several rules in a request."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from forescore.options.fields import Scalar


class BatchItem(BaseModel):
    """A rule, with any of its fields. They win over the shared ones."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)

    rule: Annotated[str, Scalar] = Field(description="The rule's name.")
    id: Annotated[str | None, Scalar] = Field(None, description="Default: the item's position.")
