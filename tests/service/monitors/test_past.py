"""Persistence reads only as far back as it must, and is the same as from the whole past."""

import numpy as np
import pytest

from forescore_service.monitors import past, versions
from tests.service.monitors.local import Local

DAYS, STATIONS, HIGHEST = 30, 4, 90


def date(day):
    return str(np.datetime64("2020-01-01T00") + round(24 * day))


@pytest.fixture
def monitor(tmp_path, monkeypatch):
    monkeypatch.setattr(versions, "_BYTES_AT_ONCE", 1)  # one valid time at once
    monitor = Local(f"sqlite:///{tmp_path}/m.db")
    return monitor.put(keys=["s"], rules=["mae"], reference="persistence", valid_range=[0, HIGHEST])


def persistence_error(monitor, station):
    rows = monitor.scores(**{"label.model": "persistence", "label.s": str(station)})
    return rows[0]["mean"]


@pytest.mark.parametrize("seed", range(4))
def test_late_withdrawn_and_impossible_observations_are_passed_over(monitor, seed):
    rng, issues = np.random.default_rng(seed), range(DAYS - 6, DAYS)
    for station in range(STATIONS):
        labels = {"s": str(station)}
        history = {0: [(0.5, 1.0)]}  # for each day, when a version became known and its value
        for day in range(1, DAYS):
            delays = np.sort(rng.choice(12, 2, replace=False))
            values = [rng.uniform(0, 120), None if rng.random() < 0.6 else rng.uniform(0, 120)]
            history[day] = list(zip(day + delays + 0.5, values, strict=True))
        for day, known in history.items():
            for as_of, value in known:
                given = {"retract": True} if value is None else {"obs": value}
                monitor.observe(valid=date(day), as_of=date(as_of), labels=labels, **given)
        monitor.observe(valid=date(99), obs=0, labels=labels)
        monitor.forecast(issued=list(map(date, issues)), valid=date(99), fct=0, labels=labels)

        expected = []
        for issued in issues:
            usable = []
            for known in history.values():
                so_far = [value for as_of, value in known if as_of <= issued]
                usable += [value for value in so_far[-1:] if value is not None and value <= HIGHEST]
            expected.append(usable[-1])
        assert persistence_error(monitor, station) == pytest.approx(np.mean(expected))


def test_the_distant_past_is_not_read(monitor, monkeypatch):
    monitor.observe(valid=list(map(date, range(DAYS))), obs=list(range(DAYS)), labels={"s": "0"})
    monitor.forecast(issued=date(DAYS - 3), lead=48, fct=0, labels={"s": "0"})
    read = []

    def counted(*arguments):
        found = versions.load_versions(*arguments)
        read.extend(found.values[:, 0])
        return found

    monkeypatch.setattr(past, "load_versions", counted)
    assert persistence_error(monitor, 0) == 2
    assert read == [DAYS - 3, DAYS - 4]
