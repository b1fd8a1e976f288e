"""Finding the delimiter and the header, below any title."""

import dataclasses
import re
from collections import Counter
from itertools import islice, pairwise, takewhile, zip_longest
from typing import NamedTuple

from forescore.tables.read.cells import trim
from forescore_service.files.file import FileSource
from forescore_service.files.records import (
    ALIGNED,
    Record,
    comment_above,
    is_word,
    records,
    with_decimal_point,
)
from forescore_service.files.row_shapes import (
    count_block_above,
    count_words,
    is_caption,
    is_data,
    is_surely_title,
)
from forescore_service.files.stacked import stacked_header

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_ANY_DELIMITER = re.compile(f"[{_DELIMITERS}]")
_NUMBER = re.compile(r"[-+−]?[\d.]*(,\d+)?([eE][-+]?\d+)?")
_GROUPED_NUMBER = re.compile(r"[-+−]?\d{1,3}( \d{3})+([.,]\d+)?")
_GLANCE, _SAMPLE, _SAMPLE_CELLS = 4, 200, 50_000


class Dialect(NamedTuple):
    delimiter: str
    header: Record
    first_rows: list[Record]


def find_dialect(text: bytes, source: FileSource) -> Dialect:
    if source.options.header_line and source.field == "observations":
        return _observations_dialect(text, source)
    found = _dialect(text, source)
    if not is_data(found.header, found.first_rows):
        return found
    if source.options.header_line:  # it may be meant for another file
        return find_dialect(text, _untold(source))
    detail = "The file has no header, as this line holds data. Add a line of column names above it."
    raise source.unreadable(detail, found.header.line)


def _untold(source: FileSource) -> FileSource:
    options = source.options.model_copy(update={"header_line": None})
    return dataclasses.replace(source, options=options)


def _observations_dialect(text: bytes, source: FileSource) -> Dialect:
    """`header_line` is meant for the forecasts. It holds here only if that line is a header."""
    found = _dialect(text, _untold(source))
    if not _sample(text, found.delimiter, source, (source.options.header_line or 1) - 1, 2)[1:]:
        return found
    told = _dialect(text, source)
    words = count_words(told.header)
    if words > count_words(found.header):
        return told
    columns = max((sum(map(bool, row.cells)) for row in told.first_rows), default=0)
    names_all = words + (not told.header.cells[0]) >= columns
    return told if names_all and any(count_words(row) < words for row in told.first_rows) else found


def _dialect(text: bytes, source: FileSource) -> Dialect:
    declared = _SEP_LINE.match(text)
    given = source.options.delimiter or (declared[1].decode() if declared else None)
    skip = (source.options.header_line or (2 if declared else 1)) - 1
    start = text[:4096]
    likeliest = given or max(_DELIMITERS, key=lambda mark: start.count(mark.encode(), 0, 256))
    glance = _sample(text, likeliest, source, skip, _GLANCE)
    if not glance:
        raise source.unreadable("There is no header, or the file is empty. Add the column names.")
    if _is_plain(glance) and (source.options.header_line or not count_block_above(glance)):
        return Dialect(likeliest, glance[0], glance[1:])
    readings = []
    for delimiter in given or _DELIMITERS:
        if sample := _sample(text, delimiter, source, skip, _SAMPLE):
            dialect = _split(sample, delimiter, source)
            readings.append((_tidiness(sample), -dialect.header.line, dialect))
    delimited = max(readings, key=lambda reading: reading[:2])[2]
    if given or (delimited.delimiter == "\t" and _is_regular(delimited)):
        return delimited
    return _aligned(text, delimited, source, skip) or delimited


def _split(sample: list[Record], delimiter: str, source: FileSource) -> Dialect:
    is_told = source.options.header_line is not None
    sample = sample if is_told else sample[count_block_above(sample) :]
    titles = 0 if is_told else len(list(takewhile(is_surely_title, sample)))
    header = stacked_header(sample[titles:]) or sample[0 if is_told else _header_index(sample)]
    return Dialect(delimiter, header, [row for row in sample if row.line > header.last_line])


def _is_regular(dialect: Dialect) -> bool:
    """Whether there are several columns, and every value but an index has a name above it."""
    names = dialect.header.cells
    named = max((at + 1 for at, name in enumerate(names) if name), default=0)
    return named > 1 and all(
        len(row.cells) >= named
        and all(name or not cell for name, cell in zip_longest(names[1:], row.cells[1:]))
        for row in dialect.first_rows
    )


def _aligned(text: bytes, delimited: Dialect, source: FileSource, skip: int) -> Dialect | None:
    """The reading as columns between runs of spaces and tabs, if it makes a table."""
    if _is_regular(delimited) and not any(" " in cell for cell in delimited.header.cells):
        return None
    sample = _sample(text, ALIGNED, source, skip, _SAMPLE)
    if not sample:
        return None
    comment = None if count_words(sample[0]) else comment_above(text, sample[0].line, source)
    if comment and len(comment.cells) == len(sample[0].cells):
        sample.insert(0, comment)
    at = 0 if source.options.header_line else _header_index(sample)
    header, rows = sample[at], sample[at + 1 :]
    width, lengths = len(header.cells), Counter(len(row.cells) for row in rows)
    if (
        width < 2
        or not rows
        or _ANY_DELIMITER.search("".join(map(with_decimal_point, header.cells)))
    ):
        return None
    if _tidiness(rows) < 1 or all(count_words(row) == len(row.cells) for row in rows):
        return None
    if delimited.delimiter == "\t" and len(delimited.header.cells) > 1:
        cells = (cell for row in delimited.first_rows for cell in row.cells)
        fits = lengths.keys() == {width} and not any(map(_is_phrase, cells))
    elif all(_GROUPED_NUMBER.fullmatch(row.cells[0]) for row in delimited.first_rows):
        fits = width > 2  # two words above 1 234 are the name of one column
    else:  # a row that does not fit the header is refused later, with its line
        fits = lengths.most_common(1)[0][0] > 1
    if not fits:
        return None
    source.check_width(width)
    return Dialect(ALIGNED, header, rows)


def _is_phrase(cell: str) -> bool:
    return not cell.startswith("#") and sum(map(is_word, cell.split())) > 1


def _sample(text: bytes, delimiter: str, source: FileSource, skip: int, count: int) -> list[Record]:
    sample, cells = [], 0
    for record in islice(records(text, delimiter, source, skip, strict=False), count):
        if delimiter != ALIGNED:  # the words of a delimited file may be more than its columns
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
        and len(set(names)) == len(names)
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
    words = [count_words(record) for record in sample]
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
        elif is_caption(record) and any(filled[at] == 2 or words[i] > words[at] for i in later):
            is_title = True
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
