"""What a report of a frame or a grid holds, against pandas and xarray."""

import html
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import forescore
from forescore.reports.periods import period_for
from tests.reports import chart_of, content_of, only_part

LEADS = [24, 48, 72]


@pytest.fixture
def forecasts():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [pd.date_range("2025-01-01", periods=200), list("abcd"), LEADS, ["new", "old"]],
        names=["issued", "station", "hours", "model"],
    )
    frame = index.to_frame(index=False)
    frame["valid"] = frame["issued"] + pd.to_timedelta(frame.pop("hours"), "h")
    frame["obs"] = frame["valid"].dt.day * 1.0
    frame["fct"] = frame["obs"] + rng.normal(size=len(frame)) * np.where(
        frame["model"] == "new", 1, 2
    )
    return frame


def report(frame, **options):
    return forescore.evaluate_table(frame, rules=["mae"], **options).to_html()


def errors_by(frame, label):
    return (frame["fct"] - frame["obs"]).abs().groupby([frame["model"], label]).mean()


def test_the_charts_have_the_means_by_week_lead_and_place(forecasts):
    places = pd.DataFrame({"station": list("abcd"), "lat": [50, 51, 52, 53], "lon": [1, 2, 3, 4]})
    part = only_part(report(forecasts, attributes=places))
    mondays = forecasts["valid"].dt.to_period("W").dt.start_time.dt.strftime("%Y-%m-%d")
    hours = ((forecasts["valid"] - forecasts["issued"]).dt.days * 24).astype(str)
    for kind, label in {"time": mondays, "lead": hours}.items():
        rows, key = chart_of(part, kind)
        found = {(row["model"], row[key]): row["mean"] for row in rows}
        assert found == pytest.approx(errors_by(forecasts, label).to_dict())
    by_station = errors_by(forecasts, forecasts["station"])
    skills = dict(zip(places["lat"], 1 - by_station["new"] / by_station["old"], strict=True))
    assert {
        row["(latitude)"]: row["skill"] for row in part["charts"]["map"]["rows"]
    } == pytest.approx(skills)


def test_the_only_single_cases_are_the_worst_five(forecasts):
    one_series = forecasts[
        (forecasts["station"] == "a") & (forecasts["valid"] - forecasts["issued"] == "1D")
    ]
    part = only_part(report(one_series, group_by=["model", "issued"]))
    assert all(row["count"] > 1 for chart in part["charts"]["means"] for row in chart["rows"])
    assert part["charts"]["scorecard"] is None
    own = one_series[one_series["model"] == "new"]
    worst = (own["fct"] - own["obs"]).abs().nlargest(5)
    assert [row["score"] for row in part["charts"]["worst"]] == pytest.approx(worst.tolist())


def test_a_label_of_unknown_meaning_that_is_grouped_by_is_never_averaged_over(forecasts):
    forecasts = forecasts.rename(columns={"station": "element"})
    parts = content_of(report(forecasts, group_by=["model", "element"]))["parts"]
    found = {
        (row["model"], part["labels"]["element"]): row["mean"]
        for part in parts
        for row in part["rows"]
    }
    assert found == pytest.approx(errors_by(forecasts, forecasts["element"]).to_dict())


def test_a_place_that_is_grouped_by_gets_a_chart_and_the_lines_of_the_scorecard(forecasts):
    part = only_part(report(forecasts, group_by=["model", "station"]))
    assert {row["station"] for row in chart_of(part, "other")[0]} == set("abcd")
    assert len(part["charts"]["scorecard"]["rows"]) == 4 * len(LEADS)


def test_it_says_which_cases_were_chosen_and_how_to_make_it_again(forecasts):
    text = report(forecasts, where={"obs": {"gt": 5}})
    content = content_of(text)
    assert content["facts"]["choices"] == ["where={'obs': {'gt': 5}}"]
    assert [each["code"] for each in content["notices"]] == ["chosen_by_outcome"]
    assert f"{(forecasts['obs'] <= 5).sum():,} were left out" in content["leftOut"][0]
    assert eval(content["command"], {"forescore": forescore, "forecasts": forecasts}) == text


def test_a_frame_that_changed_gives_no_report(forecasts):
    result = forescore.evaluate_table(forecasts, rules=["mae"])
    forecasts["fct"] += 1
    with pytest.raises(forescore.InputError, match="changed since they were scored"):
        result.to_html()


def test_a_notebook_shows_it_in_a_frame_and_a_pickle_leaves_the_data_behind(forecasts, tmp_path):
    result = forescore.evaluate_table(forecasts, rules=["mae"])
    text = result.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == text
    assert f'srcdoc="{html.escape(text)}"' in result._repr_html_()
    pickled = pickle.dumps(result)
    assert len(pickled) < 20_000
    copy = pickle.loads(pickled)
    assert copy.rows.equals(result.rows)
    assert copy._repr_html_() is None


@pytest.mark.parametrize(
    ("step", "count", "cases", "period"),
    [
        ("D", 60, 600, "each"),
        ("D", 60, 60, "1w"),
        ("h", 2000, 2000, "1d"),
        ("D", 2000, 9000, "1M"),
        ("D", 3, 3, None),
    ],
)
def test_a_point_over_time_is_a_mean_of_several_cases(step, count, cases, period):
    times = pd.date_range("2025-01-06", periods=count, freq=step).strftime("%Y-%m-%dT%H:%M")
    assert period_for(list(times), cases) == period


def grids(**more):
    rng = np.random.default_rng(1)
    starts, steps = pd.date_range("2025-01-01", periods=12), pd.to_timedelta([1, 2], "D")
    places = {**more, "lat": [10.0, 20.0, 30.0], "lon": [0.0, 5.0]}

    def noise(coords):
        return xr.DataArray(
            rng.normal(size=[len(each) for each in coords.values()]), coords, list(coords)
        )

    obs = noise({"time": pd.date_range("2025-01-01", periods=14), **places})
    seen = obs.sel(time=xr.DataArray(starts, dims="init") + xr.DataArray(steps, dims="step"))
    error = noise({"model": ["a", "b"], "init": starts, "step": steps, **places})
    error *= xr.DataArray([1, 3], dims="model")
    fct = (error + seen.drop_vars("time")).rename(init="time")
    return obs, fct, abs(error)


def test_a_grids_report_has_its_means_by_lead_and_its_skill_by_point():
    obs, fct, errors = grids()
    part = only_part(forescore.evaluate_grid(obs, fct, "mae").to_html())
    assert part["conclusion"]["headline"].startswith("“a” ")
    rows, key = chart_of(part, "lead")
    by_lead = errors.mean(["init", "lat", "lon"])
    assert len(rows) == 4
    for row in rows:
        assert row["mean"] == pytest.approx(
            by_lead.sel(model=row["model"], step=pd.Timedelta(hours=row[key]))
        )
    by_point = errors.mean(["init", "step"])
    skill = 1 - by_point.sel(model="a") / by_point.sel(model="b")
    found = {
        (row["(latitude)"], row["(longitude)"]): row["skill"]
        for row in part["charts"]["map"]["rows"]
    }
    assert found == pytest.approx(skill.to_series().to_dict())


@pytest.mark.parametrize("dim", [{"level": [500, 850]}, {"element": ["rain", "wind"]}])
def test_a_grids_levels_and_unknown_dimensions_are_kept_apart(dim):
    obs, fct, errors = grids(**dim)
    [name] = dim
    parts = content_of(forescore.evaluate_grid(obs, fct, "mae").to_html())["parts"]
    found = {
        (row["model"], part["labels"][name]): row["mean"] for part in parts for row in part["rows"]
    }
    assert found == pytest.approx(errors.mean(["init", "step", "lat", "lon"]).to_series().to_dict())


def test_a_large_grid_is_mapped_in_boxes_that_hold_every_case():
    coords = {
        "time": pd.date_range("2025-01-01", periods=3),
        "lat": np.arange(-40, 40.0),
        "lon": np.arange(90.0),
    }
    obs = xr.DataArray(np.zeros((3, 80, 90)), coords, list(coords))
    rows = only_part(forescore.evaluate_grid(obs, obs + obs["lat"], "mean_error").to_html())[
        "charts"
    ]["map"]["rows"]
    assert len(rows) < 3000
    assert sum(row["count"] for row in rows) == obs.size
    assert all(abs(row["mean"] - row["(latitude)"]) < 1 for row in rows)


def test_a_notebook_does_not_compute_a_lazy_result():
    obs, fct, _ = grids()
    assert forescore.evaluate_grid(obs, fct, "mae", compute=False)._repr_html_() is None


def test_before_a_deadline_nothing_is_shown_by_lead(forecasts):
    part = only_part(report(forecasts, min_lead="30h"))
    assert [chart["label"]["kind"] for chart in part["charts"]["means"]] == ["time"]
    assert part["charts"]["scorecard"] is None
