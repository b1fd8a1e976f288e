"""The forecasts and the observations in a hubverse hub's folder."""

import re
from collections.abc import Sequence

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore_service.files.file import File
from forescore_service.files.folders import some_of

_MODEL_OUTPUT, _TARGET_DATA = "model-output", "target-data"
_ONLY_IN_HUBS = {_TARGET_DATA, "hub-config", "model-metadata", "auxiliary-data"}
_TARGET = re.compile(r"(oracle-output|time-series)(\.(csv|parquet|arrow)(\.gz)?)?")
_TABLE = re.compile(r".*\.(csv|tsv|parquet|arrow|xlsx|gz)", re.IGNORECASE)


def split_hubs(files: Sequence[File], passed_over: list[str]) -> tuple[list[File], list[File]]:
    """The files without what hubs keep beside their model output, and the rest."""
    with_output = {_folder_above(file, _MODEL_OUTPUT) for file in files}
    hubs = {_folder_above(file, name) for file in files for name in _ONLY_IN_HUBS} & with_output
    forecasts, rest = [], []
    for file in files:
        top = _top_in_hub(file, hubs)
        is_loose_upload = top == file.name and file.folder is None
        if top in (None, _MODEL_OUTPUT) or is_loose_upload:
            forecasts.append(file)
            continue
        rest.append(file)
        if top not in _ONLY_IN_HUBS and _TABLE.fullmatch(file.name):
            passed_over.append(file.name)
    return forecasts, rest


def hub_observations(rest: Sequence[File], needs_versions: bool) -> list[File]:
    """From the files that `split_hubs` left. They are refused if they hold no target data."""
    if targets := _targets(rest, needs_versions):
        return targets
    detail = f"The hub has neither oracle-output nor time-series in {_TARGET_DATA}."
    fix = say(" Give its file of observations as `observations`.")
    raise InputError("observations", detail + fix, code="missing")


def narrow_to_targets(files: Sequence[File], needs_versions: bool) -> list[File]:
    """Where a hub or its target data is given as observations, one form of them is enough."""
    targets = _targets(files, needs_versions)
    hubs = {_folder_above(file, _TARGET_DATA) for file in targets}

    def is_apart(file: File) -> bool:
        top = _top_in_hub(file, hubs)
        if file.folder is None:  # an upload may hold other files, beside the hub's
            return top not in (_MODEL_OUTPUT, *_ONLY_IN_HUBS)
        return top is None or (top != _TARGET_DATA and file.folder not in folders)

    folders = {file.folder for file in targets}
    return targets + list(filter(is_apart, files))


def _targets(files: Sequence[File], needs_versions: bool) -> list[File]:
    """Oracle output has one version of each observation, and a time series may have all."""
    forms: dict[tuple[str, str], dict[str, list[File]]] = {}
    for file in files:
        if (hub := _folder_above(file, _TARGET_DATA)) is not None:
            entry = file.parts[file.parts.index(_TARGET_DATA) + 1]
            if found := _TARGET.fullmatch(entry):
                forms.setdefault((hub, found[1]), {}).setdefault(entry, []).append(file)
    order = ["time-series", "oracle-output"] if needs_versions else ["oracle-output", "time-series"]
    targets = []
    for hub in dict.fromkeys(hub for hub, _ in forms):
        entries = next(forms[hub, form] for form in order if (hub, form) in forms)
        if len(entries) > 1:
            detail = f"{hub}{_TARGET_DATA} has {some_of(list(entries))}, which may differ."
            fix = say(" Give one of them as `observations`.")
            raise InputError("observations", detail + fix, code="ambiguous")
        targets += next(iter(entries.values()))
    return targets


def _folder_above(file: File, folder: str) -> str | None:
    if file.is_named_alone or folder not in file.parts[:-1]:
        return None
    return file.path_to(file.parts.index(folder))


def _top_in_hub(file: File, hubs: set[str | None]) -> str | None:
    """The name, directly in one of these hubs, that the file has or lies under."""
    if file.is_named_alone or not hubs:
        return None
    places = reversed(range(len(file.parts)))
    return next((file.parts[at] for at in places if file.path_to(at) in hubs), None)
