"""Frames and paths in, frames out, warnings and refusals, against a real server."""

import math
import pickle
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import forescore_client
from forescore.tables.options import FileOptions
from forescore_client import ForescoreError, ForescoreWarning, Monitor, RefusedError
from forescore_client.options import OF_ANY_FILE, OF_ONE_SIDE
from forescore_service.commands.monitor.arguments import SEND_OPTIONS
from tests.servers import running_server

CASES = {"station": ["007", "7"], "valid": [datetime(2026, 1, 2)] * 2}
RUN = CASES | {"m1": [1, 2], "m2": [2, 2], "m3": [4, 6], "m4": [7, 6]}
SEEN = CASES | {"obs": [3.0, 3.0]}
CRPS = [2 - 1.25, 2 - 1]  # E|X − y| − ½ E|X − X′|


@pytest.fixture
def monitor(make_monitor, small_server):
    return make_monitor(small_server)


@pytest.fixture(
    params=[
        "pandas",
        "index",
        "shuffled",
        "categories",
        "polars",
        "lazy",
        "arrow",
        "path",
        "folder",
        "records",
    ]
)
def as_data(request, tmp_path_factory):
    def written(columns):
        pl.DataFrame(columns).write_csv(path := tmp_path_factory.mktemp("data") / "a.csv")
        return path

    return {
        "pandas": pd.DataFrame,
        "index": lambda columns: pd.DataFrame(columns).set_index(["station", "valid"]),
        "shuffled": lambda columns: pd.DataFrame(columns, index=[9, 4]),
        "categories": lambda columns: pd.DataFrame(columns).astype({"station": "category"}),
        "polars": pl.DataFrame,
        "lazy": pl.LazyFrame,
        "arrow": pa.table,
        "path": lambda columns: str(written(columns)),
        "folder": lambda columns: written(columns).parent,
        "records": lambda columns: pl.DataFrame(columns).to_dicts(),
    }[request.param]


@pytest.mark.filterwarnings("ignore:.*'007'.*:forescore_client.ForescoreWarning")
def test_any_frame_or_path_is_scored_and_ids_stay_text(monitor, as_data):
    stored = monitor.send(
        forecasts=as_data(RUN), observations=as_data(SEEN), model="1.10", issued=date(2026, 1, 1)
    )
    assert stored == {"forecasts": 2, "observations": 2}
    scores = monitor.scores(group_by=["model", "lead", "station"])
    scores = scores.sort_values("mean")
    assert scores[["model", "lead", "station", "mean"]].to_numpy().tolist() == [
        ["1.10", 24, "007", CRPS[0]],
        ["1.10", 24, "7", CRPS[1]],
    ]
    assert scores["time"].tolist() == [datetime(2026, 1, 2, tzinfo=UTC)] * 2


def test_options_reach_their_own_side_as_python_values(monitor):
    monitor.configure(overdue=timedelta(hours=36), valid_range=(np.float32(-60), None))
    sites = {"site": ["a, b", "c"]}
    monitor.send(
        attributes=pl.DataFrame({"station": ["a, b", "c"], "region": ["north", "south"]}),
        forecasts=pl.DataFrame(RUN | sites).drop("station"),
        observations=pl.DataFrame(SEEN | sites).drop("station"),
        on={"station": "site"},
        lead=timedelta(days=1),
        as_of=np.datetime64("2026-01-03", "ns"),
    )
    by_region = monitor.scores(frame="polars", group_by="region", from_=date(2026, 1, 1))
    assert by_region.select("region", "mean").rows() == [("north", CRPS[0]), ("south", CRPS[1])]
    for choice in {"labels": {"station": ["a, b"], "lead": 24}}, {"where": {"region": "north"}}:
        assert monitor.scores(**choice)["mean"].tolist() == CRPS[:1]
    assert monitor.scores(where=["lead<=24", "region!=south"])["mean"].tolist() == CRPS[:1]
    assert monitor.configure(valid_range=None)["settings"]["valid_range"] is None


def test_the_sides_of_the_options_are_those_of_the_routes():
    forecasts, observations = (set(SEND_OPTIONS[side]) for side in OF_ONE_SIDE)
    assert OF_ONE_SIDE["forecasts"] == forecasts - observations
    assert OF_ONE_SIDE["observations"] == observations - forecasts
    assert set(FileOptions.model_fields) == OF_ANY_FILE


@pytest.mark.filterwarnings("ignore::forescore_client.ForescoreWarning")
@pytest.mark.parametrize("frame", ["pandas", "polars"])
def test_infinity_and_null_are_floats_but_not_in_a_label(make_monitor, small_server, frame):
    monitor = make_monitor(small_server, rules=["log_score"])
    rows = {"station": ["Infinity", "b", "c"], "prob": [0, 0.5, None], "obs": [1, 1, 1]}
    table = pl.DataFrame(rows, strict=False)
    monitor.send(forecasts=table, observations=table, valid="2026-01-02", lead=24)
    scores = monitor.scores(frame=frame, group_by="station")
    assert list(scores["station"]) == ["Infinity", "b", "c"]
    np.testing.assert_equal(scores["mean"].to_numpy(), [math.inf, math.log(2), math.nan])
    assert scores["count"].to_numpy().dtype == np.int64


@pytest.mark.parametrize("frame", ["pandas", "polars"])
def test_a_frame_of_no_scores_has_its_columns(monitor, frame):
    scores = monitor.scores(frame=frame, group_by=["model"])
    assert list(scores.columns) == ["time", "rule", "model", "mean", "count", "missing", "weight"]
    assert (len(scores), scores["mean"].to_numpy().dtype) == (0, np.float64)


def test_warnings_have_their_code_and_point_at_the_caller(monitor):
    monitor.configure(valid_range=[0, 1])
    seen = pl.DataFrame(SEEN).head(1)
    with pytest.warns(ForescoreWarning, match="outside `valid_range`") as caught:
        monitor.send(observations=seen)
    [warning] = caught
    copy = pickle.loads(pickle.dumps(warning.message))
    assert (copy.code, copy.fields, warning.filename) == ("out_of_range", {"count": 1}, __file__)
    with pytest.warns(ForescoreWarning, match="nowhere"):
        monitor.scores(labels={"station": "nowhere"})


@pytest.mark.filterwarnings("ignore::forescore_client.ForescoreWarning")
def test_health_is_the_list_of_findings(monitor):
    days = {"station": "a", "valid": [date(2026, 1, day) for day in range(1, 9)], "obs": range(8)}
    monitor.send(observations=pd.DataFrame(days))
    assert monitor.health(at=date(2026, 1, 8)) == []
    assert "observations_late" in [each["kind"] for each in monitor.health(at="2026-02-01")]


def test_a_refusal_has_its_fields_and_says_what_was_stored(monitor):
    run, seen = pl.DataFrame(RUN).head(1), pl.DataFrame(SEEN).head(1)
    with pytest.raises(RefusedError, match="1 forecasts were stored") as raised:
        monitor.send(forecasts=run, observations=seen, lead=24, as_of="soon")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.status, error.field, error.stored) == (422, "as_of", {"forecasts": 1})
    assert (str(error), error.detail) == (str(raised.value), error.problem["errors"][0]["detail"])


@pytest.mark.parametrize(
    ("call", "field", "fix"),
    [
        (lambda monitor: monitor.send(), None, "nothing to send"),
        (lambda monitor: monitor.send(forecasts=RUN), "forecasts", "not dict"),
        (lambda monitor: monitor.send(forecasts=[]), "forecasts", "empty"),
        (
            lambda monitor: monitor.send(forecasts=pa.table(RUN), lead=24, observations="no.csv"),
            "observations",
            "Cannot read no.csv",
        ),
        (lambda monitor: monitor.send(observations="a", model="m"), "model", "for forecasts"),
        (lambda monitor: monitor.send(forecasts=pa.table(RUN), modle="m"), "modle", "'model'"),
        (lambda monitor: monitor.scores(frame="arrow"), "frame", "polars"),
        (lambda monitor: monitor.scores(labels={"model": []}), "label.model", "empty"),
        (lambda monitor: monitor.scores(baseline=object()), "baseline", "not object"),
        (lambda monitor: monitor.configure(valid_range=[0, math.inf]), "valid_range", "None"),
        (lambda monitor: Monitor("a/forecasts"), "name", "without slashes"),
        (lambda monitor: Monitor("a", "localhost:8000"), "url", "http://"),
    ],
)
def test_bad_input_names_its_field_and_stores_nothing(monitor, call, field, fix):
    with pytest.raises(ForescoreError, match=fix) as raised:
        call(monitor)
    assert (raised.value.field, monitor.status()["forecasts"]) == (field, 0)


def test_a_missing_library_is_named(monitor, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ForescoreError, match='pip install pandas`, or give frame="polars"'):
        monitor.scores()


def test_the_key_is_sent_and_never_shown():
    with running_server(api_keys="the-key") as server:
        assert Monitor("m", server.url, "the-key").configure()["name"] == "m"
        monitor = Monitor("m", server.url, "another-key")
        with pytest.raises(RefusedError, match="does not know the key") as raised:
            monitor.status()
    assert (raised.value.status, raised.value.code) == (401, "unauthorized")
    assert "another-key" not in f"{monitor!r} {raised.value!r}"


def test_it_imports_only_the_standard_library():
    code = "import sys; old = {*sys.modules}; import forescore_client; print(*{*sys.modules} - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    packages = {name.partition(".")[0] for name in loaded}
    assert packages - sys.stdlib_module_names == {forescore_client.__name__}
