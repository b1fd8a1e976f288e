"""A table's forecasts as arrays of known kinds, with the model, times and keys of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Limits
from forescore.tables.account import Account
from forescore.tables.apart.identity import NO_TIME, Beside, Rows, recognise_apart
from forescore.tables.apart.wide import POINTS, columns_by_kind, counted, no_categories, wide_block
from forescore.tables.context import Context
from forescore.tables.labels import first_repeat
from forescore.tables.match.cases import Cases
from forescore.tables.match.rows import long_cases, wide_cases
from forescore.tables.match.spellings import spelling_warnings
from forescore.tables.match.thresholds import are_named
from forescore.tables.options import TableRequest
from forescore.tables.read.table import Table
from forescore.tables.recognise.form import Form, Long
from forescore.tables.recognise.names import LABEL_ROLES, Role
from forescore.tables.score.blocks import Block
from forescore.tables.score.evaluation import with_case_columns
from forescore.tables.score.fills import warn_of_fills
from forescore.tables.score.kinds import Piece
from forescore.tables.score.long import LongForecasts

_ONLY_MODEL = "forecast"


@dataclass(frozen=True)
class ForecastsApart:
    pieces: list[Piece]  # their cases are positions in the labels below
    models: pl.Series
    issued: Indices  # microseconds
    valid: Indices
    keys: dict[str, pl.Series]
    read: dict[str, Any]
    warnings: list[str]


def gather_forecasts(
    tables: Sequence[Table], request: TableRequest, beside: Beside, context: Context
) -> ForecastsApart:
    form, account = recognise_apart(tables, "forecasts", request, beside, context), Account()
    values, columns = form.values, {}
    if isinstance(values, Long):
        for name in (*(request.model_extra or {}), *(["kind"] if beside.kind else [])):
            raise InputError(name, f"The {form.layout} layout has this in a column. Leave it out.")
        gathered = long_cases(form, values, account)
    else:
        columns = columns_by_kind(values, form.asked, request, beside.kind)
        used = [name for each in columns.values() for found in each.values() for name in found]
        form = replace(form, roles={**form.roles, **dict.fromkeys(used, Role.VALUE)})
        gathered = [cases for cases in [wide_cases(form, account)] if len(cases)]
    firsts = np.concatenate([np.empty(0, np.int64), *(cases.first_rows for cases in gathered)])
    rows = Rows(form, firsts, request, beside)
    models, issued, valid = _identify(rows, [len(cases) for cases in gathered], beside)

    pieces, start = [], 0
    for cases in gathered:
        if isinstance(values, Long):
            found = list(_long_blocks(cases, values, request, context.limits))
        else:
            found = [
                (kind, wide_block(cases, values, kind, own, request))
                for kind, own in columns.items()
            ]
        warn_of_fills([block for _, block in found], account.warnings)
        for kind, block in found:
            pieces.append(_piece(kind, block, start))
            account.kinds[kind] = account.kinds.get(kind, 0) + len(block.cases)
        account.rows["used"] += len(cases.rows)
        start += len(cases)
    if not pieces:
        account.warnings.append(f"Nothing was stored: {account.why_nothing_was_scored()}")
    read = account.as_read(form, [], None) | {"keys": rows.key_columns}
    read["models"] = models.unique(maintain_order=True).to_list()
    for own in reversed(columns.values()):
        read["columns"] |= own
    warnings = [*account.warnings, *spelling_warnings([models, *rows.keys.values()])]
    return ForecastsApart(pieces, models, issued, valid, rows.keys, read, warnings)


def _piece(kind: str, block: Block, start: int) -> Piece:
    count = len(block.cases)
    arrays = {
        name: np.broadcast_to(each, (count, *each.shape[1:])) for name, each in block.arrays.items()
    }
    if kind in POINTS:
        if arrays["fct"].size > count:
            raise InputError("kind", "A cell holds a list. Say of what, as in kind=sample.")
        arrays["fct"] = arrays["fct"].reshape(count)
    return Piece(kind, start + block.cases, arrays)


def _long_blocks(
    cases: Cases, layout: Long, request: TableRequest, limits: Limits
) -> Iterator[tuple[str, Block]]:
    kind, names = cases.kind or "", request.categories
    if kind == "cdf" and layout.id and are_named(cases.stack, layout.id, cases.rows):
        detail = "A monitor keeps a CDF at numbers, and this is at names or dates."
        raise InputError("where", f"{detail} Choose the other rows, or send it as a pmf.")
    if kind == "pmf" and layout.id and not names:
        found = cases.stack.labels(layout.id, cases.rows).drop_nulls().unique().to_list()
        if set(found) != set(names := counted(len(found))):
            raise no_categories(found)
    blocks = LongForecasts(cases, layout, request, limits).unobserved(names)
    for item in cases.form.asked:
        if cases.form.suits(item, kind):
            blocks = with_case_columns(cases, blocks, item)
    is_chance = kind in layout.distributions and "fct" in blocks[0].arrays
    for block in blocks:
        yield "probability" if is_chance else kind, block


def _identify(rows: Rows, sizes: list[int], beside: Beside) -> tuple[pl.Series, Indices, Indices]:
    """Each case's model, issue time and valid time. `sizes` are the numbers of each kind."""
    rows.require_one_quantity()
    models = _models(rows, beside.model)
    issued, valid = rows.times(needs_issued=True)
    if valid is None:
        raise _no_time(rows.form, "valid", "the time that the forecasts are for")
    if issued is None:
        raise _no_time(rows.form, "issued", "when the forecasts were made")
    blanks = {"model": models.is_null().to_numpy()}
    blanks |= {"issue time": issued == NO_TIME, "valid time": valid == NO_TIME}
    blanks |= {key: labels.is_null().to_numpy() for key, labels in rows.keys.items()}
    for name, is_blank in blanks.items():
        if is_blank.any():
            detail = f"{rows.place(int(is_blank.argmax()))} has no {name}."
            raise InputError("forecasts", f"{detail} Fill it in, or choose rows with `where`.")
    case = [models, pl.Series(issued), pl.Series(valid), *rows.keys.values()]
    _refuse_merged_cases(rows, case, pl.Series(np.repeat(np.arange(len(sizes)), sizes)))
    return models, issued, valid


def _models(rows: Rows, given: str | None) -> pl.Series:
    if (column := rows.form.model) is None:
        return rows.constant("model", given or _ONLY_MODEL)
    models = rows.labels(column)
    if given and models.n_unique() > 1:
        detail = f"The files hold several models, in {show(column)}."
        raise InputError("model", f"{detail} Leave this out, or choose one with `where`.")
    return rows.constant("model", given) if given else models


def _no_time(form: Form, role: str, meaning: str) -> InputError:
    example = (form.having(Role.TIME) or ["time"])[0]
    fix = f'Give `{role}`, or name its column, as in columns={{"{role}": "{example}"}}.'
    return InputError(
        role, f"Nothing says {meaning}. {fix} With the other time, a `lead` does too."
    )


def _refuse_merged_cases(rows: Rows, case: list[pl.Series], kinds: pl.Series) -> None:
    """Forecasts that the table tells apart, and the monitor would not."""
    if not first_repeat(case, len(kinds)):
        return
    form, same = rows.form, "have one model, issue time, valid time and keys"
    suspects = [name for name in rows.free(*LABEL_ROLES) if name != form.model]
    suspects.sort(key=lambda name: rows.labels(name).n_unique())  # a member's number, not a row's
    if found := rows.first_change(suspects, case):
        name, example = found
        detail = f"Two forecasts {same}, and differ in column {show(name)}: {example}."
        fix = f'Say what it is, as in columns={{"sample_id": "{name}"}}, or quantile_level, model'
        fix += " or lead. Or choose one with `where`, make it a key, or list it in `ignore`."
        raise InputError("columns", f"{detail} {fix}")
    if repeat := first_repeat([*case, kinds], len(kinds)):
        places = " and ".join(map(rows.place, repeat))
        fix = 'Remove one. If each file is a model, give columns={"model": "file"}.'
        raise InputError("forecasts", f"{places} {same}. {fix}")
