"""Which rules to apply, and to which kind of forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from forescore.basics.errors import InputError, show, suggest
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.options.items import BatchItem
from forescore.options.validation import validate
from forescore.scoring.catalogue import RULES, find_rule
from forescore.scoring.declaration import Array
from forescore.scoring.rule import Rule
from forescore.tables.options import Columns, TableRequest

_POINT_RULES = {"mean": "se_mean_ensemble", "median": "ae_median_ensemble"}
# Where a figure takes its point from, best first. Quantiles count only if they have a median.
POINT_SOURCES = {
    "mean": ("mean", "sample", "point", "normal", "median", "quantile"),
    "median": ("median", "quantile", "sample", "point", "normal", "mean"),
}
_USUAL: dict[str, list[Any]] = {
    "sample": ["crps_ensemble", "ae_median_ensemble", "se_mean_ensemble"],
    "joint": ["es_ensemble", "vs_ensemble"],
    "quantile": [
        "wis_quantile",
        "ae_median_quantile",
        "bias_quantile",
        {"id": "coverage_50", "rule": "coverage_quantile", "coverage": 0.5},
        {"id": "coverage_90", "rule": "coverage_quantile", "coverage": 0.9},
    ],
    "pmf": ["rps_score", "logs_categorical"],
    "cdf": ["crps_cdf", "rps_score"],
    "mean": [_POINT_RULES["mean"]],
    "median": [_POINT_RULES["median"]],
    "point": list(_POINT_RULES.values()),
    "probability": ["brier_score", "log_score"],
    "normal": ["crps_normal", "logs_normal"],
    "moments": ["dss_moments"],
    "interval": ["interval_score"],
}
_SET_BY_THE_TABLE = {"obs", "fct", "m_axis", "v_axis", "k_axis", "onehot"}
_LAYOUT_COLUMNS = {"obs", "fct", "quantile_level", "sample_id", "predicted_label"}
_LAYOUT_COLUMNS |= {"model", "target", "place", "issued", "valid", "lead", "key", "version"}


class TableItem(BatchItem):
    columns: Columns = Field({}, description="This rule's own columns.")


class Unsuited(InputError):
    """The forecasts lack something that a rule needs. A default rule is then left out."""


@dataclass(frozen=True)
class Item:
    id: str
    rule: Rule
    fields: Mapping[str, Any]
    columns: Mapping[str, list[str]]
    is_default: bool = False

    def axes_of(self, argument: str) -> tuple[str, ...] | None:
        parameter = self.rule.parameters.get(argument)
        return parameter.role.axes if parameter and isinstance(parameter.role, Array) else None

    @property
    def needs_scale(self) -> bool:
        """Whether the scale must come from the series' past."""
        is_scaled = self.rule.is_figure and "scale" in self.rule.parameters
        return is_scaled and self.fields.get("scale") is None and "scale" not in self.columns

    @property
    def is_joint(self) -> bool:
        return self.axes_of("fct") == ("member", "variable")

    @property
    def kind(self) -> str | None:
        """The output type that the rule is made for, if any."""
        if self.rule.point:
            return "point"
        if "thresholds" in self.rule.parameters:
            return "cdf"
        axis = (self.axes_of("fct") or ("",))[0]
        return {"member": "sample", "quantile": "quantile", "category": "pmf"}.get(axis)

    def takes(self, kind: str) -> bool:
        name = self.rule.name
        if self.rule.point:
            return kind in POINT_SOURCES[self.rule.point]
        return (
            kind == self.kind
            or name == _POINT_RULES.get(kind)
            or (kind == "point" and name in _POINT_RULES.values())
            or (kind, name) == ("cdf", "rps_score")
            or (kind == "quantile" and name in ("interval_score", "msis", "quantile_score"))
        )


def asked_items(request: TableRequest) -> list[Item]:
    _check_names(request)
    items = [item_of(given, request) for given in request.rules]
    names = [item.id for item in items]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        detail = f"{show(repeated)} is there twice. Give each an id, to tell their rows apart."
        raise InputError("rules", detail)
    return items


def usual_items(kind: str, request: TableRequest, own: Mapping[str, list[Any]]) -> list[Item]:
    """`own` are a layout's default rules, by kind."""
    kind = "joint" if kind == "sample" and request.joint else kind
    return [item_of(given, request, is_default=True) for given in own.get(kind) or _USUAL[kind]]


def every_usual_item(request: TableRequest) -> list[Item]:
    """For forecasts whose kinds are not known yet. The quantile CRPS takes any levels."""
    items = [
        item_of(given, request, is_default=True)
        for each in (*_USUAL.values(), ["crps_quantile"])
        for given in each
    ]
    return list({item.id: item for item in items}.values())


def usual_kinds(item: Item) -> set[str]:
    """The kinds of forecast that a default rule is for."""
    ids = {
        kind: [given["id"] if isinstance(given, dict) else given for given in each]
        for kind, each in _USUAL.items()
    }
    return {kind for kind in ids if item.id in ids[kind]} or {item.kind or ""}


def stand_in(item: Item, request: TableRequest) -> Item | None:
    """For levels that are not symmetric, the score of which the WIS is a special case."""
    return item_of("crps_quantile", request, True) if item.rule.name == "wis_quantile" else None


def unused_fields(request: TableRequest, users: Sequence[Rule]) -> list[str]:
    used = _LAYOUT_COLUMNS.union(*(each.parameters for each in users))
    unused = [name for name in request.model_extra or {} if name not in used]
    return unused + [f"columns.{name}" for name in request.columns if name not in used]


def item_of(given: Any, request: TableRequest, is_default: bool = False) -> Item:
    item = validate(TableItem, given if isinstance(given, dict) else {"rule": given})
    try:
        rule = find_rule(item.rule)
    except InputError as error:
        raise InputError("rules", error.detail) from None
    own = item.model_extra or {}
    for name in [*own, *item.columns]:
        if name not in rule.parameters:
            detail = f"{rule.name} has no argument {show(name)}. {suggest(name, rule.parameters)}"
            raise InputError("rules", detail)
    if "obs" in item.columns or own.keys() & _SET_BY_THE_TABLE:
        detail = "The observations, the forecasts and their axes come from the table."
        raise InputError("rules", f"{detail} Use the request's `columns` to choose them.")
    shared = {"nan_policy": request.nan_policy, "on_invalid": request.on_invalid}
    shared |= request.model_extra or {}
    fields = {name: value for name, value in shared.items() if name in rule.parameters} | own
    if rule.point and not isinstance(fields.get("alpha"), list) and "alpha" not in own:
        fields.pop("alpha", None)  # one number is an interval's, and not a list of levels
    columns = {name: each for name, each in request.columns.items() if name not in own}
    return Item(item.id or rule.name, rule, fields, columns | item.columns, is_default)


def _check_names(request: TableRequest) -> None:
    arguments = set().union(*(rule.parameters for rule in (*RULES.values(), *DIAGNOSTICS.values())))
    options = arguments - _SET_BY_THE_TABLE
    for name in (request.model_extra or {}).keys() - options:
        nearest = suggest(name, [*TableRequest.model_fields, *options])
        raise InputError(name[:100], f"There is no such field. {nearest}")
    for name in request.columns.keys() - arguments - _LAYOUT_COLUMNS:
        detail = (
            f"No rule has an argument {show(name)}. {suggest(name, arguments | _LAYOUT_COLUMNS)}"
        )
        raise InputError("columns", detail)
