"""Exports a monitor to a folder and imports it from one, a part at a time."""

import contextlib
import hashlib
import io
import json
import shutil
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from forescore.basics.errors import InputError
from forescore_client.errors import ForescoreError
from forescore_client.exchange import ZIP, Backend, Request
from forescore_service.commands.inputs import unreadable
from forescore_service.files.exports import (
    ATTRIBUTES,
    CONTENTS,
    NEXT,
    SCORES,
    SERIES,
    SETTINGS,
    STATE,
)
from forescore_service.problems import Problem


def export_to(folder: Path, backend: Backend, name: str) -> None:
    """It takes the folder's name only when it is whole."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(None, f"{folder} is there already. Name a new or an empty folder.")
    backend.ask(Request("GET", name))
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".forescore-incomplete-", dir=folder.parent) as beside:
        draft, part = Path(beside, "export"), ""
        while True:
            answer = backend.ask(Request("GET", name, "export", [("part", part)]))
            with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
                archive.extractall(draft, [each for each in archive.namelist() if each != NEXT])
                if NEXT not in archive.namelist():
                    break
                part = archive.read(NEXT).decode()
        write_contents(draft)
        if not folder.exists():
            draft.rename(folder)
            return
        # It may be a mount, or someone's working folder. An import needs the contents.
        for each in sorted(draft.iterdir(), key=lambda each: each.name == CONTENTS):
            shutil.move(each, folder)


def write_contents(folder: Path) -> None:
    files = sorted(each for each in folder.rglob("*") if each.is_file() and each.name != CONTENTS)
    digests = {each.relative_to(folder).as_posix(): _digest(each.read_bytes()) for each in files}
    (folder / CONTENTS).write_text(json.dumps(digests, indent=2) + "\n")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def import_from(folder: Path, backend: Backend, name: str) -> None:
    digests = _contents_of(folder)
    first, *steps = _steps(digests)
    zipped = partial(_zipped, folder, digests)
    answer = backend.ask(Request("POST", name, "import", (), zipped(first), ZIP))
    known = [("id", str(answer.content["id"]))]
    try:
        for files in steps:
            backend.ask(Request("POST", name, "import", known, zipped(files), ZIP))
        last = [*known, ("last", "true")]
        backend.ask(Request("POST", name, "import", last, zipped([]), ZIP))
    except BaseException:
        # If this fails too, the server clears it away in time.
        with contextlib.suppress(ForescoreError, InputError, Problem):
            backend.ask(Request("DELETE", name, "import", known))
        raise


def _contents_of(folder: Path) -> dict[str, str]:
    """A folder with other files than it lists is refused before the first step."""
    try:
        digests = dict(json.loads((folder / CONTENTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        detail = f"{folder} has no sound {CONTENTS}. Name a whole folder that export wrote."
        raise InputError(None, detail, code="missing") from None
    present = {each.relative_to(folder).as_posix() for each in folder.rglob("[!.]*.parquet")}
    present |= {name for name in (SETTINGS, STATE, ATTRIBUTES) if (folder / name).is_file()}
    for name in sorted(present ^ digests.keys(), key=str):
        fault = "has a file that is not its own," if name in present else "lacks"
        raise InputError(None, f"{folder} {fault} {name}. Copy or export it again.", code="missing")
    return digests


def _steps(names: Iterable[str]) -> list[list[str]]:
    """The files of each."""
    by_number: dict[str, list[str]] = defaultdict(list, {"": []})
    for name in names:
        is_first = name in (SETTINGS, STATE, ATTRIBUTES) or name.startswith(f"{SERIES}/")
        by_number["" if is_first else Path(name).stem.partition("-")[0]].append(name)
    return [by_number[number] for number in sorted(by_number)]


def _zipped(folder: Path, digests: dict[str, str], names: Sequence[str]) -> bytes:
    # Settings may be edited, unless some scores cannot be made anew under them.
    may_differ = () if any(name.startswith(f"{SCORES}/") for name in digests) else (SETTINGS,)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            try:
                content = (folder / name).read_bytes()
            except OSError as error:
                raise unreadable(None, folder / name, error) from None
            if _digest(content) != digests[name] and name not in may_differ:
                detail = f"{folder / name} has changed since the export. Import it as it was, and"
                raise InputError(None, f"{detail} change the monitor afterwards.", code="mismatch")
            archive.writestr(name, content)
    return packed.getvalue()
