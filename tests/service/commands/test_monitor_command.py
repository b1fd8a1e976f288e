"""`forescore monitor`, on the local database and on a real server with a key."""

import csv
import http.server
import io
import itertools
import json
import shlex
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from forescore_service.cli import main
from forescore_service.commands.flags import flag_of
from forescore_service.commands.monitor.demo import SETTINGS, demo_posts
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.monitors.store import Monitors
from tests.operations import in_short
from tests.servers import HOST, free_port, running_server
from tests.service.monitors.local import Local

KEY, READ_KEY = "a-key-for-tests", "a-read-key-for-tests"
RUN = "station,valid_time,m1,m2,m3,m4\na,2026-01-02,1,2,4,7\nb,2026-01-02,2,2,6,6\n"
_NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def locked_server():
    with running_server(api_keys=KEY, read_api_keys=READ_KEY, max_body_bytes=2**20) as running:
        yield running


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORESCORE_DATABASE_URL", f"sqlite:///{tmp_path / 'local.db'}")
    monkeypatch.setenv("FORESCORE_KEY", KEY)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("FORESCORE_URL", raising=False)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["forescore", "monitor", *shlex.split(line)])
        main()
        return capsys.readouterr()

    return run


@pytest.fixture(params=["local", "remote"])
def monitor(request, command):
    """NAME in a line stands for a name that no other test has."""
    name = shlex.quote(f"t2m é?#{next(_NUMBERS)}")
    is_remote = request.param == "remote"
    url = f" --url {request.getfixturevalue('locked_server').url}" if is_remote else ""
    return lambda line: command(line.replace("NAME", name) + url)


@pytest.fixture
def files(command):
    Path("run.csv").write_text(RUN)
    Path("seen.csv").write_text("station,valid_time,obs\na,2026-01-02,3\nb,2026-01-02,3\n")


def as_json(run, line):
    return json.loads(run(f"{line} --format json").out)


def refusal(run, line):
    with pytest.raises(SystemExit) as stop:
        run(line)
    assert stop.value.code.startswith("forescore: ")
    assert "\n" not in stop.value.code
    return stop.value.code


def test_settings_are_set_kept_and_restored(monitor):
    made = monitor(
        "create NAME --keys station,level --valid-range -60,60 --truth 14d --keep 90d"
        """ --rules crps_ensemble --rules '{"rule": "twcrps_ensemble", "a": 5}'"""
    )
    assert made.err.startswith("Created")
    assert "keys = station,level" in made.out
    assert monitor("create NAME --overdue 36h --keep null").err.startswith("Updated")
    expected = {
        "keys": ["station", "level"],
        "rules": ["crps_ensemble", {"rule": "twcrps_ensemble", "a": 5}],
        "valid_range": [-60, 60],
        "truth": "14d",
        "overdue": "36h",
        "keep": None,
    }
    settings = as_json(monitor, "show NAME")["settings"]
    assert {name: settings[name] for name in expected} == expected

    monitor("create NAME --valid-range '[0, null]'")
    assert as_json(monitor, "show NAME")["settings"]["valid_range"] == [0, None]


def test_files_are_scored_and_the_latest_version_counts(monitor, files):
    def crps():
        rows = as_json(monitor, "scores NAME --group-by model,lead,station")
        assert {(row["model"], row["lead"]) for row in rows} == {("1.10", 24)}
        return [row["mean"] for row in rows]

    monitor("create NAME --keys station --rules crps_ensemble")
    sent = monitor(
        "send NAME --forecasts run.csv --observations seen.csv"
        " --model 1.10 --issued 2026-01-01T01:00+01:00 --as-of 2026-01-05"
    )
    assert "Forecasts: 2 stored" in sent.err
    assert "Observations: 2 stored" in sent.err
    assert crps() == [0.75, 1]

    Path('ré"vised.csv').write_text("reading\n7\n")
    revise = """send NAME --observations 'ré"vised.csv' --columns obs=reading --label station=a"""
    monitor(f"{revise} --valid 2026-01-02 --as-of 2026-01-04")
    assert crps() == [0.75, 1]
    monitor(f"{revise} --valid 2026-01-02 --as-of 2026-01-06")
    assert crps() == [3.5 - 1.25, 1]  # E|X − y| − ½ E|X − X′|


@pytest.mark.parametrize("named", ["model=above/runs", "."])
def test_a_folder_is_read_from_where_it_is_named(monitor, monkeypatch, named):
    runs = Path("model=above/runs")
    for day in "2025-12-31", "2026-01-01":
        (runs / f"init_time={day}").mkdir(parents=True)
        (runs / f"init_time={day}/part.csv").write_text(RUN)
    (runs / "README.md").write_text("Not a table.")
    if named == ".":
        monkeypatch.chdir(runs)
    monitor("create NAME --keys station")
    monitor(f"send NAME --forecasts {named}")
    [model] = as_json(monitor, "show NAME")["models"]
    assert (model["model"], model["forecasts"]) == ("forecast", 4)


def test_real_ensembles_score_as_other_libraries_have_it(command, data):
    archive = shlex.quote(str(data / "meps_t2m.csv"))
    command("create meps --keys station --rules crps_ensemble")
    command(f"send meps --forecasts {archive} --observations {archive}")
    means = [row["mean"] for row in as_json(command, "scores meps --group-by lead")]
    assert means == pytest.approx([0.767202, 0.974219, 0.994480, 1.066610, 1.082398], abs=5e-7)


def test_an_upload_over_the_servers_limit_is_explained(command, locked_server):
    Path("large.csv").write_text(RUN * 200_000)
    command(f"create large --keys station --url {locked_server.url}")
    assert "limit" in refusal(
        command, f"send large --forecasts large.csv --url {locked_server.url}"
    )


def test_an_upload_over_the_limit_goes_in_parts_of_whole_series(command, locked_server):
    rows = (f"{number},2026-01-02,1,2,4,7,{'x' * 500}\n" for number in range(3000))
    Path("large.csv").write_text("station,valid_time,m1,m2,m3,m4,note\n" + "".join(rows))
    url = f"--url {locked_server.url}"
    command(f"create parts --keys station {url}")
    said = command(f"send parts --forecasts large.csv --lead 24 {url}").err
    assert "Forecasts: 3,000 stored in 2 parts, of which 0 replaced one." in said


def test_attributes_go_first_and_a_table_may_be_piped(monitor, files, monkeypatch):
    Path("sites.csv").write_text("station,region\na,north\nb,south\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(RUN.encode())))
    monitor("create NAME --keys station")
    said = monitor(
        "send NAME --observations seen.csv --forecasts - --lead 24 --attributes sites.csv"
    )
    sides = [line.partition(": 2 stored")[0] for line in said.err.splitlines()]
    assert sides == ["Attributes", "Forecasts", "Observations"]


def test_a_monitor_is_listed_until_it_is_deleted(monitor):
    monitor("create NAME")
    name = as_json(monitor, "show NAME")["name"]
    assert name in monitor("list").out
    assert monitor("scores NAME") == ("", "No scored case matches.\n")
    monitor("delete NAME")
    assert name not in [each["name"] for each in as_json(monitor, "list")["monitors"]]
    assert "There is no monitor" in refusal(monitor, "show NAME")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("create NAME --truth soon", "--truth: Must be latest, first, or a duration"),
        ("create NAME --valid-range 5,-5", "--valid-range: Must be the lower bound"),
        ("create NAME --rules crps_ensembel", "crps_ensemble"),
        ("scores NAME --interval often", "--interval: "),
        ("scores NAME --from 2026-02-01 --to 2026-01-01", "is before --from"),
        ("scores NAME --label staton=a", "--label staton: "),
        ("scores ''", "A monitor's name has 1 to"),
        ("delete NAME/forecasts", "without slashes"),
        ("demo NAME", "already. Delete it"),
        ("send NAME", "nothing to send"),
        ("send NAME --forecasts run.csv", "--issued: Nothing says when"),
        ("send NAME --forecasts run.csv --as-of 2026-01-03", "--as-of: It is for observations"),
        ("send NAME --forecasts run.csv --lead 24 --observations no.csv", "Cannot read no.csv"),
        ("send NAME --observations seen.csv --on station=site", "--label station=VALUE"),
        ("send NAME --observations seen.csv --as-of soon", "--as-of: "),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(monitor, files, line, cause):
    monitor("create NAME --keys station")
    before = as_json(monitor, "show NAME")
    assert cause in refusal(monitor, line)
    assert as_json(monitor, "show NAME") == before


def test_a_missing_monitor_is_explained_in_the_commands_words(command, monkeypatch):
    assert "`forescore monitor create`" in refusal(command, "scores t2m")
    monkeypatch.setenv("FORESCORE_URL", f"http://{HOST}:{free_port()}")
    assert "This is the local database" in command("list").err


def test_the_help_of_create_lists_every_setting(command, capsys):
    with pytest.raises(SystemExit):
        command("create --help")
    text = capsys.readouterr().out
    assert all(f"{flag_of(name)} " in text for name in MonitorSettings.model_fields)


def test_the_demo_has_each_fault_and_the_scores_of_the_definition(monitor):
    shown = monitor("demo NAME").out
    assert "Observed but never forecast: station=Tromso" in shown
    assert "worse, since" in shown
    status = as_json(monitor, "show NAME")
    assert 0 < status["overdue"] < status["waiting"] < status["scored"]
    assert status["out_of_range"] == 1

    *runs, (_, seen) = demo_posts(np.datetime64(status["last_observation"][:-1]))
    versions = sorted(
        zip(seen["as_of"], seen["valid"], seen["labels"]["station"], seen["obs"], strict=True)
    )
    truth = {(np.datetime64(valid[:-1]), station): obs for _, valid, station, obs in versions}
    assert len(truth) < len(versions)
    expected = {}
    for _, run in runs:
        cases = zip(run["issued"], run["lead"], run["labels"]["station"], run["fct"], strict=True)
        scores = []
        for issued, lead, station, fct in cases:
            obs = truth.get((np.datetime64(issued[:-1]) + np.timedelta64(lead, "h"), station))
            if obs is not None and abs(obs) <= 60:
                scores.append(abs(fct - obs).mean() - abs(fct - fct[:, None]).mean() / 2)
        expected[run["model"]] = np.mean(scores)

    text = monitor("scores NAME --rule crps_ensemble --group-by model --format csv").out
    means = {row["model"]: float(row["mean"]) for row in csv.DictReader(io.StringIO(text))}
    assert sorted(means, key=means.get)[::3] == ["sharp", "persistence"]
    assert {model: means[model] for model in expected} == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("now", ["2026-03-01T00:00", "2028-02-29T23:59"])
def test_the_demo_ends_today_and_knows_nothing_of_the_future(now):
    (_, run), *_, (_, seen) = demo_posts(np.datetime64(now))
    assert max(run["issued"]) == f"{now[:10]}T00:00Z"
    assert max(seen["as_of"]) <= f"{now}Z"


@pytest.mark.parametrize("now", ["2026-03-01T00:00", "2026-03-01T12:30", "2028-02-29T23:59"])
def test_the_demo_has_one_true_fault_and_no_false_one(tmp_path, now):
    monitor = Local(f"sqlite:///{tmp_path}/demo.db").put(**SETTINGS)
    for side, fields in demo_posts(np.datetime64(now)):
        (monitor.forecast if side == "forecasts" else monitor.observe)(**fields)
    answer = monitor.get("health", at=now).content
    assert (in_short(answer["findings"]), answer["warnings"]) == ([("worse", "warm", None)], [])


def test_health_and_the_gate_set_the_exit_status(monitor, capsys):
    def status(line):
        try:
            monitor(line)
        except SystemExit as stop:
            return stop.code, "".join(capsys.readouterr())
        return 0, ""

    monitor("demo NAME")
    code, said = status("health NAME")
    assert code == 3
    assert "'warm' has lost ground since" in said
    assert status(f"health NAME --at {np.datetime64('today') - 20}")[0] == 0
    code, said = status("scores NAME --baseline sharp --fail-if worse")
    assert code == 3
    assert "'overconfident' is worse by crps_ensemble" in said
    assert "'persistence' is" not in said
    assert (
        status("scores NAME --baseline overconfident --label model=sharp --fail-if not-better")[0]
        == 0
    )
    assert status("scores NAME --baseline sharp --to 2001-01-01 --fail-if worse")[0] == 3
    assert "--baseline" in status("scores NAME --fail-if worse")[0]


def test_a_new_rule_scores_the_past_with_no_server(command, monkeypatch):
    command("demo")
    monkeypatch.setattr("forescore_service.pipeline.monitors.resume_rescoring", lambda *_: None)
    monkeypatch.setattr(Monitors, "catch_up", _skipping_once())
    assert "Scoring the stored past" in command("create demo --rules rmse,mae").err
    scored = as_json(command, "show demo")["scored"]
    assert [row["count"] for row in as_json(command, "scores demo")] == [scored, scored]


def _skipping_once():
    """As if the past were too long to be scored before the change is answered."""
    catch_up, calls = Monitors.catch_up, itertools.count()
    return lambda *given: bool(next(calls)) and catch_up(*given)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("", "needs an API key. Set FORESCORE_KEY"),
        ("a-wrong-key", "does not know the key in FORESCORE_KEY"),
        ("two\nlines", "FORESCORE_KEY must be one line"),
        (READ_KEY, "read-only"),
    ],
)
def test_a_refused_key_is_named_and_never_shown(command, locked_server, monkeypatch, key, cause):
    monkeypatch.setenv("FORESCORE_KEY", key)
    said = refusal(command, f"create refused --url {locked_server.url}")
    assert cause in said
    assert not key or key not in said


def test_a_wrong_address_is_explained(command, locked_server):
    assert "No answer from" in refusal(command, f"list --url http://{HOST}:{free_port()}")
    assert "answered 404" in refusal(command, f"list --url {locked_server.url}/v1")
    address = f"{HOST}:{locked_server.port}"
    for url in "''", address, f"http://me:secret@{address}", f"http://{HOST}:port":
        said = refusal(command, f"list --url {url}")
        assert "--url: Give the server's address" in said
        assert "secret" not in said


def test_the_key_does_not_follow_a_redirect(command, locked_server):
    class Redirecting(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(302)
            self.send_header("Location", locked_server.url + self.path)
            self.end_headers()

    with http.server.HTTPServer((HOST, 0), Redirecting) as other:
        threading.Thread(target=other.handle_request, daemon=True).start()
        assert "redirects to" in refusal(command, f"list --url http://{HOST}:{other.server_port}")
