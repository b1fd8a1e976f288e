"""What a test takes for granted is the same in a table, a grid and a monitor, and is right."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy
import xarray as xr

import forescore
from tests.parity.ways import WAYS, Frame, Monitor, assert_same_rows, make_data

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")
TESTED = {"rules": ["crps_ensemble"], "baseline": "old"}


@pytest.fixture(scope="module", params=WAYS)
def way(request, client, tmp_path_factory):
    return request.param(make_data(), tmp_path_factory.mktemp("files"), client)


def table(**columns):
    """Two models, with random forecasts of 0."""
    frame, random = pl.DataFrame(columns), np.random.default_rng(0)
    own = (
        frame.with_columns(
            model=pl.lit(name), forecast=random.normal(size=len(frame)), observed=0.0
        )
        for name in "ab"
    )
    return pl.concat(own)


def evaluated(frame, **options):
    result = forescore.evaluate_table(frame, **{"rules": "mae", "baseline": "b"} | options)
    return result.rows.filter(model="a").to_dicts(), {each.code: each for each in result.warnings}


def test_the_horizon_follows_from_each_groups_leads(way):
    """Runs are 12 hours apart, and the leads are 6, 24 and 30 hours."""

    def tests(**options):
        rows = [row for row in way.score(**TESTED, **options).rows if row["model"] == "new"]
        return [(row["horizon"], row["p_value"]) for row in rows]

    assert [each for each, _ in tests(group_by=["model", "lead"])] == [1, 2, 3]
    assert tests(group_by=["model"]) == tests(group_by=["model"], horizon=3)
    assert tests(group_by=["model"], where={"lead": [6, 24]})[0][0] == 3  # the span and a step
    assert tests(group_by=["model"], where={"lead": 24})[0][0] == 2


@pytest.mark.parametrize(
    ("step", "leads", "expected"),
    [
        ("MS", {"lead_months": [1]}, 1),
        ("MS", {"lead_months": [1, 2, 3]}, 3),
        ("ME", {"lead_months": [1, 2, 3]}, 3),
        ("QS", {"lead_months": [12]}, 4),
        ("W", {"horizon_weeks": [0, 1, 2, 3]}, 4),
        ("W", {"horizon_weeks": [-1, 0, 1]}, 3),
        ("B", {"lead": ["5d"]}, 5),
        ("28D", {"lead_days": [364]}, 13),
    ],
)
def test_steps_and_leads_may_be_of_the_calendar(step, leads, expected):
    [(name, values)] = leads.items()
    issued = pd.date_range("2000-01-03", periods=60, freq=step).to_numpy()
    frame = table(issue_date=issued.repeat(len(values)), **{name: values * 60})
    assert evaluated(frame)[0][0]["horizon"] == expected


def test_times_may_be_plain_numbers_or_the_numbers_of_windows():
    cutoff = np.arange(0, 200, 2).repeat(6)
    frame = table(cutoff=cutoff, ds=cutoff + np.tile(np.arange(1, 7), 100), window=cutoff // 2)
    assert [evaluated(frame, **each)[0][0]["horizon"] for each in ({}, {"time": "window"})] == [
        4,
        4,
    ]


def test_doubts_of_a_test_are_said():
    days = np.datetime64("2026-01-01") + np.arange(200)
    assert evaluated(table(issue_date=days, horizon=4))[1].keys() == {"unknown_horizon"}
    assert (
        "unknown_horizon"
        in evaluated(table(valid_date=days, horizon=pl.Series(["4 wk ahead"] * 200)))[1]
    )
    assert evaluated(table(issue_date=days[:30], lead_days=4))[1].keys() == {"short_for_test"}
    assert not evaluated(table(issue_date=days, lead_days=4))[1]
    slow = table(date=days).with_columns(forecast=np.sin(np.arange(400) / 23))
    assert evaluated(slow)[1].keys() == {"lasting_differences"}
    assert (
        "short_for_bootstrap" in evaluated(slow.filter(pl.col("date") < days[60]), bootstrap=100)[1]
    )


def test_pairs_have_the_doubts_that_a_baseline_would_get():
    days = np.datetime64("2026-01-01") + np.arange(200)
    slow = table(date=days).with_columns(forecast=np.sin(np.arange(400) / 23))
    for frame, code, options in [
        (table(issue_date=days[:30], lead_days=4), "short_for_test", {}),
        (slow, "lasting_differences", {}),
        (table(date=days[:20]), "too_few_weeks", {"sequential": True}),
        (table(date=days[:1]), "too_few_times", {}),
    ]:
        assert evaluated(frame, **options)[1][code].fields["models"] == ["a"]
        found = forescore.evaluate_table(frame, rules="mae", pairs=True, **options).warnings
        assert [each.fields["models"] for each in found if each.code == code] == [["a", "b"]]


def test_the_model_that_makes_pairs_doubtful_is_named_first():
    random = np.random.default_rng(0)
    scores = {name: 5 + 0.1 * random.normal(size=200) for name in "abcde"}
    scores["z"] = 5 + np.sin(np.arange(200) / 23)
    [warning] = forescore.compare(scores, time=np.arange(200), pairs=True)["warnings"]
    assert "This affects 'z', " in warning


def test_a_doubt_of_both_the_baseline_and_the_pairs_is_said_once():
    frame = table(issue_date=np.datetime64("2026-01-01") + np.arange(30), lead_days=4)
    found = forescore.evaluate_table(frame, rules="mae", baseline="b", pairs=True).warnings
    assert [each.code for each in found] == ["short_for_test"]


def test_without_times_the_order_of_rows_plays_no_part():
    frame = table(Month=np.arange(12).repeat(10), station=list("abcdefghij") * 12)
    frame = frame.with_columns(pl.col("forecast") * pl.col("Month"))
    [expected], notices = evaluated(frame, bootstrap=200)
    assert expected["block"] == 1
    assert "time=month" in notices["no_time"].lower()
    for other in frame.sort("forecast"), frame.sample(fraction=1, shuffle=True, seed=0):
        [row] = evaluated(other, bootstrap=200)[0]
        assert row.pop("in_best_set") == expected["in_best_set"]
        assert_same_rows([row], [{name: expected[name] for name in row}], ["model"])
    assert "no_time" not in evaluated(frame, time="Month")[1]


def test_across_series_is_a_paired_t_test_of_their_means():
    days = np.datetime64("2026-01-02") + np.arange(5)
    frame = table(unique_id=np.arange(30).repeat(5), cutoff=days[0] - 1, ds=np.tile(days, 30))
    assert evaluated(frame)[0][0]["verdict"] is None
    [row], notices = evaluated(frame, across="series")
    means = np.abs(frame["forecast"].to_numpy()).reshape(2, 30, 5).mean(axis=2)
    assert (row["p_value"], row["times"]) == (
        pytest.approx(scipy.stats.ttest_rel(*means).pvalue),
        30,
    )
    assert not notices


def test_a_contingency_table_has_intervals(way):
    asked = {"name": "contingency", "threshold": [39, 41]}
    options = {"group_by": ["model", "lead"], "bootstrap": 200, "block": 2}
    expected = Frame(make_data(), None, None).score(diagnostics=[asked], **options)
    expected = expected.more["diagnostics"]["contingency"]["rows"]
    if isinstance(way, Monitor):
        way.score()
        query = options | {"group_by": "model,lead", "threshold": "39,41"}
        rows = way._client.get(f"{way._path}/diagnostics/contingency", params=query).json()["rows"]
    else:
        rows = way.score(diagnostics=[asked], **options).more["diagnostics"]["contingency"]["rows"]
    assert_same_rows(rows, expected, ["model", "lead", "threshold"])
    assert any(row["peirce_lower"] < row["peirce"] < row["peirce_upper"] for row in expected)


def test_the_interval_of_a_hit_rate_is_near_the_binomial_one():
    random = np.random.default_rng(0)
    obs = random.normal(size=2000)
    frame = pl.DataFrame({"obs": obs, "forecast": obs + random.normal(size=2000)})
    asked = [{"name": "contingency", "threshold": 0}]
    [row] = forescore.evaluate_table(frame, diagnostics=asked, bootstrap=2000).diagnostics[
        "contingency"
    ]["rows"]
    exact = scipy.stats.binomtest(int(row["hits"]), int(row["hits"] + row["misses"]))
    expected = exact.proportion_ci(method="wilson")
    assert (row["hit_rate_lower"], row["hit_rate_upper"]) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("each", WAYS)
def test_efficiency_over_series_of_different_size_gets_a_warning(each, client, tmp_path):
    obs, fct = make_data()
    level = obs.mean("valid_time")
    for sizes, is_pooled in ([0, 0, 0], False), ([0, 100, 200], True):
        shift = xr.DataArray(sizes, dims="station") - level
        noise = xr.DataArray(np.random.default_rng(0).normal(0, 9, obs.shape), obs.coords)
        way = each(((obs + shift + noise).rename("t"), (fct + shift).rename("t")), tmp_path, client)
        assert ("series_pooled" in way.score(rules=["nse"], group_by=["model"]).codes) == is_pooled
    assert "series_pooled" not in way.score(rules=["nse"], group_by=["model", "station"]).codes
    assert "series_pooled" not in way.score(rules=["rmse"], group_by=["model"]).codes


def quantiles():
    """`a` and `c` have the same three levels, and `b` others."""
    random = np.random.default_rng(0)
    levels = {"a": [0.1, 0.5, 0.9], "b": [0.4, 0.5, 0.6], "c": [0.1, 0.5, 0.9]}
    rows = [
        (model, f"2026-01-{day:02}", f"2026-01-{day + 1:02}", level, centre + level, day % 3)
        for model, own in levels.items()
        for day, centre in enumerate(random.normal(size=20), 1)
        for level in own
    ]
    names = ["model", "issued", "valid", "quantile_level", "predicted", "observed"]
    return pl.DataFrame(rows, names, orient="row"), levels


def assert_only_like_levels_are_compared(rows, codes):
    verdicts = {(row["rule"], row["model"]): row["verdict"] for row in rows}
    assert not verdicts["wis_quantile", "b"]
    assert all(verdicts[each] for each in [("wis_quantile", "c"), ("ae_median_quantile", "b")])
    assert "unlike_levels" in codes


LEVELS = {"rules": ["wis_quantile", "ae_median_quantile"], "baseline": "a"}


def test_a_table_compares_only_like_levels():
    frame = quantiles()[0]
    result = forescore.evaluate_table(frame, **LEVELS)
    assert_only_like_levels_are_compared(
        result.rows.to_dicts(), {each.code for each in result.warnings}
    )
    medians = forescore.score_table(frame, **LEVELS, where={"quantile_level": 0.5})
    assert medians["verdict"].null_count() == 2


def test_a_grid_compares_only_like_levels():
    frame, levels = quantiles()
    times = pd.date_range("2026-01-02", periods=20)
    coords = {"model": list(levels), "time": times, "member": range(3)}
    fct = xr.DataArray(frame["predicted"].to_numpy().reshape(3, 20, 3), coords)
    alpha = xr.DataArray(list(levels.values()), {"model": list(levels), "level": range(3)})
    result = forescore.evaluate_grid(
        xr.DataArray(np.arange(20) % 3, {"time": times}), fct, **LEVELS, alpha=alpha
    )
    rows = [
        {
            "rule": rule,
            "model": model,
            "verdict": result.means[f"{rule}_verdict"].sel(model=model).item(),
        }
        for rule in LEVELS["rules"]
        for model in levels
    ]
    assert_only_like_levels_are_compared(rows, {each.code for each in result.warnings})


@pytest.mark.parametrize("is_mixed", [False, True])
def test_a_monitor_compares_only_like_levels(client, is_mixed):
    """Where its slots are mixed, `b` has the others' levels at a second station."""
    frame, path = quantiles()[0].with_columns(station=pl.lit("x")), f"/v1/monitors/levels{is_mixed}"
    second = frame.filter(pl.col("model") != "a").with_columns(
        station=pl.lit("y"), quantile_level=np.tile([0.1, 0.5, 0.9], 40)
    )
    client.put(path, json={"keys": ["station"], "rules": LEVELS["rules"]}).raise_for_status()
    for each in (frame, second)[: 1 + is_mixed]:
        for side in "forecasts", "observations":
            client.post(
                f"{path}/{side}", files={side: ("q.csv", each.write_csv())}
            ).raise_for_status()
    answer = client.get(f"{path}/scores", params={"baseline": "a"})
    codes = {each["code"] for each in json.loads(answer.headers["Forescore-Notices"])}
    assert_only_like_levels_are_compared(answer.json(), codes)
    rows = client.get(f"{path}/scores", params={"baseline": "c", "rule": "wis_quantile"}).json()
    assert [row["shared"] for row in rows[:2]] == [20, 20 * is_mixed]


def test_a_grid_may_have_its_leads_beside_valid_times():
    times, leads = pd.date_range("2026-01-01", periods=60), pd.to_timedelta([2, 5], "D")
    coords = {"model": ["a", "b"], "valid_time": times, "lead_time": leads}
    fct = xr.DataArray(np.random.default_rng(0).normal(size=(2, 60, 2)), coords).expand_dims(
        "member"
    )
    obs = xr.DataArray(np.zeros(60), {"valid_time": times})
    options = {"baseline": "b", "group_by": "lead_time", "valid_time": "valid_time"}
    means = forescore.evaluate_grid(obs, fct, "mae", **options).means
    assert means.mae_horizon.sel(model="a").values.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("step", "form", "ahead"),
    [
        ("MS", "%Y%m", 1),
        ("MS", "%Y%m", 3),
        ("W", "%G%V", 2),
        ("D", "%Y%m%d", 4),
        ("12h", "%Y%m%d%H", 4),
    ],
)
def test_times_may_be_written_as_digits_alone(step, form, ahead):
    times = (
        pd.date_range("2020-11-01", periods=130, freq=step).strftime(form).astype(int).to_numpy()
    )
    frame = table(issue_date=times[:-ahead], valid_date=times[ahead:])
    assert evaluated(frame)[0][0]["horizon"] == ahead


def test_a_grid_may_count_in_years():
    coords = {
        "model": ["a", "b"],
        "init": np.arange(1901, 1961),
        "lead": ("lead", [5], {"units": "years"}),
    }
    fct = xr.DataArray(
        np.random.default_rng(0).normal(size=(2, 60, 1, 2)), coords, (*coords, "member")
    )
    obs = xr.DataArray(np.zeros(70), {"time": np.arange(1901, 1971)})
    assert forescore.evaluate_grid(obs, fct, "mae", baseline="b").means.mae_horizon[0] == 5


def test_a_third_model_leaves_a_pairs_test_alone():
    days = pd.date_range("2026-01-01", periods=90)
    pair = table(issue_time=days.to_numpy(), lead_days=3)
    hourly = table(issue_time=pd.date_range(days[0], days[9], freq="h").to_numpy(), lead_days=3)
    thirds = hourly, pair.with_columns(pl.col("lead_days") * 30)
    for third in (each.filter(model="a").with_columns(model=pl.lit("c")) for each in thirds):
        [row], [expected] = (evaluated(each)[0] for each in (pl.concat([pair, third]), pair))
        assert (row["horizon"], row["p_value"]) == (3, pytest.approx(expected["p_value"]))


def test_a_worked_out_horizon_never_loses_its_test_to_a_negative_variance():
    frame = table(issue_date=np.datetime64("2026-01-01") + np.arange(40), lead_days=2)
    frame = frame.with_columns(forecast=np.append([1, 3] * 20, [1] * 40))
    assert evaluated(frame, horizon=2)[0][0]["p_value"] is None
    assert (
        evaluated(frame)[0][0]["p_value"]
        == evaluated(frame, variance="bartlett")[0][0]["p_value"]
        < 0.05
    )
