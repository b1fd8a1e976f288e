"""Whether a model's runs, or the observations, are behind their own usual rhythm."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from forescore.basics.durations import DAY
from forescore.basics.errors import show
from forescore.basics.times import NO_TIME
from forescore.scoring.group_table import SCORED
from forescore_service.models.monitor_settings import MonitorSettings, microseconds
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.feeds import Feed, Runs
from forescore_service.monitors.health.findings import date_of, finding, length_in_words
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.selection import Selection

# Beyond a feed's usual gap, in its steps. An observation is often published a step after its time.
_GRACE_OF_RUNS, GRACE_OF_OBSERVATIONS = 1, 1.5
_FEWEST_BLANK_RUNS = 2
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
            if feed.has_rhythm and feed.is_late(at, feed.allowance(_GRACE_OF_RUNS)):
                detail = f"The latest run of {show(model)} was issued {_ago(feed, at)}."
                if feed is moving:
                    detail = (
                        f"The runs of {show(model)} go on ending at {date_of(own.last_valid[-1])}."
                    )
                    detail += f" The last that moved on was issued {_ago(feed, at)}."
                yield finding("forecasts_late", feed.last + feed.step, detail, model=model)
                break


def blank_forecasts(selection: Selection, models: Collection[str], at: int) -> Iterator[Finding]:
    """Of models whose runs come and are observed, but hold nothing that a rule can score."""
    table, codes = selection.slots, selection.monitor.summed_rules
    is_judged = (sum(map(table.sums.cases, codes), np.zeros(len(table))) > 0) & (table.valid <= at)
    has_scores = np.any([table.sums.at(code, SCORED) > 0 for code in codes], axis=0)
    for code in table.models.used:
        model, own = table.models.values[int(code)], is_judged & (table.models.codes == code)
        last_usable = table.issued[own & has_scores].max(initial=NO_TIME)
        blank = np.unique(table.issued[own & (table.issued > last_usable)])
        if model in models and len(blank) >= _FEWEST_BLANK_RUNS:
            detail = f"The runs of {show(model)} since {date_of(blank[0])} have no value"
            detail += " that can be scored."
            yield finding("forecasts_late", blank[0], detail, model=model)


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
        if feed.is_late(at, allowance):
            detail = f"The latest observation was valid {_ago(feed, at)}."
            yield finding("observations_late", feed.last + feed.step, detail)


def _ago(feed: Feed, at: int) -> str:
    age, step = length_in_words(at - feed.last), length_in_words(feed.step)
    return f"{age} ago, at {date_of(feed.last)}, and they usually come {step} apart"
