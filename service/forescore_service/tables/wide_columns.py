"""Which columns of the wide layout hold which argument."""

import re
from collections.abc import Sequence

import numpy as np

from forescore.declaration import Array
from forescore.errors import InputError
from forescore.parameters import REQUIRED
from forescore_service.tables import conventions
from forescore_service.tables.items import Item
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import Sheets, fold

_SINGLE = (*conventions.PREDICTED, *conventions.PROBABILITY)
_BY_ARGUMENTS = {
    "normal": ("mu", "sigma"),
    "moments": ("mean", "sd"),
    "interval": ("lower", "upper"),
}
_NAME_THEM = 'Name them, as in columns={"fct": "m*"}'


class WideColumns:
    def __init__(self, sheets: Sheets, request: TableRequest, obs: str | None) -> None:
        self._sheets = sheets
        self._request = request
        # A glob such as m* must not take in the model, or any column with another part to play.
        named = [*request.named_columns(), obs or "", *conventions.MODEL]
        self._taken = {sheets.find(name) for name in named}

    def usual_kind(self) -> str:
        """What the columns hold, for when no rule is named."""
        request, sheets = self._request, self._sheets
        if request.categories:
            return "pmf"
        if "fct" in request.columns:
            found = self._expand(request.columns["fct"], "fct")
            if "alpha" in (request.model_extra or {}) or found == self._matching(
                conventions.QUANTILE
            ):
                return "quantile"
            return "sample" if len(found) > 1 else self._kind_of_one(found[0])
        for kind, pattern in ("sample", conventions.MEMBER), ("quantile", conventions.QUANTILE):
            if self._matching(pattern):
                return kind
        if single := sheets.first_of(_SINGLE):
            return self._kind_of_one(single)
        for kind, arguments in _BY_ARGUMENTS.items():
            if all(name in request.columns or name in sheets.columns for name in arguments):
                return kind
        detail = f"No forecasts were recognised among {', '.join(sheets.columns[:20])[:300]}."
        raise InputError("columns.fct", f"{detail} {_NAME_THEM}, or name a rule.")

    def conventional(self) -> list[str]:
        """Columns that hold forecasts by their names, whether or not a rule takes them."""
        return self._matching(conventions.MEMBER) + self._matching(conventions.QUANTILE)

    def _kind_of_one(self, column: str) -> str:
        if self._sheets.numbers(column, np.arange(min(self._sheets.height, 1))).ndim > 1:
            return "sample"
        return "probability" if column in conventions.PROBABILITY else "point"

    def of_item(self, item: Item) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name, parameter in item.rule.parameters.items():
            role, required = parameter.role, parameter.default is REQUIRED
            if name == "obs" or not isinstance(role, Array):
                continue
            if name in item.columns:
                found[name] = self._expand(item.columns[name], name)
            elif name == "fct":
                found[name] = self._forecasts(item)
            elif name not in item.fields and (required or not role.setting):
                numbered = self._matching(re.compile(rf"{name}_?\d+")) if role.axes else []
                alike = [found[other] for other in found if item.axes_of(other) == role.axes]
                numbered = _in_order_of(alike[0], numbered) if alike else numbered
                if columns := numbered or [each for each in [self._sheets.find(name)] if each]:
                    found[name] = columns
            if not role.axes and len(found.get(name, ())) > 1:
                detail = f"{item.rule.name} takes one column here, not {len(found[name])}."
                raise InputError(f"columns.{name}", f"{detail} Name one.")
        return found

    def _forecasts(self, item: Item) -> list[str]:
        found: list[str] = []
        if item.kind == "pmf":
            found = _columns_of_categories(self._request.categories, self._sheets.columns)
            found = found or self._matching(re.compile(r"(p|prob)(_.+|\d+)"))
        elif item.kind in ("sample", "quantile"):
            found = self._matching(
                conventions.MEMBER if item.kind == "sample" else conventions.QUANTILE
            )
        if not found and (single := self._sheets.first_of(_SINGLE)):
            found = [single]
        if not found:
            detail = f"No columns were recognised as forecasts for {item.rule.name}."
            raise InputError("columns.fct", f"{detail} {_NAME_THEM}.")
        return found

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        found = [name for name in self._sheets.columns if pattern.fullmatch(name.lower())]
        return [name for name in found if name not in self._taken]

    def _expand(self, patterns: Sequence[str], argument: str) -> list[str]:
        found = self._sheets.expand(patterns, f"columns.{argument}")
        spelled_out = {self._sheets.find(pattern) for pattern in patterns}
        return [name for name in found if name in spelled_out or name not in self._taken] or found


def _in_order_of(leaders: list[str], columns: list[str]) -> list[str]:
    """`s2` goes with `m2` wherever it stands. Columns with other numbers go by position."""
    by_number = {conventions.number_in(column): column for column in columns}
    numbers = [conventions.number_in(leader) for leader in leaders]
    if len(columns) == len(by_number) == len(numbers) and by_number.keys() == set(numbers):
        return [by_number[number] for number in numbers]
    return columns


def _columns_of_categories(names: Sequence[str], columns: Sequence[str]) -> list[str]:
    for prefix in conventions.CATEGORY_PREFIXES:
        wanted = [prefix + fold(name) for name in names]
        if set(wanted) <= set(columns):
            return wanted
    return []
