"""Forecasts that are stored before anyone knows their outcome: which rules suit them, what can be
checked while their sender can still hear of it, and their scores once there is nobody to refuse.
"""

import contextlib
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, as_dense
from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Spend
from forescore.basics.messages import Notice, notice
from forescore.cases.forecasts import Forecasts, are_chances_of_events, centre_of, transformed
from forescore.cases.rule_specs import KINDS_BY_ARGUMENTS, POINT_SOURCES, RuleSpec, usual_kinds
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Check, check_arguments
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.screening import Incident

_POINTS = ("point", "mean", "median")


def suits(spec: RuleSpec, kind: str, arguments: Collection[str]) -> bool:
    name, given = spec.rule.name, set(arguments) - {"obs"}
    named = {each for each, arguments in KINDS_BY_ARGUMENTS.items() if arguments <= given}
    if spec.is_default and not usual_kinds(spec) & (named if kind == "parameters" else {kind}):
        return False
    is_parametric = spec.rule.family == "Distributions" or "sd" in given
    if spec.transform and spec.is_default and is_parametric:
        return False
    if "ens_w" in given - spec.rule.parameters.keys():
        return False
    kind = "point" if kind == "probability" else kind  # they differ only in their usual rules
    needed = spec.needed_arrays - ({"scale"} if spec.needs_scale else set())
    if "fct" not in given:
        if spec.kind == "point":
            return centre_of(kind, given) is not None
        is_family = kind == "parameters" or f"crps_{kind}" not in RULES or name.endswith(f"_{kind}")
        return is_family and needed <= given <= spec.rule.parameters.keys()
    if kind == "joint" or spec.is_joint:
        return kind == "joint" and spec.is_joint and needed <= given
    if kind == "quantile" and spec.kind is None:
        return spec.takes(kind) and ("alpha" in spec.fields or spec.axes_of("fct") == ())
    takes_one = kind == "point" and (spec.kind == "sample" or spec.axes_of("fct") == ())
    return (spec.takes(kind) or takes_one) and needed <= given


def stored_for_rule(spec: RuleSpec, piece: Forecasts) -> Forecasts:
    """A scale is 1 here, and is applied when the past is at hand."""
    # The forecast's own levels count, but a rule's own threshold or weights do.
    overruled = spec.fields.keys() - {"alpha"}
    arrays = {name: each for name, each in piece.arrays.items() if name not in overruled}
    if spec.is_joint and arrays["obs"].ndim == 1:
        arrays["obs"] = arrays["obs"][:, np.newaxis]
    scales = {"scale": np.ones(len(piece.cases))} if spec.needs_scale else {}
    block = replace(piece, arrays=arrays).for_rule(spec, needs_levels=False)
    return block.with_arrays(**transformed(block.arrays, spec)[0] | scales)


def _evaluation(spec: RuleSpec, piece: Forecasts) -> Evaluation:
    """An axis too many or too few would broadcast over the cases, and mix them up."""
    obs = piece.arrays["obs"]
    if math.prod(obs.shape[1:]) != piece.width or obs.ndim > 1 + spec.is_joint:
        raise InputError("obs", "The observations and the forecasts differ in length.")
    block = stored_for_rule(spec, piece).at_thresholds(spec.rule.name, spec.fields)
    for name, values in block.arrays.items():
        axes = spec.axes_of(name)
        if name != "obs" and axes is not None and values.ndim != 1 + len(axes):
            wanted = f"a value for each {' and '.join(axes)}" if axes else "one number"
            detail = f"Each case has the shape {list(values.shape[1:])}."
            raise InputError(name, f"{detail} Give each case {wanted}.")
    return Evaluation(spec.rule, block.arguments_for(spec) | {"on_invalid": "skip"})


def score_stored(spec: RuleSpec, pieces: Sequence[Forecasts]) -> tuple[Indices, Floats]:
    """The cases that the rule scores, each once, and a row for each with its score and parts."""
    order = POINT_SOURCES.get(spec.rule.point or "", (spec.kind,))
    suited = [each for each in pieces if len(each.cases) and suits(spec, each.kind, each.arrays)]
    suited.sort(key=lambda each: order.index(each.kind) if each.kind in order else len(order))
    width = 1 + len(spec.rule.statistics)
    cases, values, last_resorts = [np.empty(0, np.int64)], [np.empty((0, width))], []
    for piece in suited:
        scored, lacks_levels = _score(spec, piece)
        cases.append(piece.cases[~lacks_levels])
        values.append(scored[~lacks_levels])
        if not spec.is_default:  # a usual rule is left out where it does not fit
            last_resorts.append(piece.cases[lacks_levels])
    cases += last_resorts
    values += [np.full((len(each), width), np.nan) for each in last_resorts]
    distinct, firsts = np.unique(np.concatenate(cases), return_index=True)
    return distinct, np.concatenate(values)[firsts]


def as_chances(pieces: Sequence[Forecasts]) -> list[Forecasts]:
    """The point forecasts that could be probabilities of events, as such."""
    found = []
    for piece in (each for each in pieces if each.kind == "point"):
        fit = are_chances_of_events(piece.arrays["obs"], piece.arrays["fct"])
        arrays = {name: each[fit] for name, each in piece.arrays.items()}
        found.append(Forecasts("probability", piece.cases[fit], arrays))
    return found


def _score(spec: RuleSpec, piece: Forecasts) -> tuple[Floats, NDArray[np.bool_]]:
    """A case that cannot be scored is missing: by now there is nobody to refuse."""
    unscored = np.zeros(len(piece.cases), dtype=bool)
    try:
        evaluation = _evaluation(spec, piece)
        result = evaluation.run()
    except InputError:
        return np.full((len(piece.cases), 1 + len(spec.rule.statistics)), np.nan), unscored
    if any(map(_lacks_levels, evaluation.incidents)):
        unscored = np.isnan(result.scores)
    return np.column_stack([result.scores, *result.components.values()]), unscored


def check_stored(
    specs: Sequence[RuleSpec], piece: Forecasts, spend: Spend = lambda _: None
) -> list[Notice]:
    """Refuses forecasts that are invalid or too much work, while their sender can still hear of it.

    Returns warnings.
    """
    suited = [spec for spec in specs if suits(spec, piece.kind, piece.arrays)]
    if not suited:
        detail = f"No rule scores {piece.kind} forecasts with {', '.join(piece.arrays)}."
        fix = "They are stored, and a rule that is added will score them while they are kept."
        return [notice("no_rule_suits", f"{detail} {fix}", kind=piece.kind)]
    # 1 is a possible outcome for every rule.
    shape = (len(piece.cases), *(piece.arrays["fct"].shape[2:] if piece.kind == "joint" else ()))
    piece = replace(piece, arrays={"obs": np.ones(shape), **piece.arrays})
    warnings = [
        notice("rule_left_out", f"{spec.id} cannot weight members, and leaves these forecasts out.")
        for spec in specs
        if spec not in suited and suits(spec, piece.kind, piece.arrays.keys() - {"ens_w"})
    ]
    for spec in suited:
        warnings += _try_on(spec, piece, spend)
    return warnings


def _try_on(spec: RuleSpec, piece: Forecasts, spend: Spend) -> list[Notice]:
    if spec.needs_scale and "scale" in piece.arrays:
        detail = f"{spec.id} takes its scale from the observations, or from its own options."
        raise InputError("scale", f"{detail} Leave it out.")
    with _naming(spec):
        evaluation = _evaluation(spec, piece)
    spend(evaluation.work)
    # Members and points may be any numbers, unless the rule takes them for probabilities.
    is_free = piece.kind in ("sample", "joint", *_POINTS) and piece.arrays.keys() == {"obs", "fct"}
    if is_free and spec.axes_of("fct"):
        return []
    with _naming(spec):
        evaluation.run()
    warnings = []
    for incident in evaluation.incidents:
        reason = incident.reason
        if not isinstance(reason, InputError) or reason.field == "obs":
            continue
        if isinstance(incident.topic, Check) and incident.topic.warns:
            detail = "Some cases are scored as given. " + reason.message
            warnings.append(notice("scored_as_given", detail))
        elif not _lacks_levels(incident):
            raise InputError(reason.field, reason.detail + " Correct it.", reason.index)
        elif not spec.is_default:
            detail = f"{spec.id} cannot score these levels. " + reason.detail
            warnings.append(notice("rule_left_out", detail))
    return warnings


@contextlib.contextmanager
def _naming(spec: RuleSpec) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        detail = f"In {spec.id}: " + error.detail
        raise InputError(error.field, detail, error.index, code=error.code) from None


def _lacks_levels(incident: Incident) -> bool:
    """The levels are sound, but not those that this rule needs."""
    check = incident.topic
    is_of_levels = isinstance(check, Check) and check.field == "alpha" and not check.warns
    return is_of_levels and check is not DISTINCT_LEVELS


def check_rules(specs: Sequence[RuleSpec]) -> None:
    """Each rule's own options must work, whatever it will be given to score."""
    for spec in specs:
        if spec.columns:
            raise InputError("rules", f"{spec.id} names columns. Give those with each file.")
        if spec.fields["nan_policy"] == "raise":
            detail = f"{spec.id} cannot refuse what is stored."
            raise InputError("rules", f"{detail} Use propagate or omit.")
        for name, given in spec.fields.items():
            if given is not None and (axes := spec.axes_of(name)) is not None:
                values = as_dense(given, name)
                if values.size != math.prod(values.shape[max(values.ndim - len(axes), 0) :]):
                    detail = f"{spec.id} would give several scores a case. Give {name} one value,"
                    raise InputError("rules", f"{detail} and name the rule again for each other.")
        arguments = Forecasts("", np.empty(0, np.int64), {}).arguments_for(spec, spec.rule.example)
        check_arguments(spec.rule.parameters, arguments, UNLIMITED)
        if not spec.is_default:
            transformed({}, spec)
