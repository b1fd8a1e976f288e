"""A rule's arrays from the wide layout, where a row is a case."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError
from forescore.tables.items import Item
from forescore.tables.labels import as_plain_numbers, positions_of
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import fold
from forescore.tables.recognise.wide import Wide
from forescore.tables.score import categories
from forescore.tables.score.blocks import Block, at_levels


class WideForecasts:
    def __init__(self, cases: Cases, columns: Wide, request: TableRequest) -> None:
        self.cases = cases
        self._columns = columns
        self._request = request
        self._read: dict[tuple[str, ...], Floats] = {}

    def blocks(self, item: Item) -> list[Block]:
        columns = self._columns.of_item(item)
        names: list[str] = []
        if item.kind == "pmf":
            columns["fct"], obs, names = self._categories(item, columns["fct"])
        else:
            obs = self.cases.observations.numbers
        arrays = {"obs": obs}
        for name, found in columns.items():
            values = self._matrix(tuple(found))
            arrays[name] = values if item.axes_of(name) or values.shape[1] > 1 else values[:, 0]
        kind = self._columns.kind_for(item, columns)
        if kind == "quantile" and item.kind is None:
            levels = np.array([self._columns.implied("alpha", columns["fct"])])
            return [at_levels(Block(np.arange(len(obs)), arrays, ids=levels), item)]
        implied = {"quantile": "alpha", "cdf": "thresholds"}.get(kind or "")
        if implied and implied not in arrays and implied not in item.fields:
            arrays[implied] = np.array([self._columns.implied(implied, columns["fct"])])
        ids = np.arange(arrays["fct"].shape[1] if item.kind == "sample" else 0)[None]
        return [Block(np.arange(len(self.cases)), arrays, None, columns, ids, names)]

    def _matrix(self, columns: tuple[str, ...]) -> Floats:
        if columns not in self._read:
            cases = self.cases
            self._read[columns] = np.column_stack(
                [cases.numbers(name, "columns") for name in columns]
            )
        return self._read[columns]

    def _categories(self, item: Item, columns: list[str]) -> tuple[list[str], Floats, list[str]]:
        """The columns in the categories' order, the observed categories, and any names of them."""
        names, count = self._request.categories, self._matrix(tuple(columns)).shape[1]
        if names and len(names) != count:
            detail = f"There are {len(names)} categories, but {count} probabilities a case."
            raise InputError("categories", f"{detail} List one for each.")
        columns, names, is_ordered = self._columns.categories(item, columns)
        if not is_ordered:
            categories.require_order(item, names)

        observed = self.cases.observations
        is_named = (positions_of(observed.labels, names) > 0).any()
        is_counted = as_plain_numbers(observed.labels).null_count() == observed.labels.null_count()
        if is_counted and not is_named:
            return columns, observed.numbers, []
        if not self._request.categories:  # headers are folded, so spell them as observed
            spelled = {fold(label): label for label in observed.labels.drop_nulls().unique()}
            names = [spelled.get(name, name) for name in names]
        return columns, categories.observed_categories(observed, names, item), names
