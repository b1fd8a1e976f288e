"""The libraries of frames, which are imported only when a frame is used."""

import importlib
from typing import Any

from forescore_client.errors import ForescoreError


def library(name: str, field: str, otherwise: str) -> Any:
    """`otherwise` is what to do without it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        detail = f"This needs {package}. Run `pip install {package}`, or {otherwise}."
        raise ForescoreError(detail, field, "missing") from None
