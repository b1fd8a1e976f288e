"""Faults in a request that are not faults in its values."""

from forescore.basics.errors import InputError


class UnreadableError(InputError):
    """The body is not what its content type says it is."""

    code = "unreadable"


class UnsupportedTypeError(InputError):
    """No reader knows the content type or encoding."""

    code = "unreadable"
