"""Exports a monitor to a folder and imports it from one, a part at a time."""

import contextlib
import io
import shutil
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from forescore.basics.errors import InputError
from forescore_service.commands.inputs import unreadable
from forescore_service.commands.monitor.backend import Backend, Request
from forescore_service.encoders.answers import ZIP
from forescore_service.files.exports import (
    CONTENTS,
    NEXT,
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
        names = sorted(each.relative_to(draft).as_posix() for each in draft.rglob("*.parquet"))
        (draft / CONTENTS).write_text("".join(f"{each}\n" for each in names))
        if not folder.exists():
            draft.rename(folder)
            return
        # It may be a mount, or someone's working folder. An import needs the contents.
        for each in sorted(draft.iterdir(), key=lambda each: each.name == CONTENTS):
            shutil.move(each, folder)


def import_from(folder: Path, backend: Backend, name: str) -> None:
    first, *steps = _steps_in(folder)
    answer = backend.ask(Request("POST", name, "import", (), _zipped(folder, first), ZIP))
    known = [("id", str(answer.content["id"]))]
    try:
        for files in steps:
            backend.ask(Request("POST", name, "import", known, _zipped(folder, files), ZIP))
        last = [*known, ("last", "true")]
        backend.ask(Request("POST", name, "import", last, _zipped(folder, []), ZIP))
    except BaseException:
        with contextlib.suppress(InputError, Problem):  # then the server clears it away in time
            backend.ask(Request("DELETE", name, "import", known))
        raise


def _steps_in(folder: Path) -> list[list[str]]:
    """The files of each step. A folder that lacks any is refused before the first."""
    if not (folder / CONTENTS).is_file():
        detail = f"{folder} has no {CONTENTS}. Name a folder that `forescore monitor export` wrote."
        raise InputError(None, detail, code="missing")
    names = (folder / CONTENTS).read_text(errors="replace").split()
    present = {each.relative_to(folder).as_posix() for each in folder.rglob("*.parquet")}
    if lacking := sorted(set(names) - present):
        detail = f"{folder} lacks {lacking[0]}, so it is not whole. Copy or export it again."
        raise InputError(None, detail, code="missing")
    by_number = defaultdict(list)
    for name in names:
        number = Path(name).stem.partition("-")[0]
        by_number["" if name.startswith(f"{SERIES}/") else number].append(name)
    by_number[""] += [SETTINGS, STATE]
    return [by_number[number] for number in sorted(by_number)]


def _zipped(folder: Path, names: Sequence[str]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            try:
                archive.writestr(name, (folder / name).read_bytes())
            except OSError as error:
                raise unreadable(None, folder / name, error) from None
    return packed.getvalue()
