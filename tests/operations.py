"""A forecasting service in operation, at any rhythm, that can be given each of the usual faults."""

import numpy as np

HOUR = np.timedelta64(1, "h")
STATIONS = list("abcdef")
END = np.datetime64("2024-06-03T00:00")
# Hours between runs, and how many runs there are. Each looks one, two and three steps ahead.
RHYTHMS = {"hourly": (1, 45 * 24), "daily": (24, 90), "weekly": (168, 40)}
# Each fault, and the kind, model and station of the findings that it must give.
FAULTS = {
    "none": [],
    "hard weather": [],
    "improved rival": [],
    "one old gap": [],
    "retired model": [],
    "corrected misspelling": [],
    "mended model": [],
    "mended sensor": [],
    "stopped model": [("forecasts_late", "new", None)],
    "restamped run": [("forecasts_late", "new", None)],
    "stopped observations": [("observations_late", None, None)],
    "misspelling": [("unmatched", None, "b"), ("unmatched", None, "B")],
    "worse model": [("worse", "new", None)],
    "failed sensor": [("suspect_series", None, "b")],
    "stuck sensor": [("suspect_series", None, "b")],
    "most sensors": [("suspect_series", None, each) for each in "abcd"],
    "other units": [("suspect_series", None, None)],
    "blank runs": [("forecasts_late", "new", None)],
    "loss after a wild reading": [("worse", "new", None)],
    "loss in easy weather": [("worse", "new", None)],
    "useless model": [("below_reference", "new", None)],
}
_WEATHER = {"hard weather": 2, "loss in easy weather": 0.5}


def as_text(times):
    return np.datetime_as_string(times, "m").tolist()


class Operation:
    """A fault that needs time to show begins 17 days or 5 runs before the `end`."""

    def __init__(self, rhythm="daily", fault="none", seed=0, end=END):
        self.settings = {
            "keys": ["station"],
            "rules": ["mean_error", "mae"],
            "reference": ["persistence"],
        }
        hours, self.runs = RHYTHMS[rhythm]
        self.fault, self.step, self.random = fault, hours * HOUR, np.random.default_rng(seed)
        self.times = end + (np.arange(self.runs + 4) - self.runs) * self.step
        self.recent = max(17 * 24 // hours, 5)
        self.since = self.times[self.runs - self.recent]
        self.is_faulty = np.arange(len(self.times)) >= self.runs - self.recent
        self.was_faulty = np.roll(self.is_faulty, -2 * self.recent // 3 - 4) & ~self.is_faulty
        self.was_faulty &= np.arange(len(self.times)) < self.runs - self.recent
        self.weather = np.where(self.is_faulty, _WEATHER.get(fault, 1), 1.0)[:, None]
        self.truth = (3 * self.weather * self.random.normal(size=(len(self.times), 6))).cumsum(0)

    def forecasts(self, model):
        run, ahead = (each.ravel() for each in np.indices((self.runs + 1, 3)))
        valid, fault, is_new = run + ahead + 1, self.fault, model == "new"
        spread = (0.6 if is_new else 0.8) * self.weather[valid]
        spread[self.is_faulty[valid]] *= (
            3 if is_new and ("worse", "new", None) in FAULTS[fault] else 1
        )
        spread[self.is_faulty[valid]] *= 0.3 if is_new and fault == "improved rival" else 1
        spread[self.was_faulty[valid]] *= 3 if is_new and fault == "mended model" else 1
        spread *= 15 if is_new and fault == "useless model" else 1
        fct = self.truth[valid] + spread * self.random.normal(size=(len(run), 6))
        fct[self.is_faulty[run] & is_new & (fault == "blank runs")] = np.nan
        stops = {"stopped model": self.runs - 4, "retired model": self.runs // 5}
        kept = run <= (stops.get(fault, self.runs) if is_new else self.runs)
        kept &= ~(self.was_faulty[run] & (fault == "one old gap"))
        if is_new and fault == "restamped run":
            own = np.flatnonzero(run > self.runs - 4)
            valid[own], fct[own] = valid[own[0] - 3 + ahead[own]], fct[own[0] - 3 + ahead[own]]
        times = {"issued": run, "valid": valid}
        times = {name: as_text(self.times[each[kept], None]) for name, each in times.items()}
        return {
            "model": model,
            **times,
            "labels": {"station": [STATIONS]},
            "fct": np.where(np.isnan(fct), None, fct)[kept].tolist(),
        }

    def observations(self):
        obs, fault = self.truth.copy(), self.fault
        names = np.tile(STATIONS, (len(obs), 1))
        obs[self.is_faulty, 1] += 12 * (fault == "failed sensor")
        obs[self.was_faulty, 1] += 12 * (fault == "mended sensor")
        obs[self.is_faulty, :4] += 12 * (fault == "most sensors")
        obs[self.is_faulty] += 273.15 * (fault == "other units")
        obs[self.is_faulty & (fault == "stuck sensor"), 1] = 15
        obs[self.runs // 2, 2] += 9999 * (fault == "loss after a wild reading")
        names[self.is_faulty & (fault == "misspelling"), 1] = "B"
        names[self.was_faulty & (fault == "corrected misspelling"), 1] = "B"
        kept = np.arange(len(obs)) <= self.runs - 4 * (fault == "stopped observations")
        kept &= ~(self.was_faulty & (fault == "one old gap"))
        valid, labels = as_text(self.times[kept, None]), {"station": names[kept].tolist()}
        return {"valid": valid, "labels": labels, "obs": obs[kept].tolist()}

    def fill(self, monitor, **settings):
        monitor.put(**self.settings | settings)
        monitor.observe(**self.observations())
        for model in "new", "old":
            monitor.forecast(**self.forecasts(model))
        return monitor

    @property
    def now(self):
        """Just before the next run is due."""
        return as_text(self.times[self.runs] + self.step - np.timedelta64(1, "m"))


def in_short(findings):
    return [
        (each["kind"], each.get("model"), each.get("labels", {}).get("station"))
        for each in findings
    ]
