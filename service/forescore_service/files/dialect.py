"""Finding the delimiter and the header, below any title."""

import re
from collections import Counter
from itertools import islice, pairwise
from typing import NamedTuple

from forescore.tables.read.cells import MISSING, trim
from forescore_service.files.records import Record, records
from forescore_service.files.source import FileSource

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_ANY_DELIMITER = re.compile(f"[{_DELIMITERS}]")
_NUMBER = re.compile(r"[-+−]?[\d.]*(,\d+)?([eE][-+]?\d+)?")
_WORD = re.compile(r"[^\d+−.,-]")
_GLANCE, _SAMPLE, _SAMPLE_CELLS = 4, 200, 50_000


class Dialect(NamedTuple):
    delimiter: str
    header: Record
    first_rows: list[Record]


def find_dialect(text: bytes, source: FileSource) -> Dialect:
    declared = _SEP_LINE.match(text)
    given = source.options.delimiter or (declared[1].decode() if declared else None)
    skip = (source.options.header_line or (2 if declared else 1)) - 1
    start = text[:4096]
    likeliest = given or max(_DELIMITERS, key=lambda mark: start.count(mark.encode(), 0, 256))
    glance = _sample(text, likeliest, source, skip, _GLANCE)
    if not glance:
        raise source.unreadable("There is no header, or the file is empty. Add the column names.")
    if _is_plain(glance):
        return Dialect(likeliest, glance[0], glance[1:])
    readings = []
    for delimiter in given or _DELIMITERS:
        if sample := _sample(text, delimiter, source, skip, _SAMPLE):
            at = 0 if source.options.header_line else _header_index(sample)
            dialect = Dialect(delimiter, sample[at], sample[at + 1 :])
            readings.append((_tidiness(sample), -sample[at].line, dialect))
    return max(readings, key=lambda reading: reading[:2])[2]


def _sample(text: bytes, delimiter: str, source: FileSource, skip: int, count: int) -> list[Record]:
    sample, cells = [], 0
    for record in islice(records(text, delimiter, source, skip, strict=False), count):
        source.check_width(len(record.cells))
        sample.append(record._replace(cells=[trim(cell) for cell in record.cells]))
        cells += len(record.cells)
        if cells > _SAMPLE_CELLS:
            break
    return sample


def _is_plain(sample: list[Record]) -> bool:
    """Whether the file starts with a full header, and rows to match."""
    names = sample[0].cells
    return (
        len(names) > 2
        and all(names)
        and not names[0].startswith("#")
        and all(len(record.cells) == len(names) for record in sample)
        and not any(_ANY_DELIMITER.search("".join(record.cells)) for record in sample)
    )


def _tidiness(sample: list[Record]) -> float:
    """The share of cells that hold no other delimiter, a decimal comma aside."""
    cells = [cell for record in sample for cell in record.cells]
    tidy = sum(
        not _ANY_DELIMITER.search(cell) or bool(_NUMBER.fullmatch(cell[:50])) for cell in cells
    )
    return tidy / len(cells)


def _header_index(sample: list[Record]) -> int:
    """The first record that is not a title. No record that could be data is passed over."""
    width = Counter(len(record.cells) for record in sample[::-1]).most_common(1)[0][0]
    filled = [sum(map(bool, record.cells)) for record in sample]
    words = [sum(map(_is_word, record.cells)) for record in sample]
    # A header has words where the row below it has numbers.
    headers = [
        at
        for at, (above, below) in enumerate(pairwise(words))
        if above > below and len(sample[at].cells) >= width - 1
    ]
    for at, record in enumerate(sample[:-1]):
        later = [index for index in headers if index > at]
        if max(filled) == 1:
            is_title = bool(later) and sample[at + 1].line > record.last_line + 1
        elif filled[at] == 1:
            is_title = width != 2 or bool(record.cells[0])  # ",obs" heads an index and a column
        elif record.cells[0].startswith("#"):
            is_title = len(record.cells) != width or any(words[i] >= words[at] for i in later)
        else:
            is_title = any(
                filled[index] > filled[at] + (words[index] < filled[index])
                and words[index] >= words[at]
                and not any(words[between] == words[index + 1] for between in range(at + 1, index))
                for index in later
            )
        if not is_title:
            return at
    return len(sample) - 1 if filled[-1] > 1 else 0


def _is_word(cell: str) -> bool:
    return cell not in MISSING and bool(_WORD.match(cell))
