"""Each case's labels and score."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.limits import Limits
from forescore.tables.match.cases import Cases
from forescore.tables.score.evaluation import Scores


def per_case(
    scores: list[Scores], names: list[str], limits: Limits, warnings: list[str]
) -> pl.DataFrame:
    frames = []
    for each in scores:
        if each.result.pooling:
            warnings.append(f"{each.item.id}: It has no value for one case, so `cases` lacks it.")
            continue
        own = {"rule": each.item.id, "score": each.result.scores, **each.result.components}
        frames.append(_case_frame(each.cases, names, own).fill_nan(None))
        limits.reserve(int(frames[-1].estimated_size()))
    if not frames:
        return pl.DataFrame({name: [] for name in (*names, "rule", "score")})
    return pl.concat(frames, how="diagonal")


def _case_frame(cases: Cases, names: Sequence[str], own: dict[str, Any]) -> pl.DataFrame:
    """`own` are the columns that follow the labels. Without labels, a number tells cases apart."""
    shown = {cases.label(name).name: name for name in [*cases.label_names, *names]}
    labels = [cases.label(name).alias(name) for name in shown.values()]
    if not labels:
        labels.append(pl.Series("case", np.arange(1, len(cases) + 1)))
    unclaimed = [each.alias(f"{each.name}_label") if each.name in own else each for each in labels]
    return pl.DataFrame({each.name: each for each in unclaimed} | own)
