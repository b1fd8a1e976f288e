"""Forecasts of one kind as arrays, and the arguments that each rule takes from them.

The kinds are `sample`, `quantile`, `pmf`, `cdf`, `mean`, `median`, `point`, `probability`, and
`joint` for samples of vectors. Any other, such as `normal` or `parameters`, has a distribution's or
an interval's arguments and no `fct`.
"""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask, Numbers, as_dense
from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.basics.units import Conversion
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.cases.thresholds import at_thresholds, thresholds_of
from forescore.options.arguments import model_of
from forescore.options.validation import validate

SAME_LEVEL = 5e-7
# The argument that says where a kind's values lie.
POSITIONS = {"quantile": "alpha", "cdf": "thresholds"}
OUTCOMES = ("obs", "fct", "thresholds", "lower", "upper", "median")  # on the scale of what occurs
# Arguments that are in the units of the outcome: those that place it, and those that spread it.
_PLACES = (*OUTCOMES, "mu", "mean", "location", "min", "max", "threshold", "edges")
_SPREADS = ("sigma", "sd", "scale", "scale1", "scale2")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Forecasts:
    """Its cases have equally many values."""

    kind: str
    cases: Indices  # a number for each
    arrays: Mapping[str, NDArray[Any]]  # by argument: a row for each case, or one for all
    # A table's columns for each argument, and what tells a case's samples apart: shaped like `fct`,
    # or one row for all.
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    ids: NDArray[Any] = field(default_factory=lambda: np.empty((1, 0)))
    categories: Sequence[str] = ()  # their names, unless the observations are their numbers

    def with_arrays(self, **arrays: Floats) -> "Forecasts":
        return replace(self, arrays={**self.arrays, **arrays})

    def share_of(self, values: Floats) -> Floats:
        """Its own among the values of a table's cases."""
        return values if len(values) == len(self.cases) else values[self.cases]

    @property
    def width(self) -> int:
        """How many numbers each case forecasts."""
        return math.prod(self.arrays["fct"].shape[2:]) if self.kind == "joint" else 1

    def for_rule(self, spec: RuleSpec, *, needs_levels: bool = True) -> "Forecasts":
        """In the form that the rule takes. Without `needs_levels`, a level may be missing."""
        arrays = dict(self.arrays)
        if spec.kind == "point" and "fct" not in arrays:
            centre = centre_of(self.kind, arrays.keys() - {"obs"}) or ""
            arrays = {"obs": arrays["obs"], "fct": arrays[centre]}
        if "fct" in arrays and arrays["fct"].ndim == 1 and spec.axes_of("fct"):
            arrays["fct"] = arrays["fct"][:, np.newaxis]
        if self.kind == "cdf" and spec.rule.name == "rps_score":
            return Forecasts("pmf", self.cases, _between_thresholds(arrays))
        if self.kind == "quantile" and spec.kind is None:
            return Forecasts(self.kind, self.cases, _at_levels(arrays, spec, needs_levels))
        return replace(self, arrays=arrays)

    def at_thresholds(self, rule_name: str, fields: Mapping[str, Any]) -> "Forecasts":
        """With the values that were a threshold before they were stored as float32."""
        if "fct" not in self.arrays or self.arrays["obs"].ndim > 1:
            return self
        thresholds = [
            each.ravel()
            for each in thresholds_of(rule_name, {**fields, **self.arrays})
            if each.size in (1, len(self.cases))
        ]
        if not thresholds:
            return self
        arrays = {name: self.arrays[name] for name in ("obs", "fct")}
        return self.with_arrays(
            **{
                name: at_thresholds(each.reshape(len(each), -1), thresholds).reshape(each.shape)
                for name, each in arrays.items()
            }
        )

    def arguments_for(
        self, spec: RuleSpec, fallback: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        arrays = {name: each for name, each in self.arrays.items() if name in spec.rule.parameters}
        checked = validate(model_of(spec.rule), {**(fallback or {}), **spec.fields, **arrays})
        return {name: getattr(checked, name) for name in spec.rule.parameters}


def converted(
    arrays: Mapping[str, Numbers],
    kind: str,
    count: int,
    conversions: Iterable[tuple[Conversion, Indices]],
) -> dict[str, Numbers]:
    """The same `count` forecasts, with each conversion applied to the cases at its positions."""
    changed = dict(arrays)
    given = arrays.keys() - {"obs", "ens_w", "alpha", "df", *(["fct"] if kind == "cdf" else [])}
    for conversion, cases in conversions if kind not in ("pmf", "probability") else ():
        # A lone mean is a count's, and a count has no other units.
        unconvertible = given if given == {"mean"} else given - {*_PLACES, *_SPREADS}
        for name in sorted(unconvertible):
            detail = f"Forecasts with {show(name)} cannot be converted to other units."
            raise InputError(
                "units", f"{detail} Give them in the units of the others.", code="unsuited"
            )
        for name in given:
            values = np.broadcast_to(arrays[name], (count, *arrays[name].shape[1:]))
            if changed[name] is arrays[name]:
                changed[name] = values.astype(np.float64)
            own = conversion._replace(offset=0) if name in _SPREADS else conversion
            changed[name][cases] = own.of(values[cases])
    return changed


def centre_of(kind: str, given: Set[str]) -> str | None:
    """The argument that is both the mean and the median, or the one point that there is."""
    if kind in ("normal", "parameters") and given == {"mu", "sigma"}:
        return "mu"
    return "mean" if given == {"mean", "sd"} else None


def _at_levels(arrays: Mapping[str, Floats], spec: RuleSpec, needed: bool) -> dict[str, Floats]:
    """The quantiles that a rule for one quantile or one interval needs at its `alpha`."""
    levels, is_one = arrays["alpha"], spec.axes_of("fct") == ()
    if is_one and "alpha" not in spec.fields and levels.shape[1] == 1:
        return {**arrays, "fct": arrays["fct"][:, 0], "alpha": levels[:, 0]}
    if (alpha := as_dense(spec.fields.get("alpha", []), "alpha")).size != 1:
        raise InputError("alpha", f"Give {spec.rule.name} one alpha, or use wis_quantile.")
    level = alpha.item()
    wanted = {"fct": level} if is_one else {"lower": level / 2, "upper": 1 - level / 2}
    chosen = {"obs": arrays["obs"]}
    for name, level in wanted.items():
        found = abs(levels - level) <= SAME_LEVEL
        if needed and not found.any(axis=1).all():
            raise InputError("alpha", f"Not every case has the level {level:g}. Choose another.")
        values = np.take_along_axis(arrays["fct"], found.argmax(axis=1, keepdims=True), axis=1)
        chosen[name] = np.where(found.any(axis=1), values[:, 0], np.nan)
    return chosen


def _between_thresholds(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    """A CDF as categories, whose RPS is Σ (F(t) − 1{y ≤ t})² over its thresholds."""
    obs, thresholds = arrays["obs"], arrays["thresholds"]
    chances = np.diff(arrays["fct"], axis=1, prepend=0, append=1)
    chances[(chances < 0) & (chances > -_ROUNDING)] = 0
    category = np.where(np.isnan(obs), np.nan, 1 + (thresholds < obs[:, None]).sum(axis=1))
    return {"obs": category, "fct": np.minimum(chances, 1), "thresholds": thresholds}


def are_chances_of_events(obs: Floats, fct: Floats) -> Mask:
    """For each point forecast, whether it could be a probability, and its outcome a yes or no."""
    return np.asarray(((obs == 0) | (obs == 1) | np.isnan(obs)) & ~((fct < 0) | (fct > 1)))


class Untransformable(NamedTuple):
    """The values of one argument that lie outside the transform's domain."""

    argument: str
    first: list[int]  # its index
    cases: int
    detail: str

    def error(self, place: str = "") -> InputError:
        detail = say("{}{} Give a larger `offset`, such as 1.", place, self.detail)
        return InputError("transform", detail, None if place else self.first)


def transformed(
    arrays: Mapping[str, Floats], spec: RuleSpec, case_axes: int = 1
) -> tuple[dict[str, Floats], list[Untransformable]]:
    """On the rule's scale. A case with a value that has no place there is missing."""
    changed, faults = dict(arrays), list[Untransformable]()
    if not spec.transform or spec.kind == "pmf" or spec.rule.name in EVENT_RULES:
        return changed, faults
    if spec.rule.family == "Distributions" or "sd" in arrays or "thresholds" in spec.fields:
        detail = f"The parameters of {spec.rule.name} cannot be transformed."
        fix = "Give them and the observations on one scale."
        raise InputError("transform", f"{detail} {fix}", code="unsuited")
    for name in OUTCOMES:
        if name not in arrays or (name == "fct" and spec.kind == "cdf"):
            continue
        changed[name], outside = on_scale(arrays[name], spec)
        if outside.any():
            index = [int(at) for at in np.argwhere(outside)[0]]
            value = f"{show(float(arrays[name][tuple(index)]))} + {show(spec.offset)}"
            # The whole case, or `omit` would score what is left of it.
            cases = outside.reshape(*outside.shape[:case_axes], -1).any(axis=-1)
            changed[name][cases] = np.nan
            detail = f"{value} has no {spec.transform}."
            faults.append(Untransformable(name, index, int(cases.sum()), detail))
    return changed, faults


def on_scale(values: Floats, spec: RuleSpec) -> tuple[Floats, Mask]:
    """Transformed, and which values cannot be. Those become NaN."""
    shifted = np.array(values, np.float64)
    shifted += spec.offset
    outside = shifted <= 0 if spec.transform == "log" else shifted < 0
    shifted[outside] = np.nan
    return (np.log if spec.transform == "log" else np.sqrt)(shifted, out=shifted), outside
