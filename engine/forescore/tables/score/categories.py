"""Turns category names into positions."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forescore.arrays import Floats
from forescore.errors import InputError, show
from forescore.tables.items import Item, Unsuited
from forescore.tables.labels import as_keys
from forescore.tables.match.cases import Observed
from forescore.tables.read.dates import match_key

_ORDERED_RULES = ("rps_score", "rls_score")


def require_order(item: Item, found: Sequence[str]) -> None:
    if item.rule.name in _ORDERED_RULES:
        detail = f"{item.rule.name} needs the order of the `categories`, which is never guessed."
        raise Unsuited("categories", f"{detail} List {_listing(sorted(found))} by rank.")


def positions_of(labels: pl.Series, categories: Sequence[str]) -> Floats:
    """Counted from 1. It is 0 for a label that is no category, and NaN for a missing one."""
    keys = [match_key(category.strip()) for category in categories]
    if len(set(keys)) < len(keys):
        raise InputError("categories", "A category is listed twice. List each once.")
    places = list(range(1, len(keys) + 1))
    found = as_keys(labels).replace_strict(keys, places, default=0, return_dtype=pl.Int64)
    return np.where(labels.is_null().to_numpy(), np.nan, found.to_numpy())


def observed_categories(observed: Observed, categories: Sequence[str], item: Item) -> Floats:
    positions = positions_of(observed.labels, categories)
    if (positions == 0).any() and item.fields["on_invalid"] == "raise":
        case = int((positions == 0).argmax())
        place = observed.stack.place(observed.rows[case])
        error = no_category(place, observed.column, observed.labels[case], categories)
        # If none is a category, the observations are of something else.
        raise error if (positions > 0).any() else Unsuited(error.field, error.detail)
    return positions


def no_category(
    place: str, column: str, label: str | None, categories: Sequence[str]
) -> InputError:
    detail = f"{place}, column {show(column)}: {show(label)} is not one of {_listing(categories)}."
    return InputError("categories", f"{detail} List every category, or choose rows with `where`.")


def _listing(categories: Sequence[str]) -> str:
    return ", ".join(map(show, categories[:12])) + (", …" if len(categories) > 12 else "")
