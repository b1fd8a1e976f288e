"""The rules to apply, each with its arguments, and the kinds of forecast that they are for."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import Field, FiniteFloat

from forescore.basics.errors import InputError, show, unknown
from forescore.basics.limits import UNLIMITED
from forescore.basics.messages import Mention, Notice, notice, say
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.options.arguments import model_of
from forescore.options.declarations import Columns, Options
from forescore.options.fields import BatchItem, Scalar
from forescore.options.validation import validate
from forescore.scoring.catalogue import RULES, find_rule
from forescore.scoring.declaration import REQUIRED, Array
from forescore.scoring.rule import Rule

EVENT_RULES = ("brier_score", "log_score")
_POINT_RULES = {"mean": "se_mean_ensemble", "median": "ae_median_ensemble"}
# Where a figure takes its point from, best first. Quantiles count only if they have a median.
POINT_SOURCES = {
    "mean": ("mean", "sample", "point", "normal", "median", "quantile"),
    "median": ("median", "quantile", "sample", "point", "normal", "mean"),
}
KINDS_BY_ARGUMENTS = {
    "normal": {"mu", "sigma"},
    "moments": {"mean", "sd"},
    "interval": {"lower", "upper"},
}
_USUAL = {
    "sample": ["crps_ensemble", "ae_median_ensemble", "se_mean_ensemble"],
    "joint": ["es_ensemble", "vs_ensemble"],
    "quantile": [
        "wis_quantile",
        "ae_median_quantile",
        "bias_quantile",
        "coverage_50",
        "coverage_90",
    ],
    "pmf": ["rps_score", "logs_categorical"],
    "cdf": ["crps_cdf", "rps_score"],
    "mean": [_POINT_RULES["mean"]],
    "median": [_POINT_RULES["median"]],
    "point": list(_POINT_RULES.values()),
    "probability": list(EVENT_RULES),
    "normal": ["crps_normal", "logs_normal"],
    "moments": ["dss_moments"],
    "interval": ["interval_score"],
}
_COVERAGE = re.compile(r"coverage_(\d{1,3}(\.\d{1,9})?)")
_NO_RULES: Mapping[str, Rule] = {}
_SCALE = ("transform", "offset")
_FROM_THE_DATA = {"obs", "fct", "m_axis", "v_axis", "k_axis", "onehot"}
_LAYOUT_COLUMNS = {
    "obs",
    "fct",
    "quantile_level",
    "sample_id",
    "predicted_label",
    "models",
    "leads",
}
_LAYOUT_COLUMNS |= {"model", "target", "place", "issued", "valid", "lead", "key", "version"}


class _Given(BatchItem):
    columns: Columns = Field({}, description="This rule's own columns.")
    transform: Annotated[Literal["log", "sqrt"] | None, Scalar] = None
    offset: Annotated[FiniteFloat, Scalar] = 0


class Unsuited(InputError):
    """The forecasts lack something that a rule needs. A default rule is then left out."""

    code = "unsuited"


@dataclass(frozen=True)
class RuleSpec:
    """A rule as it was asked for."""

    id: str
    rule: Rule
    fields: Mapping[str, Any]
    columns: Mapping[str, list[str]]
    is_default: bool = False
    transform: str | None = None
    offset: float = 0
    # The arguments in which specs with one id differ, such as a threshold and a window.
    facets: Mapping[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """Unlike the id, it tells the spec from those with other facets."""
        facets = ", ".join(f"{name} {value}" for name, value in self.facets.items())
        return f"{self.id} at {facets}" if facets else self.id

    def axes_of(self, argument: str) -> tuple[str, ...] | None:
        parameter = self.rule.parameters.get(argument)
        return parameter.role.axes if parameter and isinstance(parameter.role, Array) else None

    @property
    def needed_arrays(self) -> set[str]:
        """Those that the forecasts must bring."""
        required = {name for name, each in self.rule.parameters.items() if each.default is REQUIRED}
        return {name for name in required - {"obs", *self.fields} if self.axes_of(name) is not None}

    @property
    def needs_scale(self) -> bool:
        """Whether the scale must come from the series' past."""
        is_scaled = self.rule.is_figure and "scale" in self.rule.parameters
        return is_scaled and self.fields.get("scale") is None and "scale" not in self.columns

    @property
    def scale_power(self) -> int:
        """Errors of a mean are squared, and so are those that scale them."""
        return 2 if self.rule.point == "mean" else 1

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


def asked_rules(options: Options, more: Mapping[str, Rule] = _NO_RULES) -> list[RuleSpec]:
    """Checks them without any data. `more` are rules that the catalogue lacks."""
    _check_names(options, more.values())
    specs = [rule_spec(given, options, more=more) for given in options.rules]
    names = [spec.id for spec in specs if spec.rule.name not in more]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        detail = f"{show(repeated)} is there twice. Give each an id, to tell their rows apart."
        raise InputError("rules", detail, code="duplicate")
    for spec in specs:
        if spec.transform and spec.needs_scale:
            problem = say("The scale of {} is not transformed. Give `scale`.", spec.id)
            raise InputError("transform", problem, code="unsuited")
        if spec.transform and "climatology" in spec.rule.parameters:
            problem = say("The climatology of {} is not transformed. Leave this out.", spec.id)
            raise InputError("transform", problem, code="unsuited")
        if spec.rule.name not in more:
            _check_choices(spec)
    return specs


def _check_choices(spec: RuleSpec) -> None:
    """Arrays can be checked only beside the forecasts."""
    given = {name: each for name, each in spec.fields.items() if spec.axes_of(name) is None}
    checked = validate(model_of(spec.rule), {**spec.rule.example, **given})
    for name in given:
        if (value := getattr(checked, name)) is not None:
            spec.rule.parameters[name].check(value, UNLIMITED)


def usual_rules(kind: str, options: Options, own: Mapping[str, list[str]]) -> list[RuleSpec]:
    """`own` are a layout's default rules, by kind."""
    kind = "joint" if kind == "sample" and options.joint else kind
    return [rule_spec(given, options, is_default=True) for given in own.get(kind) or _USUAL[kind]]


def every_usual_rule(options: Options) -> list[RuleSpec]:
    """For forecasts whose kinds are not known yet. The quantile CRPS takes any levels."""
    names = dict.fromkeys([*itertools.chain(*_USUAL.values()), "crps_quantile"])
    return [rule_spec(name, options, is_default=True) for name in names]


def usual_kinds(spec: RuleSpec) -> set[str]:
    """The kinds of forecast that a default rule is for."""
    return {kind for kind, ids in _USUAL.items() if spec.id in ids} or {spec.kind or ""}


def stand_in(spec: RuleSpec, options: Options) -> RuleSpec | None:
    """For levels that are not symmetric, the score of which the WIS is a special case."""
    return rule_spec("crps_quantile", options, True) if spec.rule.name == "wis_quantile" else None


def unused_fields(options: Options, users: Sequence[Rule]) -> list[Notice]:
    used = _LAYOUT_COLUMNS.union(*(each.parameters for each in users))
    unused = [name for name in options.model_extra or {} if name not in used]
    unused += [f"columns.{name}" for name in options.columns if name not in used]
    detail = "{} is not used by any of the rules."
    return [notice("unused_option", say(detail, Mention(name)), option=name) for name in unused]


def rule_spec(
    given: Any, options: Options, is_default: bool = False, more: Mapping[str, Rule] = _NO_RULES
) -> RuleSpec:
    """From a name, or an object with `rule`, arguments and perhaps an `id`."""
    given = dict(given) if isinstance(given, Mapping) else {"rule": given}
    if found := _COVERAGE.fullmatch(str(given.get("rule"))):  # as the default rules are called
        coverage = float(Decimal(found[1]) / 100)
        given = {"id": found[0], "coverage": coverage} | given | {"rule": "coverage_quantile"}
    item = validate(_Given, given)
    try:
        rule = more.get(item.rule) or find_rule(item.rule)
    except InputError as error:
        raise InputError("rules", error.detail, code=error.code) from None
    own = item.model_extra or {}
    for name in [*own, *item.columns]:
        if name not in rule.parameters:
            raise unknown("rules", f"{rule.name} has no argument {{}}.", name, rule.parameters)
    if "obs" in item.columns or own.keys() & _FROM_THE_DATA:
        detail = "The observations, the forecasts and their axes come from the data."
        raise InputError("rules", detail + say(" Use the request's `columns` to choose them."))
    shared = options.arguments
    fields = {name: value for name, value in shared.items() if name in rule.parameters} | own
    if rule.point and isinstance(fields.get("alpha"), Real | str) and "alpha" not in own:
        fields.pop("alpha", None)  # one number is an interval's, and not a list of levels
    columns = {name: each for name, each in options.columns.items() if name not in own}
    scale = (getattr(item if name in item.model_fields_set else options, name) for name in _SCALE)
    return RuleSpec(item.id or rule.name, rule, fields, columns | item.columns, is_default, *scale)


def _check_names(options: Options, more: Iterable[Rule]) -> None:
    rules = (*RULES.values(), *DIAGNOSTICS.values(), *more)
    arguments = set().union(*(rule.parameters for rule in rules))
    shared = arguments - _FROM_THE_DATA
    for name in (options.model_extra or {}).keys() - shared:
        known = [*type(options).model_fields, *shared]
        raise unknown(name[:100], "There is no such field.", name, known)
    for name in options.columns.keys() - arguments - _LAYOUT_COLUMNS:
        raise unknown("columns", "No rule has an argument {}.", name, arguments | _LAYOUT_COLUMNS)
