"""A rule's arrays from the wide layout, where a row is a case."""

from dataclasses import replace

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, show
from forescore.cases.forecasts import POSITIONS, Forecasts
from forescore.cases.labels import as_plain_numbers
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.scoring.catalogue import RULES
from forescore.summary.diagnostics import AskedDiagnostic
from forescore.tables.match.cases import TableCases
from forescore.tables.match.categories import positions_of, require_order, required_positions
from forescore.tables.read.stack import fold
from forescore.tables.recognise.value_names import PROBABILITY
from forescore.tables.recognise.wide import Wide


class WideForecasts:
    def __init__(self, cases: TableCases, columns: Wide) -> None:
        self.cases = cases
        self._columns = columns
        self._request = cases.schema.request
        self._read: dict[tuple[str, ...], Floats] = {}

    def blocks(self, spec: RuleSpec) -> list[Forecasts]:
        columns = self._columns.columns_of(spec)
        names: list[str] = []
        if spec.kind == "pmf":
            columns["fct"], obs, names = self._categories(spec, columns["fct"])
        else:
            obs = self.cases.observations.numbers
        arrays = {"obs": obs}
        for name, found in columns.items():
            values = self._matrix(tuple(found))
            arrays[name] = values if spec.axes_of(name) or values.shape[1] > 1 else values[:, 0]
        kind = self._columns.kind_for(spec, columns) or "parameters"
        implied = POSITIONS.get(kind)
        # The `alpha` of a rule for one interval chooses among the levels.
        if implied and (spec.kind is None or implied not in {*arrays, *spec.fields}):
            arrays[implied] = np.array([self._columns.implied(implied, columns["fct"])])
        ids = np.arange(arrays["fct"].shape[1] if spec.kind == "sample" else 0)[None]
        block = Forecasts(kind, np.arange(len(obs)), arrays, columns, ids, names)
        is_chance = spec.rule.name in EVENT_RULES
        return [(block if is_chance else self.cases.in_common_units(block)).for_rule(spec)]

    def reader(self, kind: str, asked: AskedDiagnostic) -> RuleSpec | None:
        """A diagnostic's reader for this kind of forecast, if the columns hold it."""
        wide, reader = self._columns, asked.readers[kind]
        if len(asked.readers) == 1 or "cdf" in asked.columns:
            return reader  # with no choice to make, the reader says what it lacks
        if "fct" in reader.columns:
            as_figure = replace(reader, rule=RULES["mae"])  # which tells quantiles from members
            levels = asked.readers.get("quantile", reader).fields.get("alpha", 0)
            are_quantiles = wide.kind_for(as_figure, wide.columns_of(as_figure)) == "quantile"
            are_quantiles |= np.ndim(levels) > 0
            return reader if kind == ("quantile" if are_quantiles else "sample") else None
        if kind == "quantile":
            return reader if wide.quantiles else None
        if kind == "sample":
            lone = wide.point()
            # A lone value is an ensemble of one, where there is nothing better to read.
            is_all = not wide.quantiles and "point" not in asked.readers
            is_ensemble = lone and (is_all or wide.stack.content(lone) == "nested")
            return reader if wide.members or is_ensemble else None
        column = wide.point(kind)
        if column in PROBABILITY and (asked.fields | asked.columns).get("threshold") is not None:
            detail = f"{show(column)} holds probabilities, but a threshold is for values."
            fix = f'Give {asked.id} "threshold": null, with observations of 0 and 1.'
            raise InputError("diagnostics", f"{detail} {fix}")
        return replace(reader, columns={**reader.columns, "fct": [column]}) if column else None

    def _matrix(self, columns: tuple[str, ...]) -> Floats:
        if columns not in self._read:
            self.cases.schema.stated.forecasts.require_one_unit(columns)
            values = [self.cases.numbers(name, "columns") for name in columns]
            self._read[columns] = np.column_stack(values)
        return self._read[columns]

    def _categories(
        self, spec: RuleSpec, columns: list[str]
    ) -> tuple[list[str], Floats, list[str]]:
        """The columns in the categories' order, the observed categories, and any names of them."""
        names, count = self._request.categories, self._matrix(tuple(columns)).shape[1]
        if names and len(names) != count:
            detail = f"There are {len(names)} categories, but {count} probabilities a case."
            raise InputError("categories", f"{detail} List one for each.")
        columns, names, is_ordered = self._columns.categories(spec, columns)
        if not is_ordered:
            require_order(spec, names)

        observed = self.cases.observations
        is_named = (positions_of(observed.labels, names) > 0).any()
        is_counted = not as_plain_numbers(observed.labels.distinct()).null_count()
        if is_counted and not is_named:
            return columns, observed.numbers, []
        if not self._request.categories:  # headers are folded, so spell them as observed
            spelled = {fold(label): label for label in observed.labels.distinct()}
            names = [spelled.get(name, name) for name in names]
        positions = required_positions(observed.stack, observed.column, observed.rows, names, spec)
        return columns, positions, names
