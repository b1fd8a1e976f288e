"""Each way of choosing and grouping cases, at every entry point, against plain pandas."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.parity.ways import WAYS, Refused, as_frames, assert_same_rows, make_data

pytestmark = [
    pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning"),
    pytest.mark.parametrize("way", WAYS),
]

MAE = {"rules": ["mae"], "group_by": ["model"]}
SITES = pd.DataFrame(
    {
        "station": [*"cabz"],
        "region": ["north", "north", "south", "west"],
        "capacity": [3, 0.5, 2, 9],
    }
)
HOUR = pd.Timedelta("1h")


def staggered(seed=1):
    """`old` runs three hours after `new`, for the same valid times, and misses a run."""
    obs, fct = make_data(seed)
    fct = fct.fillna(40)
    steps = pd.to_timedelta(np.arange(3, 49, 3), "h")
    noise = np.random.default_rng(seed).normal(size=(2, 40, len(steps), 3, 5))
    fct = fct.isel(step=np.zeros(len(steps), int)).assign_coords(step=steps) + noise
    old = fct.sel(model=["old"]).drop_isel(init_time=20)
    old["init_time"] = old.init_time + 3 * HOUR
    return obs, xr.concat([fct.sel(model=["new"]), old], "model", join="outer", coords="minimal")


def joined(data):
    """Every case, with its error."""
    forecasts, observations = as_frames(*data)
    cases = forecasts.merge(observations, how="left")
    cases["median"] = cases.filter(regex=r"m\d").median(axis=1, skipna=False)
    cases["lead"] = (cases.valid_time - cases.init_time) / HOUR
    return cases.assign(error=(cases["median"] - cases.obs).abs())


def assert_means(answer, cases, names, weights=None):
    cases = cases.dropna(subset="error")
    expected = [
        dict(zip(names, labels, strict=True))
        | {"rule": "mae", "count": len(own)}
        | {"mean": np.average(own.error, weights=own[weights] if weights else None)}
        for labels, own in cases.groupby(names, observed=True)
    ]
    assert expected
    assert_same_rows(answer.rows, expected, names)


@pytest.fixture(scope="module")
def data():
    return make_data()


@pytest.fixture(scope="module")
def cases(data):
    return joined(data)


@pytest.fixture(scope="module")
def ways(data, client, tmp_path_factory):
    return {way: way(data, tmp_path_factory.mktemp("files"), client) for way in WAYS}


@pytest.fixture(scope="module")
def at_other_hours(client, tmp_path_factory):
    return {way: way(staggered(), tmp_path_factory.mktemp("files"), client) for way in WAYS}


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ({"lead": {"le": 24}}, "lead <= 24"),
        ({"lead": {"gt": "6h", "lt": "P1DT6H"}}, "lead == 24"),
        ({"lead": {"ge": 6, "not": 24}}, "lead != 24"),
        ({"size": {"ge": 2}}, "size >= 2"),
        ({"valid_time": {"lt": "2024-02"}}, "valid_time < '2024-02-01'"),
        ({"valid_time": {"le": "2024-01-25"}}, "valid_time < '2024-01-26'"),
        ({"valid_time": {"gt": "2024-01"}}, "valid_time >= '2024-02-01'"),
        ({"init_time": {"gt": "2024-01-25T07:00+01:00"}}, "init_time > '2024-01-25 06:00'"),
        ({"valid_time.hour": {"ge": 6, "lt": 18}}, "6 <= valid_time.dt.hour < 18"),
        ({"obs": {"ge": 39, "lt": 42}}, "39 <= obs < 42"),
    ],
    ids=str,
)
def test_a_range_keeps_what_lies_in_it(ways, cases, way, where, query):
    answer = ways[way].score(**MAE, where=where)
    assert_means(answer, cases.query(query, engine="python"), ["model"])
    assert ("chosen_by_outcome" in answer.codes) == ("obs" in where)


def test_a_day_in_a_range_is_that_of_the_timezone(ways, cases, way):
    where = {"valid_time": {"ge": "2024-01-25", "le": "2024-01-31"}}
    answer = ways[way].score(**MAE, where=where, timezone="America/Denver")
    local = cases.valid_time - 7 * HOUR
    assert_means(answer, cases[local.between("2024-01-25", "2024-02-01", "left")], ["model"])


@pytest.mark.parametrize(
    ("label", "edges", "has_outsiders"),
    [
        ("lead", [0, 24, 72], False),
        ("lead", [6, 24, 30], True),
        ("size", [1, 2, 5], True),
        ("obs", [-np.inf, 39.5, 41, np.inf], False),
        ("obs", [39, 40, 41], True),
    ],
)
def test_bands_are_closed_below(ways, cases, way, label, edges, has_outsiders):
    texts = [f"{edge:g}" for edge in edges]
    answer = ways[way].score(rules=["mae"], group_by=["model", label], bands={label: texts})
    names = [f"[{low}, {high})" for low, high in itertools.pairwise(texts)]
    banded = cases.assign(**{label: pd.cut(cases[label], edges, right=False, labels=names)})
    assert_means(answer, banded, ["model", label])
    assert ("outside_bands" in answer.codes) == has_outsiders
    assert ("chosen_by_outcome" in answer.codes) == (label == "obs")


def test_attributes_group_choose_and_weight(ways, cases, way):
    cases, names = cases.merge(SITES), ["model", "region"]
    answer = ways[way].score(rules=["mae"], attributes=SITES, group_by=names, weights="capacity")
    assert_means(answer, cases, names, "capacity")
    assert "without_attribute" not in answer.codes
    answer = ways[way].score(**MAE, attributes=SITES, where={"capacity": {"gt": 1}})
    assert_means(answer, cases.query("capacity > 1"), ["model"])
    answer = ways[way].score(**MAE, attributes=SITES, where={"region": "north"})
    assert_means(answer, cases.query("region == 'north'"), ["model"])


@pytest.mark.parametrize("test", [{}, {"bootstrap": 100}, {"across": "series"}], ids=str)
def test_a_region_is_tested_as_its_stations_are(ways, way, test):
    options = MAE | test | {"baseline": "old", "attributes": SITES}
    found = ways[way].score(**options, where={"region": "north"}).rows
    expected = ways[WAYS[0]].score(**options, where={"station": ["a", "c"]}).rows
    assert_same_rows(found, expected, ["model"])


@pytest.mark.parametrize("sites", [SITES[1:], SITES.replace({"capacity": {3: None}})])
def test_a_series_without_the_attribute_is_left_out_and_named(ways, cases, way, sites):
    answer = ways[way].score(**MAE, attributes=sites, weights="capacity")
    assert_means(answer, cases.merge(sites.dropna()), ["model"], "capacity")
    assert "without_attribute" in answer.codes


def test_two_rows_for_a_series_are_refused(ways, way):
    with pytest.raises(Refused) as caught:
        ways[way].score(rules=["mae"], attributes=pd.concat([SITES] * 2), group_by=["region"])
    assert caught.value.args == ("attributes", "duplicate")


def latest(cases, deadline):
    in_time = cases[cases.init_time <= deadline].sort_values("init_time")
    return in_time.drop_duplicates(["model", "station", "valid_time"], keep="last")


@pytest.mark.parametrize(
    ("options", "deadline"),
    [
        ({"min_lead": 12}, lambda valid: valid - 12 * HOUR),
        ({"min_lead": "0h"}, lambda valid: valid),
        ({"day_ahead": "09:00"}, lambda valid: valid.dt.floor("D") - 15 * HOUR),
        (
            {"day_ahead": "12:00", "timezone": "Asia/Tokyo"},
            lambda valid: (valid + 9 * HOUR).dt.floor("D") - 21 * HOUR,
        ),
    ],
)
def test_models_that_run_at_other_hours_are_paired(at_other_hours, way, options, deadline):
    cases = joined(staggered())
    kept = latest(cases, deadline(cases.valid_time))
    assert_means(at_other_hours[way].score(**MAE, **options), kept, ["model"])

    errors = kept.pivot(index=["station", "valid_time"], columns="model", values="error").dropna()
    rows = at_other_hours[way].score(**MAE, **options, baseline="old").rows
    [new] = [row for row in rows if row["model"] == "new"]
    assert new["skill"] == pytest.approx(1 - errors.new.mean() / errors.old.mean())
    assert 0 < new["p_value"] <= 1


def test_a_reference_knows_only_what_was_known_at_the_deadline(at_other_hours, way):
    cases, obs = joined(staggered()), staggered()[0].to_dataframe("last").reset_index().dropna()
    kept = latest(cases, cases.valid_time - 12 * HOUR).drop_duplicates(["station", "valid_time"])
    kept = kept.assign(due=kept.valid_time - 12 * HOUR).sort_values("due")
    known = obs.rename(columns={"valid_time": "due"}).astype({"due": kept.due.dtype})
    kept = pd.merge_asof(kept, known, on="due", by="station")
    rows = at_other_hours[way].score(**MAE, min_lead=12, reference=["persistence"]).rows
    [row] = [row for row in rows if row["model"] == "persistence"]
    assert row["mean"] == pytest.approx((kept["last"] - kept.obs).abs().mean())


def test_seasonal_naive_is_the_last_known_value_at_that_hour(ways, data, cases, way):
    def last_known(case):
        past = data[0].sel(station=case.station).to_series().dropna()[: case.init_time]
        return past[past.index.hour == case.valid_time.hour].iloc[-1]

    own = cases[cases.model == "new"]
    expected = (own.apply(last_known, axis=1) - own.obs).abs().mean()
    rows = ways[way].score(**MAE, reference=["seasonal_naive"], seasonality=24).rows
    [row] = [row for row in rows if row["model"] == "seasonal_naive"]
    assert row["mean"] == pytest.approx(expected)


def test_one_rule_may_be_on_the_log_scale(ways, cases, way):
    rules = ["mae", {"rule": "mae", "id": "logged", "transform": "log", "offset": 1}]
    rows = ways[way].score(rules=rules, group_by=[], where={"model": "new"}).rows
    own = cases[cases.model == "new"]
    logged = (np.log1p(own["median"]) - np.log1p(own.obs)).abs().mean()
    assert {row["rule"]: row["mean"] for row in rows} == pytest.approx(
        {"mae": own.error.mean(), "logged": logged}
    )


def test_further_groupings_are_those_asked_for_alone(ways, cases, way):
    options = MAE | {"attributes": SITES, "by": [["model", "lead"], ["region"], []]}
    if "by" in way.entry_point.not_applicable:
        with pytest.raises(Refused, match="not_applicable"):
            ways[way].score(**options)
        return
    answer = ways[way].score(**options)
    assert_means(answer, cases, ["model"])
    assert [each["group_by"] for each in answer.more["by"]] == options["by"]
    for each in answer.more["by"][:2]:
        assert_means(answer._replace(rows=each["rows"]), cases.merge(SITES), each["group_by"])
    assert answer.more["by"][2]["rows"][0]["mean"] == pytest.approx(cases.error.mean())
