"""A few of a table's forecasts as one number each, to check them against their observations."""

from collections.abc import Sequence

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError
from forescore.cases.evidence import KINDS_OF_AMOUNTS, SAMPLE
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.tables.match.cases import TableCases
from forescore.tables.recognise.schema import Long
from forescore.tables.recognise.wide import Wide


def sample_of(cases: Indices) -> Indices:
    """Spread over them all, and the same each time."""
    return np.sort(np.random.default_rng(0).choice(cases, min(len(cases), SAMPLE), replace=False))


def centres_of(cases: TableCases, specs: Sequence[RuleSpec]) -> Floats | None:
    """The mean of each case's values. None unless they and the observations are amounts."""
    values, observed = cases.schema.values, cases.observations
    if observed.stack.content(observed.column) != "numbers":
        return None
    try:
        observed.stack.numbers(observed.column, observed.rows)
        with np.errstate(invalid="ignore"):
            if isinstance(values, Long):
                return _of_rows(cases, values)
            return _of_columns(cases, values, specs)
    except InputError:  # scoring says what is wrong
        return None


def _of_rows(cases: TableCases, values: Long) -> Floats | None:
    if cases.kind not in KINDS_OF_AMOUNTS:
        return None
    numbers = cases.stack.numbers(values.value, cases.rows).reshape(cases.row_count, -1)[:, 0]
    return np.add.reduceat(numbers, np.cumsum(cases.widths) - cases.widths) / cases.widths


def _of_columns(cases: TableCases, values: Wide, specs: Sequence[RuleSpec]) -> Floats | None:
    for spec in specs:
        columns = values.columns_of(spec)
        is_of_values = spec.kind in KINDS_OF_AMOUNTS and spec.rule.name not in EVENT_RULES
        if names := (columns.get("fct") if is_of_values else None) or columns.get("mu"):
            numbers = np.column_stack([cases.numbers(each, "columns") for each in names])
            return np.asarray(numbers.mean(axis=1))
    return None
