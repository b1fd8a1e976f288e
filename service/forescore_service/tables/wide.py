"""A rule's arrays from the wide layout, where a row is a case."""

import re
from typing import Any

import numpy as np

from forescore.arrays import Floats
from forescore.errors import InputError, show
from forescore_service.tables import categories, conventions
from forescore_service.tables.blocks import Block
from forescore_service.tables.cases import Cases
from forescore_service.tables.items import Item
from forescore_service.tables.labels import as_plain_numbers, first_repeat
from forescore_service.tables.options import TableRequest
from forescore_service.tables.sheets import fold
from forescore_service.tables.tally import Tally
from forescore_service.tables.wide_columns import WideColumns


class WideForecasts:
    def __init__(self, cases: Cases, columns: WideColumns, request: TableRequest) -> None:
        self.cases = cases
        self._columns = columns
        self._request = request
        self._read: dict[tuple[str, ...], Floats] = {}

    def blocks(self, item: Item) -> list[Block]:
        columns = self._columns.of_item(item)
        if item.kind == "pmf":
            columns["fct"], obs = self._categories(item, columns["fct"])
        else:
            obs = self.cases.observations.numbers
        arrays = {"obs": obs}
        for name, found in columns.items():
            values = self._matrix(tuple(found))
            arrays[name] = values if item.axes_of(name) or values.shape[1] > 1 else values[:, 0]
        implied = {"quantile": "alpha", "cdf": "thresholds"}.get(item.kind or "")
        if implied and implied not in arrays and implied not in item.fields:
            arrays[implied] = _from_names(implied, columns["fct"])
        ids = np.arange(arrays["fct"].shape[1] if item.kind == "sample" else 0)[None]
        return [Block(np.arange(len(self.cases)), arrays, None, columns, ids)]

    def _matrix(self, columns: tuple[str, ...]) -> Floats:
        if columns not in self._read:
            cases = self.cases
            self._read[columns] = np.column_stack(
                [cases.numbers(name, "columns") for name in columns]
            )
        return self._read[columns]

    def _categories(self, item: Item, columns: list[str]) -> tuple[list[str], Floats]:
        """The columns in the categories' order, and the observed categories."""
        names, count = self._request.categories, self._matrix(tuple(columns)).shape[1]
        if names and len(names) != count:
            detail = f"There are {len(names)} categories, but {count} probabilities a case."
            raise InputError("categories", f"{detail} List one for each.")
        suffixes = _without_common_prefix(columns)
        is_listed = len(item.columns.get("fct", ())) == len(columns) and len(columns) > 1
        if set(map(fold, names)) == set(suffixes):
            columns = [columns[suffixes.index(fold(name))] for name in names]
        elif all(suffix.isdecimal() for suffix in suffixes) and not is_listed:
            columns = sorted(columns, key=lambda column: conventions.number_in(column) or 0)
        elif not (is_listed or len(columns) == 1):
            if names:
                detail = "The columns are not named after the categories."
                raise InputError("columns.fct", f"{detail} List them in the categories' order.")
            categories.require_order(item, suffixes)
        names = names or _without_common_prefix(columns)

        observed = self.cases.observations
        is_named = (categories.positions_of(observed.labels, names) > 0).any()
        is_counted = as_plain_numbers(observed.labels).null_count() == observed.labels.null_count()
        if is_counted and not is_named:
            return columns, observed.numbers
        if not self._request.categories:  # headers are folded, so spell them as observed
            spelled = {fold(label): label for label in observed.labels.drop_nulls().unique()}
            names = [spelled.get(name, name) for name in names]
        return columns, categories.observed_categories(observed, names, item)


def _without_common_prefix(columns: list[str]) -> list[str]:
    """`p_low, p_high` → `low, high`, and `p1, p2` → `1, 2`."""
    for pattern in (r"(\D*)(\d+)", r"([^_]*_)(.+)"):
        found = [match for column in columns if (match := re.fullmatch(pattern, column))]
        if len(found) == len(columns) and len({match[1] for match in found}) == 1:
            return [match[2] for match in found]
    return columns


def _from_names(argument: str, columns: list[str]) -> Floats:
    numbers: Any = [conventions.number_in(column) for column in columns]
    numbers = conventions.levels_in(columns) if argument == "alpha" else numbers
    if numbers is None or None in numbers:
        detail = f"This cannot be told from names such as {show(columns[0])}."
        raise InputError(argument, f"{detail} Give it, with a number for each column.")
    return np.array([numbers])


def check_repeats(cases: Cases, joined: bool, tally: Tally) -> None:
    """Labels need not identify a row here. A time with another label, or a join, says they do."""
    names = cases.label_names
    if not names or not (joined or any(map(conventions.TIME.fullmatch, names))):
        return
    prints = cases.sheets.fingerprints(names).gather(cases.rows)
    if repeat := first_repeat([prints], len(cases)):
        places = " and ".join(cases.describe(case) for case in repeat)
        detail = f"There are duplicate forecasts for {cases.key(repeat[0])}: {places}."
        if joined or len(names) > 1:
            fix = "Remove one, add a column that tells them apart, or group by `file`."
            raise InputError("forecasts", f"{detail} {fix}")
        tally.warnings.append(f"{detail} Each is scored as a case of its own.")
