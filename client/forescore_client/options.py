"""Keywords as the routes' fields, parameters and settings."""

import json
from collections.abc import Collection, Mapping, Set
from datetime import date, time, timedelta, tzinfo
from typing import Any

from forescore_client.errors import ForescoreError
from forescore_client.exchange import Pairs

# A test holds these to the routes. Any other option goes to both sides, which check it.
OF_ONE_SIDE = {
    "forecasts": {
        *("alpha", "thresholds", "kind", "model", "issued", "lead"),
        *("units", "time_scale", "stamp", "zone"),
        *("variable", "interpolate", "member_dim", "valid_time", "same_quantity"),
    },
    "observations": {"as_of", "obs_units", "obs_time_scale", "obs_stamp", "obs_zone"},
}
OF_ANY_FILE = {
    *("encoding", "delimiter", "decimal", "header_line", "sheet", "date_order", "missing_values")
}


def settings_json(settings: Mapping[str, Any]) -> bytes:
    """None stays, since it restores a default."""
    members = (f"{json.dumps(name)}: {_json(name, value)}" for name, value in settings.items())
    return f"{{{', '.join(members)}}}".encode()


def records_json(records: Collection[Mapping[str, Any]], side: str) -> bytes:
    """NaN is written as it is, which the routes read as missing."""
    return json.dumps(_plain(side, list(records))).encode()


def fields_by_side(options: Mapping[str, Any], sides: Collection[str]) -> dict[str, Pairs]:
    given = _with_labels(options, "labels.")
    found: dict[str, list[tuple[str, str]]] = {side: [] for side in sides}
    for name, value in given.items():
        meant = [side for side, own in OF_ONE_SIDE.items() if name in own] or list(OF_ONE_SIDE)
        takers = [side for side in sides if side in meant or name in OF_ANY_FILE]
        if not takers:
            detail = f"It is for {' or '.join(meant)}. Send those, or leave it out."
            raise ForescoreError(detail, name, "not_applicable")
        for side in takers:
            found[side].append((name, _text(name, value)))
    return dict(found)


def query_of(options: Mapping[str, Any]) -> Pairs:
    pairs = []
    for keyword, value in _with_labels(options, "label.").items():
        name = "from" if keyword == "from_" else keyword
        items = _plain(name, value)
        texts = [_text(name, each) for each in (items if isinstance(items, list) else [items])]
        if name.startswith("label."):  # repeated, since a label may hold a comma
            if not texts:  # no parameter would mean every value
                raise ForescoreError("The list is empty. Give it a value.", name, "missing")
            pairs += [(name, text) for text in texts]
        elif name in ("where", "bands"):  # each item is of another label
            pairs += [(name, text) for text in texts]
        else:
            pairs.append((name, ",".join(texts)))
    return pairs


def _with_labels(options: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    if not isinstance(labels := given.pop("labels", {}), Mapping):
        raise ForescoreError('Give a dict, as in {"station": "Bergen"}.', "labels")
    return given | {f"{prefix}{name}": value for name, value in labels.items()}


def _text(name: str, value: Any) -> str:
    value = _plain(name, value)
    return value if isinstance(value, str) else _json(name, value)


def _json(name: str, value: Any) -> str:
    try:
        return json.dumps(_plain(name, value), allow_nan=False)
    except ValueError:
        raise ForescoreError("Give finite numbers, and None for an open end.", name) from None


def _plain(name: str, value: Any) -> Any:
    """As JSON can hold it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}".rstrip("0").rstrip(".") + "s"
    if isinstance(value, tzinfo):
        return str(value)
    if isinstance(value, list | tuple | range | Set) or getattr(value, "ndim", None):
        return [_plain(name, each) for each in value]
    if hasattr(value, "dtype") and hasattr(value, "item"):  # of NumPy
        kind = value.dtype.kind  # a time in nanoseconds would become a bare count
        return _plain(name, (value.astype(f"{kind}8[us]") if kind in "mM" else value).item())
    detail = f"Give text, numbers, times, or lists or dicts of them, not {type(value).__name__}."
    raise ForescoreError(detail, name)
