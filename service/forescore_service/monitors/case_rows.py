"""A page of cases as rows. Only its own forecasts are kept in memory."""

from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np

from forescore.basics.arrays import Floats, Indices
from forescore.basics.messages import added_up, notice, say
from forescore.cases.stored import suits
from forescore_service.encoders.answers import to_json
from forescore_service.history.query import FILTER
from forescore_service.models.monitors import STATUSES, Case, CasesQuery
from forescore_service.monitors import batches, records
from forescore_service.monitors.case_search import (
    NO_RULE,
    OUT_OF_RANGE,
    SCORED,
    CaseSearch,
    Found,
)
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.outcomes import in_forecast_units, outcomes_at
from forescore_service.monitors.records import FORECAST, Records
from forescore_service.monitors.reference_slots import MEMBERS, BatchWithReferences
from forescore_service.monitors.selection import MonitorQuery, Selection, shown
from forescore_service.monitors.slot_table import in_order

Row = dict[str, Any]

# Of a case that has several, the first of these is shown as its forecast.
_FULLEST_KINDS = ("sample", "quantile", "joint", "normal", "parameters", "cdf", "pmf")
_COPIES_OF_A_BLOB = 3
_BYTES_A_ROW = 4000
_BYTES_A_VALUE = 150  # as an object and as text, both of which are copied on their way out
_SECONDS_A_BYTE = 2e-9
_SECONDS_A_ROW = 3e-5
_SECONDS_A_VALUE = 4e-7


def page_of_cases(query: MonitorQuery, asked: CasesQuery) -> Row:
    selection = Selection(query, with_references=True)
    spend, warnings = query.context.spend, query.warnings
    search = CaseSearch(selection, asked)
    found, total = search.page()
    warnings += added_up(search.notices)
    spend(_SECONDS_A_ROW * len(found))
    selection.limits.reserve(_BYTES_A_ROW * len(found))

    numbers, series = np.divmod(found["case"], 2**32)
    positions = selection.slots.positions(numbers)
    forecasts = _forecasts(selection, found["case"], positions)
    if dropped := len(found) - len(forecasts):
        text = say("{} of these cases show no forecast, since it is past `keep`.", f"{dropped:,}")
        warnings.append(notice("past_keep", text, count=int(dropped)))
    rows = _labels(selection, positions, series)
    observed = _observed(selection, search, found, positions, series)
    for row, each, obs in zip(rows, found.tolist(), observed, strict=True):
        case, status, _, rule, score = each
        fullest, *others = forecasts.get(case, [{"kind": None}])
        # `location`, for one, may be both a key and a distribution's argument.
        row |= {f"forecast.{name}" if name in row else name: each for name, each in fullest.items()}
        if others:
            row["other_kinds"] = others
        rule_id = None if rule == NO_RULE else search.rules[rule].id
        row |= {"obs": obs, "status": STATUSES[status], "rule": rule_id, "score": score}
    end = asked.offset + len(rows)
    following = end if end < total else None
    warnings = list(dict.fromkeys(warnings))
    return {"cases": rows, "total": total, "next": following, "warnings": warnings}


def flat_row(case: Row) -> Row:
    """A case for CSV: a column for each quantile, and any list as JSON."""
    row: Row = {
        name: to_json(value).decode() if isinstance(value, list) else value
        for name, value in case.items()
    }
    fan = row.pop("quantiles", {})
    return row | {f"quantiles.{level}": value for level, value in fan.items()}


def _labels(selection: Selection, positions: Indices, series: Indices) -> list[Row]:
    names = {name: name for name in ("model", "issued", "valid", "lead")}
    for key in selection.monitor.settings.keys:
        names[key] = FILTER + key if key in Case.__annotations__ else key
    rows: list[Row] = [{} for _ in positions]
    for name, column in names.items():
        labels = selection.of_cases(name, positions, series)
        values, codes = shown(labels), labels.codes
        for row, code in zip(rows, codes.tolist(), strict=True):
            row[column] = values[code]
    return rows


def _observed(
    selection: Selection, search: CaseSearch, found: Found, positions: Indices, series: Indices
) -> list[Any]:
    """A vector is not stored with its score, so past `keep` the one that was scored is unknown."""
    if not (width := selection.monitor.state.width):
        return list(found["obs"].tolist())
    selection.limits.reserve(_BYTES_A_VALUE * width * len(found))
    valid = selection.valid[positions]
    monitor = selection.monitor
    if monitor.alignment is None or monitor.alignment.is_as_stamped:
        observed = in_forecast_units(search.observed_at(valid), monitor)
    else:
        observed = outcomes_at(selection.connection, monitor, valid, series)
    is_kept = selection.slots.size[positions] > 0
    is_known = (found["status"] == OUT_OF_RANGE) | ((found["status"] == SCORED) & is_kept)
    places = np.where(is_known, observed.positions_of(valid, series), -1)
    return [None if at < 0 else observed.values[at].tolist() for at in places.tolist()]


def _forecasts(selection: Selection, cases: Indices, positions: Indices) -> dict[int, list[Row]]:
    """Each case's forecast in every kind that it has, the fullest first."""
    memory, spend, sizes = selection.memory, selection.context.spend, selection.slots.size
    slots = np.unique(positions[sizes[positions] > 0])
    by_case = defaultdict(list)
    count = 0
    for batch in in_order(slots, sizes[slots], batches.BYTES_AT_ONCE):
        spend(_SECONDS_A_BYTE * int(sizes[batch].sum()))
        with memory.briefly(_COPIES_OF_A_BLOB * int(sizes[batch].sum())):
            pieces = _of_cases(selection, batch, cases)
        size = sum(values.size for each in pieces for values in each.fields.values())
        count += size
        memory.limits.check_values(count, "limit")
        memory.limits.reserve(_BYTES_A_VALUE * size)
        spend(_SECONDS_A_VALUE * size)
        for piece in sorted(pieces, key=_fullness):
            rows = _as_rows(piece, selection.monitor)
            for case, row in zip(piece.cases.tolist(), rows, strict=True):
                by_case[case].append(row)
    return dict(by_case)


def _of_cases(selection: Selection, slots: Indices, cases: Indices) -> list[Records]:
    is_stored = slots < selection.slots.stored
    numbers = selection.slots.numbers[slots[is_stored]].tolist()
    loaded = records.load(selection.connection, selection.monitor.id, numbers, records.IS_FORECAST)
    series = np.bincount(cases % 2**32, minlength=selection.monitor.state.series) > 0
    loaded += BatchWithReferences(selection, slots[~is_stored], series).load(MEMBERS)
    return [each.take(np.isin(each.cases, cases)) for each in loaded]


def _fullness(forecasts: Records) -> int:
    kind = forecasts.role.removeprefix(FORECAST)
    return _FULLEST_KINDS.index(kind) if kind in _FULLEST_KINDS else len(_FULLEST_KINDS)


def _as_rows(forecasts: Records, monitor: Monitor) -> list[Row]:
    rows: list[Row] = [{"kind": forecasts.role.removeprefix(FORECAST)} for _ in forecasts.slots]
    for name, values in forecasts.fields.items():
        for row, value in zip(rows, values.tolist(), strict=True):
            row[name] = value
    for row, fan in zip(rows, fans_of(forecasts, monitor), strict=True):
        if fan:
            row["quantiles"] = fan
    return rows


Fan = dict[str, float]

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_NORMAL = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])
_ROUNDING = 1e-12


# Between infinite members there is no quantile, and NaN says so.
@np.errstate(invalid="ignore", over="ignore")
def fans_of(forecasts: Records, monitor: Monitor) -> list[Fan]:
    """Level → value for each case. It is empty where the forecast has no quantiles."""
    kind, fields = forecasts.role.removeprefix(FORECAST), forecasts.fields
    if kind == "quantile":
        return list(map(_own_levels, fields["alpha"], fields["fct"]))
    if kind == "sample":
        omits = monitor.settings.nan_policy == "omit"
        values = _of_members(fields["fct"].astype(np.float64), fields.get("ens_w"), omits)
    elif _is_normal(kind, set(fields), monitor) and _has_one_of_each(forecasts):
        values = fields["mu"].reshape(-1, 1) + fields["sigma"].reshape(-1, 1) * _NORMAL
    else:
        return [{} for _ in forecasts.slots]
    return [
        {} if np.isnan(row).all() else dict(zip(map(str, _LEVELS), row.tolist(), strict=True))
        for row in values
    ]


def _own_levels(levels: Floats, values: Floats) -> Fan:
    # NumPy writes a level as its type has it, so 0.1 in float32 is "0.1" too.
    order = np.argsort(levels)[: np.count_nonzero(~np.isnan(levels))]
    return dict(zip(map(str, levels[order]), values[order].tolist(), strict=True))


def _is_normal(kind: str, arguments: set[str], monitor: Monitor) -> bool:
    """A logistic distribution has the same parameters, and only the rules tell the two apart."""
    if kind != "parameters" or not {"mu", "sigma"} <= arguments:
        return kind == "normal"
    return arguments == {"mu", "sigma"} and all(
        spec.rule.name.endswith("_normal")
        for spec in monitor.rules.values()
        if "sigma" in spec.rule.parameters and suits(spec, kind, arguments)
    )


def _has_one_of_each(forecasts: Records) -> bool:
    return all(each.size == len(each) for each in forecasts.fields.values())


def _of_members(members: Floats, weights: Floats | None, omits: bool) -> Floats:
    is_gap = np.isnan(members) if weights is None else np.isnan(members) | np.isnan(weights)
    counts = (~is_gap).sum(axis=1)
    usable = counts > 0 if omits else counts == members.shape[1]
    order = np.argsort(np.where(is_gap, np.nan, members), axis=1)
    members = np.take_along_axis(members, order, axis=1)
    values = np.full((len(members), len(_LEVELS)), np.nan)
    if weights is None:
        for count in np.unique(counts[usable]):
            alike = counts == count
            values[alike] = np.quantile(members[alike, :count], _LEVELS, axis=1).T
        return values
    # The lowest member at which the weights reach the level.
    reached = np.take_along_axis(np.where(is_gap, 0, weights), order, 1).cumsum(1, dtype=float)
    usable &= reached[:, -1] > 0
    for column, level in enumerate(_LEVELS):
        first = (reached >= (level - _ROUNDING) * reached[:, -1:]).argmax(axis=1)
        values[usable, column] = members[usable, first[usable]]
    return values
