"""Header rows that are stacked, as pandas writes the columns of a MultiIndex.

Each level has a row, which is empty above the index. A row of the index's names may follow:

    ,y,y
    ,0.9,0.9
    ,lower,upper
    month,,
"""

import re
from itertools import takewhile

from forescore.tables.read.headers import name_index
from forescore_service.files.records import Record, is_word, with_decimal_point

_MOST_LEVELS = 6
_LEVEL = re.compile(r"0[.,]\d+")
_LETTERS, _DIGITS = re.compile(r"[^\W\d_]+"), re.compile(r"\d+")

Rows = list[list[str]]


def stacked_header(sample: list[Record]) -> Record | None:
    """The header rows that the sample starts with, as one. None unless there are several."""
    rows = [record.cells for record in sample]
    if len(rows) < 3 or any(len(row) != len(rows[0]) for row in rows[:3]):
        return None
    rows = list(takewhile(lambda row: len(row) == len(rows[0]), rows))
    if _names_its_levels(rows):
        depth = 2
        while depth < min(_MOST_LEVELS, len(rows)) and _repeats(_joined(rows[:depth])):
            if not _is_named_level(rows[depth]):
                return None
            depth += 1
        rows = [["", *row[1:]] for row in rows[:depth]] + rows[depth:]
    index_width = _leading_blanks(rows[1])
    if index_width in (0, len(rows[1])):
        return None
    depth = 1
    while depth < min(_MOST_LEVELS, len(rows) - 1) and _is_level(rows, depth, index_width):
        depth += 1
    names = _joined(rows[:depth])
    if depth == 1 or _repeats(names) or not all(any(row[:index_width]) for row in rows[depth:]):
        return None
    if not any(names[:index_width]) and _names_the_index(rows[depth:], index_width):
        names[:index_width] = rows[depth][:index_width]
        depth += 1
    used = [at for at in range(index_width) if names[at] or any(row[at] for row in rows[depth:])]
    for at, name in zip(used, name_index([names[at] for at in used]), strict=True):
        names[at] = name
    return Record(sample[0].line, sample[depth - 1].last_line, names)


def _leading_blanks(row: list[str]) -> int:
    return next((at for at, cell in enumerate(row) if cell), len(row))


def _joined(levels: Rows) -> list[str]:
    return [
        " ".join(with_decimal_point(cell) for cell in cells if cell)
        for cells in zip(*levels, strict=True)
    ]


def _repeats(names: list[str]) -> bool:
    given = [name for name in names if name]
    return len(set(given)) < len(given)


def _are_level_names(cells: list[str]) -> bool:
    return any(cells) and all(is_word(cell) or _LEVEL.fullmatch(cell) for cell in cells if cell)


def _is_level(rows: Rows, at: int, index_width: int) -> bool:
    """A row of data may lack its index too, so that alone does not make a header."""
    if _leading_blanks(rows[at]) != index_width or not rows[0][index_width]:
        return False
    cells = [cell for cell in rows[at][index_width:] if cell]
    has_index = not any(rows[0][:index_width])
    if _repeats(_joined(rows[:at])):
        return has_index or _are_level_names(cells)
    if not has_index or len(cells) < sum(map(bool, rows[0])):
        return False
    if all(map(is_word, cells)):
        return not any(map(is_word, rows[-1][index_width:]))
    return at == 1 and len(set(cells)) == 1 and bool(_LEVEL.fullmatch(cells[0]))


def _is_named_level(row: list[str]) -> bool:
    return is_word(row[0]) and _are_level_names(row[1:])


def _names_its_levels(rows: Rows) -> bool:
    """A level's name stands in the first column, where a row of data would have its label."""
    if not (is_word(rows[0][0]) and _repeats(rows[0]) and _is_named_level(rows[1])):
        return False
    if not rows[0][1] and not rows[1][1]:
        return bool(rows[-1][1])
    return bool(rows[-1][0]) and not any(is_word(row[0]) for row in [*rows[4:], rows[-1]])


def _names_the_index(rows: Rows, index_width: int) -> bool:
    """Whether the first row holds names, and is not a case whose values are all missing."""
    first, *below = rows
    if any(first[index_width:]) or not below:
        return False
    return all(
        is_word(name) and not any(_are_alike(name, row[at]) for row in below)
        for at, name in enumerate(first[:index_width])
        if name
    )


def _are_alike(name: str, label: str) -> bool:
    """Equal, or numbered in one way, as `Jan 2025` and `Feb 2025` are."""
    one, other = (_DIGITS.sub("0", _LETTERS.sub("a", text[:100])) for text in (name, label))
    return name == label or (one == other and "0" in one)
