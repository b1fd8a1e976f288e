"""Cases with equally many values, as the arrays that a rule takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.arrays import Floats, Indices, as_dense
from forescore.errors import InputError
from forescore.tables.items import Item

SAME_LEVEL = 5e-7


@dataclass(frozen=True)
class Block:
    cases: Indices  # positions among all the cases
    arrays: Mapping[str, Floats]  # a row for each case, or one for all
    # Where the values came from, for messages: a row for each, or columns for each argument.
    rows: Indices | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    # What tells a case's values apart, shaped like `fct` or as one row for all.
    ids: NDArray[Any] = field(default_factory=lambda: np.empty((1, 0)))

    def with_arrays(self, **arrays: Floats) -> "Block":
        return replace(self, arrays={**self.arrays, **arrays})


def at_levels(block: Block, item: Item) -> Block:
    """The quantiles that a rule for one quantile or one interval needs at its `alpha`."""
    alpha = as_dense(item.fields.get("alpha", []), "alpha")
    if alpha.size != 1:
        raise InputError("alpha", f"Give {item.rule.name} one alpha, or use wis_quantile.")
    level = alpha.item()
    wanted = (
        {"fct": level}
        if item.axes_of("fct") == ()
        else {"lower": level / 2, "upper": 1 - level / 2}
    )
    arrays = {"obs": block.arrays["obs"]}
    for name, level in wanted.items():
        found = abs(block.ids - level) <= SAME_LEVEL
        if not found.any(axis=1).all():
            raise InputError("alpha", f"Not every case has the level {level:g}. Choose another.")
        position = found.argmax(axis=1, keepdims=True)
        arrays[name] = np.take_along_axis(block.arrays["fct"], position, axis=1)[:, 0]
    return Block(block.cases, arrays)
