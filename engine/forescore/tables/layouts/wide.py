"""A row is a case."""

from forescore.tables.recognise.layout import Header, Layout
from forescore.tables.recognise.wide import Wide


def find(header: Header) -> Wide:
    return Wide(header.stack, header.request, header.obs)


LAYOUT = Layout("wide", find, turn=9)
