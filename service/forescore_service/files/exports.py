"""The folder that `forescore monitor export` writes."""

from collections.abc import Sequence

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice
from forescore_service.files.file import File

SETTINGS, STATE, ATTRIBUTES = "settings.json", "state.json", "attributes.json"
FORECASTS, OBSERVATIONS = "forecasts", "observations"
# What only an import reads: the series in their order, when each slot was posted, and the scores
# of cases whose forecasts are past `keep`.
SERIES, SLOTS, SCORES = "series", "slots", "scores"
CONTENTS = "contents.json"  # each file's SHA-256, so that a copy that is not whole is noticed
NEXT = "next.txt"  # in a part of an export: what to ask for to get the one after it
_OF_VALUES = {"sample", "quantile", "cdf", "pmf", "point", "mean", "median"}


def of_exports(files: Sequence[File], side: str) -> list[File]:
    """Of the files of an export, only one side's. All other files stay."""
    roots = _roots(files)

    def is_kept(file: File) -> bool:
        own = (root for root in roots if file.name.startswith(root))
        return all(file.name.startswith(f"{root}{side}/") for root in own)

    return list(filter(is_kept, files))


def _roots(files: Sequence[File]) -> list[str]:
    names = {file.name for file in files}
    roots = [name.removesuffix(STATE) for name in names if name.rpartition("/")[2] == STATE]
    return [root for root in roots if root + SETTINGS in names]


def to_score(files: Sequence[File], warnings: list[Notice]) -> list[File]:
    """The forecasts. Of an export with kinds that share no table, those that are values."""
    found = of_exports(files, FORECASTS)
    for root in _roots(files):
        if any(file.name.startswith(f"{root}{SCORES}/") for file in files):
            detail = "The forecasts that the monitor no longer kept are not in the export."
            warnings.append(notice("past_keep", detail))
        own = (file.name for file in found if file.name.startswith(root))
        kinds = {name: name.split("/")[-2] for name in own}
        if not kinds:
            raise InputError(FORECASTS, "The export holds no forecasts to score.", code="missing")
        others = sorted(set(kinds.values()) - _OF_VALUES)
        if others and not _OF_VALUES.isdisjoint(kinds.values()):
            found = [file for file in found if kinds.get(file.name) not in others]
            detail = f"The {' and '.join(others)} forecasts are left out. Score each of their"
            detail += f" folders in {root}{FORECASTS} on its own."
            warnings.append(notice("kind_left_out", detail, kind=others[0]))
    return found
