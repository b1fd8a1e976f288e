"""The labels that follow from the files' paths: `file`, `folder`, and a hub's model."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import PureWindowsPath

import numpy as np
import polars as pl

from forescore.basics.messages import Message, example, say
from forescore.cases.labels import Labels, first_change
from forescore.cases.table import Role
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names

FILE, FOLDER = "file", "folder"

_EXTENSIONS = re.compile(
    r"(\.(csv|tsv|txt|xlsx|parquet|pq|arrows?|feather|ipc"
    r"|gz|gzip|snappy|zstd?|lz4|lz4_raw|lzo|brotli|bz2|uncompressed))+$",
    re.IGNORECASE,
)
_OF_A_RUN = re.compile(r"(\w+=)?\d\d[-\d_.:TZ]*")  # a folder that is named for a time
# A round's id is a date, or else has no dash, and a model's id has exactly one.
_ROUND = re.compile(r"^\d{4}-\d\d-\d\d-|^\w*\d\w*-(?=\w*[^\W\d]\w*-\w+$)")


def file_stem(name: str) -> str:
    return _EXTENSIONS.sub("", PureWindowsPath(name).name)


def model_of_file(name: str) -> str:
    """Hubs name a file `<model_id>/<round>-<model_id>.<extension>`."""
    folder, stem = PureWindowsPath(name).parent.name, file_stem(name)
    return folder if "-" in folder and stem.endswith(f"-{folder}") else _ROUND.sub("", stem)


def add_path_labels(stack: Stack, observed: Stack | None, request: TableRequest) -> None:
    """Those that the request names."""
    models = request.columns.get(Role.MODEL, ())
    if FILE in (*request.named_columns(), *models):
        stack.add_column(FILE, file_stem)
    is_a_column = any(each.find(FOLDER) for each in (stack, observed) if each)
    asked = (*request.choosing_labels["group_by"], *request.where, request.compare, *models)
    if FOLDER in asked and not is_a_column:
        folders = {table.name: _folders(table.name) for table in stack.tables}
        undated = {
            name: tuple(itertools.filterfalse(_OF_A_RUN.fullmatch, path))
            for name, path in folders.items()
        }
        folders = undated if len(set(undated.values())) > 1 else folders
        stack.add_column(FOLDER, _differing(folders).__getitem__)


def tell_namesakes_apart(stack: Stack, roles: dict[str, Role], is_joined: bool) -> None:
    """Files of one name are one model's, as those of two years are, unless they share a case.

    Then each is a model of its own, named by as much of its path as differs.
    """
    files = [table.name for table in stack.tables]
    is_by_file = roles.get(FILE) == Role.MODEL and all(
        FILE in each.constants for each in stack.parts
    )
    if not is_by_file or "model" in roles or max(Counter(map(file_stem, files)).values()) == 1:
        return
    of_a_row = (*names.LABEL_ROLES, Role.KIND, Role.MEMBER, Role.LEVEL)
    labels = [name for name, role in roles.items() if role in of_a_row]
    if not (is_joined or any(map(names.TIME.fullmatch, labels))):
        return  # the labels need not say which case a row is
    paths = {name: (*_folders(name), file_stem(name)) for name in files}
    models = _differing(paths)
    of_parts = pl.Series([models[part.table.name] for part in stack.parts])
    of_rows = Labels.of(of_parts).take(np.repeat(np.arange(len(of_parts)), np.diff(stack.starts)))
    if first_change([of_rows], [stack.fingerprints(labels).to_numpy()], stack.height):
        stack.add_column("model", models.__getitem__)
        roles |= {FILE: Role.IGNORED, "model": Role.MODEL}


def if_files_are_models(one: str, other: str) -> Message:
    """Advice for two files that hold the same case."""
    label = FOLDER if file_stem(one) == file_stem(other) else FILE
    return say("If each {} is a model, give {}.", label, example(columns={"model": label}))


def _folders(name: str) -> tuple[str, ...]:
    return PureWindowsPath(name).parent.parts


def _differing(paths: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Each path less the start and the end that all share, or its last part if all are alike."""
    every = set(paths.values())
    start = _shared_length(every)
    end = _shared_length({path[start:][::-1] for path in every})
    return {
        name: "/".join(path[start : len(path) - end] or path[-1:]) for name, path in paths.items()
    }


def _shared_length(paths: set[tuple[str, ...]]) -> int:
    levels = zip(*paths, strict=False)
    return len(list(itertools.takewhile(lambda level: len(set(level)) == 1, levels)))
