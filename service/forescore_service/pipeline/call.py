"""What a job knows of its request, and how it announces the memory and work that it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response
from starlette.types import Scope

from forescore.basics.limits import Context, Reserve, Spend
from forescore_service.codecs import decode, merge_query
from forescore_service.settings import Settings


@dataclass(repr=False)  # its headers hold the API key
class Call:
    settings: Settings
    scope: Scope
    headers: dict[str, str]
    body: memoryview
    reserve: Reserve
    spend: Spend

    def __post_init__(self) -> None:
        self.limits = self.settings.limits(self.reserve)
        self.read_limits = self.settings.read_limits(self.reserve)
        # Each rule that ran, and the cases it scored. They are counted once the job has ended.
        self.scored: list[tuple[str, int]] = []

    @property
    def context(self) -> Context:
        return Context(self.limits, self.spend)

    def read_fields(self) -> dict[str, Any]:
        content_type = self.headers.get("content-type", "")
        encoding = self.headers.get("content-encoding", "")
        fields = decode(self.body, content_type, encoding, self.read_limits)
        return merge_query(fields, self.scope["query_string"], self.read_limits)


Job = Callable[[Call], Response]
