"""Every option gives the same answer at every entry point, or is refused there with a reason."""

import functools
import json

import numpy as np
import pandas as pd
import pytest

from forescore.grid.options import STATION_OPTIONS
from forescore.options.declarations import Options
from forescore.options.entry_points import GRIDS, MONITORS
from forescore.references import REFERENCES
from tests.definitions import fair_crps
from tests.parity.ways import WAYS, Frame, Grid, Refused, assert_same_rows, make_data, run_command

# xarray's writer and reader of NetCDF remark on their own conventions.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")

SAME_DEFAULTS = {"rules": ["crps_ensemble"], "group_by": ["model"]}
TESTED = {"baseline": "old"}
RESAMPLED = {"baseline": "old", "bootstrap": 200}
PERIODS = {"time_scale": "6h", "stamp": "end", "aggregate": "mean"}
WITH_A_PAST = {"reference": list(REFERENCES), "rules": ["mae", "mase"]}
# Each option's uses. Each must change the answer, and is tried beside the same defaults.
USES = {
    "rules": [
        {"rules": ["rmse", "mae", "correlation", "scrps_ensemble"]},
        {"rules": [{"rule": "brier_ensemble", "id": "warm", "threshold": 40}]},
        {"rules": ["kge", "kge_prime", {"rule": "mae", "transform": "log", "offset": 1}]},
    ],
    "reference": [
        *({"reference": [name], "baseline": name} for name in REFERENCES),
        {"reference": list(REFERENCES), "rules": ["rmse"], "group_by": ["model", "station"]},
        {"reference": ["persistence"], "where": {"model": "new", "lead": 24}},
    ],
    "transform": [{"transform": "sqrt"}, {"transform": "log", "reference": ["persistence"]}],
    "offset": [{"transform": "log", "offset": 3}],
    "seasonality": [
        {"rules": ["mase", "rmsse"], "seasonality": 24},
        {"reference": ["seasonal_naive"], "seasonality": 24},
    ],
    "nan_policy": [{"nan_policy": "omit"}],
    "on_invalid": [{"transform": "log", "offset": -37, "on_invalid": "skip"}],
    "time_scale": [
        PERIODS | {"time_scale": "1d"},
        {"time_scale": "1h", "stamp": "start", **WITH_A_PAST},
    ],
    "obs_time_scale": [
        PERIODS | {"obs_time_scale": "30min", "min_coverage": 0.5},
        PERIODS | {"obs_time_scale": "instant", **WITH_A_PAST},
    ],
    "stamp": [PERIODS | {"stamp": "start"}, PERIODS | {"stamp": "start", **WITH_A_PAST}],
    "obs_stamp": [
        PERIODS | {"obs_stamp": "start"},
        {"time_scale": "1h", "stamp": "end", "obs_stamp": "start", **WITH_A_PAST},
    ],
    "aggregate": [
        *(PERIODS | {"aggregate": how} for how in ("mean", "sum", "min", "max")),
        PERIODS | WITH_A_PAST,
    ],
    "min_coverage": [
        PERIODS | {"min_coverage": 0.5, **WITH_A_PAST},
        PERIODS | {"min_coverage": 0.8, "aggregate": "sum"},
    ],
    "accumulated": [
        {"accumulated": True, "time_scale": "6h", "aggregate": "sum"},
        {"accumulated": True, "time_scale": "24h", "obs_time_scale": "1d", "where": {"lead": 30}},
    ],
    "tolerance": [
        {"tolerance": "2h"},
        {"tolerance": "30min", "shift_observations": "30min", **WITH_A_PAST},
    ],
    "shift_observations": [{"shift_observations": "-3h", **WITH_A_PAST}],
    "zone": [{"zone": "America/New_York", "group_by": ["model", "valid_time"], **WITH_A_PAST}],
    "obs_zone": [{"obs_zone": "+02:00", **WITH_A_PAST}],
    "units": [{"units": "degC", "obs_units": "degF"}],
    "obs_units": [{"units": "mm", "obs_units": "in", **PERIODS, **WITH_A_PAST}],
    "where": [
        {"where": {"station": ["a", "c"]}},
        {"where": {"model": {"not": "old"}}},
        {"where": {"size": 2.0}},
        {"where": {"init_time": "2024-01"}},
        {"where": {"init_time": "2024-01-22"}},
        {"where": {"init_time": "2024-01-22T19:00+01:00"}},
        {"where": {"valid_time": {"not": "2024-02"}}},
        {"where": {"valid_time.hour": [0, 6]}},
        {"where": {"valid_time.month": "02"}},
        *({"where": {"lead": lead}} for lead in (24, "24", "24h", "P1D", "1 days")),
        {"where": {"lead": {"le": "1d"}, "size": {"gt": 1}}, **WITH_A_PAST},
        {"where": {"valid_time": {"ge": "2024-01-25T06:00Z", "lt": "2024-02"}}, **TESTED},
        {"where": {"obs": {"gt": 40}}, **WITH_A_PAST},
    ],
    "bands": [
        {"bands": {"lead": [0, 12, 48]}, "group_by": ["model", "lead"], **TESTED},
        {"bands": {"obs": ["-inf", 40, "inf"]}, "group_by": ["model", "obs"], **TESTED},
        {"bands": {"size": [2, 3, 10]}, "group_by": ["model", "size"], **WITH_A_PAST},
    ],
    "min_lead": [{"min_lead": 12, **TESTED}, {"min_lead": "1d", **WITH_A_PAST}],
    "day_ahead": [
        {"day_ahead": "12:00", **RESAMPLED},
        {"day_ahead": "10:00", "timezone": "America/Denver", **WITH_A_PAST},
    ],
    "by": [{"by": [["model", "lead"], ["model", "station"]], **TESTED}],
    "group_by": [
        {"group_by": []},
        {"group_by": ["lead"]},
        {"group_by": ["station", "model", "lead"]},
        {"group_by": ["model", "init_time"]},
        {"group_by": ["model", "size", "valid_time"]},
        *(
            {"group_by": ["model", f"valid_time.{part}"]}
            for part in ("year", "season", "month", "date", "dayofyear", "weekday", "hour")
        ),
        {"group_by": ["model", "init_time_month"]},
    ],
    "timezone": [
        {"group_by": ["model", "valid_time.hour"], "timezone": "Asia/Kolkata"},
        {"where": {"valid_time": "2024-01"}, "timezone": "Pacific/Auckland"},
        {"where": {"init_time": "2024-02"}, "timezone": "Pacific/Auckland"},
    ],
    "weights": [{"weights": "size"}, {"weights": "lead"}, {"weights": "size", **RESAMPLED}],
    "compare": [{"compare": "model"}],
    "time": [{"time": "valid_time", **TESTED}],
    "baseline": [TESTED, {"group_by": ["lead"], "rules": ["rmse", "mean_error"], **TESTED}],
    "horizon": [{"horizon": 3, **TESTED}],
    "confidence": [{"confidence": 0.8, **TESTED}],
    "variance": [{"variance": "bartlett", "horizon": 3, **TESTED}],
    "margin": [{"margin": "45%", **TESTED}, {"margin": 0.4, "rules": ["rmse", "nse"], **TESTED}],
    "sequential": [{"sequential": True, **TESTED}, {"sequential": True, "pairs": True}],
    "across": [
        {"across": "series", **RESAMPLED},
        {"across": "series", "group_by": ["lead"], **TESTED},
    ],
    "common": [{"common": True}],
    "pairs": [{"pairs": True}],
    "bootstrap": [RESAMPLED, {"bootstrap": 200, "where": {"model": "old"}}],
    "block": [{"block": 4, **RESAMPLED}],
    "seed": [{"seed": 7, **RESAMPLED}],
    "diagnostics": [{"diagnostics": ["spread_skill"], "where": {"valid_time.hour": 12}}],
    "columns": [{"columns": {"fct": ["m1", "m2"]}}],
    "ignore": [{"ignore": ["m5"], "columns": {"fct": ["m1", "m2"]}}],
    "on": [{"on": ["station", "valid_time"], "rules": ["mae"]}],
    "joint": [{"joint": ["station", "size"], "rules": ["es_ensemble"]}],
}
# These cannot be tried on these data, or give no rows of means. Each names the tests that hold it.
TESTED_APART = {
    "as_of": "tests/engine/tables/test_joins.py",
    "categories": "tests/service/monitors/test_files.py",
    "lead_units": "tests/engine/tables/test_time_labels.py, tests/engine/grid/test_leads.py",
    "per_case": "test_each_case_has_the_same_score",
    "record": "tests/service/commands/test_grid_table_options.py",
}


@pytest.fixture(scope="module")
def data():
    return make_data()


@pytest.fixture(scope="module")
def ways(data, client, tmp_path_factory):
    return {way: way(data, tmp_path_factory.mktemp("files"), client) for way in WAYS}


@pytest.fixture(scope="module")
def from_frames(ways):
    return functools.cache(lambda options: ways[Frame].score(**json.loads(options)))


def test_every_option_is_tried():
    assert {*USES, *TESTED_APART} == Options.model_fields.keys()


@pytest.mark.parametrize("way", WAYS[1:])
@pytest.mark.parametrize(
    ("option", "use"), [(option, use) for option in USES for use in USES[option]], ids=str
)
def test_an_option_has_one_meaning(ways, from_frames, way, option, use):
    options = SAME_DEFAULTS | use
    refused = {
        *way.entry_point.not_applicable,
        *(STATION_OPTIONS if way.entry_point is GRIDS else ()),
    }
    if refused & use.keys():
        with pytest.raises(Refused) as caught:
            ways[way].score(**options)
        assert caught.value.args[0] in use
        assert caught.value.args[1] == "not_applicable"
        return
    expected, found = from_frames(json.dumps(options)), ways[way].score(**options)
    assert expected[::2] != from_frames(json.dumps(SAME_DEFAULTS))[::2]
    names = ["model", *options["group_by"]]
    if found.rows is not None:
        assert_same_rows(found.rows, expected.rows, names)
    if use.get("pairs"):
        assert_same_rows(found.more["pairs"], expected.more["pairs"], names)
    for at, group_by in enumerate(use.get("by", ())):
        assert_same_rows(*(each.more["by"][at]["rows"] for each in (found, expected)), group_by)
    for name in use.get("diagnostics", ()):
        groups = (each.more["diagnostics"][name]["groups"] for each in (found, expected))
        assert_same_rows(*groups, names)
    assert ("models_pooled" in found.codes) == ("models_pooled" in expected.codes)


@pytest.mark.parametrize("way", WAYS)
def test_the_released_defaults_stay_and_pooled_models_get_a_warning(ways, data, way):
    obs, fct = data
    truth = obs.sel(valid_time=fct.init_time + fct.step).drop_vars("valid_time")
    pairs = abs(fct - fct.rename(member="other")).mean(("member", "other"), skipna=False)
    crps = abs(fct - truth).mean("member", skipna=False) - pairs / 2
    answer = ways[way].score()
    means = [row["mean"] for row in answer.rows if row["rule"] == "crps_ensemble"]
    if way.entry_point.groups_by_model:
        assert means == pytest.approx(
            [float(crps.sel(model=each).mean()) for each in ("new", "old")]
        )
    else:
        assert means == pytest.approx([float(crps.mean())])
    assert ("models_pooled" in answer.codes) != way.entry_point.groups_by_model
    usual = ["crps_ensemble", "ae_median_ensemble", "se_mean_ensemble"]
    assert {row["rule"] for row in answer.rows} == {*(way.entry_point.rules or usual)}


@pytest.mark.parametrize("way", WAYS)
def test_references_look_back_past_an_outage(ways, data, way):
    obs = data[0].sel(station="b").to_series().dropna()
    issued, valid = pd.Timestamp("2024-01-28 18:00"), pd.Timestamp("2024-01-30 00:00")
    where = {"station": "b", "init_time": issued.isoformat(), "lead": 30}
    rows = ways[way].score(**SAME_DEFAULTS, where=where, reference=list(REFERENCES)).rows
    means = {row["model"]: row["mean"] for row in rows}
    past = obs[:issued]
    assert issued - past.index[-1] > pd.Timedelta(hours=110)
    assert means["persistence"] == pytest.approx(abs(past.iloc[-1] - obs[valid]))
    assert means["climatology"] == pytest.approx(fair_crps(past[past.index.hour == 0], obs[valid]))


@pytest.mark.parametrize("way", WAYS)
def test_a_month_is_that_of_the_timezone(ways, way):
    options = SAME_DEFAULTS | {"timezone": "Pacific/Auckland"}
    found = ways[way].score(**options, where={"valid_time": "2024-01"}).rows
    expected = ways[way].score(**options, where={"valid_time.month": 1}).rows
    assert_same_rows(found, expected, ["model"])


@pytest.mark.parametrize("way", [Frame, Grid])
@pytest.mark.parametrize("lead", [pd.Timedelta("1D"), np.timedelta64(86_400 * 10**9, "ns")])
def test_python_may_give_a_lead_as_a_duration(ways, way, lead):
    found, expected = (ways[way].score(**SAME_DEFAULTS, where={"lead": x}) for x in (lead, 24))
    assert_same_rows(found.rows, expected.rows, ["model"])


def test_each_case_has_the_same_score(ways):
    found = []
    for way in WAYS[:4]:
        rows = ways[way].score(rules=["crps_ensemble"], per_case=True).rows
        scores = np.array([row["score"] for row in rows], float)
        found.append(np.sort(scores[~np.isnan(scores)]))
    assert all(each == pytest.approx(found[0]) for each in found)


def test_with_every_observation_the_same_cases_are_missing(client, tmp_path):
    data = make_data(has_outage=False)
    gaps = data[1].isnull().any("member").sum(("init_time", "step", "station")).values.tolist()
    for way in WAYS:
        assert [
            row["missing"] for row in way(data, tmp_path, client).score(**SAME_DEFAULTS).rows
        ] == gaps


def test_a_monitor_names_why_the_other_options_do_not_apply(ways):
    for option in TESTED_APART.keys() & MONITORS.not_applicable.keys():
        with pytest.raises(Refused, match="not_applicable"):
            ways[WAYS[-1]].score(**{option: "true"})


def test_probabilities_of_events_get_the_brier_score_unasked(client, tmp_path):
    text = "issued,valid,fct,obs\n2024-01-01,2024-01-02,0.8,1\n2024-01-02,2024-01-03,0.4,0\n"
    (tmp_path / "rain.csv").write_text(text)
    client.put("/v1/monitors/rain", json={}).raise_for_status()
    for side in ("forecasts", "observations"):
        files = {side: ("rain.csv", text)}
        client.post(f"/v1/monitors/rain/{side}", files=files).raise_for_status()
    from_file = run_command(tmp_path / "rain.csv", options={}).rows
    for rows in (from_file, client.get("/v1/monitors/rain/scores").json()):
        means = {row["rule"]: row["mean"] for row in rows}
        assert means["brier_score"] == pytest.approx((0.2**2 + 0.4**2) / 2)


def test_a_printed_name_is_accepted(tmp_path):
    (tmp_path / "q.csv").write_text("obs,q0.25,q0.5,q0.75\n2,1,2,3\n9,1,2,3\n")
    printed = {row["rule"]: row["mean"] for row in run_command(tmp_path / "q.csv", options={}).rows}
    assert printed["coverage_50"] == 0.5
    for name, mean in printed.items():
        [row] = run_command(tmp_path / "q.csv", options={"rules": name}).rows
        assert (row["rule"], row["mean"]) == (name, mean)


@pytest.mark.parametrize("name", ["absent.csv", "absent.nc"])
@pytest.mark.parametrize(
    ("option", "value"), [("rules", "crsp"), ("timezone", "Mars"), ("diagnostics", "rock")]
)
def test_options_are_checked_before_any_file_is_read(tmp_path, name, option, value):
    with pytest.raises(Refused) as caught:
        run_command(tmp_path / name, "--observations", tmp_path / name, options={option: value})
    assert caught.value.args[0].startswith(option)
