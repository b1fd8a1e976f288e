"""Sends one side's files, in parts if they are over a limit of the server's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from forescore_client.errors import ForescoreError, RefusedError, UploadCutError, remark
from forescore_client.exchange import Answer, Backend, Pairs
from forescore_client.splitting import UnsplittableError
from forescore_client.uploads import Upload, form_request

# Those that a smaller post may pass. A proxy names none.
_LIMITS_OF_A_POST = (None, "max_body_bytes", "max_values", "max_request_memory", "max_work_seconds")
_HOW_IT_WAS_READ = ("layout", "roles", "columns", "keys")
_NEARLY = 0.75  # a part of this share of a refused one's rows is not worth uploading


class Post(NamedTuple):
    side: str  # `forecasts`, `observations` or `attributes`
    uploads: Sequence[Upload]
    options: Pairs


class Sender:
    """`stored` and `replaced` count each side's cases so far, and a failure says what they are."""

    def __init__(self, backend: Backend, name: str, keys: Sequence[str]) -> None:
        self._backend, self._name, self._keys = backend, name, keys
        self.stored: dict[str, int] = {}
        self.replaced: dict[str, int] = {}
        self.answers: list[Answer] = []

    def send(self, post: Post) -> None:
        try:
            for answer in self._answers(post):
                self.answers.append(answer)
                for counts, name in (self.stored, "stored"), (self.replaced, "replaced"):
                    if name in answer.content:
                        counts[post.side] = counts.get(post.side, 0) + answer.content[name]
        except ForescoreError as error:
            error.stored = dict(self.stored)
            if self.stored:
                told = " and ".join(f"{n:,} {side}" for side, n in self.stored.items())
                remark(error, f"Before this, {told} were stored. Sending them again is safe.")
            raise

    def _answers(self, post: Post) -> Iterator[Answer]:
        try:
            yield self._ask(post, post.uploads)
        except ForescoreError as error:
            if post.side == "attributes" or not _is_too_large(error):  # a part would replace all
                raise
            yield from self._in_parts(post, error)

    def _ask(self, post: Post, uploads: Sequence[Upload]) -> Answer:
        return self._backend.ask(form_request(self._name, post.side, uploads, post.options))

    def _in_parts(self, post: Post, too_large: ForescoreError) -> Iterator[Answer]:
        """The largest goes first, so that a series too large for any part stops it early."""
        from forescore_client.splitting.parts import whole_of  # polars is slow to import

        first = None
        try:
            waiting = whole_of(post.uploads, self._keys, post.options).halves()
            while waiting:
                waiting.sort(key=lambda part: part.rows)
                part = waiting.pop()
                try:
                    answer = self._ask(post, part.uploads())
                except ForescoreError as error:
                    if not _is_too_large(error):
                        remark(
                            error,
                            f"The {post.side} went in parts, so a line's number is its part's.",
                        )
                        raise
                    too_large, others, waiting = error, waiting, part.halves()
                    for other in others:
                        is_alike = other.rows > _NEARLY * part.rows and other.has_several_series
                        waiting += other.halves() if is_alike else [other]
                    continue
                yield answer
                _require_read_alike(first := first or answer, answer, post.side)
        except UnsplittableError as reason:
            if isinstance(too_large, RefusedError) and "setting" in too_large.problem:
                remark(too_large, f"The server's {too_large.problem['setting']} sets the limit.")
            remark(too_large, f"The {post.side} cannot be split safely: {reason}")
            raise too_large from None


def _is_too_large(error: ForescoreError) -> bool:
    if isinstance(error, RefusedError):
        return error.status == 413 and error.problem.get("limit") in _LIMITS_OF_A_POST
    return isinstance(error, UploadCutError)


def _require_read_alike(first: Answer, later: Answer, side: str) -> None:
    """A column's role may come from its content, which only the service can judge."""
    ours, theirs = first.content.get("read", {}), later.content.get("read", {})
    for name in _HOW_IT_WAS_READ:
        if ours.get(name) != theirs.get(name):
            detail = f"They went in parts, which were read with different {name}:"
            detail += f" {ours.get(name)} and {theirs.get(name)}. Name the roles in `columns` and"
            detail += " `ignore`, and send them again, or some scores may be wrong."
            raise ForescoreError(detail, side, "mismatch")
