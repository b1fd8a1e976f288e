"""The matched pairs in MET's output. They are written out as CSV, line for line.

The header of a .stat file names the columns that all its types of line share, and no others.
"""

import csv
import datetime
import io
import re
from functools import lru_cache

from forescore.tables.layouts.met import VERIFICATION
from forescore.tables.read.table import Table
from forescore_service.files.delimited import read_own_csv
from forescore_service.files.file import FileSource
from forescore_service.files.folders import some_of
from forescore_service.files.records import ALIGNED, records

MET_HEADER = re.compile(rb"VERSION +MODEL +(DESC +)?FCST_LEAD +FCST_VALID_BEG +FCST_VALID_END ")
# Every version of an MPR line starts so. Quality flags and climatology follow, and have changed.
_OF_A_PAIR = [
    "TOTAL",
    "INDEX",
    "OBS_SID",
    "OBS_LAT",
    "OBS_LON",
    "OBS_LVL",
    "OBS_ELV",
    "FCST",
    "OBS",
]
_LEAD = re.compile(r"(-?)(\d{1,6})([0-5]\d)([0-5]\d)")
_TIME = re.compile(r"\d{8}_\d{6}")


def read_met(data: memoryview, source: FileSource) -> Table:
    source.reserve(4 * len(data))
    text = str(data, "utf-8", "replace").encode()
    lines = records(text, ALIGNED, source)
    header = next(lines).cells
    if "LINE_TYPE" not in header:
        raise source.unreadable("The header is MET's, but lacks LINE_TYPE. Restore it.", 1)
    kind = header.index("LINE_TYPE")
    # A file of one type of line names all its columns.
    names = header if "FCST" in header and "OBS" in header else header[: kind + 1] + _OF_A_PAIR
    lead, valid = header.index("FCST_LEAD"), header.index("FCST_VALID_END")
    settings = [at for at, name in enumerate(names) if name.lower() in VERIFICATION]
    out, written, others = io.StringIO(), 1, set()
    writer = csv.writer(out)
    writer.writerow([*names, "valid_time", "lead_hours", "verification"])
    for line, _, cells in lines:
        if cells[kind:] and cells[kind] != "MPR":
            others.add(cells[kind][:20])
            continue
        if len(cells) < len(names):
            detail = f"The line has {len(cells)} fields, but MET's MPR lines have {len(names)}"
            raise source.unreadable(f"{detail} or more. Complete it or remove it.", line)
        try:
            times = [_iso_time(cells[valid]), _hours(cells[lead])]
        except ValueError:
            detail = "MET writes FCST_VALID_END as YYYYMMDD_HHMMSS, and FCST_LEAD as HHMMSS."
            raise source.unreadable(f"{detail} Correct the line.", line) from None
        out.write("\n" * (line - written - 1))
        verification = " ".join(cells[at] for at in settings)
        writer.writerow([*cells[: len(names)], *times, verification])
        written = line
    if written == 1:
        found = f", only {some_of(sorted(others))}" if others else ""
        detail = f"It is MET's output, with no matched pairs (MPR lines){found}."
        raise source.unreadable(f"{detail} Set mpr = STAT in MET's output_flag, and run it again.")
    if "ORANK" in others:  # the other types are statistics of the pairs
        source.warn("lines_passed_over", "Only MET's MPR lines are read, not its ORANK ensembles.")
    table = read_own_csv(memoryview(out.getvalue().encode()), source, ".", header_line=1)
    table.columns.pop("ALPHA", None)  # of other lines' confidence limits, and no rule's argument
    table.how["format"] = "met"
    return table


@lru_cache(maxsize=256)
def _iso_time(text: str) -> str:
    if not _TIME.fullmatch(text):
        raise ValueError(text)
    return datetime.datetime.fromisoformat(text.replace("_", "T")).isoformat(" ")


def _hours(text: str) -> str:
    if text == "NA":
        return ""
    if not (found := _LEAD.fullmatch(text)):
        raise ValueError(text)
    hours = int(found[2]) + int(found[3]) / 60 + int(found[4]) / 3600
    return found[1] + repr(hours).removesuffix(".0")
