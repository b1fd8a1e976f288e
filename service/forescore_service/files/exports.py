"""The folder that `forescore monitor export` writes."""

from collections.abc import Sequence

from forescore_service.files.file import File

SETTINGS, STATE = "settings.json", "state.json"
FORECASTS, OBSERVATIONS = "forecasts", "observations"
# What only an import reads: the series in their order, when each slot was posted, and the scores
# of cases whose forecasts are past `keep`.
SERIES, SLOTS, SCORES = "series", "slots", "scores"
CONTENTS = "contents.txt"  # the Parquet files, so that a folder that lacks one is noticed
NEXT = "next.txt"  # in a part of an export: what to ask for to get the one after it


def of_exports(files: Sequence[File], side: str) -> list[File]:
    """Of the files of an export, only one side's. All other files stay."""
    names = {file.name for file in files}
    roots = [name.removesuffix(STATE) for name in names if name.rpartition("/")[2] == STATE]
    roots = [root for root in roots if root + SETTINGS in names]

    def is_kept(file: File) -> bool:
        own = (root for root in roots if file.name.startswith(root))
        return all(file.name.startswith(f"{root}{side}/") for root in own)

    return list(filter(is_kept, files))
