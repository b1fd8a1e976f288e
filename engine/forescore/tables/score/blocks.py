"""Cases with equally many values, as the arrays that a rule takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, as_dense
from forescore.basics.errors import InputError
from forescore.tables.items import Item

SAME_LEVEL = 5e-7
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Block:
    cases: Indices  # positions among all the cases
    arrays: Mapping[str, Floats]  # a row for each case, or one for all
    # Where the values came from, for messages: a row for each, or columns for each argument.
    rows: Indices | None = None
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    # What tells a case's values apart, shaped like `fct` or as one row for all.
    ids: NDArray[Any] = field(default_factory=lambda: np.empty((1, 0)))
    categories: Sequence[str] = ()  # their names, unless the observations are their numbers

    def with_arrays(self, **arrays: Floats) -> "Block":
        return replace(self, arrays={**self.arrays, **arrays})


def at_levels(block: Block, item: Item, strict: bool = True) -> Block:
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
        if strict and not found.any(axis=1).all():
            raise InputError("alpha", f"Not every case has the level {level:g}. Choose another.")
        position = found.argmax(axis=1, keepdims=True)
        values = np.take_along_axis(block.arrays["fct"], position, axis=1)[:, 0]
        arrays[name] = np.where(found.any(axis=1), values, np.nan)
    return Block(block.cases, arrays)


def between_thresholds(block: Block, obs: Floats) -> Block:
    """A CDF as categories, whose RPS is Σ (F(t) − 1{y ≤ t})² over its thresholds."""
    obs = obs[block.cases]
    chances = np.diff(block.arrays["fct"], axis=1, prepend=0, append=1)
    chances[(chances < 0) & (chances > -_ROUNDING)] = 0
    category = np.where(np.isnan(obs), np.nan, 1 + (block.ids < obs[:, None]).sum(axis=1))
    arrays = {"obs": category, "fct": np.minimum(chances, 1), "thresholds": block.ids}
    return Block(block.cases, arrays)
