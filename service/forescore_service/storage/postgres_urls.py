"""Reads a PostgreSQL URL, and finds without connecting what could never connect."""

import re
from collections.abc import Mapping
from typing import Any

from psycopg.conninfo import conninfo_to_dict, make_conninfo, timeout_from_conninfo
from sqlalchemy import URL, make_url

_HOSTS = re.compile(r"[\w+]+://(?:[^:/]*(?::[^@]*)?@)?(?P<hosts>[^/?]*)")
_CHOICES = {
    "sslmode": "disable allow prefer require verify-ca verify-full",
    "gssencmode": "disable prefer require",
    "channel_binding": "disable prefer require",
    "target_session_attrs": "any read-write read-only primary standby prefer-standby",
    "load_balance_hosts": "disable random",
}


def read_url(given: str) -> URL:
    """SQLAlchemy takes several hosts only in the query, so they are moved there."""
    found = _HOSTS.match(given)
    if found is None or "," not in found["hosts"]:
        return make_url(given)
    hosts = conninfo_to_dict(f"postgresql://{found['hosts']}")
    url = make_url(given[: found.start("hosts")] + given[found.end("hosts") :])
    return url.set(query={**{name: str(value) for name, value in hosts.items()}, **url.query})


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Raises ValueError or psycopg's ProgrammingError, whose messages may quote the password."""
    of_psycopg = ("context", "prepare_threshold")
    for_libpq = {name: value for name, value in parameters.items() if name not in of_psycopg}
    make_conninfo(**for_libpq)
    timeout_from_conninfo(for_libpq)
    for port in filter(None, str(for_libpq.get("port", "")).split(",")):
        if not 0 < int(port) < 2**16:
            raise ValueError("port")
    for name, choices in _CHOICES.items():
        if name in for_libpq and for_libpq[name] not in choices.split():
            raise ValueError(name)
