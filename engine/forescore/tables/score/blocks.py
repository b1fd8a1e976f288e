"""Cases with equally many values, as the arrays that a rule takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forescore.arrays import Floats, Indices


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
