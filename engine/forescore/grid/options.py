"""The options that only grids have. They too are flags and keywords alike."""

from typing import Annotated, Literal

from pydantic import Field

from forescore.basics.errors import InputError
from forescore.options.declarations import Name, Names, Switch
from forescore.options.fields import Scalar
from forescore.tables.options import FileOptions, TableRequest

# These are for observations that are a table of stations.
STATION_OPTIONS = {"columns", "ignore", "as_of", *FileOptions.model_fields}


class GridOptions(TableRequest):
    member_dim: Name = Field(
        None,
        description="The members' dimension. Default: one with a usual name, such as number, member"
        " or realization.",
    )
    valid_time: Names = Field(
        [],
        description="The forecasts' coordinate of valid times, or those of the start and lead time."
        " Default: found from their names and types.",
    )
    interpolate: Annotated[Literal["nearest", "bilinear"] | None, Scalar] = Field(
        None,
        description="How to take forecasts at stations: nearest or bilinear. Default: nearest.",
    )
    area_weighted: Switch = Field(
        False,
        description="Weight by the cosine of latitude, which must be evenly spaced or Gaussian."
        " Longitudes are taken to be evenly spaced. On a reduced grid, a row's points share its"
        " weight.",
    )
    same_units: Switch = Field(False, description="The two sides' units differ only in spelling.")
    same_quantity: Switch = Field(
        False, description="Score although the two sides' levels, cell_methods or periods differ."
    )

    def refuse_station_options(self) -> None:
        for name in sorted(STATION_OPTIONS):
            if getattr(self, name) != type(self).model_fields[name].default:
                detail = "This is for tables, and both sides are grids. Leave it out."
                raise InputError(name, detail, code="not_applicable")


OWN_OPTIONS = [name for name in GridOptions.model_fields if name not in TableRequest.model_fields]
