"""Lets rules that score the same block, one after another, reuse each other's work on it."""

import contextlib
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Made = TypeVar("Made")

_MOST_KEPT = 4  # so that memory does not grow with the number of rules
_kept: ContextVar[dict[Hashable, tuple[object, Any]] | None] = ContextVar("kept", default=None)


@contextlib.contextmanager
def sharing() -> Iterator[None]:
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def is_sharing() -> bool:
    return _kept.get() is not None


def made_once(source: object, how: Hashable, make: Callable[[], Made]) -> Made:
    """Within `sharing`, what was made in this way from this very object, which must not change."""
    kept = _kept.get()
    if kept is None:
        return make()
    key = (id(source), how)
    if key not in kept:
        if len(kept) == _MOST_KEPT:
            return make()
        kept[key] = (source, make())  # while it is held, nothing else can get its id
    made: Made = kept[key][1]
    return made
