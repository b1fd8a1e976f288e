"""Gathers samples of single values into samples of vectors."""

from dataclasses import replace

import numpy as np

from forescore.arrays import Indices
from forescore.errors import InputError
from forescore_service.tables import conventions
from forescore_service.tables.blocks import Block
from forescore_service.tables.cases import Cases
from forescore_service.tables.labels import first_repeat, in_order, number_alike
from forescore_service.tables.long import sorted_by_id


def _joint_columns(cases: Cases, joint: list[str]) -> list[str]:
    if not joint:
        detail = "A rule for several variables needs the columns that they differ in."
        raise InputError("joint", f'{detail} Give them, as in joint=["horizon"].')
    named = [cases.label(name, "joint").name for name in joint]
    implied = set().union(*(each for each in conventions.COMPANIONS if each & set(named)))
    return list(dict.fromkeys(named + [name for name in cases.label_names if name in implied]))


def join_samples(
    cases: Cases, blocks: list[Block], joint: list[str], warnings: list[str]
) -> tuple[Cases, list[Block]]:
    """The joint cases, and blocks of those that have every variable. The others are missing."""
    varying = _joint_columns(cases, joint)
    others = [name for name in cases.label_names if name not in varying]
    firsts, vector = number_alike([cases.label(name) for name in others], len(cases))
    labels = [cases.label(name) for name in varying]
    variable = in_order(labels, len(cases))[1]
    sizes = np.bincount(vector)
    size = int(sizes.max())
    if size == 1:
        detail = f"No two forecasts differ only in {', '.join(varying)}."
        raise InputError("joint", f"{detail} Add the columns that vary with them.")
    if repeat := first_repeat([cases.label(name) for name in others] + labels, len(cases)):
        detail = f"There are duplicate forecasts for {cases.key(repeat[0])}."
        raise InputError("joint", f"{detail} Add a column that tells them apart.")
    if (sizes < size).any():
        first = cases.describe(firsts[(sizes < size).argmax()])
        count = int((sizes < size).sum())
        warnings.append(
            f"{count:,} joint forecasts have fewer than {size} variables with an observation, and"
            f" count as missing. The first is at {first}."
        )

    joined = []
    for block in map(sorted_by_id, blocks):
        here = np.flatnonzero(sizes[vector[block.cases]] == size)
        here = here[np.lexsort((variable[block.cases[here]], vector[block.cases[here]]))]
        if len(here):
            _require_same_samples(cases, block, here, vector[block.cases[here]], size)
            grid = here.reshape(-1, size)
            arrays = {
                "obs": block.arrays["obs"][grid],
                "fct": block.arrays["fct"][grid].swapaxes(1, 2),
            }
            if "ens_w" in block.arrays:
                arrays["ens_w"] = block.arrays["ens_w"][grid[:, 0]]
            joined.append(Block(vector[block.cases[grid[:, 0]]], arrays))
    return replace(cases.take(firsts), label_names=others), joined


def _require_same_samples(
    cases: Cases, block: Block, here: Indices, vectors: Indices, size: int
) -> None:
    """`here` are the block's cases, sorted by the vector that they are part of."""
    differs = np.bincount(vectors)[vectors] != size  # its other variables have more or fewer
    if len(block.ids) > 1:
        leaders = here[np.searchsorted(vectors, vectors)]
        differs |= (block.ids[here] != block.ids[leaders]).any(axis=1)
    if differs.any():
        case = cases.describe(block.cases[here[differs.argmax()]])
        detail = f"The sample ids at {case} are not those of its other variables."
        raise InputError("joint", f"{detail} Choose the columns over which the samples are joint.")
