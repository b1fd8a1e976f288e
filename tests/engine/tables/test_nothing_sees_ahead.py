"""References and scales use only what was over, and as it was reported, at the issue time."""

import numpy as np
import pandas as pd
import pytest

import forescore
from tests.tabular import means, refusal, scored

MONTHS = "date,obs\n2025-09-01,1\n2025-10-01,2\n2025-11-01,8\n2025-12-01,9"
PERSISTENCE = {"rules": "mae", "reference": "persistence"}


def test_a_month_is_known_once_it_has_ended():
    fct = "init_date,lead_months,fct\n2025-11-01,1,7"
    report = scored(fct, MONTHS, **PERSISTENCE)
    assert [each.code for each in report.warnings] == ["period_not_ended"]
    assert "time_scale=1mo and stamp=start" in report.warnings[0]
    report = scored(fct, MONTHS, time_scale="1mo", stamp="start", **PERSISTENCE)
    assert ([row["mean"] for row in report.rows], report.warnings) == ([2, 7], [])
    assert refusal(fct, MONTHS, time_scale="1mo", **PERSISTENCE).startswith("stamp")


def test_a_file_that_names_its_starts_needs_no_option():
    fct = "issued,period_start,fct\n2025-11-01,2025-12-01,7"
    assert means(fct, MONTHS.replace("date", "period_start"), **PERSISTENCE) == [2, 7]


def test_a_backtest_has_seen_its_cutoff():
    report = scored("cutoff,date,fct\n2025-11-01,2025-12-01,7", MONTHS, **PERSISTENCE)
    assert ([row["mean"] for row in report.rows], report.warnings) == ([2, 1], [])


def test_a_cases_own_outcome_is_not_in_its_scale():
    obs = "date,obs\n2026-01-01,1\n2026-01-02,2\n2026-01-03,3\n2026-01-04,104"
    assert means("issued,date,fct\n2026-01-04,2026-01-04,5", obs, rules="mase") == [99]


def test_within_a_tolerance_lies_the_cases_own_outcome():
    obs = "time,obs\n2026-01-01T10:55,1\n2026-01-01T11:55,5"
    fct = "issued,time,fct\n2026-01-01T12:00,2026-01-01T12:00,5"
    assert means(fct, obs, tolerance="10min", **PERSISTENCE) == [0, 4]


@pytest.mark.parametrize("where", [{"valid.month": 2}, {"date.month": 2}, {"valid": "2026-02-01"}])
def test_where_does_not_move_the_scale(where):
    obs = "date,obs\n" + "\n".join(
        f"2026-{day},{value}"
        for day, value in [("01-28", 2), ("01-29", 3), ("01-30", 13), ("01-31", 3), ("02-01", 9)]
    )
    fct = "valid,fct\n2026-01-30,5\n2026-01-31,5\n2026-02-01,5"
    assert means(fct, obs, rules="mase", where=where) == [4]


def test_rows_of_training_leave_a_past_for_those_of_the_test():
    for fitted in "", "0":
        rows = [f"train,2026-01-0{day},{fitted}" for day in (1, 2, 3)]
        fct = "\n".join(["split,date,fct", *rows, "test,2026-01-04,3"])
        obs = "date,obs\n2026-01-01,2\n2026-01-02,4\n2026-01-03,6\n2026-01-04,9"
        assert means(fct, obs, rules="mase", where={"split": "test"}) == [3]


def test_one_late_copy_of_the_past_still_gives_a_scale_with_a_warning():
    obs = "date,as_of,obs\n" + "\n".join(
        f"2026-01-0{day},2026-06-01,{2 * day}" for day in range(1, 5)
    )
    report = scored("issued,date,fct\n2026-01-03,2026-01-04,2", obs, rules="mase")
    assert (report.rows[0]["mean"], report.warnings[0].code) == (3, "scale_from_later_report")


@pytest.mark.parametrize("parts", [1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_past_is_as_it_was_reported(seed, parts):
    """Against a plain replay of hours, or of their quarters, that come late and are revised."""
    rng, hour = np.random.default_rng(seed), pd.Timedelta("1h")
    times = pd.date_range("2026-01-01", periods=30 * parts, freq=hour / parts)
    versions = pd.DataFrame(
        [
            (time, time + hour / parts + delay * hour, rng.normal())
            for time in times
            for delay in np.unique(
                [0 if time == times[0] else rng.integers(3), *rng.integers(3, 12, rng.integers(3))]
            )
        ],
        columns=["time", "as_of", "obs"],
    )

    def hours_as_of(moment):
        known = versions[versions.as_of <= moment].groupby("time").obs.last().resample("1h")
        whole = known.mean().where(known.count() == parts)
        return whole[whole.index + hour <= moment]

    issued = pd.date_range("2026-01-01 08:00", periods=10, freq="2h")
    fct = pd.DataFrame({"issued": issued, "time": issued + hour, "fct": 0.0})
    options = {"time_scale": "1h", "stamp": "start", "aggregate": "mean" if parts > 1 else None}
    result = forescore.evaluate_table(
        fct,
        versions.sample(frac=1, random_state=0),
        ["mae", "mase"],
        reference="persistence",
        per_case=True,
        **options,
    )
    scores = result.cases.set_index(["rule", "model"]).sort_index().score
    truth = hours_as_of(pd.Timestamp("2027"))[fct.time].to_numpy()
    scales = [hours_as_of(each).diff().abs().mean() for each in issued]
    latest = [hours_as_of(each).dropna().iloc[-1] for each in issued]
    assert scores["mase", "forecast"].tolist() == pytest.approx(abs(truth) / scales)
    assert scores["mae", "persistence"].tolist() == pytest.approx(abs(truth - latest))
