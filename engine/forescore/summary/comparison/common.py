"""The cases that every model scored."""

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.messages import say
from forescore.summary.comparison.notes import Notes


def uncommon(scored: Mask, of_case: Indices, groups: int) -> Mask:
    """Models × cases: those scored, but not by every model with a score in their group."""
    present = np.array([np.bincount(of_case[each], minlength=groups) > 0 for each in scored])
    return np.asarray(scored & (scored.sum(axis=0) < present.sum(axis=0)[of_case]))


def count_by_group(cases: Mask, of_case: Indices, groups: int) -> Indices:
    """Groups × models."""
    return np.array([np.bincount(of_case[each], minlength=groups) for each in cases]).T


def note_uncommon(lost: Indices, notes: Notes) -> None:
    text = say("The models' means rest on different cases. Set `common` to rank them fairly.")
    notes.add(lost > 0, "uneven_cases", text)
