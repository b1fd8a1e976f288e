"""Whether a model's runs, or the observations, are behind their own usual rhythm."""

from collections.abc import Iterator, Mapping

import numpy as np

from forescore.basics.durations import DAY
from forescore.basics.errors import show
from forescore_service.models.monitor_settings import MonitorSettings, microseconds
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.feeds import Feed, Runs
from forescore_service.monitors.health.findings import date_of, finding, length_in_words
from forescore_service.monitors.monitor import Monitor

# Beyond a feed's usual gap, in its steps. An observation is often published a step after its time.
_GRACE_OF_RUNS, GRACE_OF_OBSERVATIONS = 1, 1.5
_RETIRED_AFTER, _RETIRED_STEPS = 30 * DAY, 8  # whichever is longer


def in_service(runs: Mapping[str, Runs], at: int) -> dict[str, Runs]:
    """Without the models that stopped long before the others' latest run."""
    newest = max((int(each.issued[-1]) for each in runs.values()), default=at)

    def is_retired(own: Runs) -> bool:
        feed = own.feed()
        longest = max(_RETIRED_AFTER, _RETIRED_STEPS * feed.step if feed.has_rhythm else 0)
        # A job that goes on posting its last run is broken, and not retired.
        was_posted_again = len(own.posted) > 1 and own.posted[-1] - own.posted[-2] > longest
        return newest - feed.last > longest and not (
            was_posted_again and at - own.posted[-1] < 7 * DAY
        )

    return {model: own for model, own in runs.items() if not is_retired(own)}


def late_forecasts(runs: Mapping[str, Runs], at: int) -> Iterator[Finding]:
    for model, own in runs.items():
        every = own.feed()
        # A stale run may be sent again under a new issue time.
        moving = own.feed(np.diff(own.last_valid, prepend=0) != 0)
        for feed in every, moving:
            if feed.has_rhythm and at - feed.last > feed.allowance(_GRACE_OF_RUNS):
                latest = "run" if feed is every else "run with a new last valid time"
                detail = f"The latest {latest} of {show(model)} was issued {_ago(feed, at)}."
                yield finding("forecasts_late", feed.last + feed.step, detail, model=model)
                break


def late_observations(
    monitor: Monitor, feed: Feed, runs: Mapping[str, Runs], at: int
) -> Iterator[Finding]:
    overdue = microseconds(monitor.settings.overdue)
    if not len(feed.times):
        first = min((int(each.last_valid.min()) for each in runs.values()), default=at)
        if at - first > overdue:
            detail = (
                f"There is no observation at all, though forecasts were valid on {date_of(first)}."
            )
            yield finding("observations_late", first, detail)
    elif feed.has_rhythm:
        stated, allowance = monitor.quantity("observations"), feed.allowance(GRACE_OF_OBSERVATIONS)
        if stated.time_scale and stated.stamp == "start":
            allowance += stated.time_scale.usual_length
        if monitor.settings.overdue != MonitorSettings().overdue:  # the user has stated their delay
            allowance = max(allowance, feed.step + overdue)
        if at - feed.last > allowance:
            detail = f"The latest observation was valid {_ago(feed, at)}."
            yield finding("observations_late", feed.last + feed.step, detail)


def _ago(feed: Feed, at: int) -> str:
    age, step = length_in_words(at - feed.last), length_in_words(feed.step)
    return f"{age} ago, at {date_of(feed.last)}, and they usually come {step} apart"
