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
from forescore.basics.messages import say
from forescore.cases.forecasts import POSITIONS, SAME_LEVEL, Forecasts
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec, Unsuited
from forescore.cases.table import Outcome
from forescore.kernels.pool import parallel_map
from forescore.summary.diagnostics import AskedDiagnostic
from forescore.tables.match.cases import TableCases
from forescore.tables.match.categories import (
    are_named,
    positions_of,
    require_order,
    required_positions,
    thresholds,
)
from forescore.tables.match.repeats import what_to_do_with_duplicates
from forescore.tables.recognise.local_times import if_clocks_went_back
from forescore.tables.recognise.schema import Distribution, Long


class LongForecasts:
    def __init__(self, cases: TableCases, layout: Long, limits: Limits) -> None:
        self.cases = cases
        self._kind = cases.kind or ""
        self._layout = layout
        self._request = cases.schema.request
        self._limits = limits

    def blocks(self, spec: RuleSpec) -> list[Forecasts]:
        names = self._request.categories
        if self._kind == "pmf" and not names and self._by_width:  # which refuses a blank category
            names = self._ids_as_written().distinct().to_list()
            require_order(spec, names)
        blocks, obs = self.unobserved(names), self._observed(spec, names)
        argument = POSITIONS.get(self._kind, "")
        if argument in spec.fields and spec.kind == self._kind:
            raise InputError(argument, f"This comes from column {self._layout.id}. Leave it out.")
        blocks = list(map(self.cases.in_common_units, blocks))
        blocks = [each.with_arrays(obs=each.share_of(obs)).for_rule(spec) for each in blocks]
        self._refuse_own_columns(spec, blocks[0])
        if "sample" in (self._kind, spec.kind):
            return [_for_samples(block, spec) for block in blocks]
        return blocks

    def reader(self, kind: str, asked: AskedDiagnostic) -> RuleSpec | None:
        return asked.reader_of(self._kind, kind)

    def unobserved(self, names: list[str]) -> list[Forecasts]:
        """The forecasts alone, for whichever rule comes. `names` are the categories, in order."""
        if self._kind == "pmf":
            arrays = {"fct": self._chances(names)}
            return [Forecasts("pmf", np.arange(len(self.cases)), arrays, categories=names)]
        if self._kind in self._layout.distributions:
            return [self._parameters(self._layout.distributions[self._kind])]
        if argument := POSITIONS.get(self._kind):
            return [block.with_arrays(**{argument: block.ids}) for block in self._by_width]
        return self._by_width

    def release(self) -> None:
        """Lets go of the arrays, which are read again if they are needed."""
        vars(self).pop("_by_width", None)

    def have_median(self) -> Mask:
        """For quantiles: which cases have the level 0.5."""
        found = np.zeros(len(self.cases), dtype=bool)
        for block in self._by_width:
            found[block.cases] = (abs(block.ids - 0.5) <= SAME_LEVEL).any(axis=1)
        return found

    def _refuse_own_columns(self, spec: RuleSpec, block: Forecasts) -> None:
        """The rows were gathered once, for all rules, by the request's columns."""
        for name, columns in spec.columns.items():
            is_own = columns != self._request.columns.get(name, block.columns.get(name))
            if is_own and (name in block.arrays or spec.axes_of(name)):
                detail = f"In this layout all rules read the same rows, so {spec.id} cannot choose."
                raise InputError(f"columns.{name}", detail + say(" Use the request's `columns`."))

    def _observed(self, spec: RuleSpec, categories: list[str]) -> Floats:
        cases, observed = self.cases, self.cases.observations
        if self._kind == "pmf":
            return required_positions(
                observed.stack, observed.column, observed.rows, categories, spec
            )
        is_named = self._kind == "cdf" and are_named(cases.stack, self._layout.id or "", cases.rows)
        if is_named and spec.rule.name != "rps_score":
            raise Unsuited("rules", "A CDF at named values has no distances. Use rps_score.")
        if observed.ceilings is None:
            if is_named and not are_named(observed.stack, observed.column, observed.rows):
                raise Unsuited("observations", "The CDF is given at names, but these are numbers.")
            return cases.observed(Outcome(at_thresholds=is_named))
        if spec.rule.name == "rps_score":
            return observed.ceilings
        detail = "Oracle output for a CDF does not give the observed value."
        raise Unsuited("observations", f"{detail} Use rps_score, or a time series.")

    @cached_property
    def _by_width(self) -> list[Forecasts]:
        """Cases are never padded, so that a missing value always is one in the file."""
        cases = self.cases
        widths = np.flatnonzero(np.bincount(cases.widths))
        if len(widths) > 1:
            members = (np.flatnonzero(cases.widths == width) for width in widths)
            return [self._block(cases.take(each), each) for each in members]
        block = self._block(cases, np.arange(len(cases)))
        if widths[0] == 1 and len(block.ids) > 1 and self._kind in ("sample", "pmf", "cdf"):
            # A column such as a row number would make each sample a forecast of its own.
            culprit = max(cases.label_names, key=lambda name: len(cases.label(name).used))
            detail = f"Each row makes a case of its own, perhaps because of column {show(culprit)}."
            raise InputError("ignore", f"{detail} List the columns that do not identify a case.")
        return [block]

    def _block(self, cases: TableCases, positions: Indices) -> Forecasts:
        layout = self._layout
        arrays = {"fct": cases.values(layout.value)}
        if layout.member_weight and self._kind == "sample":
            arrays["ens_w"] = cases.values(layout.member_weight)
        ids = self._checked_ids(cases)
        if self._kind == "cdf":
            order = np.argsort(ids, axis=1)
            arrays["fct"], ids = (
                np.take_along_axis(each, order, 1) for each in (arrays["fct"], ids)
            )
        return Forecasts(self._kind, positions, arrays, {"fct": [layout.value]}, ids)

    def _checked_ids(self, cases: TableCases) -> NDArray[Any]:
        """A row for each case, or one for all if they are alike."""

        def read(own: TableCases) -> NDArray[Any]:
            ids = self._ids(own).reshape(len(own), -1)
            ids = ids[:1].copy() if (ids == ids[0]).all() else ids
            self._refuse_duplicates(own, ids)
            return ids

        batches = cases.batches()
        if cases.is_spread:  # the cases of one view have the same ids
            ids = read(cases.take(np.array([each.start for each in batches])))
            sizes = [each.stop - each.start for each in batches]
            return ids if len(ids) == 1 else ids.repeat(sizes, axis=0)
        if self._kind != "quantile":  # whose codes would differ from batch to batch
            return read(cases)
        pieces = parallel_map(lambda batch: read(cases.take(batch)), batches)
        if all(np.array_equal(each, pieces[0][:1]) for each in pieces):
            return pieces[0]
        ids = np.empty((len(cases), cases.widths[0]))
        for batch, piece in zip(batches, pieces, strict=True):
            ids[batch] = piece
        return ids

    def _ids(self, cases: TableCases) -> NDArray[Any]:
        column = self._layout.id
        if self._kind in ("mean", "median", "point"):
            return np.zeros(cases.row_count)
        if column is None:
            detail = f"Forecasts of type {self._kind} need a column output_type_id. Add it."
            raise InputError("forecasts", detail, code="missing")
        ids: NDArray[Any]
        if self._kind == "cdf":
            ids = thresholds(cases.stack, column, cases.rows, self._request.categories)
            missing = np.isnan(ids)
        elif self._kind == "quantile":
            missing = np.isnan(ids := cases.stack.numbers(column, cases.rows))
        else:
            labels = cases.stack.labels(column, cases.rows)
            is_lone = self._kind == "sample" and cases.widths[0] == 1  # it needs no number
            ids, missing = labels.codes, labels.is_null() & (not is_lone)
        if missing.any():
            place = cases.stack.place(cases.rows[np.argwhere(missing)[0, 0]])
            detail = f"{place}, column {show(column)}: a {self._kind} needs a value here."
            fix = "Fill it in, or remove the row."
            raise InputError("forecasts", f"{detail} {fix}", code="missing")
        return ids

    def _ids_as_written(self) -> Labels:
        return self.cases.stack.labels(self._layout.id or "", self.cases.rows)

    def _refuse_duplicates(self, cases: TableCases, ids: NDArray[Any]) -> None:
        gaps = np.diff(np.sort(ids, axis=1), axis=1)
        repeats = np.argwhere(gaps <= SAME_LEVEL if self._kind == "quantile" else gaps == 0)
        if len(repeats):
            case, position = repeats[0]
            rows = cases.rows.reshape(len(cases), -1)[case]
            pair = rows[np.argsort(ids[case], kind="stable")[position : position + 2]]
            stack, column = cases.stack, self._layout.id
            label = stack.labels(column, pair[:1])[0] if column else None
            key = cases.key(case) + (f", {column}={label[:40]}" if label else "")
            places = " and ".join(stack.place(row) for row in pair)
            detail = f"There are duplicate forecasts for {key}: {places}."
            fix = what_to_do_with_duplicates(stack, pair)
            labels = [cases.label(name)[case] for name in cases.label_names]
            fix = if_clocks_went_back(labels, "zone") or fix
            raise InputError("forecasts", say("{} {}", detail, fix), code="duplicate")

    def _by_position(self, positions: NDArray[Any]) -> Iterator[tuple[Forecasts, NDArray[Any]]]:
        """Each block, with its share of something that there is one of for each row."""
        starts = np.cumsum(self.cases.widths) - self.cases.widths
        for block in self._by_width:
            width = block.arrays["fct"].shape[1]
            yield block, positions[starts[block.cases, np.newaxis] + np.arange(width)]

    def _parameters(self, distribution: Distribution) -> Forecasts:
        cases, words = self.cases, self._ids_as_written()
        words = words.respelled({each: each.lower() for each in words.distinct()})
        arrays = {name: np.full(len(cases), np.nan) for name in distribution.arguments.values()}
        for block, own in self._by_position(positions_of(words, list(distribution.arguments))):
            is_wrong = (own == 0).any(axis=1) | (own.shape[1] != len(arrays))
            if is_wrong.any():
                case = cases.describe(block.cases[is_wrong.argmax()])
                needed = ", ".join(distribution.arguments)
                detail = f"A {self._kind} forecast has the parameters {needed}."
                raise InputError("forecasts", f"{case}: {detail} Give one row for each.")
            for position, array in enumerate(arrays.values(), start=1):
                array[block.cases] = block.arrays["fct"][own == position]
        return Forecasts(self._kind, np.arange(len(cases)), arrays)

    def _chances(self, names: list[str]) -> Floats:
        cases, _ = self.cases, self._by_width  # which refuses a blank category
        positions = required_positions(cases.stack, self._layout.id or "", cases.rows, names)
        self._limits.check_values(len(cases) * len(names), "categories")
        self._limits.reserve(8 * len(cases) * len(names))
        fct = np.zeros((len(cases), len(names)))  # a category that is not listed has no chance
        for block, own in self._by_position(positions.astype(np.int64)):
            fct[block.cases[:, np.newaxis], own - 1] = block.arrays["fct"]
        return fct


def _for_samples(block: Forecasts, spec: RuleSpec) -> Forecasts:
    """A spec's own `ens_w` wins over the column, and a list must fit every case's samples."""
    for name, value in spec.fields.items():
        is_listed = value is not None and name not in spec.columns
        if is_listed and spec.axes_of(name) == ("member",) and len(block.ids) > 1:
            detail = "A list goes by position, but the cases differ in their sample ids or order."
            raise InputError(name, f"{detail} Sort the rows, or name a column in columns.ens_w.")
    if "ens_w" in spec.columns:
        return block
    arrays = {name: values for name, values in block.arrays.items() if name != "ens_w"}
    return replace(block, arrays=arrays)
