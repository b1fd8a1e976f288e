"""Where the database is, as far as that can be told without loading its libraries."""

import re
from pathlib import Path

import platformdirs

_PLAIN_SQLITE_URL = re.compile(r"sqlite:///([^?%]+)")


def default_file() -> Path:
    return platformdirs.user_data_path("forescore", appauthor=False) / "history.db"


def is_surely_absent(url: str | None) -> bool:
    if url is None:
        return _is_absent(default_file())
    plain = _PLAIN_SQLITE_URL.fullmatch(url)
    return plain is not None and _is_absent(Path(plain[1]))


def _is_absent(file: Path) -> bool:
    try:
        file.stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False
