"""Every forecast in a wide table, by kind, since rules that come later may want any of them."""

import contextlib

import numpy as np

from forescore.basics.arrays import Floats, as_dense
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.cases.forecasts import POSITIONS, Forecasts
from forescore.cases.rule_specs import RuleSpec, rule_spec
from forescore.tables.match.cases import TableCases
from forescore.tables.match.categories import listing
from forescore.tables.options import TableRequest
from forescore.tables.recognise import value_names
from forescore.tables.recognise.wide import Wide

Columns = dict[str, list[str]]  # by argument

POINTS = ("point", "mean", "median", "probability")
# A rule that reads the columns of each kind.
READERS = {
    "sample": "crps_ensemble",
    "quantile": "crps_quantile",
    "pmf": "logs_categorical",
    "cdf": "crps_cdf",
}
_OF_ARGUMENTS = {
    "crps_normal": "parameters",
    "dss_moments": "moments",
    "interval_score": "interval",
}


def columns_by_kind(
    wide: Wide, asked: list[RuleSpec], request: TableRequest, kind: str | None
) -> dict[str, Columns]:
    found: dict[str, Columns] = {}
    if "fct" in request.columns:
        kinds = [kind or _named_kind(wide, asked)]
    else:
        kinds = [kind] if kind else _recognised_kinds(wide, asked, request)
        for point in ("point", "mean", "median"):
            column = wide.point(point)
            # Beside other forecasts, a `point` of text is a place.
            if column and (wide.stack.content(column) == "numbers" or not kinds):
                own_kind = "probability" if column in value_names.PROBABILITY else point
                found[own_kind] = {"fct": [column]}
    for each in kinds:
        found[each] = wide.columns_of(rule_spec(READERS.get(each, READERS["sample"]), request))
    for each, columns in found.items():  # and what else the rules take, such as a threshold
        for spec in asked:
            if spec.takes(each) or (each in POINTS and spec.axes_of("fct") == ()):
                with contextlib.suppress(InputError):  # it has no forecasts in this table
                    own = wide.columns_of(spec)
                    columns |= own if own.get("fct") == columns["fct"] else {}
    found |= _of_arguments(wide, asked, request)
    if not found:
        detail = f"No forecasts were recognised among {wide.stack.listing()}."
        raise InputError("columns.fct", say("{} {}", detail, wide.how_to_name()))
    return found


def _named_kind(wide: Wide, asked: list[RuleSpec]) -> str:
    """Several columns whose names say nothing are what the rules take."""
    usual = wide.usual_kind or "sample"
    wanted = sorted(READERS.keys() & {spec.kind for spec in asked})
    if usual != "sample" or not wanted:
        return usual
    if len(wanted) > 1:
        detail = f"The monitor has rules for {' and '.join(wanted)} forecasts."
        raise InputError("kind", f"{detail} Say which these columns hold.")
    return wanted[0]


def _recognised_kinds(wide: Wide, asked: list[RuleSpec], request: TableRequest) -> list[str]:
    kinds = ["sample"] * bool(wide.members) + ["quantile"] * bool(wide.quantiles)
    if request.categories or any(spec.kind == "pmf" for spec in asked):
        with contextlib.suppress(InputError):  # no columns are named as categories are
            columns = wide.columns_of(rule_spec(READERS["pmf"], request))["fct"]
            if len(columns) > 1 and columns != wide.quantiles:
                kinds.append("pmf")
    if not kinds and (column := wide.point()) and wide.stack.content(column) == "nested":
        kinds.append(_named_kind(wide, asked))
    return kinds


def _of_arguments(wide: Wide, asked: list[RuleSpec], request: TableRequest) -> dict[str, Columns]:
    """Distributions and intervals: for the rules that are asked for, or else the usual ones."""
    found: dict[str, Columns] = {}
    usual = [rule_spec(name, request, is_default=True) for name in _OF_ARGUMENTS]
    for spec in [*asked, *usual]:
        if "fct" in spec.rule.parameters:
            continue
        columns = {name: each for name, each in wide.columns_of(spec).items() if name != "fct"}
        if not columns or spec.needed_arrays - {"alpha", "scale", *columns}:
            continue
        kind = _OF_ARGUMENTS.get(spec.rule.name, "parameters")
        if spec.rule.family != "Distributions" and "lower" in columns:
            kind = "interval"
        if found.setdefault(kind, columns) != columns and not spec.is_default:
            detail = f"{spec.id} takes other columns than the rules before it."
            raise InputError("columns", f"{detail} Give each distribution a monitor of its own.")
    return found


def wide_block(
    cases: TableCases, wide: Wide, kind: str, columns: Columns, request: TableRequest
) -> Forecasts:
    if kind == "pmf":
        columns = columns | {"fct": _in_order(cases, wide, columns["fct"], request)}
    arrays: dict[str, Floats] = {}
    for name, found in columns.items():
        values = np.column_stack([cases.numbers(each, "columns") for each in found])
        has_axis = values.shape[1] > 1 or (name == "fct" and kind in READERS)
        arrays[name] = values if has_axis else values[:, 0]
    argument = POSITIONS.get(kind, "alpha" if kind == "interval" else "")
    if (given := (request.model_extra or {}).get(argument)) is not None:
        values = as_dense(given, argument).astype(np.float64).reshape(1, -1)
        shape = arrays["lower" if kind == "interval" else "fct"].shape[1:]
        if values.size != np.prod(shape):
            raise InputError(argument, f"Give {np.prod(shape):.0f}: one for each column.")
        arrays[argument] = values.reshape(1, *shape)
    elif kind in POSITIONS and argument not in arrays:
        arrays[argument] = np.array([wide.implied(argument, columns["fct"])])
    return Forecasts(kind, np.arange(len(cases)), arrays)


def _in_order(
    cases: TableCases, wide: Wide, columns: list[str], request: TableRequest
) -> list[str]:
    count = sum(int(np.prod(cases.numbers(name, "columns").shape[1:])) for name in columns)
    if request.categories and len(request.categories) != count:
        detail = f"The monitor has {len(request.categories)} categories, and a case {count}."
        raise InputError("columns.fct", f"{detail} Name a column for each.")
    found = wide.categories(rule_spec(READERS["pmf"], request), columns)
    if len(columns) > 1 and not request.categories and found.names != counted(count):
        raise no_categories(found.names)
    return found.columns


def counted(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def no_categories(found: list[str]) -> InputError:
    detail = "Categories that are not numbered from 1 must be known before any file comes."
    return InputError("categories", f"{detail} Give the monitor {listing(sorted(found))} by rank.")
