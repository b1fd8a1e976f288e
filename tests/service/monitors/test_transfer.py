"""A monitor that is exported and imported answers every query alike. A failure leaves nothing."""

import io
import itertools
import json
import sys
import threading
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sqlalchemy import func, select

from forescore.basics.errors import InputError
from forescore_client import NoAnswerError
from forescore_client.remote import Remote
from forescore_service.cli import main
from forescore_service.commands.monitor.transfer import export_to, import_from, write_contents
from forescore_service.history.store import store_of
from forescore_service.monitors import background, export, removal, schema
from forescore_service.problems import Problem
from forescore_service.settings import Settings
from tests.answers import problem
from tests.servers import running_server
from tests.service.monitors.history import fill, history
from tests.service.monitors.local import Local

DAY = {"valid": "2026-01-02"}
CASE = {**DAY, "lead": 24}
QUERIES = [
    ("", {"recent": "true"}),
    ("scores", {"group_by": "model,lead"}),
    ("scores", {"group_by": "model", "pairs": "true"}),
    ("attributes", {}),
    ("cases", {"limit": 10_000}),
    ("observations", {"limit": 10_000}),
]


def stations(local):
    local.put(keys=["station"], rules=["crps_ensemble", "rmse", "mase"], reference=["persistence"])
    fill(local, *history(days=4))
    some = {"valid": "2026-01-03", "labels": {"station": ["1", "16.10.10"]}}
    local.observe(**some, obs=[7, 8], as_of="2026-01-04")
    local.observe(valid="2026-01-02T12:00", labels={"station": "2"}, retract=True)


def every_kind(local):
    local.put(keys=["location"], valid_range=[0, None], units="mm", target="rain")
    case = {**CASE, "labels": {"location": "a"}}
    local.forecast(**case, model="members", fct=np.float32([0.1, 2, 4, 7]))
    local.forecast(**case, model="weighted", fct=[1, 2], ens_w=[1, 3])
    local.forecast(**case, model="quantiles", fct=[1, 2, 4], alpha=[0.25, 0.5, 0.75])
    local.forecast(**case, model="normal", mu=1, sigma=2)
    local.forecast(**case, model="logistic", location=1, scale=2)
    local.forecast(**case, model="point", fct=np.inf)
    local.observe(**DAY, labels={"location": ["a", "b"]}, obs=[0.3, -1], units="cm")


def vectors(local):
    local.put(rules=["es_ensemble"]).forecast(**CASE, fct=[[3, 4], [0, 0], [1, 1]])
    local.observe(**DAY, obs=[0, 0])
    local.observe(valid="2026-01-03", retract=True)


def running_sums(local):
    local.put(rules=["mae"], accumulated=True, time_scale="1h", aggregate="sum")
    local.forecast(issued="2026-01-01", lead=[1, 2], fct=[4, 11])
    local.observe(valid=[f"2026-01-01T{each}" for each in ("00:30", "01:00", "01:30")], obs=1)


def past_keep(local):
    local.put(keys=["site"], rules=["mae", "wape"], keep="1d")
    both = {**DAY, "labels": {"site": ["a", "b"]}}
    local.observe(**both, obs=[1, 2], as_of="2026-01-03")
    local.forecast(**both, lead=[[24], [48]], fct=5)
    local.observe(**both, obs=[3, 4])
    local.put(keep=None).forecast(**CASE, labels={"site": "a"}, fct=9)


def regions(local):
    stations(local)
    local.put(exclude=[{"labels": {"station": "1"}, "from": "2026-01-03", "reason": "iced"}])
    local.put_attributes(station=["1", "2"], region=["Tromsø", None], capacity=[0.5, 2])


def nothing(local):
    local.put()


def close(found):
    if isinstance(found, dict):
        return {name: close(each) for name, each in found.items()}
    if isinstance(found, list):
        return list(map(close, found))
    return pytest.approx(found, rel=1e-12) if isinstance(found, float) else found


def assert_alike(one, other):
    for part, query in QUERIES:
        assert other.get(part, **query)[1:] == tuple(map(close, one.get(part, **query)[1:]))


def moved(source, url, folder):
    export_to(folder, source.backend, source.name)
    import_from(folder, (copy := Local(url)).backend, source.name)
    return copy


def rows_in(url):
    with store_of(Settings(database_url=url)).reading() as connection:
        tables = schema.metadata.tables.values()
        return sum(connection.scalar(select(func.count()).select_from(each)) for each in tables)


@pytest.mark.parametrize(
    "make", [stations, regions, every_kind, vectors, running_sums, past_keep, nothing]
)
def test_there_and_back_again(make, database_url, local, tmp_path, monkeypatch):
    """From SQLite to each kind of database, and back."""
    monkeypatch.setattr(export, "_ROWS_A_PART", 7)
    make(first := Local(f"sqlite:///{tmp_path}/first.db"))
    second = moved(first, database_url, tmp_path / "there")
    third = moved(second, f"sqlite:///{tmp_path}/third.db", tmp_path / "back")
    for change in {}, {"truth": "first"}:
        for each in first, second, third:
            each.put(**change)
        assert_alike(first, second)
        assert_alike(first, third)


def test_over_http_and_read_as_files(stored_server, tmp_path, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["forescore", *map(str, words)])
        main()
        return capsys.readouterr().out

    source = Local(f"sqlite:///{tmp_path}/first.db").put(keys=["station"])
    fill(source, *history(days=4))
    quantiles = {"model": "q", "fct": [-1, 0, 1], "alpha": [0.25, 0.5, 0.75]}
    source.forecast(valid="2026-01-03", lead=24, labels={"station": "1"}, **quantiles)
    source.forecast(valid="2026-01-03", lead=24, labels={"station": "1"}, model="n", mu=0, sigma=1)
    source.observe(valid="2026-01-03", labels={"station": "1"}, obs=7)
    export_to(tmp_path / "one", source.backend, "m")
    run("monitor", "import", "moved", tmp_path / "one", "--url", stored_server.url)
    run("monitor", "export", "moved", tmp_path / "two", "--url", stored_server.url)
    rows = json.loads(run("score", tmp_path / "two", "--format", "json"))["rows"]
    # A table has crps_quantile only in place of the WIS.
    expected = [row for row in source.scores(group_by="model") if row["rule"] != "crps_quantile"]
    expected = [row for row in expected if row["model"] != "n"]  # which needs a run of its own
    assert len(rows) > 6
    assert {(row["model"], row["rule"]): row["mean"] for row in rows if row["count"]} == {
        (row["model"], row["rule"]): pytest.approx(row["mean"]) for row in expected if row["count"]
    }
    with pytest.raises(SystemExit, match="There is a monitor 'moved' already"):
        run("monitor", "import", "moved", tmp_path / "one", "--url", stored_server.url)


def without_column(name):
    return lambda file: pq.write_table(pq.read_table(file).drop_columns(name), file)


def with_column(name, value):
    def change(file):
        table = pq.read_table(file).drop_columns(name)
        pq.write_table(table.append_column(name, pa.array([value] * len(table))), file)

    return change


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("forecasts/*/*", lambda file: file.unlink()),
        ("forecasts/*/*", lambda file: file.write_bytes(file.read_bytes()[:-20])),
        ("forecasts/*/*", without_column("fct")),
        ("forecasts/*/*", with_column("valid", "soon")),
        ("forecasts/*/*", with_column("station", "1")),
        ("observations/*", with_column("obs", [1.0, 2.0])),
        ("series/*", without_column("station")),
        ("settings.json", lambda file: file.write_text('{"rules": ["none"]}')),
        ("state.json", lambda file: file.write_text('{"version": 1, "created": "x"}')),
    ],
)
@pytest.mark.parametrize("is_listed", [False, True])
def test_a_failed_import_leaves_nothing(database_url, local, tmp_path, pattern, damage, is_listed):
    stations(source := Local(f"sqlite:///{tmp_path}/first.db"))
    export_to(tmp_path / "out", source.backend, "m")
    damage(file := max((tmp_path / "out").glob(pattern)))
    if is_listed and file.exists():  # then only the server can tell
        write_contents(tmp_path / "out")
    local.put().store.delete("m")
    with pytest.raises((InputError, Problem)):
        import_from(tmp_path / "out", local.backend, "m")
    assert rows_in(database_url) == 0


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("contents.json", lambda file: file.write_text("")),
        ("contents.json", lambda file: file.write_text("{}")),
        ("observations/*", lambda file: pq.write_table(pq.read_table(file)[:1], file)),
        ("settings.json", lambda file: file.write_text('{"keys": ["site"], "rules": ["mse"]}')),
    ],
)
def test_a_copy_that_is_not_whole_is_refused(local, tmp_path, pattern, damage):
    past_keep(source := Local(f"sqlite:///{tmp_path}/first.db"))
    export_to(tmp_path / "out", source.backend, "m")
    damage(max((tmp_path / "out").glob(pattern)))
    with pytest.raises(InputError):
        import_from(tmp_path / "out", local.backend, "m")


@pytest.mark.parametrize("part", ["x", "[]", '["", 1, "forecasts", [1, "\\u0000", 1]]'])
def test_a_part_that_was_never_offered_is_refused(new_monitor, part):
    problem(new_monitor().get("export", part=part), 422)


def test_an_export_does_not_span_a_change_of_settings(new_monitor):
    monitor = new_monitor()
    with zipfile.ZipFile(io.BytesIO(monitor.get("export").content)) as first:
        monitor.put(truth="first")
        problem(monitor.get("export", part=first.read("next.txt").decode()), 409)


def test_a_deleted_monitor_is_gone_before_its_rows_are(database_url, local, monkeypatch):
    monkeypatch.setattr(removal, "_SLOTS_A_STEP", 10)
    stations(local)
    with monkeypatch.context() as patched:
        patched.setattr(local.store, "clear_away", lambda: None)
        local.store.delete("m")
    assert not local.store.clear_away(0)
    assert local.put().status()["forecasts"] == 0
    background.finish_removal(local.store)
    assert rows_in(database_url) == 1


@pytest.mark.slow
def test_an_import_that_is_killed_leaves_no_monitor(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_A_PART", 20)
    stations(source := Local(f"sqlite:///{tmp_path}/first.db"))
    export_to(tmp_path / "out", source.backend, "m")
    with running_server(database_url=database_url, workers=1) as server:
        backend, steps = Remote(server.url, ""), itertools.count()

        class Doomed:
            def ask(self, request):
                if next(steps) == 5:
                    threading.Timer(0.01, server.process.kill).start()
                return backend.ask(request)

        with pytest.raises(NoAnswerError, match="No answer"):
            import_from(tmp_path / "out", Doomed(), "m")
    copy = Local(database_url)
    with pytest.raises(Problem, match="There is no monitor"):
        copy.status()
    import_from(tmp_path / "out", copy.backend, "m")
    assert_alike(source, copy)
    copy.store.delete("m")
    assert rows_in(database_url) == 0
