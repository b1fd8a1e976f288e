"""From the bytes of a file, as people have it, to a table of numbers and labels."""

from forescore_service.files.dates import match_key
from forescore_service.files.formats import read_table
from forescore_service.files.table import Table

__all__ = ["Table", "match_key", "read_table"]
