"""Tells which layout the forecasts have, and which columns play which part in it."""

from dataclasses import dataclass
from typing import Literal

from forescore.errors import InputError
from forescore_service.tables import conventions
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import Sheets


@dataclass(frozen=True)
class Layout:
    name: Literal["wide", "long", "hubverse"]
    obs: str | None
    # Outside the wide layout, the columns that differ among a case's rows.
    value: str = ""
    id: str | None = None
    member_weight: str | None = None
    kind: str | None = None  # the output type, if no column gives it

    @property
    def row_columns(self) -> set[str]:
        return {name for name in (self.value, self.id, self.member_weight) if name}


def find_layout(sheets: Sheets, request: TableRequest, has_observations: bool) -> Layout:
    def chosen(argument: str, *conventional: str) -> str | None:
        if argument not in request.columns:
            return sheets.first_of(conventional)
        return one_column(sheets, request.columns[argument], f"columns.{argument}")

    if has_observations:  # `obs` then names their column, and any here is just not a label
        obs = sheets.first_of(conventions.OBSERVED)
    elif (obs := chosen("obs", *conventions.OBSERVED)) is None:
        fix = 'Name their column, as in columns={"obs": "rain"}, or add an observations file.'
        raise InputError("columns.obs", f"No column holds observations. {fix}")

    if "output_type" in sheets.columns and (value := chosen("fct", "value")):
        if sheets.first_of(conventions.MODEL) != "model":
            sheets.add_column("model_id", conventions.model_of_file)
        id_column = sheets.first_of(["output_type_id"])
        return Layout("hubverse", obs, value, id_column, chosen("ens_w"))

    ids = {
        kind: found for name, kind in conventions.LONG_IDS.items() if (found := chosen(name, name))
    }
    if not ids:
        return Layout("wide", obs)
    if len(ids) > 1:
        detail = f"The columns {' and '.join(ids.values())} mark different kinds of forecast."
        raise InputError("forecasts", f"{detail} Send one kind at a time.")
    [(kind, id_column)] = ids.items()
    if value := chosen("fct", *conventions.PREDICTED, "value"):
        return Layout("long", obs, value, id_column, chosen("ens_w"), kind)
    detail = f"There is a column {id_column}, but none called predicted."
    raise InputError("columns.fct", f"{detail} Name the column that holds the forecasts.")


def one_column(sheets: Sheets, patterns: list[str], field: str) -> str:
    first, *others = sheets.expand(patterns, field)
    if others:
        raise InputError(field, f"This matches {1 + len(others)} columns. Name one.")
    return first
