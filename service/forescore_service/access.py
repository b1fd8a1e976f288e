"""API keys. Every path needs one unless it is listed as open."""

import hashlib
import hmac
from collections.abc import Iterable, Iterator

from pydantic import SecretStr
from starlette.types import ASGIApp, Receive, Scope, Send

from forescore_service.problems import Problem
from forescore_service.settings import Settings

# The probes, and pages that are the same for everybody.
_OPEN_PATHS = frozenset({"/health/live", "/health/ready", "/openapi.json", "/docs"})
_OPEN_FOLDERS = ("/docs/",)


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

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal.response() if refusal else self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Problem | None:
        if scope["path"] in _OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            return None
        offered = list(_offered_keys(scope))
        if any(key in self._keys for key in offered):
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
