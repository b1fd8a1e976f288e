"""What the client raises, and warns of. Each can be pickled, as a scheduler's workers need."""

from collections.abc import Mapping, Sequence
from typing import Any


class ForescoreError(Exception):
    """`field` says where the fault is, and `code` and `detail` what it is.

    `stored` counts what a `send` had stored, for each side, before it failed.
    """

    def __init__(self, detail: str, field: str | None = None, code: str = "invalid") -> None:
        super().__init__(detail)
        self.detail, self.field, self.code = detail, field, code
        self.stored: dict[str, int] = {}
        self._remarks: list[str] = []

    def __str__(self) -> str:
        place = "" if self.field in (None, "body") else f"{self.field}: "
        return " ".join([place + self.detail, *self._remarks])


class RefusedError(ForescoreError):
    """The service said no. It speaks for the first of the `errors` in its `problem`."""

    def __init__(self, problem: Mapping[str, Any]) -> None:
        first = (problem.get("errors") or [problem])[0]
        super().__init__(first["detail"], first.get("field"), first.get("code", "invalid"))
        self.args = (problem,)
        self.problem = problem
        self.status: int = problem["status"]


class NoAnswerError(ForescoreError):
    """Nothing answered, or something that is not Forescore."""


class UploadCutError(NoAnswerError):
    """The connection was closed on a large body, as a server may do when that is over its limit."""


def remark(error: ForescoreError, text: str) -> None:
    """Adds the client's own words, and leaves `detail` as the service wrote it."""
    error._remarks.append(text)


def remarks_on(error: ForescoreError) -> list[str]:
    return error._remarks


class ForescoreWarning(UserWarning):
    """A warning of the service. Programs go by its `code` and `fields`."""

    def __init__(
        self,
        text: str,
        code: str | None = None,
        fields: Mapping[str, Any] | None = None,
        rules: Sequence[str] = (),
    ) -> None:
        super().__init__(text)
        self.code, self.fields, self.rules = code, dict(fields or {}), list(rules)
