"""Who may call what: API keys, and who may change the history."""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterable, Iterator
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from forescore_service import variable_of
from forescore_service.problems import Problem
from forescore_service.settings import Settings

# The probes, and pages that are the same for everybody. Every other path needs a key.
_OPEN_PATHS = frozenset({"/", "/health/live", "/health/ready", "/openapi.json", "/docs"})
_OPEN_FOLDERS = ("/docs/", "/web/")


class Keys:
    """Keys are compared as digests, so that the time taken says nothing of their length either."""

    def __init__(self, keys: Iterable[SecretStr]) -> None:
        self._digests = [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]

    def __contains__(self, offered: bytes) -> bool:
        digest = hashlib.sha256(offered).digest()
        return sum(hmac.compare_digest(digest, known) for known in self._digests) > 0


class KeyCheck:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = Keys(settings.api_keys)
        self._read_keys = Keys(settings.read_api_keys)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal.response() if refusal else self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Problem | None:
        if scope["path"] in _OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            return None
        offered = list(_offered_keys(scope))
        scope["key_may_write"] = any(key in self._keys for key in offered)
        if scope["key_may_write"] or any(key in self._read_keys for key in offered):
            return None
        cause = "The API key is not known." if offered else "An API key is needed."
        fix = "Send it in the header 'Authorization: Bearer <key>' or 'X-API-Key: <key>'."
        return Problem(401, f"{cause} {fix}", headers={"WWW-Authenticate": "Bearer"})


def _offered_keys(scope: Scope) -> Iterator[bytes]:
    for name, value in scope["headers"]:
        if name == b"x-api-key":
            yield value
        elif name == b"authorization" and value[:7].lower() == b"bearer ":
            yield value[7:].strip()


def require_writer(scope: Scope, settings: Settings) -> None:
    """Refuse to record or delete for a read-only key, or for a page from elsewhere."""
    keys = variable_of("api_keys")
    if settings.needs_key and not scope.get("key_may_write"):
        raise Problem(403, f"This key is read-only. To record or delete, use one from {keys}.")
    headers = Headers(scope=scope)
    origin, site, host = (headers.get(name) for name in ("origin", "sec-fetch-site", "host"))
    if origin is None and site is None:  # not a browser
        return
    is_ours = site == "same-origin" if site else (origin or "").partition("://")[2] == host
    if settings.needs_key:
        allowed = is_ours or origin in set(settings.cors_origins) - {"*"}
    else:
        # Anybody can point a domain at this address, and so make their page look like ours.
        allowed = is_ours and _is_address(host or "")
    if not allowed:
        fix = f"Do it from a program, or set {keys} and list the page's origin for CORS."
        raise Problem(403, f"A page from another origin may not record or delete. {fix}")


def _is_address(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name) is not None
    except ValueError:
        return False
