"""One monitor of a service."""

import logging
import os
import warnings
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from forescore_client.errors import ForescoreError, ForescoreWarning
from forescore_client.exchange import Answer, Pairs, Request
from forescore_client.frames_out import frame_maker
from forescore_client.options import fields_by_side, query_of, settings_json
from forescore_client.remote import Remote
from forescore_client.retries import RETRIES
from forescore_client.sending import Post, Sender
from forescore_client.uploads import uploads_of

# A path, a pandas, polars or Arrow frame, or a list of them.
Data: TypeAlias = str | os.PathLike[str] | Any

_LOG = logging.getLogger("forescore_client")


class Monitor:
    """The monitor `name` of the service at `url`. Nothing is sent until a method is called.

    A request that fails for a passing cause is sent again, up to `retries` times.
    """

    def __init__(
        self,
        name: str,
        url: str = "http://localhost:8000",
        key: str | None = None,
        *,
        retries: int = RETRIES,
    ) -> None:
        # As part of a path, such a name would mean another route.
        if not isinstance(name, str) or name in ("", ".", "..") or "/" in name:
            raise ForescoreError('Give the monitor\'s name, without slashes, as in "t2m".', "name")
        if not isinstance(retries, int) or retries < 0:
            raise ForescoreError("Give a whole number, or 0 for none.", "retries")
        self._name, self._url = name, url
        self._remote = Remote(
            url, key or "", retries=retries, trusts_address=True, on_wait=_LOG.info
        )

    def __repr__(self) -> str:
        return f"Monitor({self._name!r}, url={self._url!r})"

    def configure(self, **settings: Any) -> dict[str, Any]:
        """Creates the monitor, or changes these settings. Returns its status.

        A setting that is left out keeps its value, and None restores its default.
        """
        answer = self._remote.ask(Request("PUT", self._name, body=settings_json(settings)))
        _warn_of([answer])
        return dict(answer.content)

    def send(
        self,
        *,
        forecasts: Data | None = None,
        observations: Data | None = None,
        attributes: Data | None = None,
        **options: Any,
    ) -> dict[str, int]:
        """Stores frames or files, and returns how many of each side were stored.

        The options are the routes' fields, such as `model`, `issued`, `as_of` and `labels`.
        It is safe to repeat.
        """
        # A grid of forecasts needs the stations' positions, which are attributes.
        sides = {"attributes": attributes, "forecasts": forecasts, "observations": observations}
        given = {side: data for side, data in sides.items() if data is not None}
        if not given:
            detail = "There is nothing to send. Give `forecasts`, `observations` or `attributes`."
            raise ForescoreError(detail, code="missing")
        fields = fields_by_side(options, given)
        posts = [Post(side, uploads_of(data, side), fields[side]) for side, data in given.items()]
        # A wrong name or key is found before the upload.
        sender = Sender(self._remote, self._name, self._get().content["settings"]["keys"])
        try:
            for post in posts:
                sender.send(post)
        finally:  # only now, so that a warning made into an error leaves no post half sent
            _warn_of(sender.answers)
        return sender.stored

    def scores(self, *, frame: Literal["pandas", "polars"] = "pandas", **options: Any) -> Any:
        """Mean scores, as a frame.

        The options are the route's parameters, such as `group_by`, `baseline` and `interval`.
        `from_` stands for `from`, and `labels={"lead": 24}` for `label.lead=24`.
        """
        make_frame, query = frame_maker(frame), query_of(options)
        answer = self._get("scores", query)
        _warn_of([answer])
        named = (text for name, text in query if name in ("group_by", "compare"))
        labels = [each.strip() for text in named for each in text.split(",") if each.strip()]
        return make_frame(answer.content, labels)

    def health(self, *, at: Any = None) -> list[dict[str, Any]]:
        """What is wrong now, or was at the time `at`. A warning says what could not be judged."""
        answer = self._get("health", query_of({"at": at}))
        _warn_of([answer])
        return list(answer.content["findings"])

    def status(self) -> dict[str, Any]:
        """Its settings, and how many forecasts are scored, waiting and overdue."""
        answer = self._get()
        _warn_of([answer])
        return dict(answer.content)

    def _get(self, part: str = "", query: Pairs = ()) -> Answer:
        return self._remote.ask(Request("GET", self._name, part, query))


def _warn_of(answers: Iterable[Answer]) -> None:
    """At the line that called the monitor's method."""
    for answer in answers:
        for at, text in enumerate(answer.warnings):
            notice = answer.notices[at] if at < len(answer.notices) else {}
            facts = notice.get("code"), notice.get("fields"), notice.get("rules", ())
            warnings.warn(ForescoreWarning(text, *facts), stacklevel=3)
