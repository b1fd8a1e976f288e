"""What a record is, by the kinds of its cells: a header, a row of data, or part of a title."""

import re
from itertools import pairwise

from forescore_service.files.records import Record, is_word

_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([T ]\d.*)?")
_PLAIN_NUMBER = re.compile(r"[-+]?\d{1,20}(\.\d{1,30})?")
_LONGEST_BLOCK = 50  # records


def count_words(record: Record) -> int:
    return sum(map(is_word, record.cells))


def is_data(record: Record, below: list[Record]) -> bool:
    """Whether it is like the row below it, and holds what names do not.

    Numbers alone prove little, as levels, thresholds and members are named by them.
    """
    if not below or _kinds(record) != _kinds(below[0]):
        return False
    if "date" in _kinds(record):
        return True
    numbers = [float(cell) for cell in record.cells if _PLAIN_NUMBER.fullmatch(cell)]
    label = record.cells[0]
    if numbers and is_word(label) and label == below[0].cells[0]:
        return True
    are_usual = all(0 < each < 1 for each in numbers) or all(each.is_integer() for each in numbers)
    rise = all(left < right for left, right in pairwise(numbers))
    return not (are_usual or rise) if count_words(record) else not (are_usual and rise)


def _kinds(record: Record) -> list[str]:
    return [
        "date" if _DATE.fullmatch(cell) else "word" if is_word(cell) else "number"
        for cell in record.cells
    ]


def count_block_above(sample: list[Record]) -> int:
    """The records that an empty line sets apart above the table, if they cannot be its rows."""
    for at in range(1, min(len(sample) - 1, _LONGEST_BLOCK)):
        if follows_a_gap(sample, at) and is_header(sample[at], sample[at + 1]):
            above = [record for record in sample[:at] if not is_surely_title(record)]
            if above and _is_apart(above, sample[at], sample[at + 1]):
                return at
    return 0


def follows_a_gap(sample: list[Record], at: int) -> bool:
    return sample[at].line > sample[at - 1].last_line + 1


def is_header(record: Record, below: Record) -> bool:
    """It has words where the row below it has numbers."""
    return count_words(record) > count_words(below) and 1 < _width(record) >= _width(below)


def is_surely_title(record: Record) -> bool:
    first, *others = record.cells
    return first.startswith("#") or not any(others)


def is_caption(record: Record) -> bool:
    """As `Date:` beside its value is. A header may have a colon after every name."""
    return [cell.endswith((":", "：")) for cell in record.cells[:2]] == [True, False]


def _is_apart(above: list[Record], header: Record, first_row: Record) -> bool:
    """Names beside their values, or a table of one row that has none of the header's names."""
    if all(map(is_caption, above)):
        return True
    names, *rows = above
    if not set(filter(None, names.cells)).isdisjoint(header.cells):
        return False
    if all(_width(each) <= 2 < _width(header) and is_word(each.cells[0]) for each in above):
        # Two columns with numbers all the way down are a table.
        values = (_PLAIN_NUMBER.fullmatch(row.cells[1]) for row in rows)
        return len(rows) < 2 or not (is_word(names.cells[1]) and all(values))
    is_table = len(rows) == 1 and count_words(names) == _width(names) > count_words(rows[0])
    return is_table and _kinds(rows[0]) != _kinds(first_row)


def _width(record: Record) -> int:
    return max((at + 1 for at, cell in enumerate(record.cells) if cell), default=0)
