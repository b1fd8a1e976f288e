"""AutoGluon's time series predictions."""

from forescore.tables.recognise.layout import Header, Layout, Reading


def find(header: Header) -> Reading | None:
    if not header.has("item_id", "timestamp"):
        return None
    # Elsewhere `target` names a variable.
    is_observed = (header.observations or header.stack).content("target") == "numbers"
    observed = ("target",) if is_observed else ()
    return Reading(header.wide(observed), observed=observed)


LAYOUT = Layout(
    "autogluon",
    find,
    written_by="AutoGluon",
    columns="`item_id`, `timestamp`, `mean`, `0.1`, `0.2`, … The observations are `target`.",
    turn=8,
)
