"""Files posted to a monitor: every layout and kind, what is refused, and real forecasts."""

import datetime
import gzip
import io
import itertools
import json
import math

import numpy as np
import polars as pl
import pytest

from tests.answers import ok, problem, refused_field
from tests.engine.tables.test_every_layout import ISSUED, WAYS, shuffled

TIMES = "2026-01-01,2026-01-02"
# Against 3, the CRPS is 2 - 1.25 and 2 - 1.
MEMBERS = f"station,issued,valid,m1,m2,m3,m4\na,{TIMES},1,2,4,7\nb,{TIMES},2,2,6,6\n"
THREES = "station,date,value\na,2026-01-02,3\nb,2026-01-02,3\n"
HUB = "station,origin_date,target_end_date,output_type,output_type_id,value\n"


def as_text(options):
    return {
        name: each if isinstance(each, str) else json.dumps(each) for name, each in options.items()
    }


def send(monitor, side, *tables, **options):
    named = [each if isinstance(each, tuple) else ("a.csv", each) for each in tables]
    files = [(side, each) for each in named]
    return monitor.client.post(f"{monitor.path}/{side}", files=files, data=as_text(options))


def means(monitor):
    return {row["rule"]: row["mean"] for row in monitor.scores()}


def rows(start, header, *ends):
    return header + "".join(f"{start},{end}\n" for end in ends)


@pytest.fixture
def stations(new_monitor):
    return lambda **settings: new_monitor(
        **{"keys": ["station"], "rules": ["crps_ensemble"]} | settings
    )


@pytest.mark.parametrize("way", WAYS, ids=[way[0] for way in WAYS])
def test_one_score_in_every_layout(new_monitor, way):
    layout, write, observed_names, rule, definition = way
    rng = np.random.default_rng(0)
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
    forecasts = observed = shuffled([row for case in cases for row in write(case)], rng)
    options = {"on": {"spot": forecasts.columns[0]}}
    if observed_names:
        own = [(case["site"], case["valid"], case["obs"]) for case in cases]
        observed = pl.DataFrame(own, observed_names, orient="row")
    named = {"darts": "y", "sktime": "y", "openstef": "load"}.get(layout)
    forecasts = forecasts.drop("obs", "primary_value", strict=False)

    monitor = new_monitor(keys=["spot"], rules=[rule])
    answer = ok(send(monitor, "forecasts", forecasts.write_csv(), issued=str(ISSUED), **options))
    assert (answer["read"]["layout"], answer["stored"]) == (layout, 15)
    options |= {"columns": {"obs": named}} if named else {}
    assert ok(send(monitor, "observations", observed.write_csv(), **options))["stored"] == 15
    found = monitor.scores(group_by="lead")
    assert [row["count"] for row in found] == [3] * 5
    expected = np.mean([definition(case["obs"], case["values"]) for case in cases])
    assert np.mean([row["mean"] for row in found]) == pytest.approx(expected, rel=1e-12)


def as_parquet(text):
    out = io.BytesIO()
    pl.read_csv(text.encode(), try_parse_dates=True).write_parquet(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("write", "headers"),
    [
        (str.encode, {"Content-Type": "text/csv"}),
        (str.encode, {"Content-Type": "application/x-www-form-urlencoded"}),
        (lambda text: gzip.compress(text.encode()), {"Content-Encoding": "gzip"}),
        (as_parquet, {"Content-Type": "application/vnd.apache.parquet"}),
    ],
)
def test_a_table_as_the_body_meets_arrays(stations, write, headers):
    monitor = stations()

    def post(side, text, **params):
        path = f"{monitor.path}/{side}"
        return ok(monitor.client.post(path, content=write(text), headers=headers, params=params))

    assert post("forecasts", MEMBERS, model="ifs")["read"]["keys"] == {"station": "station"}
    monitor.observe(valid="2026-01-02", labels={"station": ["a", "b"]}, obs=[3, 3])
    assert [(row["model"], row["mean"]) for row in monitor.scores(group_by="model")] == [
        ("ifs", 0.875)
    ]
    assert post("observations", THREES)["replaced"] == 2


def test_ragged_cases_and_several_kinds_for_one_case(stations):
    monitor = stations(rules=["crps_ensemble", "rmse", "wis_quantile"])
    table = rows(f"a,{TIMES}", HUB, "sample,1,1", "sample,2,2", "sample,3,4", "sample,4,7")
    table += rows(f"b,{TIMES}", "", "sample,1,2", "sample,2,6", "mean,,6", "quantile,0.5,5")
    answer = ok(send(monitor, "forecasts", ("2026-01-01-team-x.csv", table)))
    assert answer["stored"] == 2
    assert answer["read"]["kinds"] == {"sample": 2, "mean": 1, "quantile": 1}
    assert answer["read"]["models"] == ["team-x"]
    ok(send(monitor, "observations", THREES))
    expected = {"crps_ensemble": 0.875, "rmse": math.sqrt((0.5**2 + 3**2) / 2), "wis_quantile": 2}
    assert means(monitor) == pytest.approx(expected)


WIDE, START = "station,issued,valid,", f"a,{TIMES}"
EFI = "station,reference_datetime,datetime,family,parameter,prediction\n"
LEVELS = {"categories": ["low", "mid", "high"]}
AT_THE_MEAN = 2 * (math.sqrt(2) - 1) / math.sqrt(math.pi)  # the CRPS of a normal with sigma 2
RPS = 0.2**2 + 0.3**2


@pytest.mark.parametrize(
    ("rule", "settings", "table", "options", "obs", "expected"),
    [
        ("crps_normal", {}, rows(START, WIDE + "mu,sigma\n", "3,2"), {}, 3, AT_THE_MEAN),
        ("crps_normal", {}, rows(START, EFI, "normal,mu,3", "normal,sigma,2"), {}, 3, AT_THE_MEAN),
        ("logs_poisson", {}, rows(START, EFI, "poisson,lambda,2"), {}, 0, 2),
        ("brier_score", {"rules": []}, rows(START, EFI, "bernoulli,prob,0.7"), {}, 1, 0.09),
        ("brier_score", {}, rows(START, WIDE + "prob\n", "0.7"), {}, 1, 0.09),
        ("mae", {}, rows(START, WIDE + "forecast\n", "5"), {}, 3, 2),
        ("rmse", {}, rows(START, WIDE + "m1,m2,mean\n", "1,2,7"), {}, 3, 4),
        ("brier_ensemble", {}, rows(START, WIDE + "m1,m2,threshold\n", "1,5,2"), {}, 3, 0.25),
        ("interval_score", {}, rows(START, WIDE + "lower,upper\n", "1,2"), {"alpha": 0.2}, 3, 11),
        (
            "crps_quantile",
            {},
            rows(START, WIDE + "a,b\n", "1,7"),
            {"columns": {"fct": ["a", "b"]}, "alpha": [0.25, 0.75]},
            3,
            0.25 * 2 + 0.25 * 4,
        ),
        ("rps_score", LEVELS, rows(START, WIDE + "high,low,mid\n", ".3,.2,.5"), {}, "mid", RPS),
        ("rps_score", {}, rows(START, WIDE + "p1,p2,p3\n", ".2,.5,.3"), {}, 2, RPS),
        (
            "rps_score",
            LEVELS,
            rows(START, HUB, "pmf,high,.3", "pmf,mid,.5", "pmf,low,.2"),
            {},
            "mid",
            RPS,
        ),
        ("rps_score", {}, rows(START, HUB, "cdf,4,.7", "cdf,2,.2"), {}, 3, RPS),
        (
            "rps_score",
            {},
            rows(START, WIDE + "f2,f4\n", ".2,.7"),
            {"columns": {"fct": "f*"}, "kind": "cdf"},
            3,
            RPS,
        ),
    ],
)
def test_every_kind(stations, rule, settings, table, options, obs, expected):
    monitor = stations(**{"rules": [rule]} | settings)
    assert ok(send(monitor, "forecasts", table, **options))["warnings"] == []
    ok(send(monitor, "observations", f"station,date,obs\na,2026-01-02,{obs}\n"))
    assert means(monitor)[rule] == pytest.approx(expected)


def test_members_in_a_list(stations):
    monitor, out = stations(), io.BytesIO()
    pl.DataFrame({"station": ["a"], "fct": [[2.0, 6.0]]}).write_parquet(out)
    ok(send(monitor, "forecasts", ("a.parquet", out.getvalue()), issued="2026-01-01", lead="24"))
    ok(send(monitor, "observations", THREES))
    assert monitor.means() == [1]


def test_a_rule_that_is_added_finds_the_other_columns(stations):
    monitor = stations()
    ok(send(monitor, "forecasts", rows(START, WIDE + "m1,m2,q0.5\n", "1,2,7")))
    ok(send(monitor, "observations", THREES))
    monitor.put(rules=["crps_ensemble", "wis_quantile"])
    assert means(monitor) == {"crps_ensemble": 1.25, "wis_quantile": 4}


def test_variables_in_columns_become_a_key(new_monitor):
    monitor = new_monitor(keys=["variable"], rules=["crps_ensemble"])
    table = "time,a_s0,a_s1,b_s0,b_s1\n2026-01-02,2,6,1,2\n"
    ok(send(monitor, "forecasts", table, issued="2026-01-01"))
    for name in "ab":
        options = {"columns": {"obs": name}, "labels.variable": name}
        ok(send(monitor, "observations", "time,a,b\n2026-01-02,3,0\n", **options))
    assert monitor.means(group_by="variable") == [1, 1.25]


def test_oracle_output_gives_values_and_categories(stations):
    monitor = stations(keys=["station", "target"], rules=["rps_score", "mae"], **LEVELS)
    ends = "pmf,high,.3,level", "pmf,mid,.5,level", "pmf,low,.2,level", "median,,5,count"
    ok(send(monitor, "forecasts", rows(START, HUB[:-1] + ",target\n", *ends)))
    header = "station,target_end_date,target,output_type,output_type_id,oracle_value\n"
    ends = "level,pmf,low,0", "level,pmf,mid,1", "count,median,,3", "count,mean,,3"
    assert ok(send(monitor, "observations", rows("a,2026-01-02", header, *ends)))["stored"] == 2
    assert means(monitor) == pytest.approx({"rps_score": RPS, "mae": 2})


@pytest.mark.parametrize(
    "fields",
    [
        {"issued": "2026-01-01", "valid": "2026-01-02"},
        {"issued": "2026-01-01", "lead": "24"},
        {"valid": "2026-01-02T01:00+01:00", "lead": "1d"},
    ],
)
def test_times_beside_the_files_and_models_from_their_names(stations, fields):
    monitor = stations()
    files = ("x.csv", "site,m1,m2\na,2,6\n"), ("y.csv", "site,m1,m2\na,1,2\n")
    options = {"on": "station=site", "columns": "model=file"}
    ok(send(monitor, "forecasts", *files, **options, **fields))
    ok(send(monitor, "observations", "station,obs\na,3\n", valid="2026-01-02"))
    found = monitor.scores(group_by="model,lead")
    assert [(row["model"], row["lead"], row["mean"]) for row in found] == [
        ("x", 24, 1),
        ("y", 24, 1.25),
    ]


def test_every_version_is_stored(stations):
    monitor = stations(rules=["mae"])
    ok(send(monitor, "forecasts", rows(START, WIDE + "fct\n", "0")))
    table = rows("a,2026-01-02", "station,date,as_of,value\n", "2026-01-09,5", "2026-01-03,4")
    assert ok(send(monitor, "observations", table))["stored"] == 2
    ok(send(monitor, "observations", THREES, as_of="2026-01-05"))
    for truth, expected in ("latest", 5), ("first", 4), ("4d", 3):
        monitor.put(truth=truth)
        assert monitor.means() == [expected]


@pytest.mark.parametrize(
    ("table", "options", "field", "words"),
    [
        (rows(START, WIDE + "run,fct\n", "1,2", "2,6"), {}, "columns", '"sample_id": "run"'),
        (rows(START, WIDE + "height,m1,m2\n", "2,1,2", "10,3,4"), {}, "columns", "height"),
        (rows(START, HUB[:-1] + ",target\n", "mean,,1,x", "median,,1,y"), {}, "where", "target"),
        (rows(START, HUB[:-1] + ",age\n", "mean,,1,x", "median,,1,y"), {}, "columns", "age"),
        (rows(START, WIDE + "fct\n", "1", "2"), {}, "forecasts", "line 3"),
        ("station,valid,fct\na,2026-01-02,1\n", {}, "issued", "when the forecasts were made"),
        ("station,issued,fct\na,2026-01-02,1\n", {}, "valid", "`lead`"),
        ("station,issued,step,fct\na,2026-01-02,1,1\n", {}, "lead_units", "step"),
        ("station,date,lead_h,fct\na,2026-01-02,1,1\n", {}, "columns", "issue time or the valid"),
        ("station,date,fct\na,2026-01-02,1\n", {"lead": "1"}, "columns", "issue time or the valid"),
        (rows(START, WIDE + "hour,fct\n", "6,1"), {}, "columns", "time of day"),
        (f"{WIDE}fct\na,2026-01-01,,1\n", {}, "forecasts", "no valid time"),
        (f"{WIDE}fct\na,2026-01-01,7,1\n", {}, "columns.valid", "not a time"),
        (MEMBERS.replace("station", "site"), {}, "on", "labels.station"),
        (MEMBERS, {"on": "site=station"}, "on", "keys"),
        (MEMBERS, {"labels.station": "a"}, "labels.station", "otherwise"),
        (MEMBERS, {"issued": "2025-01-01"}, "issued", "otherwise"),
        (MEMBERS, {"lead": "12"}, "lead", "valid less issued"),
        (rows(START, WIDE + "model,fct\n", "x,1", "y,2"), {"model": "z"}, "model", "several"),
        (rows(START, HUB, "pmf,low,.5", "pmf,high,.5"), {}, "categories", "by rank"),
        (rows(START, HUB, "cdf,low,.5", "cdf,high,1"), {}, "where", "names"),
        (rows(START, WIDE + "x\n", "1"), {}, "columns.fct", "No forecasts"),
        (MEMBERS, {"rules": "mae"}, "rules", "PUT"),
        (MEMBERS, {"estimator": "fair"}, "estimator", "no such field"),
        *(
            (
                MEMBERS,
                {name: "log"},
                name,
                "settings" if name in ("transform", "offset") else "cannot honour",
            )
            for name in ("transform", "weights", "group_by", "joint", "as_of")
        ),
    ],
)
def test_forecasts_in_doubt_are_refused(stations, table, options, field, words):
    monitor = stations()
    answer = send(monitor, "forecasts", table, **options)
    assert refused_field(answer) == field
    assert words in problem(answer, 422)["detail"]
    assert monitor.status()["forecasts"] == 0


def test_hidden_members_are_stored_once_they_are_named(stations):
    monitor = stations()
    table = rows(START, WIDE + "run,fct\n", "1,2", "2,6")
    ok(send(monitor, "forecasts", table, columns={"sample_id": "run"}))
    ok(send(monitor, "observations", THREES))
    assert monitor.means() == [1]


@pytest.mark.parametrize(
    ("table", "field"),
    [
        (rows(START, HUB, "mean,,1"), "columns.obs"),
        (MEMBERS, "columns.obs"),
        ("station,obs\na,1\n", "valid"),
        (rows("a,2026-01-02", "station,date,height,obs\n", "2,1", "10,3"), "where"),
        (rows("a,2026-01-02", "station,date,obs\n", "1", "3"), "observations"),
        (rows("a,2026-01-02", "station,date,version,obs\n", "final,1"), "columns.version"),
        ("station,date,target,obs\na,2026-01-02,x,1\na,2026-01-03,y,1\n", "where"),
    ],
)
def test_observations_in_doubt_are_refused(stations, table, field):
    monitor = stations()
    assert refused_field(send(monitor, "observations", table)) == field
    assert monitor.status()["observations"] == 0


def test_rows_that_are_left_out_are_told(stations):
    monitor = stations()
    answer = ok(send(monitor, "observations", THREES + ",2026-01-02,1\nc,2026-01-02,\n"))
    assert (answer["stored"], answer["read"]["rows"]["empty"]) == (2, 2)
    assert "line 4" in answer["warnings"][0]
    for side, table in ("forecasts", MEMBERS), ("observations", THREES):
        answer = ok(send(monitor, side, table, where="station=z"))
        assert (answer["stored"], answer["read"]["rows"]["filtered"] > 0) == (0, True)
    both = [("forecasts", ("a.csv", MEMBERS)), ("observations", ("b.csv", THREES))]
    answer = monitor.client.post(f"{monitor.path}/forecasts", files=both)
    assert refused_field(answer) == "observations"


def pooled(found, label):
    """The mean and count of each rule and label, over all times."""
    total = (pl.col("mean") * pl.col("count")).sum() / pl.col("count").sum()
    frame = pl.DataFrame(found, infer_schema_length=None).filter(pl.col("count") > 0)
    sums = frame.group_by("rule", pl.col(label).cast(pl.String)).agg(total, pl.col("count").sum())
    return {(rule, name): pytest.approx((mean, count)) for rule, name, mean, count in sums.rows()}


def test_meps_in_one_file_scores_as_the_table(stations, data):
    monitor, file = stations(), ("meps_t2m.csv", (data / "meps_t2m.csv").read_bytes())
    for side in "forecasts", "observations":
        ok(send(monitor, side, file))
    options = {"rules": "crps_ensemble", "group_by": "lead_h"}
    table = ok(monitor.client.post("/v1/tables", files={"forecasts": file}, data=options))
    expected = {
        (row["rule"], str(row["lead_h"])): (row["mean"], row["count"]) for row in table["rows"]
    }
    assert len(expected) > 1
    assert pooled(monitor.scores(group_by="lead"), "lead") == expected


def test_a_flusight_round_scores_as_the_table(new_monitor, data):
    *forecasts, target = [
        (path.name, path.read_bytes()) for path in sorted((data / "flusight").glob("*.csv"))
    ]
    monitor = new_monitor(keys=["location"], rules=["wis_quantile"])
    assert refused_field(send(monitor, "forecasts", *forecasts)) == "where"
    where = {"target": "wk inc flu hosp"}
    ok(send(monitor, "forecasts", *forecasts, where=where))
    ok(send(monitor, "observations", target))
    files = [*(("forecasts", each) for each in forecasts), ("observations", target)]
    options = as_text({"rules": "wis_quantile", "where": where})
    table = ok(monitor.client.post("/v1/tables", files=files, data=options))
    expected = {
        (row["rule"], row["model_id"]): (row["mean"], row["count"]) for row in table["rows"]
    }
    assert len(expected) == 3
    assert pooled(monitor.scores(group_by="model"), "model") == expected
