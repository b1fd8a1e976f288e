"""The files that the command line names."""

import os
import sys
from pathlib import Path

from forescore.errors import InputError
from forescore_service.files.scoring import File


def read_file(name: str, field: str) -> File:
    if name == "-":
        return File("stdin", memoryview(sys.stdin.buffer.read()))
    shown = os.fsencode(name).decode(errors="replace")  # a name need not be UTF-8
    try:
        return File(shown, memoryview(Path(name).read_bytes()))
    except IsADirectoryError:
        detail = f"{shown} is a folder. Name its files, such as {Path(shown, '*.csv')}."
        raise InputError(field, detail) from None
    except OSError as error:
        raise InputError(field, f"Cannot read {shown}: {error.strerror}.") from None
