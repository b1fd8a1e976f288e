"""Turns category names into positions."""

from collections.abc import Sequence

from forescore.basics.arrays import Floats
from forescore.tables.items import Item, Unsuited
from forescore.tables.labels import listing, no_category, positions_of
from forescore.tables.match.cases import Observed

_ORDERED_RULES = ("rps_score", "rls_score")


def require_order(item: Item, found: Sequence[str]) -> None:
    if item.rule.name in _ORDERED_RULES:
        detail = f"{item.rule.name} needs the order of the `categories`, which is never guessed."
        raise Unsuited("categories", f"{detail} List {listing(sorted(found))} by rank.")


def observed_categories(observed: Observed, categories: Sequence[str], item: Item) -> Floats:
    positions = positions_of(observed.labels, categories)
    if (positions == 0).any() and item.fields["on_invalid"] == "raise":
        case = int((positions == 0).argmax())
        place = observed.stack.place(observed.rows[case])
        error = no_category(place, observed.column, observed.labels[case], categories)
        # If none is a category, the observations are of something else.
        raise error if (positions > 0).any() else Unsuited(error.field, error.detail)
    return positions
