"""Reads a post of arrays. The labels give the cases their shape, and the arrays follow it."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Indices, Ragged, as_numbers
from forescore.basics.errors import InputError, ragged, suggest
from forescore.basics.limits import Limits
from forescore.basics.messages import example, say
from forescore.basics.shapes import Shape
from forescore.cases.labels import Labels
from forescore.cases.quantities import Stated
from forescore.options.validation import validate
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array
from forescore.scoring.grouping import Label, distinct_labels, spread_over
from forescore_service.codecs.fields import gathered
from forescore_service.models.monitors import ForecastsRequest, ObservationsRequest, PostRequest
from forescore_service.monitors import posts
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import PostedForecasts, PostedObservations, PostedSeries

Coded = tuple[list[Label], Indices]
Fields = dict[str, Any]

_BYTES_A_CASE = 200
_BYTES_A_LABEL = 500
# Beside `fct`, these have a value for each of its own.
_ALONG_FCT = ("alpha", "thresholds", "ens_w")


class _Cases:
    def __init__(self, labels: Mapping[str, Any], limits: Limits) -> None:
        self._coded = {
            name: distinct_labels(given, name, limits)
            for name, given in labels.items()
            if given is not None
        }
        self.shape: Shape = ()
        for name, (_, codes) in self._coded.items():
            try:
                self.shape = np.broadcast_shapes(self.shape, codes.shape)
            except ValueError:
                detail = f"Has shape {list(codes.shape)}, but the other labels have"
                detail += f" {list(self.shape)}. Give one value, or one for each case."
                raise InputError(name, detail, code="mismatch") from None
        self.count = math.prod(self.shape)
        limits.check_values(self.count, "labels")
        distinct = sum(len(values) for values, _ in self._coded.values())
        limits.reserve(_BYTES_A_CASE * self.count + _BYTES_A_LABEL * distinct)
        self._limits = limits

    def coded(self, name: str) -> Coded:
        values, codes = self._coded[name]
        return values, spread_over(codes, self.shape, name)

    def times(self, name: str, read: Callable[[Label, str], int]) -> Indices | None:
        if name not in self._coded:
            return None
        values, codes = self.coded(name)
        return np.array([read(value, name) for value in values], dtype=np.int64)[codes]

    def series(self, keys: list[str]) -> PostedSeries:
        coded = [self.coded(f"labels.{key}") for key in keys]
        of_case = np.zeros(self.count, dtype=np.int64)
        firsts = of_case[:1]
        for values, codes in coded:
            _, firsts, of_case = np.unique(of_case * len(values) + codes, True, True)
        self._limits.reserve(_BYTES_A_LABEL * len(firsts))
        columns = [[values[at] for at in codes[firsts].tolist()] for values, codes in coded]
        return PostedSeries.of(dict(zip(keys, columns, strict=True)), of_case)

    def by_case(self, values: NDArray[Any], field: str, *, broadcasts: bool) -> NDArray[Any]:
        """An array with the cases as one first axis. Any axes beyond theirs are each case's own."""
        shape, cases = _without_leading_ones(values.shape), _without_leading_ones(self.shape)
        if self.shape and values.shape[: len(self.shape)] == self.shape:
            return values.reshape(self.count, *values.shape[len(self.shape) :])
        if shape[: len(cases)] == cases:
            return values.reshape(self.count, *shape[len(cases) :])
        if broadcasts or not shape:
            return spread_over(values, self.shape, field)
        detail = f"Has shape {list(values.shape)}, but the labels have {list(self.shape)}."
        detail += " Give each case its labels, and members an axis more."
        raise InputError(field, detail, code="mismatch")


def _without_leading_ones(shape: Shape) -> Shape:
    return shape[next((at for at, length in enumerate(shape) if length != 1), len(shape)) :]


def read_forecasts(fields: Fields, monitor: Monitor, limits: Limits) -> list[PostedForecasts]:
    request = validate(ForecastsRequest, gathered(fields, "labels"))
    own = {name: getattr(request, name) for name in ("model", "issued", "valid", "lead")}
    own["model"] = "forecast" if request.model is None else request.model
    cases = _Cases(own | _keys(request.labels, monitor), limits)
    read = partial(posts.time_of, zone=monitor.quantity("forecasts").zone)
    issued, valid = posts.times_of(
        cases.times("issued", read), cases.times("valid", read), cases.times("lead", posts.lead_of)
    )
    given = {"fct": request.fct, **(request.model_extra or {})}
    given = {name: each for name, each in given.items() if each is not None}
    arrays = _arrays(given, cases, monitor, limits)
    models, model_of_case = cases.coded("model")
    names = [posts.text_of(model, "model") for model in models]
    kind = _kind(arrays, request.kind, monitor)
    series = cases.series(monitor.settings.keys)
    stated = _stated(request, cases)
    return [PostedForecasts(kind, names, model_of_case, issued, valid, series, arrays, stated)]


def _stated(request: PostRequest, cases: _Cases) -> Stated:
    units = Labels.constant("units", request.units, cases.count) if request.units else None
    return Stated(targets=(request.target,) if request.target else (), units=units)


def read_observations(fields: Fields, monitor: Monitor, limits: Limits) -> PostedObservations:
    request = validate(ObservationsRequest, gathered(fields, "labels"))
    if "obs" not in request.model_fields_set and not request.retract:
        detail: str = say("Give the observations, or `retract` to withdraw them.")
        raise InputError("obs", detail, code="missing")
    own = {"valid": request.valid, "as_of": request.as_of}
    cases = _Cases(own | _keys(request.labels, monitor), limits)
    read = partial(posts.time_of, zone=monitor.quantity("observations").zone)
    if (valid := cases.times("valid", read)) is None:
        raise InputError("valid", "Give the time of the observations.", code="missing")
    given = as_numbers(np.nan if request.obs is None else request.obs, "obs", limits)
    if isinstance(given, Ragged):
        raise ragged("obs")
    values = cases.by_case(given, "obs", broadcasts=False).astype(np.float64)
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if 0 in values.shape[1:]:
        raise InputError("obs", "Each observation needs at least one value.")
    takes_vectors = any(spec.is_joint and not spec.is_default for spec in monitor.rules.values())
    if values.ndim > 1 + takes_vectors:
        detail = f"Has shape {list(given.shape)}, but the labels have {list(cases.shape)}."
        detail += " Give each its labels. Vectors need a rule such as es_ensemble."
        raise InputError("obs", detail, code="mismatch")
    as_of = cases.times(
        "as_of", lambda label, field: posts.UNDATED if label is None else read(label, field)
    )
    as_of = np.full(cases.count, posts.UNDATED) if as_of is None else as_of
    series, retracted = cases.series(monitor.settings.keys), np.full(cases.count, request.retract)
    return PostedObservations(valid, series, values, as_of, retracted, _stated(request, cases))


def _keys(labels: Mapping[str, Any], monitor: Monitor) -> dict[str, Any]:
    keys = monitor.settings.keys
    for name in labels.keys() - keys:
        hint = suggest(name, keys) or "It has none."
        detail = f"This is not one of the monitor's keys. {hint}"
        raise InputError(f"labels.{name}", detail, code="unknown_name")
    for name in keys:
        if labels.get(name) is None:
            detail = "This is one of the monitor's keys. Give it."
            raise InputError(f"labels.{name}", detail, code="missing")
    return {f"labels.{name}": labels[name] for name in keys}


def _arrays(
    given: Mapping[str, Any], cases: _Cases, monitor: Monitor, limits: Limits
) -> dict[str, NDArray[Any]]:
    parameters = (each for rule in RULES.values() for each in rule.parameters.values())
    known = {each.name for each in parameters if isinstance(each.role, Array)}
    if not given:
        detail = say("Give the forecasts: `fct`, or a distribution's parameters.")
        raise InputError("fct", detail, code="missing")
    arrays: dict[str, NDArray[Any]] = {}
    for name in sorted(given, key=lambda name: (name != "fct", name)):
        if name == "obs":
            raise InputError(name, "Observations have a route of their own. Post them there.")
        if name not in known:
            hint = suggest(name, [*ForecastsRequest.model_fields, *known])
            template = "There is no such field. {} A rule's options go in the monitor's `rules`."
            raise InputError(name[:100], say(template, hint), code="unknown_name")
        values = as_numbers(given[name], name, limits)
        if isinstance(values, Ragged):
            if monitor.settings.nan_policy != "omit":
                omit = example(nan_policy="omit")
                fix = say("Post each length apart, or give the monitor {}.", omit)
                raise InputError(name, say("The rows differ in length. {}", fix), code="mismatch")
            values = values.values
        if name in _ALONG_FCT and "fct" in arrays:
            fct = arrays["fct"]
            arrays["fct"] = fct = fct[:, None] if fct.ndim == 1 else fct
            if values.size == fct.shape[1] and len(_without_leading_ones(values.shape)) <= 1:
                values = np.broadcast_to(values.ravel(), fct.shape[:2])
            else:
                values = cases.by_case(values, name, broadcasts=False)
                values = values.reshape(cases.count, math.prod(values.shape[1:]))
            if values.shape != fct.shape[:2]:
                detail = say("Give {} values, one for each of `fct`'s.", f"{fct.shape[1]:,}")
                raise InputError(name, detail, code="mismatch")
        else:
            values = cases.by_case(values, name, broadcasts=name != "fct")
        if 0 in values.shape[1:]:
            raise InputError(name, "Each case needs at least one value.")
        arrays[name] = values if values.dtype == np.float32 else np.asarray(values, np.float64)
    return arrays


def _kind(arrays: Mapping[str, NDArray[Any]], given: str | None, monitor: Monitor) -> str:
    if "fct" not in arrays:
        return "parameters"
    specs = [spec for spec in monitor.rules.values() if not spec.is_default]
    axes = arrays["fct"].ndim - 1
    if axes > 1 + any(spec.is_joint for spec in specs):
        detail = f"Each case has the shape {list(arrays['fct'].shape[1:])}."
        raise InputError("fct", f"{detail} Give the labels an axis for each axis of the cases.")
    if axes != 1:
        return "joint" if axes else "point"
    for argument, kind in ("alpha", "quantile"), ("thresholds", "cdf"):
        if argument in arrays:
            return kind
    wanted = {"sample", "pmf"}.intersection(spec.kind for spec in specs)
    if given is None and len(wanted) > 1:
        detail = "The monitor has rules for members and for categories. Say which these are."
        raise InputError("kind", detail, code="ambiguous")
    return given or next(iter(wanted), "sample")
