"""Which columns of the wide layout hold which argument."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forescore.declaration import Array
from forescore.errors import InputError, show
from forescore.parameters import REQUIRED
from forescore.tables.items import Item, usual_items
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise import names
from forescore.tables.recognise.names import Role

_SINGLE = (*names.PREDICTED, *names.PROBABILITY)
_BY_ARGUMENTS = {
    "normal": ("mu", "sigma"),
    "moments": ("mean", "sd"),
    "interval": ("lower", "upper"),
}
_NAME_THEM = 'Name them, as in columns={"fct": "m*"}'


class Categories(NamedTuple):
    columns: list[str]  # in the categories' order
    names: list[str]
    is_ordered: bool


class Wide:
    """A case has one row, and a column for each of its values."""

    def __init__(self, stack: Stack, request: TableRequest, obs: str | None) -> None:
        self.stack = stack
        self._request = request
        # A glob such as m* must not take in the model, or any column with another part to play.
        named = [*request.named_columns(), obs or "", *names.LABELS[Role.MODEL]]
        self._taken = {stack.find(name) for name in named}

    def kind(self, asked: list[Item]) -> str:
        return (asked[0].kind or "parameters") if asked else self._usual_kind()

    def arguments(self, asked: list[Item]) -> list[dict[str, list[str]]]:
        """For each rule, asked for or usual, its arguments' columns."""
        items = asked or usual_items(self._usual_kind(), self._request)
        return [self.of_item(item) for item in items]

    def roles(self, asked: list[Item]) -> dict[str, Role]:
        """Columns that hold forecasts by their names are values, though no rule may take them."""
        used = [name for each in self.arguments(asked) for found in each.values() for name in found]
        unused = self._matching(names.MEMBER) + self._matching(names.QUANTILE)
        return dict.fromkeys(used + unused, Role.VALUE)

    def _usual_kind(self) -> str:
        """What the columns hold, for when no rule is named."""
        request, stack = self._request, self.stack
        if request.categories:
            return "pmf"
        if "fct" in request.columns:
            found = self._expand(request.columns["fct"], "fct")
            if "alpha" in (request.model_extra or {}) or found == self._matching(names.QUANTILE):
                return "quantile"
            return "sample" if len(found) > 1 else self._kind_of_one(found[0])
        for kind, pattern in ("sample", names.MEMBER), ("quantile", names.QUANTILE):
            if self._matching(pattern):
                return kind
        if single := stack.first_of(_SINGLE):
            return self._kind_of_one(single)
        for kind, arguments in _BY_ARGUMENTS.items():
            if all(name in request.columns or name in stack.columns for name in arguments):
                return kind
        detail = f"No forecasts were recognised among {', '.join(stack.columns[:20])[:300]}."
        raise InputError("columns.fct", f"{detail} {_NAME_THEM}, or name a rule.")

    def _kind_of_one(self, column: str) -> str:
        if self.stack.numbers(column, np.arange(min(self.stack.height, 1))).ndim > 1:
            return "sample"
        return "probability" if column in names.PROBABILITY else "point"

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
                if columns := numbered or [each for each in [self.stack.find(name)] if each]:
                    found[name] = columns
            if not role.axes and len(found.get(name, ())) > 1:
                detail = f"{item.rule.name} takes one column here, not {len(found[name])}."
                raise InputError(f"columns.{name}", f"{detail} Name one.")
        return found

    def implied(self, argument: str, columns: list[str]) -> list[float]:
        """The levels or thresholds that these columns' names give."""
        numbers = [number for number in map(names.number_in, columns) if number is not None]
        found = names.levels_in(columns) if argument == "alpha" else numbers
        if found is None or len(found) < len(columns):
            detail = f"This cannot be told from names such as {show(columns[0])}."
            raise InputError(argument, f"{detail} Give it, with a number for each column.")
        return found

    def categories(self, item: Item, columns: list[str]) -> Categories:
        given, suffixes = self._request.categories, _without_common_prefix(columns)
        is_listed = len(item.columns.get("fct", ())) == len(columns) and len(columns) > 1
        is_ordered = True
        if set(map(fold, given)) == set(suffixes):
            columns = [columns[suffixes.index(fold(name))] for name in given]
        elif all(suffix.isdecimal() for suffix in suffixes) and not is_listed:
            columns = sorted(columns, key=lambda column: names.number_in(column) or 0)
        elif not (is_listed or len(columns) == 1):
            if given:
                detail = "The columns are not named after the categories."
                raise InputError("columns.fct", f"{detail} List them in the categories' order.")
            is_ordered = False
        return Categories(columns, given or _without_common_prefix(columns), is_ordered)

    def _forecasts(self, item: Item) -> list[str]:
        found: list[str] = []
        if item.kind == "pmf":
            found = _columns_of_categories(self._request.categories, self.stack.columns)
            found = found or self._matching(re.compile(r"(p|prob)(_.+|\d+)"))
        elif item.kind in ("sample", "quantile"):
            found = self._matching(names.MEMBER if item.kind == "sample" else names.QUANTILE)
        if not found and (single := self.stack.first_of(_SINGLE)):
            found = [single]
        if not found:
            detail = f"No columns were recognised as forecasts for {item.rule.name}."
            raise InputError("columns.fct", f"{detail} {_NAME_THEM}.")
        return found

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        found = [name for name in self.stack.columns if pattern.fullmatch(name.lower())]
        return [name for name in found if name not in self._taken]

    def _expand(self, patterns: Sequence[str], argument: str) -> list[str]:
        found = self.stack.expand(patterns, f"columns.{argument}")
        spelled_out = {self.stack.find(pattern) for pattern in patterns}
        return [name for name in found if name in spelled_out or name not in self._taken] or found


def _in_order_of(leaders: list[str], columns: list[str]) -> list[str]:
    """`s2` goes with `m2` wherever it stands. Columns with other numbers go by position."""
    by_number = {names.number_in(column): column for column in columns}
    numbers = [names.number_in(leader) for leader in leaders]
    if len(columns) == len(by_number) == len(numbers) and by_number.keys() == set(numbers):
        return [by_number[number] for number in numbers]
    return columns


def _columns_of_categories(categories: Sequence[str], columns: Sequence[str]) -> list[str]:
    for prefix in names.CATEGORY_PREFIXES:
        wanted = [prefix + fold(name) for name in categories]
        if set(wanted) <= set(columns):
            return wanted
    return []


def _without_common_prefix(columns: list[str]) -> list[str]:
    """`p_low, p_high` → `low, high`, and `p1, p2` → `1, 2`."""
    for pattern in (r"(\D*)(\d+)", r"([^_]*_)(.+)"):
        found = [match for column in columns if (match := re.fullmatch(pattern, column))]
        if len(found) == len(columns) and len({match[1] for match in found}) == 1:
            return [match[2] for match in found]
    return columns
