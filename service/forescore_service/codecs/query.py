"""Options in the query string."""

from typing import Any
from urllib.parse import parse_qsl

from forescore_service.codecs.errors import UnreadableError
from forescore_service.codecs.fields import add_field
from forescore_service.codecs.json_body import read_value
from forescore_service.codecs.limits import MAX_FIELDS, ReadLimits


def merge_query(fields: dict[str, Any], query_string: bytes, limits: ReadLimits) -> dict[str, Any]:
    """The fields with the query's options added. `fields` itself is left as it is."""
    if not query_string:
        return fields
    merged = dict(fields)
    if isinstance(merged.get("group_by"), dict):
        merged["group_by"] = dict(merged["group_by"])
    for name, text in query_pairs(query_string):
        add_field(merged, name, read_value(text, limits, name), may_repeat=True)
    return merged


def query_pairs(query_string: bytes) -> list[tuple[str, str]]:
    try:
        return parse_qsl(
            query_string.decode(),
            keep_blank_values=True,
            errors="strict",
            max_num_fields=MAX_FIELDS,
        )
    except ValueError:
        detail = f"The query must be percent-encoded UTF-8, with at most {MAX_FIELDS} values."
        raise UnreadableError(None, detail) from None
