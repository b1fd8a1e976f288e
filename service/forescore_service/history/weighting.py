"""Keeps weighted groups apart from unweighted ones, which the first release stored together."""

from collections.abc import Mapping

from sqlalchemy import Connection, func, select, tuple_, update

from forescore_service.history.entries import SCORE
from forescore_service.history.schema import sums

# Without weights, each case that is scored weighs 1.
_IS_WEIGHTED = sums.c.weight != sums.c.scored


def has_unmarked(connection: Connection, measure_id: int, *, at_any_time: bool) -> bool:
    """Whether an unweighted measure holds weighted groups. Its last time is quick to look at."""
    own = sums.c.measure_id == measure_id
    found = select(sums.c.time).where(own, _IS_WEIGHTED)
    if not at_any_time:
        last = connection.scalar(select(func.max(sums.c.time)).where(own))
        found = found.where(sums.c.time == last)
    return connection.scalar(found.limit(1)) is not None


def move_unmarked(
    connection: Connection, unweighted: Mapping[str, int], weighted: Mapping[str, int]
) -> None:
    """Both give a measure's id by part. The score goes last, as it says which rows to move."""
    places = select(sums.c.time, sums.c.label_set_id).where(
        sums.c.measure_id == unweighted[SCORE], _IS_WEIGHTED
    )
    is_moved = tuple_(sums.c.time, sums.c.label_set_id).in_(places.correlate(None))
    for part in sorted(unweighted, key=SCORE.__eq__):
        moved = update(sums).where(sums.c.measure_id == unweighted[part], is_moved)
        connection.execute(moved.values(measure_id=weighted[part]))
