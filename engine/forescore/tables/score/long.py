"""A rule's arrays from the long and hubverse layouts, where a case has a row for each value."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Limits
from forescore.tables.items import Item, Unsuited
from forescore.tables.labels import no_category, positions_of
from forescore.tables.match.cases import Cases
from forescore.tables.match.thresholds import are_named, thresholds
from forescore.tables.options import TableRequest
from forescore.tables.recognise.form import Distribution, Long
from forescore.tables.score import categories
from forescore.tables.score.blocks import SAME_LEVEL, Block, at_levels, between_thresholds

_GIVEN_BY_IDS = {"quantile": "alpha", "cdf": "thresholds"}


class LongForecasts:
    def __init__(self, cases: Cases, layout: Long, request: TableRequest, limits: Limits) -> None:
        self.cases = cases
        self._layout = layout
        self._request = request
        self._limits = limits

    def blocks(self, item: Item) -> list[Block]:
        blocks = self._arrays_for(item)
        self._refuse_own_columns(item, blocks[0])
        return (
            [_for_samples(block, item) for block in blocks]
            if self.cases.kind == "sample" or item.kind == "sample"
            else blocks
        )

    def unobserved(self, names: list[str]) -> list[Block]:
        """The forecasts alone, for whichever rule comes. `names` are the categories, in order."""
        kind = self.cases.kind or ""
        if kind == "pmf":
            return [Block(np.arange(len(self.cases)), {"fct": self._chances(names)})]
        if kind in self._layout.distributions:
            return [self._parameters(self._layout.distributions[kind])]
        if argument := _GIVEN_BY_IDS.get(kind):
            return [block.with_arrays(**{argument: block.ids}) for block in self._by_width]
        return self._by_width

    def have_median(self) -> Mask:
        """For quantiles: which cases have the level 0.5."""
        found = np.zeros(len(self.cases), dtype=bool)
        for block in self._by_width:
            found[block.cases] = (abs(block.ids - 0.5) <= SAME_LEVEL).any(axis=1)
        return found

    def _refuse_own_columns(self, item: Item, block: Block) -> None:
        """The rows were gathered once, for all rules, by the request's columns."""
        for name, columns in item.columns.items():
            is_own = columns != self._request.columns.get(name, block.columns.get(name))
            if is_own and (name in block.arrays or item.axes_of(name)):
                detail = f"In this layout all rules read the same rows, so {item.id} cannot choose."
                raise InputError(f"columns.{name}", f"{detail} Use the request's `columns`.")

    def _arrays_for(self, item: Item) -> list[Block]:
        kind, name = self.cases.kind, item.rule.name
        if kind == "pmf":
            return [self._categories(item)]
        if kind and kind in self._layout.distributions:
            block = self._parameters(self._layout.distributions[kind])
            block = block.with_arrays(obs=self.cases.observations.numbers)
            return [block.with_arrays(fct=block.arrays["mu"]) if item.kind == "point" else block]
        if kind == "cdf" and name == "rps_score":
            return [between_thresholds(block, self._observed(item)) for block in self._by_width]
        obs = self._observed(item)
        blocks = [block.with_arrays(obs=obs[block.cases]) for block in self._by_width]
        if kind == "quantile" and item.kind is None:
            return [at_levels(block, item) for block in blocks]
        argument = _GIVEN_BY_IDS.get(kind or "")
        if argument is None:
            return blocks
        if argument in item.fields and item.kind != "point":
            raise InputError(argument, f"This comes from column {self._layout.id}. Leave it out.")
        return [block.with_arrays(**{argument: block.ids}) for block in blocks]

    def _observed(self, item: Item) -> Floats:
        observed = self.cases.observations
        column, rows = self._layout.id or "", self.cases.rows
        is_named = self.cases.kind == "cdf" and are_named(self.cases.stack, column, rows)
        if is_named and item.rule.name != "rps_score":
            raise Unsuited("rules", "A CDF at named values has no distances. Use rps_score.")
        if observed.ceilings is None and is_named:
            if not are_named(observed.stack, observed.column, observed.rows):
                raise Unsuited("observations", "The CDF is given at names, but these are numbers.")
            return thresholds(
                observed.stack, observed.column, observed.rows, self._request.categories
            )
        if observed.ceilings is None:
            return observed.numbers
        if item.rule.name == "rps_score":
            return observed.ceilings
        detail = "Oracle output for a CDF does not give the observed value."
        raise Unsuited("observations", f"{detail} Use rps_score, or a time series.")

    @cached_property
    def _by_width(self) -> list[Block]:
        """Cases are never padded, so that a missing value always is one in the file."""
        cases, layout = self.cases, self._layout
        flat = {"fct": cases.stack.numbers(layout.value, cases.rows)}
        if layout.member_weight and cases.kind == "sample":
            flat["ens_w"] = cases.stack.numbers(layout.member_weight, cases.rows)
        if any(values.ndim > 1 for values in flat.values()):
            raise InputError("forecasts", "A value is a list. In this layout, give one a row.")
        ids = self._ids()
        blocks = []
        for members, at in _equal_widths(cases):
            arrays = {name: _rows_of(values, at, len(members)) for name, values in flat.items()}
            rows, own_ids = _rows_of(cases.rows, at, len(members)), _rows_of(ids, at, len(members))
            if (own_ids == own_ids[0]).all():
                own_ids = own_ids[:1]
            block = Block(members, arrays, rows, {"fct": [layout.value]}, own_ids)
            self._refuse_duplicates(block.cases, own_ids, rows)
            blocks.append(_sorted_by_id(block) if cases.kind == "cdf" else block)
        self._refuse_split_cases(ids)
        return blocks

    def _ids(self) -> NDArray[Any]:
        cases, column = self.cases, self._layout.id
        if cases.kind in ("mean", "median", "point"):
            return np.zeros(len(cases.rows))
        if column is None:
            detail = f"Forecasts of type {cases.kind} need a column output_type_id. Add it."
            raise InputError("forecasts", detail)
        ids: NDArray[Any]
        if cases.kind == "cdf":
            ids = thresholds(cases.stack, column, cases.rows, self._request.categories)
            missing = np.isnan(ids)
        elif cases.kind == "quantile":
            ids = cases.stack.numbers(column, cases.rows)
            missing = np.isnan(ids)
        else:
            labels = cases.stack.labels(column, cases.rows)
            ids, missing = labels.hash().to_numpy(), labels.is_null().to_numpy()
            if cases.kind == "sample":  # a lone member needs no number
                missing = missing & np.repeat(cases.widths > 1, cases.widths)
        if missing.any():
            place = cases.stack.place(cases.rows[np.argwhere(missing)[0, 0]])
            detail = f"{place}, column {show(column)}: a {cases.kind} needs a value here."
            raise InputError("forecasts", f"{detail} Fill it in, or remove the row.")
        return ids

    def _refuse_duplicates(self, members: Indices, ids: NDArray[Any], rows: Indices) -> None:
        ordered = np.sort(ids, axis=1)
        gaps = np.diff(ordered, axis=1)
        repeats = np.argwhere(gaps <= SAME_LEVEL if self.cases.kind == "quantile" else gaps == 0)
        if len(repeats):
            case, position = repeats[0]
            pair = rows[case][np.argsort(ids[case], kind="stable")[position : position + 2]]
            stack, column = self.cases.stack, self._layout.id
            label = stack.labels(column, pair[:1])[0] if column else None
            key = self.cases.key(members[case]) + (f", {column}={label[:40]}" if label else "")
            places = " and ".join(stack.place(row) for row in pair)
            fix = "Remove one, or add the column that tells them apart."
            raise InputError(
                "forecasts", f"There are duplicate forecasts for {key}: {places}. {fix}"
            )

    def _refuse_split_cases(self, ids: NDArray[Any]) -> None:
        """A column such as a row number would make each sample a forecast of its own."""
        cases = self.cases
        if (
            cases.kind not in ("sample", "pmf", "cdf")
            or len(ids) > len(cases)
            or (ids == ids[:1]).all()
        ):
            return
        culprit = max(cases.label_names, key=lambda name: cases.label(name).n_unique())
        detail = f"Each row makes a case of its own, perhaps because of column {show(culprit)}."
        raise InputError("ignore", f"{detail} List the columns that do not identify a case.")

    def _parameters(self, distribution: Distribution) -> Block:
        cases, column = self.cases, self._layout.id or ""
        words = cases.stack.labels(column, cases.rows).str.to_lowercase()
        positions = positions_of(words, list(distribution.arguments))
        arrays = {
            argument: np.full(len(cases), np.nan) for argument in distribution.arguments.values()
        }
        for block in self._by_width:
            values = block.arrays["fct"]
            own = positions[cases.starts[block.cases, None] + np.arange(values.shape[1])]
            is_wrong = (own == 0).any(axis=1) | (values.shape[1] != len(arrays))
            if is_wrong.any():
                case = cases.describe(block.cases[is_wrong.argmax()])
                needed = ", ".join(distribution.arguments)
                detail = f"A {cases.kind} forecast has the parameters {needed}."
                raise InputError("forecasts", f"{case}: {detail} Give one row for each.")
            for position, array in enumerate(arrays.values(), start=1):
                array[block.cases] = values[own == position]
        return Block(np.arange(len(cases)), arrays)

    def _categories(self, item: Item) -> Block:
        cases, column = self.cases, self._layout.id or ""
        names = self._request.categories
        if not names and self._by_width:  # which refuses a row without a category
            names = cases.stack.labels(column, cases.rows).unique(maintain_order=True).to_list()
            categories.require_order(item, names)
        fct = self._chances(names)
        obs = categories.observed_categories(cases.observations, names, item)
        return Block(np.arange(len(cases)), {"obs": obs, "fct": fct}, categories=names)

    def _chances(self, names: list[str]) -> Floats:
        cases, column = self.cases, self._layout.id or ""
        blocks = self._by_width
        labels = cases.stack.labels(column, cases.rows)
        positions = positions_of(labels, names).astype(np.int64)
        if not positions.all():
            at = int(positions.argmin())
            raise no_category(cases.stack.place(cases.rows[at]), column, labels[at], names)
        self._limits.check_values(len(cases) * len(names), "categories")
        self._limits.reserve(8 * len(cases) * len(names))
        fct = np.zeros((len(cases), len(names)))  # a category that is not listed has no chance
        for block in blocks:
            at_rows = cases.starts[block.cases, None] + np.arange(block.arrays["fct"].shape[1])
            fct[block.cases[:, None], positions[at_rows] - 1] = block.arrays["fct"]
        return fct


def _equal_widths(cases: Cases) -> Iterator[tuple[Indices, Indices | None]]:
    """The cases of each width, and where their values are, unless that is everywhere."""
    widths = np.unique(cases.widths)
    for width in widths:
        members = np.flatnonzero(cases.widths == width)
        yield members, cases.starts[members, None] + np.arange(width) if len(widths) > 1 else None


def _rows_of(flat: NDArray[Any], at: Indices | None, count: int) -> NDArray[Any]:
    return flat.reshape(count, -1) if at is None else flat[at]


def _for_samples(block: Block, item: Item) -> Block:
    """An item's own `ens_w` wins over the column, and a list must fit every case's samples."""
    for name, value in item.fields.items():
        is_listed = value is not None and name not in item.columns
        if is_listed and item.axes_of(name) == ("member",) and len(block.ids) > 1:
            detail = "A list goes by position, but the cases differ in their sample ids or order."
            raise InputError(name, f"{detail} Sort the rows, or name a column in columns.ens_w.")
    if "ens_w" in item.columns:
        return block
    arrays = {name: values for name, values in block.arrays.items() if name != "ens_w"}
    return replace(block, arrays=arrays)


def _sorted_by_id(block: Block) -> Block:
    order = np.argsort(block.ids, axis=1)

    def arranged(values: NDArray[Any]) -> NDArray[Any]:
        return np.take_along_axis(values, order, axis=1)

    arrays = {name: arranged(values) for name, values in block.arrays.items()}
    rows = None if block.rows is None else arranged(block.rows)
    return replace(block, arrays=arrays, rows=rows, ids=arranged(block.ids))
