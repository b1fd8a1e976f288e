"""Forecasts that are held as arrays of a known kind, apart from any table, and the rules for them.

The kinds are those of tables, and `joint` for samples of vectors. Any other, such as `normal` or
`parameters`, has a distribution's or an interval's arguments and no `fct`.
"""

import contextlib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, as_dense
from forescore.basics.errors import InputError
from forescore.basics.limits import UNLIMITED, Spend
from forescore.rules.quantiles.arguments import DISTINCT_LEVELS
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Array, Check
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.parameters import REQUIRED, check_arguments
from forescore.scoring.screening import Incident
from forescore.tables.items import POINT_SOURCES, Item, usual_kinds
from forescore.tables.score.blocks import Block, at_levels, between_thresholds
from forescore.tables.score.evaluation import arguments_of, at_threshold

_POINTS = ("point", "mean", "median")


class Piece(NamedTuple):
    kind: str
    cases: Indices  # a number for each, which is the same in every piece that has the case
    arrays: Mapping[str, NDArray[Any]]  # with the cases first


def suits(item: Item, kind: str, arguments: Collection[str]) -> bool:
    name, given = item.rule.name, set(arguments) - {"obs"}
    if item.is_default and not usual_kinds(item) & _usual_kinds_of(kind, given):
        return False
    if "ens_w" in given - item.rule.parameters.keys():
        return False
    kind = "point" if kind == "probability" else kind  # they differ only in their usual rules
    needed = {
        each.name
        for each in item.rule.parameters.values()
        if isinstance(each.role, Array)
        and each.default is REQUIRED
        and each.name not in ("obs", *item.fields)
    } - ({"scale"} if item.needs_scale else set())
    if "fct" not in given:
        if item.kind == "point":
            return _centre(kind, given) is not None
        is_family = kind == "parameters" or f"crps_{kind}" not in RULES or name.endswith(f"_{kind}")
        return is_family and needed <= given <= item.rule.parameters.keys()
    if kind == "joint" or item.is_joint:
        return kind == "joint" and item.is_joint and needed <= given
    if kind == "quantile" and item.kind is None:
        return item.takes(kind) and ("alpha" in item.fields or item.axes_of("fct") == ())
    takes_one = kind == "point" and (item.kind == "sample" or item.axes_of("fct") == ())
    return (item.takes(kind) or takes_one) and needed <= given


def _usual_kinds_of(kind: str, given: set[str]) -> set[str]:
    by_arguments = {
        "normal": {"mu", "sigma"},
        "moments": {"mean", "sd"},
        "interval": {"lower", "upper"},
    }
    return (
        {name for name, each in by_arguments.items() if each <= given}
        if kind == "parameters"
        else {kind}
    )


def _centre(kind: str, given: set[str]) -> str | None:
    """The argument that is both the mean and the median, or the one point that there is."""
    if kind in ("normal", "parameters") and given == {"mu", "sigma"}:
        return "mu"
    return "mean" if given == {"mean", "sd"} else None


def block_for(item: Item, piece: Piece) -> Block:
    """The arrays as this rule takes them. A scale is 1, and is applied when the past is at hand."""
    arrays, kind = dict(piece.arrays), piece.kind
    if item.kind == "point" and "fct" not in arrays:
        arrays = {"obs": arrays["obs"], "fct": arrays[_centre(kind, arrays.keys() - {"obs"}) or ""]}
    if "fct" in arrays and arrays["fct"].ndim == 1 and item.axes_of("fct"):
        arrays["fct"] = arrays["fct"][:, np.newaxis]
    if item.is_joint and arrays["obs"].ndim == 1:
        arrays["obs"] = arrays["obs"][:, np.newaxis]
    # The forecast's own levels count, but a rule's own threshold or weights do.
    arrays = {
        name: each for name, each in arrays.items() if name not in item.fields or name == "alpha"
    }
    block = Block(np.arange(len(piece.cases)), arrays)
    if kind == "cdf" and item.rule.name == "rps_score":
        block = between_thresholds(replace(block, ids=arrays["thresholds"]), arrays["obs"])
    elif kind == "quantile" and item.kind is None:
        if "alpha" not in item.fields and arrays["alpha"].shape[1] == 1:
            block = block.with_arrays(fct=arrays["fct"][:, 0], alpha=arrays["alpha"][:, 0])
        else:
            block = at_levels(replace(block, ids=arrays["alpha"]), item, strict=False)
    if item.needs_scale:
        block = block.with_arrays(scale=np.ones(len(piece.cases)))
    return at_threshold(block, item.fields)


def _evaluation(item: Item, piece: Piece) -> Evaluation:
    """An axis too many or too few would broadcast over the cases, and mix them up."""
    obs = piece.arrays["obs"]
    if math.prod(obs.shape[1:]) != width_of(piece) or obs.ndim > 1 + item.is_joint:
        raise InputError("obs", "The observations and the forecasts differ in length.")
    block = block_for(item, piece)
    for name, values in block.arrays.items():
        axes = item.axes_of(name)
        if name != "obs" and axes is not None and values.ndim != 1 + len(axes):
            wanted = f"a value for each {' and '.join(axes)}" if axes else "one number"
            detail = f"Each case has the shape {list(values.shape[1:])}."
            raise InputError(name, f"{detail} Give each case {wanted}.")
    return Evaluation(item.rule, arguments_of(item, block) | {"on_invalid": "skip"})


def width_of(piece: Piece) -> int:
    """How many numbers each of its cases forecasts."""
    return math.prod(piece.arrays["fct"].shape[2:]) if piece.kind == "joint" else 1


def score_pieces(item: Item, pieces: Sequence[Piece]) -> tuple[Indices, Floats]:
    """The cases that the rule scores, each once, and a row for each with its score and parts."""
    order = POINT_SOURCES.get(item.rule.point or "", (item.kind,))
    suited = [each for each in pieces if len(each.cases) and suits(item, each.kind, each.arrays)]
    suited.sort(key=lambda each: order.index(each.kind) if each.kind in order else len(order))
    width = 1 + len(item.rule.statistics)
    cases, values, last_resorts = [np.empty(0, np.int64)], [np.empty((0, width))], []
    for piece in suited:
        scored, lacks_levels = _score(item, piece)
        cases.append(piece.cases[~lacks_levels])
        values.append(scored[~lacks_levels])
        if not item.is_default:  # a usual rule is left out where it does not fit
            last_resorts.append(piece.cases[lacks_levels])
    cases += last_resorts
    values += [np.full((len(each), width), np.nan) for each in last_resorts]
    distinct, firsts = np.unique(np.concatenate(cases), return_index=True)
    return distinct, np.concatenate(values)[firsts]


def _score(item: Item, piece: Piece) -> tuple[Floats, NDArray[np.bool_]]:
    """A case that cannot be scored is missing: by now there is nobody to refuse."""
    unscored = np.zeros(len(piece.cases), dtype=bool)
    try:
        evaluation = _evaluation(item, piece)
        result = evaluation.run()
    except InputError:
        return np.full((len(piece.cases), 1 + len(item.rule.statistics)), np.nan), unscored
    if any(map(_lacks_levels, evaluation.incidents)):
        unscored = np.isnan(result.scores)
    return np.column_stack([result.scores, *result.components.values()]), unscored


def check_piece(items: Sequence[Item], piece: Piece, spend: Spend = lambda _: None) -> list[str]:
    """Refuses forecasts that are invalid or too much work, while their sender can still hear of it.

    Returns warnings.
    """
    suited = [item for item in items if suits(item, piece.kind, piece.arrays)]
    if not suited:
        detail = f"No rule scores {piece.kind} forecasts with {', '.join(piece.arrays)}."
        return [f"{detail} They are stored, and a rule that is added will score them."]
    # 1 is a possible outcome for every rule.
    shape = (len(piece.cases), *(piece.arrays["fct"].shape[2:] if piece.kind == "joint" else ()))
    piece = piece._replace(arrays={"obs": np.ones(shape), **piece.arrays})
    warnings = [
        f"{item.id} cannot weight members, and leaves these forecasts out."
        for item in items
        if item not in suited and suits(item, piece.kind, piece.arrays.keys() - {"ens_w"})
    ]
    for item in suited:
        warnings += _try_on(item, piece, spend)
    return warnings


def _try_on(item: Item, piece: Piece, spend: Spend) -> list[str]:
    if item.needs_scale and "scale" in piece.arrays:
        detail = f"{item.id} takes its scale from the observations, or from its own options."
        raise InputError("scale", f"{detail} Leave it out.")
    with _naming(item):
        evaluation = _evaluation(item, piece)
    spend(evaluation.work)
    # Members and points may be any numbers, unless the rule takes them for probabilities.
    is_free = piece.kind in ("sample", "joint", *_POINTS) and piece.arrays.keys() == {"obs", "fct"}
    if is_free and item.axes_of("fct"):
        return []
    with _naming(item):
        evaluation.run()
    warnings = []
    for incident in evaluation.incidents:
        reason = incident.reason
        if not isinstance(reason, InputError) or reason.field == "obs":
            continue
        if isinstance(incident.topic, Check) and incident.topic.warns:
            warnings.append(f"Some cases are scored as given. {reason}")
        elif not _lacks_levels(incident):
            raise InputError(reason.field, f"{reason.detail} Correct it.", reason.index)
        elif not item.is_default:
            warnings.append(f"{item.id} cannot score these levels. {reason.detail}")
    return warnings


@contextlib.contextmanager
def _naming(item: Item) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.field, f"In {item.id}: {error.detail}", error.index) from None


def _lacks_levels(incident: Incident) -> bool:
    """The levels are sound, but not those that this rule needs."""
    check = incident.topic
    is_of_levels = isinstance(check, Check) and check.field == "alpha" and not check.warns
    return is_of_levels and check is not DISTINCT_LEVELS


def check_items(items: Sequence[Item]) -> None:
    """Each rule's own options must work, whatever it will be given to score."""
    for item in items:
        if item.columns:
            raise InputError("rules", f"{item.id} names columns. Give those with each file.")
        if item.fields["nan_policy"] == "raise":
            raise InputError(
                "rules", f"{item.id} cannot refuse what is stored. Use propagate or omit."
            )
        for name, given in item.fields.items():
            if given is not None and (axes := item.axes_of(name)) is not None:
                values = as_dense(given, name)
                if values.size != math.prod(values.shape[max(values.ndim - len(axes), 0) :]):
                    detail = f"{item.id} would give several scores a case. Give {name} one value,"
                    raise InputError("rules", f"{detail} and name the rule again for each other.")
        check_arguments(
            item.rule.parameters,
            arguments_of(item, Block(np.empty(0, np.int64), {}), item.rule.example),
            UNLIMITED,
        )
