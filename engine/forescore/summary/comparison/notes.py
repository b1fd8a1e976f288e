"""Warnings about a comparison: one for each cause, however many groups it touches."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from forescore.basics.arrays import Mask
from forescore.basics.errors import show
from forescore.basics.messages import Notice, notice
from forescore.scoring.grouping import Label

_MOST_NAMED = 3


class Notes:
    def __init__(self, models: Sequence[str], labels: Sequence[dict[str, Label]]) -> None:
        self._models = models
        self._labels = labels
        self.warnings: list[Notice] = []

    def add(self, touched: Mask, code: str, text: str) -> None:
        """Warn if any of `touched` (groups × models) is set, and name the first few."""
        groups = np.flatnonzero(touched.any(axis=1))
        if not len(groups):
            return
        places = [self._place(group, touched[group]) for group in groups[:_MOST_NAMED]]
        if len(groups) > _MOST_NAMED:
            places.append(f"and more, in {len(groups):,} groups in all")
        models = list(compress(self._models, np.ravel(touched.any(axis=0))))
        text += f" This affects {'; '.join(places)}."
        self.warnings.append(notice(code, text, models=models, groups=len(groups)))

    def _place(self, group: int, touched: Mask) -> str:
        models = np.flatnonzero(touched)
        names = ", ".join(show(self._models[model]) for model in models[:_MOST_NAMED])
        if len(models) > _MOST_NAMED:
            names += f" and {len(models) - _MOST_NAMED:,} more"
        labels = (f"{name[:50]}={show(label)}" for name, label in self._labels[group].items())
        return f"{names} in the group {', '.join(labels)}" if self._labels[group] else names
