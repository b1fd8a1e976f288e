"""The report of a result in Python, which a notebook also displays."""

import functools
import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from forescore.basics.errors import InputError
from forescore.basics.messages import Mention

_WRITER, _IS_LAZY = "_write_report", "_is_lazy"
_FRAME = (
    '<iframe title="Forescore report" sandbox="allow-scripts allow-downloads allow-modals"'
    ' style="width: 100%; height: 50rem; border: 0" srcdoc="{}"></iframe>'
)
CHANGED = "The data have changed since they were scored. Score them again for a report."


class Reportable:
    """A result keeps its data, since a report needs more means than the result has."""

    def to_html(self, path: str | Path | None = None) -> str:
        """The report, as one HTML file that opens offline. With a `path`, it is also saved."""
        if (write := vars(self).get(_WRITER)) is None:
            detail = "A copy of a result lacks the data for a report. Score them again."
            raise InputError(None, detail, code="missing")
        text: str = write()
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text

    def _repr_html_(self) -> str | None:
        """Without a report, a notebook shows the result as text. So it does a lazy one."""
        if vars(self).get(_IS_LAZY):
            return None
        try:
            return _FRAME.format(html.escape(self.to_html()))
        except InputError:
            return None

    def _with_report(self, write: Callable[[], str], *, is_lazy: bool = False) -> Self:
        vars(self).update({_WRITER: functools.cache(write), _IS_LAZY: is_lazy})
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != _WRITER}


def as_keyword(mention: Mention) -> str:
    return mention.option if mention.value is None else f"{mention.option}={mention.value!r}"


def call_as_text(function: str, data: list[str], options: Mapping[str, Any]) -> str:
    """`data` name the arguments that come first. A frame or an array is named, and never shown."""
    shown = {
        name: repr(each) if _is_plain(each) else name
        for name, each in options.items()
        if each is not None
    }
    arguments = [*data, *(f"{name}={text}" for name, text in shown.items())]
    return f"forescore.{function}({', '.join(arguments)}).to_html()"


def _is_plain(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_plain, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return not hasattr(value, "shape") or value.shape == ()
