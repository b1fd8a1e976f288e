"""A row is a case. Any table that is in no other layout is read so."""

from forescore.tables.recognise.layout import Header, Layout, Reading


def find(header: Header) -> Reading:
    return Reading(header.wide())


LAYOUT = Layout(
    "wide",
    find,
    written_by="Anything; GluonTS",
    columns="A row a case, with the [usual names](#usual-names), such as `m1`, `q0.1` or `p10`",
    turn=9,
)
