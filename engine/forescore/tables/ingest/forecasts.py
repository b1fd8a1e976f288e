"""A table's forecasts as arrays of known kinds, with the model, times and keys of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context, Limits
from forescore.basics.messages import Mention, Notice, example, say
from forescore.basics.times import NO_TIME
from forescore.cases.forecasts import Forecasts
from forescore.cases.labels import Labels, first_repeat
from forescore.cases.quantities import Stated
from forescore.cases.scores import with_case_columns
from forescore.cases.table import Role
from forescore.tables.account import Account
from forescore.tables.ingest.identity import (
    ConstantColumns,
    KeyedRows,
    recognise_for_ingest,
    state,
)
from forescore.tables.ingest.wide import (
    POINTS,
    Columns,
    columns_by_kind,
    counted,
    no_categories,
    wide_block,
)
from forescore.tables.match.cases import TableCases
from forescore.tables.match.categories import are_named
from forescore.tables.match.join_checks import spelling_warnings
from forescore.tables.match.rows import long_cases, wide_cases
from forescore.tables.options import TableRequest
from forescore.tables.read.table import Table
from forescore.tables.recognise.names import LABEL_ROLES, ONLY_MODEL
from forescore.tables.recognise.schema import Long, TableSchema
from forescore.tables.score.fills import warn_of_fills
from forescore.tables.score.long import LongForecasts


@dataclass(frozen=True)
class IngestedForecasts:
    pieces: list[Forecasts]  # their cases are positions in the labels below
    models: Labels
    issued: Indices  # microseconds
    valid: Indices
    keys: dict[str, Labels]
    stated: Stated
    read: dict[str, Any]
    warnings: list[Notice]


def gather_forecasts(
    tables: Sequence[Table], request: TableRequest, constants: ConstantColumns, context: Context
) -> IngestedForecasts:
    schema = recognise_for_ingest(tables, "forecasts", request, constants, context)
    schema, statement = state(schema, "forecasts", constants)
    request = schema.request
    account, values, columns = Account(), schema.values, {}
    if isinstance(values, Long):
        for name in (*(request.model_extra or {}), *(["kind"] if constants.kind else [])):
            detail = f"The {schema.layout} layout has this in a column."
            raise InputError(name, f"{detail} Leave it out.")
        gathered = long_cases(schema, values, account)
    else:
        columns = columns_by_kind(values, schema.asked, request, constants.kind)
        used = [name for each in columns.values() for found in each.values() for name in found]
        schema = replace(schema, roles={**schema.roles, **dict.fromkeys(used, Role.VALUE)})
        gathered = [cases for cases in [wide_cases(schema, account)] if len(cases)]
    firsts = np.concatenate([np.empty(0, np.int64), *(cases.first_rows for cases in gathered)])
    rows = KeyedRows(schema, firsts, request, constants, statement)
    models, issued, valid = _identify(rows, [len(cases) for cases in gathered], constants)

    pieces, start = [], 0
    for cases in gathered:
        if isinstance(values, Long):
            found = _long_blocks(cases, values, context.limits)
        else:
            found = [wide_block(cases, values, kind, own, request) for kind, own in columns.items()]
        warn_of_fills([block.arrays for block in found], account.warnings)
        for block in found:
            pieces.append(_piece(block, start, columns.get(block.kind)))
            account.kinds[block.kind] = account.kinds.get(block.kind, 0) + len(block.cases)
        account.rows["used"] += cases.row_count
        start += len(cases)
    if not pieces:
        account.warn_of_nothing("stored")
    read = account.as_read(schema, []) | {"keys": rows.key_columns}
    read["models"] = models.distinct().to_list()
    for own in reversed(columns.values()):
        read["columns"] |= own
    warnings = [*account.warnings, *spelling_warnings([models, *rows.keys.values()])]
    stated, warnings = rows.stated(schema.one(Role.VALUE)), warnings + statement.local.notices
    return IngestedForecasts(pieces, models, issued, valid, rows.keys, stated, read, warnings)


def _piece(block: Forecasts, start: int, columns: Columns | None) -> Forecasts:
    """`columns` are those of a wide table."""
    count = len(block.cases)
    arrays = {
        name: np.broadcast_to(each, (count, *each.shape[1:])) for name, each in block.arrays.items()
    }
    if block.kind in POINTS:
        if arrays["fct"].size > count:
            detail = say("A cell holds a list. Say of what, as in {}.", example(kind="sample"))
            if columns:  # a name such as median is not looked for among members
                detail += say(
                    " Name its column too: {}.", example(columns={"fct": columns["fct"][0]})
                )
            raise InputError("kind", detail, code="ambiguous")
        arrays["fct"] = arrays["fct"].reshape(count)
    return Forecasts(block.kind, start + block.cases, arrays)


def _long_blocks(cases: TableCases, layout: Long, limits: Limits) -> list[Forecasts]:
    kind, names = cases.kind or "", cases.schema.request.categories
    if kind == "cdf" and layout.id and are_named(cases.stack, layout.id, cases.rows):
        detail = "A monitor keeps a CDF at numbers, and this is at names or dates."
        raise InputError("where", f"{detail} Choose the other rows, or send it as a pmf.")
    if kind == "pmf" and layout.id and not names:
        found = cases.stack.labels(layout.id, cases.rows).distinct().to_list()
        if set(found) != set(names := counted(len(found))):
            raise no_categories(found)
    blocks = LongForecasts(cases, layout, limits).unobserved(names)
    for spec in cases.schema.asked:
        if cases.schema.suits(spec, kind):
            blocks = with_case_columns(cases, blocks, spec)
    is_chance = kind in layout.distributions and "fct" in blocks[0].arrays
    return [replace(block, kind="probability") for block in blocks] if is_chance else blocks


def _identify(
    rows: KeyedRows, sizes: list[int], constants: ConstantColumns
) -> tuple[Labels, Indices, Indices]:
    """Each case's model, issue time and valid time. `sizes` are the numbers of each kind."""
    rows.require_one_quantity()
    models = _models(rows, constants.model)
    issued, valid = rows.times(needs_issued=True)
    if valid is None:
        raise _no_time(rows.schema, "valid", "the time that the forecasts are for")
    if issued is None:
        raise _no_time(rows.schema, "issued", "when the forecasts were made")
    blanks = {"model": models.is_null()}
    blanks |= {"issue time": issued == NO_TIME, "valid time": valid == NO_TIME}
    blanks |= {key: labels.is_null() for key, labels in rows.keys.items()}
    for name, is_blank in blanks.items():
        if is_blank.any():
            detail = f"{rows.place(int(is_blank.argmax()))} has no {name}. Fill it in,"
            raise InputError("forecasts", detail + say(" or choose rows with `where`."))
    case: list[Labels | Indices] = [models, issued, valid, *rows.keys.values()]
    _refuse_merged_cases(rows, case, np.repeat(np.arange(len(sizes)), sizes))
    return models, issued, valid


def _models(rows: KeyedRows, given: str | None) -> Labels:
    if (column := rows.schema.model) is None:
        return rows.constant("model", given or ONLY_MODEL)
    models = rows.labels(column)
    if given and len(models.used) > 1:
        detail = f"The files hold several models, in {show(column)}."
        raise InputError("model", say("{} Leave this out, or choose one with `where`.", detail))
    return rows.constant("model", given) if given else models


def _no_time(schema: TableSchema, role: str, meaning: str) -> InputError:
    column = (schema.having(Role.TIME) or ["time"])[0]
    either = Mention(role), example(columns={role: column})
    detail = say("Nothing says {}. Give {}, or name its column, as in {}.", meaning, *either)
    return InputError(role, detail + say(" With the other time, a `lead` does too."))


def _refuse_merged_cases(rows: KeyedRows, case: list[Labels | Indices], kinds: Indices) -> None:
    """Forecasts that the table tells apart, and the monitor would not."""
    if not first_repeat(case, len(kinds)):
        return
    schema, same = rows.schema, "have one model, issue time, valid time and keys"
    suspects = [name for name in rows.free(*LABEL_ROLES) if name != schema.model]
    suspects.sort(key=lambda name: len(rows.labels(name).used))  # a member's number, not a row's
    if found := rows.first_change(suspects, case):
        name, values = found
        detail = f"Two forecasts {same}, and differ in column {show(name)}: {values}."
        raise InputError("columns", detail + _what_to_make_of(name, schema))
    if repeat := first_repeat([*case, kinds], len(kinds)):
        places = " and ".join(map(rows.place, repeat))
        detail = f"{places} {same}. Remove one."
        if len(schema.stack.tables) > 1:
            detail += say(" If each file is a model, give {}.", example(columns={"model": "file"}))
        raise InputError("forecasts", detail)


def _what_to_make_of(column: str, schema: TableSchema) -> str:
    """Only lone values can become members, and only the rows of a long table can join."""
    is_long = isinstance(schema.values, Long)
    if is_long or len(schema.having(Role.VALUE)) > 1:
        role, others = "model", "lead"
    else:
        role, others = "sample_id", "quantile_level, model or lead"
    fix = say(" Say what it is, as in {}, or {}.", example(columns={role: column}), others)
    fix += say(" Or choose one with `where`, or make it one of the `keys`.")
    return fix + say(" If it only names the rows, list it in `ignore`.") if is_long else fix
