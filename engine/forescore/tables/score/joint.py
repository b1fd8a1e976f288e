"""Gathers samples of single values into samples of vectors."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import Notice, example, notice, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.labels import first_repeat, sort_combinations
from forescore.cases.rule_specs import RuleSpec
from forescore.kernels.repeats import factorize
from forescore.tables.match.cases import TableCases

_SAME_WEIGHT = 1e-6  # relative; wide enough for float32


def _joint_columns(cases: TableCases, joint: list[str]) -> list[str]:
    if not joint:
        detail = "A rule for several variables needs the columns that they differ in."
        fix = say(" Give them, as in {}.", example(joint=["horizon"]))
        raise InputError("joint", detail + fix)
    named = [cases.label(name, "joint").name for name in joint]
    return list(dict.fromkeys(named + cases.schema.companions(named)))


def join_samples(
    cases: TableCases, blocks: list[Forecasts], spec: RuleSpec, warnings: list[Notice]
) -> tuple[TableCases, list[Forecasts]]:
    """The joint cases, and blocks of those that have every variable. The others are missing."""
    varying = _joint_columns(cases, cases.schema.request.joint)
    others = [name for name in cases.label_names if name not in varying]
    firsts, vector = factorize([cases.label(name) for name in others], len(cases))
    labels = [cases.label(name) for name in varying]
    variable = sort_combinations(labels, len(cases))[1]
    sizes = np.bincount(vector)
    size = int(sizes.max())
    if size == 1:
        detail = f"No two forecasts differ only in {', '.join(varying)}."
        raise InputError("joint", f"{detail} Add the columns that vary with them.")
    if repeat := first_repeat([cases.label(name) for name in others] + labels, len(cases)):
        detail = f"There are duplicate forecasts for {cases.key(repeat[0])}."
        raise InputError("joint", f"{detail} Add a column that tells them apart.")
    _require_one_value_a_vector(cases, firsts[vector], spec)
    if (sizes < size).any():
        first = cases.describe(firsts[(sizes < size).argmax()])
        count = int((sizes < size).sum())
        some = number_of(count, "joint forecast has", "joint forecasts have")
        detail = f"{some} fewer than {size} variables with an observation, and so no score."
        detail += f" The first is at {first}."
        warnings.append(notice("incomplete_vectors", detail, count=count))

    joined = []
    for block in blocks:
        here = np.flatnonzero(sizes[vector[block.cases]] == size)
        here = here[np.lexsort((variable[block.cases[here]], vector[block.cases[here]]))]
        if len(here):
            vectors = vector[block.cases[here]]
            # The other variables of such a vector have more or fewer samples, in another block.
            is_partial = np.bincount(vectors)[vectors] != size
            _refuse_differing("sample ids", cases, block.cases[here[is_partial]])
            arrays = _vector_arrays(cases, block, here.reshape(-1, size))
            joined.append(Forecasts("joint", vectors[::size], arrays))
    return replace(cases.take(firsts), label_names=others), joined


def _require_one_value_a_vector(
    cases: TableCases, first_of_vector: Indices, spec: RuleSpec
) -> None:
    """A joint case takes its labels, its weight and its arguments from its first variable."""
    request = cases.schema.request
    columns = [("group_by", name) for name in request.group_by or ()]
    columns += [("weights", request.weights)] if request.weights else []
    columns += [
        (f"columns.{argument}", names[0])
        for argument, names in spec.columns.items()
        if spec.axes_of(argument) == ()
    ]
    for field, name in columns:
        is_label = field == "group_by"
        values = cases.label(name).codes if is_label else cases.numbers(name, field)
        if not np.array_equal(values, values[first_of_vector], equal_nan=True):
            detail = f"The samples are joint over values of {show(name)}."
            raise InputError(field, f"{detail} Choose a column with one value for each vector.")


def _vector_arrays(cases: TableCases, block: Forecasts, grid: Indices) -> dict[str, Floats]:
    """`grid` holds positions in the block: a row for each vector, a column for each variable."""
    by_sample = {name: values[grid] for name, values in block.arrays.items() if name != "obs"}
    if len(block.ids) > 1:
        ids = block.ids[grid]
        order = _order_of_first_variable(ids)
        ids = np.take_along_axis(ids, order, axis=2)
        _refuse_differing("sample ids", cases, block.cases[grid[(ids != ids[:, :1]).any(axis=2)]])
        by_sample = {name: np.take_along_axis(each, order, 2) for name, each in by_sample.items()}
    arrays = {"obs": block.arrays["obs"][grid], "fct": by_sample["fct"].swapaxes(1, 2)}
    if (weights := by_sample.get("ens_w")) is not None:
        _refuse_differing("member weights", cases, block.cases[grid[_weights_differ(weights)]])
        arrays["ens_w"] = weights[:, 0]
    return arrays


def _order_of_first_variable(ids: NDArray[Any]) -> Indices:
    """Where each variable has the first one's samples. Their order matters to `akr`."""
    ascending = np.argsort(ids, axis=2)
    return np.take_along_axis(ascending, np.argsort(ascending[:, :1], axis=2), axis=2)


def _weights_differ(weights: Floats) -> Mask:
    """For each variable, whether its weights are out of proportion to the first one's."""
    with np.errstate(invalid="ignore"):  # weights that are all 0 are the rule's to refuse
        shares = weights / np.nansum(abs(weights), axis=2, keepdims=True)
    same = np.isclose(shares, shares[:, :1], rtol=_SAME_WEIGHT, atol=0, equal_nan=True)
    return np.asarray(~same.all(axis=2))


def _refuse_differing(what: str, cases: TableCases, differing: Indices) -> None:
    if len(differing):
        case = cases.describe(differing[0])
        detail = f"The {what} at {case} are not those of its other variables."
        raise InputError("joint", f"{detail} Choose the columns over which the samples are joint.")
