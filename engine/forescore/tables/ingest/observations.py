"""A table's observations, each version once, whether or not forecasts stand beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.times import NO_TIME
from forescore.cases.labels import Labels, as_plain_numbers
from forescore.cases.quantities import Stated
from forescore.cases.table import Role
from forescore.kernels.repeats import factorize
from forescore.tables.account import Account
from forescore.tables.ingest.identity import (
    CHOOSE_ONE,
    IF_ONE,
    ConstantColumns,
    KeyedRows,
    recognise_for_ingest,
    state,
)
from forescore.tables.match.categories import are_named, required_positions
from forescore.tables.match.join_checks import spelling_warnings
from forescore.tables.match.past import version_column
from forescore.tables.match.rows import wide_cases
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.read.table import Table
from forescore.tables.recognise import names
from forescore.tables.recognise.names import LABEL_ROLES
from forescore.tables.recognise.schema import Long, TableSchema
from forescore.tables.score.fills import warn_of_fills

_ORACLE_ROLES = {"output_type": Role.KIND, "output_type_id": Role.LEVEL}


@dataclass(frozen=True)
class IngestedObservations:
    values: Floats
    valid: Indices  # microseconds
    as_of: Indices  # `NO_TIME` where nothing says
    keys: dict[str, Labels]
    stated: Stated
    read: dict[str, Any]
    warnings: list[Notice]


def gather_observations(
    tables: Sequence[Table], request: TableRequest, constants: ConstantColumns, context: Context
) -> IngestedObservations:
    schema = recognise_for_ingest(tables, "observations", request, constants, context)
    schema, statement = state(_as_observations(schema), "observations", constants)
    account = Account()
    kept = wide_cases(schema, account).first_rows
    values = _values(schema, kept, request.categories, account)
    has_value = ~np.isnan(values)
    rows = KeyedRows(schema, kept[has_value], request, constants, statement)
    values = values[has_value]
    rows.require_one_quantity()
    if (valid := rows.times(needs_issued=False)[1]) is None:
        fix = say("Give `valid`, or name its column, as in {}.", example(columns={"valid": "date"}))
        raise InputError("valid", say("Nothing says when these were observed. {}", fix))
    as_of = _versions(rows, constants.as_of)

    is_blank = np.any([valid == NO_TIME, *(key.is_null() for key in rows.keys.values())], axis=0)
    if is_blank.any():
        some = number_of(int(is_blank.sum()), "observation is", "observations are")
        first = rows.place(int(is_blank.argmax()))
        detail = f"{some} left out, for lack of a time or a key. The first is at {first}."
        account.warnings.append(notice("observations_left_out", detail, count=int(is_blank.sum())))
        rows = KeyedRows(schema, rows.rows[~is_blank], request, constants, statement)
        values, valid, as_of = values[~is_blank], valid[~is_blank], as_of[~is_blank]
    firsts = _each_once(rows, values, valid, as_of)
    warn_of_fills([{"obs": values}], account.warnings)
    counts = {"used": len(firsts), "repeated": len(values) - len(firsts)}
    counts |= {name: account.rows[name] for name in ("filtered", "other_types")}
    counts["empty"] = schema.stack.height - sum(counts.values())
    read = {
        "columns": {"obs": schema.one(Role.OBSERVATION)},
        "keys": rows.key_columns,
        "roles": dict(schema.roles),
        "rows": {"total": schema.stack.height, **counts},
        "files": [table.how for table in tables],
    }
    keys = {key: labels.take(firsts) for key, labels in rows.keys.items()}
    warnings = [*account.warnings, *spelling_warnings(keys.values())]
    stated = rows.stated(schema.one(Role.OBSERVATION)).take(firsts)
    own = values[firsts], valid[firsts], as_of[firsts]
    return IngestedObservations(*own, keys, stated, read, warnings + statement.local.notices)


def _as_observations(schema: TableSchema) -> TableSchema:
    """Some names mean an observation or its version only where no forecast can be meant."""
    stack, roles = schema.stack, dict(schema.roles)
    free = [name for name in stack.columns if roles[name] != Role.IGNORED]
    has_forecasts = isinstance(schema.values, Long) or bool(
        schema.having(Role.VALUE, Role.LEAD) or schema.values.point()
    )
    if not schema.one(Role.OBSERVATION):
        usual = [*names.OBSERVED_ALONE, *(["y"] if "ds" in roles else [])]
        column = next((name for name in usual if name in free), None)
        if column is None or has_forecasts or schema.one(Role.ISSUED):
            raise InputError("columns.obs", f"Name the observed column among {stack.listing()}.")
        roles[column] = Role.OBSERVATION
    version = version_column(schema)
    if not has_forecasts:
        version = version or next((name for name in names.VERSION if name in free), None)
    if not isinstance(schema.values, Long):
        roles |= {name: role for name, role in _ORACLE_ROLES.items() if name in free}
    if version:
        roles[version] = Role.VERSION
    # An observation has no time but its own, so a lone column of dates is that.
    dated = [name for name in schema.dated if roles[name] == Role.TIME]
    if len(dated) == 1 and not (schema.valid or has_forecasts):
        roles[dated[0]] = Role.VALID
    return replace(schema, roles=roles)


def _values(schema: TableSchema, rows: Indices, categories: list[str], account: Account) -> Floats:
    """NaN where a row gives none. A category is its position."""
    stack, [column] = schema.stack, schema.having(Role.OBSERVATION)
    kinds, ids = schema.one(Role.KIND), schema.one(Role.LEVEL)
    if isinstance(schema.values, Long) or not (kinds and ids):
        values = _numbers(stack, column, rows, categories)
        if schema.one(Role.VERSION) and (blank := int(np.isnan(values).sum())):
            some = number_of(blank, "blank version changes", "blank versions change")
            message = say("{} nothing. To withdraw an observation, post it with `retract`.", some)
            account.warnings.append(notice("blank_versions", message, count=blank))
        return values

    # Oracle output marks the category that occurred with a 1. Of a CDF it gives no value.
    values = stack.numbers(column, rows).copy()
    types = stack.labels(kinds, rows).text().fill_null("").str.to_lowercase()
    is_pmf, is_cdf = ((types == kind).to_numpy() for kind in ("pmf", "cdf"))
    if (stray := is_pmf & (values != 0) & (values != 1) & ~np.isnan(values)).any():
        detail = f"{stack.place(rows[stray.argmax()])}: a pmf oracle value is 0 or 1."
        raise InputError("observations", f"{detail} Correct it.")
    occurred = is_pmf & (values == 1)
    values[is_pmf | is_cdf] = np.nan
    values[occurred] = _numbers(stack, ids, rows[occurred], categories)
    account.rows["other_types"] += int(((is_pmf | is_cdf) & ~occurred).sum())
    if is_cdf.any():
        detail = "Oracle output for a CDF gives no observed value, and is left out."
        account.warnings.append(notice("kind_left_out", detail, kind="cdf"))
    return values


def _numbers(stack: Stack, column: str, rows: Indices, categories: list[str]) -> Floats:
    are_numbers = as_plain_numbers(pl.Series(categories, dtype=pl.String)).is_not_null().any()
    if not (categories and (are_numbers or are_named(stack, column, rows))):
        values = stack.numbers(column, rows)
        if values.ndim > 1:
            raise InputError("observations", "A value is a list. Send vectors as arrays.")
        return values
    return required_positions(stack, column, rows, categories)


def _versions(rows: KeyedRows, given: str | None) -> Indices:
    if given is not None:
        return rows.microseconds(rows.constant("as_of", given), "version")
    if column := rows.schema.one(Role.VERSION):
        return rows.microseconds(rows.labels(column), "version")
    return np.full(len(rows.rows), NO_TIME)


def _each_once(rows: KeyedRows, values: Floats, valid: Indices, as_of: Indices) -> Indices:
    """A table of forecasts repeats an observation for each. The repeats must agree."""
    observation: list[Labels | Indices] = [valid, *rows.keys.values()]
    suspects = rows.free(Role.KEY, Role.TEXT) if len(np.unique(as_of)) > 1 else []
    if found := rows.first_change(suspects, observation):
        detail = f"The versions of one observation differ in column {show(found[0])}: {found[1]}."
        raise InputError("where", detail + CHOOSE_ONE + IF_ONE)
    firsts, group = factorize([*observation, as_of], len(values))
    if (differs := values != values[firsts[group]]).any():
        at = int(differs.argmax())
        pair = [int(firsts[group[at]]), at]
        detail = f"One observation has two values, at {' and '.join(map(rows.place, pair))}."
        for name in rows.free(Role.VERSION, *LABEL_ROLES):
            if len(rows.labels(name).take(np.array(pair)).used) > 1:
                detail += f" They differ in {show(name)}."
                raise InputError("where", detail + CHOOSE_ONE + _as_versions(rows, name))
        raise InputError("observations", detail + " Remove one.")
    return firsts


def _as_versions(rows: KeyedRows, column: str) -> str:
    """A monitor's versions are times, so no other column can be named as theirs."""
    try:
        rows.microseconds(rows.labels(column), "version")
    except InputError:
        return say(" If it tells revisions apart, post each with its `as_of`.")
    version = example(columns={"version": column})
    return say(" If it tells revisions apart, give {} and no `as_of`.", version)
