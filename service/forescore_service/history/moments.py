"""Merges a figure's centred moments, which cannot be added up as other stored sums are."""

from collections.abc import Mapping

import numpy as np

from forescore.scoring.group_table import Sums
from forescore.scoring.pooling import Pooling
from forescore_service.history.entries import stored_parts
from forescore_service.history.summing import Cell, Summer, ValueIds
from forescore_service.history.times import Interval

_COUNTS = 3  # weight, scored and missing


def merged_cells(
    summer: Summer,
    pooling: Pooling,
    measure_ids: Mapping[str, int],
    interval: Interval | None,
    most: int,
) -> list[tuple[Cell, dict[str, Sums]]]:
    """Each cell with its further sums. Stops early, but only once it has more than `most`."""
    parts = stored_parts(pooling)
    width = 1 + _COUNTS + len(parts)
    numbers: dict[tuple[int | None, ValueIds], int] = {}
    first_times: dict[int, int] = {}
    totals, counts = np.empty((len(parts), 0)), np.empty((_COUNTS, 0))
    for rows in summer.pieces([measure_ids[part] for part in parts]):
        into = list(range(len(numbers)))  # what is merged so far is a piece like the others
        for row in rows:
            number = numbers.setdefault((row[0] if interval else None, row[width:]), len(numbers))
            first_times[number] = min(row[0], first_times.get(number, row[0]))
            into.append(number)
        # A total of NULL becomes NaN.
        total, weight, scored, missing, *rest = np.array([row[1:width] for row in rows], float).T
        totals = np.hstack([totals, [total, *rest]])
        counts = np.hstack([counts, [weight, scored, missing]])
        totals = pooling.merge(totals, counts[0], np.array(into), len(numbers))
        counts = np.array([np.bincount(into, each) for each in counts])
        if len(numbers) > most:
            break

    cells = []
    for (_, values), number in numbers.items():
        weight, scored, missing = counts[:, number].tolist()
        score, *others = (
            Sums(each, weight, int(scored), int(missing)) for each in totals[:, number].tolist()
        )
        time = interval.start_of(first_times[number]) if interval else first_times[number]
        cells.append((Cell(time, values, score), dict(zip(parts[1:], others, strict=True))))
    return cells
