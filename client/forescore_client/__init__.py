"""A client for the monitors of a Forescore service. Its submodules are internal."""

from forescore_client.errors import ForescoreError, ForescoreWarning, NoAnswerError, RefusedError
from forescore_client.monitor import Monitor

__all__ = ["ForescoreError", "ForescoreWarning", "Monitor", "NoAnswerError", "RefusedError"]
