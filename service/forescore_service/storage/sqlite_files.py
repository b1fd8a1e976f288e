"""Guards against SQLite's files being removed or replaced while they are open.

SQLite goes on writing to a file that has lost its name, and pairs a database with whatever log
lies beside it. So each connection holds a shared lock on a file that says which files are open,
and no process connects to other files under the same names until those connections have closed.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_SUFFIXES = ("", "-wal", "-shm")
_NOTE_BYTES = 128  # always the same, so that one write replaces the note


def inode_of(file: Path | str) -> int | None:
    try:
        return Path(file).stat().st_ino
    except FileNotFoundError:
        return None


class OpenFiles:
    """The database, its log and the log's index, as one connection has them."""

    def __init__(self, file: Path, lock: int) -> None:
        self._file = file
        self._lock = lock
        self._inodes = self._on_disk()

    def note_opened(self) -> None:
        """Connecting may have made the log and its index, but must leave the database as it was."""
        self._inodes[1:] = self._on_disk()[1:]
        self._write_note()
        self.require_in_place()

    def are_in_place(self) -> bool:
        return self._inodes == self._on_disk()

    def require_in_place(self) -> None:
        if not self.are_in_place():
            raise OSError(f"{self._file}, or its -wal or -shm, was removed or replaced while open")

    def try_to_share(self) -> bool:
        """Fails while other connections have other files open under these names."""
        if sys.platform == "win32":  # where an open file cannot be removed
            return True
        fcntl.flock(self._lock, fcntl.LOCK_SH)
        self._inodes = self._on_disk()
        if os.pread(self._lock, _NOTE_BYTES, 0) == self._note():
            return True
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fcntl.flock(self._lock, fcntl.LOCK_UN)
            return False
        self._write_note()
        fcntl.flock(self._lock, fcntl.LOCK_SH)
        return True

    def _on_disk(self) -> list[int | None]:
        target = self._file.resolve()  # SQLite keeps the log beside a link's target
        return [inode_of(f"{target}{suffix}") for suffix in _SUFFIXES]

    def _write_note(self) -> None:
        os.lseek(self._lock, 0, os.SEEK_SET)
        os.write(self._lock, self._note())

    def _note(self) -> bytes:
        return str(self._inodes).encode().ljust(_NOTE_BYTES)


@contextlib.contextmanager
def sharing(file: Path, seconds: float) -> Iterator[OpenFiles]:
    """To be held from before connecting until after closing."""
    # A file of its own, as closing one of SQLite's would drop this process's locks on it.
    lock = os.open(f"{file.resolve()}-lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        files = OpenFiles(file, lock)
        deadline = time.monotonic() + seconds
        while not files.try_to_share():
            if time.monotonic() > deadline:
                raise TimeoutError(f"{file} was removed or replaced, and the old one is still open")
            time.sleep(0.002)
        yield files
    finally:
        os.close(lock)
