"""After any posts, revisions and deletions, the scores are those of the surviving tables."""

import datetime
import itertools

import numpy as np
import polars as pl
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import forescore
from tests.answers import ok

RULES = [
    "crps_ensemble",
    "rmse",
    "mae",
    "correlation",
    {"id": "above", "rule": "brier_ensemble", "threshold": 3},
]
CHOICES = {
    "rules": st.lists(st.sampled_from(RULES), min_size=1, max_size=3, unique_by=str),
    "truth": st.sampled_from(["latest", "first", "2d"]),
    "valid_range": st.sampled_from([None, [1, 7]]),
    "exclude": st.sampled_from([[], [], [{"labels": {"site": "x"}, "from": "2026-01-03"}]]),
}
MODELS, DAYS, SITES = st.sampled_from("ab"), st.integers(1, 2), st.sampled_from(["01", "1", "x"])
VALUES = st.integers(0, 8)
DAYS_OF_HALVES = {"time_scale": "1d", "stamp": "start", "obs_time_scale": "12h"}


def day(number):
    return (datetime.datetime(2026, 1, 1) + datetime.timedelta(number)).isoformat()


def labelled(rows, names):
    return {
        tuple(str(row[name]) for name in ("rule", *names)): np.array(
            [row["mean"], row["count"], row["missing"], row.get("skill")], float
        ).tolist()
        for row in rows
    }


class Operation(RuleBasedStateMachine):
    choices, fixed, observed_days = CHOICES, {}, DAYS

    def __init__(self, new_monitor):
        super().__init__()
        self.new_monitor = new_monitor
        self.forecasts, self.versions, self.arrivals = {}, {}, 1000

    @initialize(data=st.data())
    def create(self, data):
        self.settings = data.draw(st.fixed_dictionaries(self.choices))
        self.monitor = self.new_monitor(keys=["site"], **self.fixed, **self.settings)

    @rule(data=st.data())
    def change(self, data):
        chosen = data.draw(st.fixed_dictionaries({}, optional=self.choices))
        self.settings |= chosen
        assert self.monitor.put(**chosen)["progress"] is None

    @rule(
        cases=st.lists(
            st.tuples(MODELS, st.integers(0, 1), DAYS, SITES), min_size=1, max_size=12, unique=True
        ),
        members=st.sampled_from([1, 2, 4, 5]),
        data=st.data(),
    )
    def forecast(self, cases, members, data):
        values = st.lists(VALUES, min_size=members, max_size=members)
        self.post(cases, [data.draw(values) for _ in cases])

    def post(self, cases, fct):
        models, issued, valid, sites = zip(*cases, strict=True)
        times = {"issued": list(map(day, issued)), "valid": list(map(day, valid))}
        answer = self.monitor.forecast(model=models, labels={"site": sites}, fct=fct, **times)
        assert (answer["stored"], answer["replaced"]) == (
            len(cases),
            len(self.forecasts.keys() & set(cases)),
        )
        self.forecasts |= zip(cases, fct, strict=True)

    @rule(model=MODELS, site=SITES)
    def send_a_case_twice(self, model, site):
        fields = {
            "model": model,
            "issued": day(0),
            "lead": 24,
            "labels": {"site": ["x", site, site]},
        }
        assert self.monitor.post("forecasts", **fields, fct=[[0], [0], [0]]).status_code == 422

    @rule(
        data=st.data(),
        as_of=st.none() | st.integers(2, 6),
        retract=st.sampled_from([False, False, False, True]),
    )
    def observe(self, data, as_of, retract):
        keys = st.tuples(self.observed_days, SITES)
        given = data.draw(st.dictionaries(keys, st.none() | VALUES, min_size=1))
        valid, sites = zip(*given, strict=True)
        fields = {
            "valid": list(map(day, valid)),
            "labels": {"site": sites},
            "as_of": as_of and day(as_of),
        }
        self.monitor.observe(**fields, obs=list(given.values()), retract=retract)
        self.arrivals += 1
        for key, value in given.items():
            if retract or value is not None:
                version = as_of or self.arrivals, float("inf") if retract else value
                self.versions.setdefault(key, set()).add(version)

    @rule(model=MODELS, issued=st.integers(0, 1))
    def delete_a_run(self, model, issued):
        gone = [case for case in self.forecasts if case[:2] == (model, issued)]
        path, run = f"{self.monitor.path}/forecasts", {"model": model, "issued": day(issued)}
        assert ok(self.monitor.client.delete(path, params=run)) == {"deleted": len(gone)}
        for case in gone:
            del self.forecasts[case]

    def excludes(self, valid, site):
        return bool(self.settings["exclude"]) and site == "x" and valid >= 2

    def truth(self):
        chosen, (low, high) = {}, self.settings["valid_range"] or (0, 8)
        for (valid, site), versions in self.versions.items():
            if self.settings["truth"] == "first":
                versions = [each for each in versions if each[0] == min(versions)[0]]
            elif self.settings["truth"] == "2d":
                versions = [each for each in versions if each[0] <= valid + 2]
            if versions and low <= max(versions)[1] <= high and not self.excludes(valid, site):
                chosen[valid, site] = max(versions)[1]
        return chosen

    def outcomes(self):
        return self.truth()

    @invariant()
    def scores_are_those_of_the_tables(self):
        truth, status = self.outcomes(), self.monitor.status()
        scored = [case for case in self.forecasts if case[2:] in truth]
        assert (status["forecasts"], status["scored"]) == (len(self.forecasts), len(scored))
        assert status["excluded"] == sum(self.excludes(*case[2:]) for case in self.forecasts)
        assert status["waiting"] == len(self.forecasts) - len(scored) - status["excluded"]
        if not scored:
            assert self.monitor.scores() == []
            return
        forecasts = pl.DataFrame(
            [
                (model, day(issued), day(valid), 24 * (valid - issued), site, at, value)
                for (model, issued, valid, site), members in self.forecasts.items()
                for at, value in enumerate(members)
            ],
            ["model", "issued", "valid", "lead", "site", "sample_id", "predicted"],
            orient="row",
        )
        rows = [(day(valid), site, value) for (valid, site), value in truth.items()]
        observed = pl.DataFrame(rows, ["valid", "site", "obs"], orient="row")
        compared = {"baseline": scored[0][0]}
        for names, options in (
            ([], {}),
            (["model", "lead"], {}),
            (["site"], {}),
            (["model", "site"], {}),
            (["model"], compared),
            (["model", "site"], {"min_lead": 0}),
            (["model"], {"min_lead": 0}),
        ):
            table = forescore.evaluate_table(
                forecasts, observed, self.settings["rules"], group_by=names, **options
            )
            expected = labelled(table.rows.to_dicts(), names)
            found = labelled(self.monitor.scores(group_by=",".join(names), **options), names)
            assert found == {
                key: pytest.approx(each, rel=1e-12, abs=1e-13, nan_ok=True)
                for key, each in expected.items()
            }
        self.check_ranks(forecasts, observed)
        self.check_the_worst(forecasts, observed)

    def check_ranks(self, forecasts, observed):
        options = {"diagnostics": "rank_histogram", "group_by": ["model"]}
        table = forescore.evaluate_table(forecasts, observed, "crps_ensemble", **options)
        expected = table.diagnostics["rank_histogram"]["rows"]
        found = ok(self.monitor.get("diagnostics/rank_histogram", group_by="model"))["rows"]
        assert [row["count"] for row in found] == pytest.approx([row["count"] for row in expected])

    def check_the_worst(self, forecasts, observed):
        for name in {"crps_ensemble", "mae"}.intersection(map(str, self.settings["rules"])):
            cases = forescore.evaluate_table(forecasts, observed, name, per_case=True).cases
            page = ok(self.monitor.get("cases", rule=name, order="worst", status="scored", limit=2))
            assert page["total"] == len(cases)
            worst = sorted(cases["score"], reverse=True)[:2]
            assert [case["score"] for case in page["cases"]] == pytest.approx(worst)


class ManyRuns(Operation):
    """With so many slots a day that their sums by series are stored."""

    @rule(
        models=st.sampled_from(["a", "b", "ab", "ab"]),
        sites=st.sampled_from([["01", "1", "x"], ["01", "1", "x"], ["1", "x"]]),
        seed=st.integers(0, 9),
    )
    def forecast_from_many_runs(self, models, sites, seed):
        cases = list(itertools.product(models, range(-8, 1), (1, 2), sites))
        self.post(cases, np.random.default_rng(seed).integers(9, size=(len(cases), 4)).tolist())


class Periods(Operation):
    """Forecasts of days against observations of half days, which come in other units."""

    choices = CHOICES | {
        "aggregate": st.sampled_from(["mean", "sum", "max"]),
        "min_coverage": st.sampled_from([0.5, 1]),
        "obs_stamp": st.sampled_from(["start", "end"]),
    }
    fixed = DAYS_OF_HALVES | {"units": "mm", "obs_units": "cm"}
    observed_days = st.sampled_from([1, 1.5, 2, 2.5, 3])

    def outcomes(self):
        """By the definition, and so with no option left for the table."""
        truth, found = self.truth(), {}
        first = 0.5 * (self.settings["obs_stamp"] == "end")
        combine = {"mean": np.mean, "sum": sum, "max": max}[self.settings["aggregate"]]
        for _, _, valid, site in self.forecasts:
            halves = [(valid + first + later, site) for later in (0, 0.5)]
            parts = [10.0 * truth[half] for half in halves if half in truth]
            if len(parts) >= 2 * self.settings["min_coverage"] and not self.excludes(valid, site):
                found[valid, site] = float(combine(parts))
        return found


@pytest.mark.parametrize("machine", [Operation, ManyRuns, Periods])
def test_scores_follow_any_sequence_of_changes(new_monitor, machine):
    chosen = settings(
        max_examples=20,
        stateful_step_count=14,
        derandomize=True,
        phases=[Phase.generate],  # shrinking over HTTP takes minutes
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: machine(new_monitor), settings=chosen)
