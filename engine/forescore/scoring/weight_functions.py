"""Weight functions as data: what `w_func` and `v_func` are when they are not callables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import scipy

from forescore.basics.arrays import Floats, as_dense
from forescore.basics.errors import InputError, show, suggest
from forescore.scoring.declaration import check_choice
from forescore.scoring.domains import ANY, FINITE, POSITIVE, Closed, Domain


def _normal_cdf(z: Floats) -> Floats:
    return scipy.special.ndtr(z)


def _logistic_cdf(z: Floats) -> Floats:
    return scipy.special.expit(z)


def _normal_pdf(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


def _logistic_pdf(z: Floats) -> Floats:
    return _logistic_cdf(z) * _logistic_cdf(-z)


def _normal_cdf_integral(z: Floats) -> Floats:
    """z Φ(z) + φ(z) for z ≤ 0, with φ taken out so that neither term underflows first."""
    z = np.maximum(z, -40.0)  # 0 from here down
    mills_ratio = math.sqrt(math.pi / 2) * scipy.special.erfcx(-z / math.sqrt(2))
    return np.asarray(_normal_pdf(z) * (1 + z * mills_ratio))


def _logistic_cdf_integral(z: Floats) -> Floats:
    return np.log1p(np.exp(z))


_CDF: dict[str, Callable[[Floats], Floats]] = {"normal": _normal_cdf, "logistic": _logistic_cdf}
_PDF: dict[str, Callable[[Floats], Floats]] = {"normal": _normal_pdf, "logistic": _logistic_pdf}
# From minus infinity up to z ≤ 0.
_CDF_INTEGRAL = {"normal": _normal_cdf_integral, "logistic": _logistic_cdf_integral}

SMOOTH_KINDS = tuple(f"{family}_{form}" for family in _CDF for form in ("cdf", "sf", "pdf"))


@dataclass(frozen=True)
class Indicator:
    lower: Floats
    upper: Floats
    closed: str = "both"

    def weight(self, x: Floats) -> Floats:
        above = x >= self.lower if self.closed in ("both", "left") else x > self.lower
        below = x <= self.upper if self.closed in ("both", "right") else x < self.upper
        # An infinite bound is no bound, open or closed.
        if self.closed != "both":
            above |= self.lower == -math.inf
            below |= self.upper == math.inf
        return (above & below).astype(np.float64)

    def chain(self, x: Floats) -> Floats:
        """An antiderivative of the weight."""
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def as_data(self) -> dict[str, Any]:
        bounds = {"lower": self.lower.tolist(), "upper": self.upper.tolist()}
        return {"kind": "indicator", **bounds, "closed": self.closed}


@dataclass(frozen=True)
class Smooth:
    kind: str
    location: Floats
    scale: Floats

    def weight(self, x: Floats) -> Floats:
        family, form = self.kind.split("_")
        z = (x - self.location) / self.scale
        if form == "pdf":
            return _PDF[family](z) / self.scale
        return _CDF[family](z if form == "cdf" else -z)

    def chain(self, x: Floats) -> Floats:
        """The weight's integral from minus infinity; for `sf`, x less that of `cdf`."""
        family, form = self.kind.split("_")
        z = (x - self.location) / self.scale
        if form == "pdf":
            return _CDF[family](z)
        # By symmetry each is a ramp and a small rounding of its corner, so no tail cancels.
        rounding = self.scale * _CDF_INTEGRAL[family](-np.abs(z))
        if form == "cdf":
            return np.maximum(x - self.location, 0.0) + rounding
        return np.minimum(x, self.location) - rounding

    def as_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "location": self.location.tolist(), "scale": self.scale.tolist()}


WeightFunction = Indicator | Smooth


def parse_weight_function(data: Any, field: str) -> WeightFunction | Callable[..., Any]:
    if callable(data):
        return data  # type: ignore[no-any-return]
    if not isinstance(data, Mapping):
        example = '{"kind": "normal_cdf", "location": 5}'
        raise InputError(field, f"Must be an object such as {example}, but is {show(data)}.")
    kind = check_choice(data.get("kind"), ("indicator", *SMOOTH_KINDS), f"{field}.kind")
    known = ("lower", "upper", "closed") if kind == "indicator" else ("location", "scale")
    for name in data.keys() - {"kind", *known}:
        detail = f"The kind {kind} takes {', '.join(known)}. {suggest(str(name), known)}"
        raise InputError(f"{field}.{name}", detail, code="unknown_name")

    def parameter(name: str, default: float, domain: Domain) -> Floats:
        given = data.get(name)
        return _parse_parameter(default if given is None else given, f"{field}.{name}", domain)

    if kind != "indicator":
        return Smooth(kind, parameter("location", 0.0, FINITE), parameter("scale", 1.0, POSITIVE))
    lower, upper = parameter("lower", -math.inf, ANY), parameter("upper", math.inf, ANY)
    if lower.ndim and upper.ndim and len(lower) != len(upper):
        raise InputError(f"{field}.upper", "Must have as many values as lower, or a single one.")
    if np.any(lower > upper):
        raise InputError(f"{field}.lower", "Must not be above upper. Swap the two.")
    closed = check_choice(data.get("closed", "both"), get_args(Closed), f"{field}.closed")
    return Indicator(lower, upper, closed)


def _parse_parameter(value: object, field: str, domain: Domain) -> Floats:
    values = np.array(as_dense(value, field), dtype=np.float64, order="C")
    if values.ndim > 1 or values.size == 0:
        raise InputError(field, "Must be one number, or a flat list with one for each variable.")
    if not domain.holds(values):
        wrong = values[np.isnan(values) | domain.outside(values)]
        raise InputError(field, domain.complaint(wrong[0]))
    return values.reshape(()) if values.size == 1 else values


def require_variables(function: WeightFunction, count: int, field: str) -> None:
    """Refuse parameters that are neither a scalar nor one value for each variable."""
    for name, values in vars(function).items():
        if np.ndim(values) and len(values) != count:
            wanted = "one number" if count == 1 else f"one number, or one for each of {count}"
            raise InputError(f"{field}.{name}", f"Has {len(values)} values. Give {wanted}.")
