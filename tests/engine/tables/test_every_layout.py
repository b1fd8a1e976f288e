"""One set of forecasts, written in every layout and shuffled, has one score."""

import datetime
import itertools

import numpy as np
import polars as pl
import pytest

import forescore
from forescore.tables.layouts import LAYOUTS
from tests.tabular import scored

LEVELS = (0.1, 0.5, 0.9)
ISSUED = datetime.date(2026, 1, 1)


def wide(names, site, issued, time, obs):
    def write(case):
        labels = {site: case["site"], time: case["valid"]} | ({issued: ISSUED} if issued else {})
        return [labels | dict(zip(names, case["values"], strict=True))]

    return write, (site, time, obs)


def long(ids, name, value, site, time, obs, **fixed):
    def write(case):
        labels = {site: case["site"], time: case["valid"], **fixed}
        return [labels | {name: at, value: x} for at, x in zip(ids, case["values"], strict=True)]

    return write, (site, "date", obs)


def with_lead(case):
    labels = {"station": case["site"], "init_time": ISSUED, "lead_h": case["hours"]}
    return [labels | dict(zip(["q10", "q50", "q90"], case["values"], strict=True))]


def as_verif(case):
    labels = {"location": case["site"], "date": f"{ISSUED:%Y%m%d}", "leadtime": case["hours"]}
    return [
        labels | {"obs": case["obs"]} | dict(zip(["e0", "e1", "e2"], case["values"], strict=True))
    ]


def as_prophet(case):
    values = dict(zip(["yhat_lower", "yhat", "yhat_upper"], case["values"], strict=True))
    return [{"series": case["site"], "ds": case["valid"], **values}]


def as_teehr(case):
    labels = {
        "primary_location_id": case["site"],
        "value_time": case["valid"],
        "primary_value": case["obs"],
    }
    return [labels | {"member": at, "secondary_value": x} for at, x in enumerate(case["values"])]


def as_met(case):
    labels = {"obs_sid": case["site"], "obs_lat": 50, "obs_lon": 5, "valid_time": case["valid"]}
    labels |= {"line_type": "MPR", "model": "A", "fcst_var": "TMP", "verification": "FULL"}
    labels |= {"fcst_lead": f"{case['hours']}0000", "lead_hours": case["hours"]}
    return [labels | {"fcst": case["values"][1], "obs": case["obs"]}]


HUB = ("value", "location", "target_end_date", "observation")
QUANTILES = [
    ("wide", *wide(["p10", "p50", "p90"], "site", None, "date", "obs")),
    ("wide", with_lead, ("station", "valid_time", "obs")),
    ("nixtla", *wide(["A-lo-80", "A-median", "A-hi-80"], "unique_id", "cutoff", "ds", "y")),
    ("autogluon", *wide(["0.1", "0.5", "0.9"], "item_id", None, "timestamp", "target")),
    ("darts", *wide(["y_q0.100", "y_q0.500", "y_q0.900"], "series", None, "time", "y")),
    ("sktime", *wide(["y 0.8 lower", "y 0.5", "y 0.8 upper"], "series", None, "time", "y")),
    ("openstef", *wide([f"quantile_P{p}" for p in (10, 50, 90)], "pid", None, "datetime", "load")),
    (
        "long",
        *long(LEVELS, "quantile_level", "predicted", "location", "target_end_date", "observed"),
    ),
    ("hubverse", *long(LEVELS, "output_type_id", *HUB, output_type="quantile")),
    ("older hub", *long(LEVELS, "quantile", *HUB, type="quantile", target="1 wk ahead inc")),
]
MEMBERS = [
    ("wide", *wide(["m1", "m2", "m3"], "site", "init_time", "valid_time", "obs")),
    ("darts", *wide(["y_s0", "y_s1", "y_s2"], "series", None, "time", "y")),
    ("long", *long(range(3), "member", "forecast", "station", "valid_time", "obs")),
    ("hubverse", *long("abc", "output_type_id", *HUB, output_type="sample")),
    (
        "efi",
        *long(
            range(3),
            "parameter",
            "prediction",
            "site_id",
            "datetime",
            "observation",
            family="ensemble",
        ),
    ),
    ("verif", as_verif, None),
    ("teehr", as_teehr, None),
]
INTERVALS = [("prophet", as_prophet, ("series", "ds", "y"))]


def pinball(y, x):
    return 2 * np.mean([((y < q) - level) * (q - y) for q, level in zip(x, LEVELS, strict=True)])


def crps(y, x):
    return abs(x - y).mean() - abs(x[:, None] - x).mean() / 2


def interval(y, x):
    return x[2] - x[0] + 2 / 0.2 * (max(x[0] - y, 0) + max(y - x[2], 0))


WAYS = [(*way, "crps_quantile", pinball) for way in QUANTILES]
WAYS += [(*way, "crps_ensemble", crps) for way in MEMBERS]
WAYS += [(*way, {"rule": "interval_score", "alpha": 0.2}, interval) for way in INTERVALS]
WAYS += [("met", as_met, None, "mae", lambda y, x: abs(x[1] - y))]


def shuffled(rows, rng):
    return pl.DataFrame([rows[at] for at in rng.permutation(len(rows))])


def test_no_layout_is_left_out():
    assert {way[0] for way in WAYS} == {layout.name for layout in LAYOUTS}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("way", WAYS, ids=[way[0] for way in WAYS])
def test_one_score_in_every_layout(way, seed):
    layout, write, observed_names, rule, definition = way
    rng = np.random.default_rng(seed)
    cases = [
        {
            "site": site,
            "valid": ISSUED + datetime.timedelta(days),
            "hours": 24 * days,
            "obs": rng.normal(),
            "values": np.sort(rng.normal(size=3)),
        }
        for site, days in itertools.product(["01", "1", "x"], range(1, 6))
    ]
    frames = [shuffled([row for case in cases[1:] for row in write(case)], rng)]
    if observed_names:
        rows = [(case["site"], case["valid"], case["obs"]) for case in cases]
        frames.append(shuffled([dict(zip(observed_names, row, strict=True)) for row in rows], rng))
    expected = np.mean([definition(case["obs"], case["values"]) for case in cases[1:]])

    from_files = scored(*(frame.write_csv() for frame in frames), rules=[rule])
    from_frames = forescore.evaluate_table(*frames, rules=[rule])
    assert from_files.read["layout"] == from_frames.read["layout"] == layout
    for [row] in from_files.rows, from_frames.rows.to_dicts():
        assert (row["mean"], row["count"]) == (pytest.approx(expected, rel=1e-12), 14)
