"""The client that openapi-python-client writes from the committed spec, with no patch."""

import importlib
import io
import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import attrs
import pytest

pytestmark = pytest.mark.slow

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"
PACKAGE = "generated_forescore"

OBS, FCT = [3, 3], [[1, 2, 4, 7], [2, 2, 6, 6]]
CRPS = [8 / 4 - 40 / 32, 8 / 4 - 32 / 32]  # E|X − y| − ½ E|X − X′|
FAIR_CRPS = [8 / 4 - 40 / 24, 8 / 4 - 32 / 24]  # over the 12 distinct pairs
FORECASTS = "station,issued,valid,m1,m2,m3,m4\n" + "".join(
    f"{station},2020-01-01,2020-01-02,{members}\n"
    for station, members in [("a", "1,2,4,7"), ("b", "2,2,6,6")]
)
OBSERVATIONS = json.dumps([{"station": each, "valid": "2020-01-02", "obs": 3} for each in "ab"])


class Generated:
    def __init__(self, folder, url):
        self.folder = folder
        self.models = importlib.import_module(f"{PACKAGE}.models")
        self.types = importlib.import_module(f"{PACKAGE}.types")
        self.client = importlib.import_module(PACKAGE).Client(url, httpx_args={"trust_env": False})

    def call(self, operation, *path, **arguments):
        module = importlib.import_module(f"{PACKAGE}.api.{operation}")
        answer = module.sync_detailed(*path, client=self.client, **arguments)
        assert answer.status_code in (200, 201), (operation, answer.content)
        return answer.parsed

    def file(self, text, name=None):
        return self.types.File(io.BytesIO(text.encode()), name)

    def with_defaults(self, model, fields):
        """As its constructor makes it. `from_dict` alone would leave the defaults out."""
        given = getattr(self.models, model).from_dict(fields)
        values = attrs.asdict(given, recurse=False)
        extra = values.pop("additional_properties", None)
        made = type(given)(**{k: v for k, v in values.items() if v is not self.types.UNSET})
        if extra:
            made.additional_properties = extra
        return made


@pytest.fixture(scope="module")
def api(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("python") / PACKAGE
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--meta=none"]
    with_ruff = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        [*command, "--path", SPEC, "--output-path", folder],
        env={**os.environ, "PATH": with_ruff},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder.parent)
        generated = Generated(folder, server.url)
        with generated.client:
            yield generated


@pytest.fixture(scope="module")
def operations():
    paths = json.loads(SPEC.read_bytes())["paths"]
    return [(path, each) for path, methods in paths.items() for each in methods.values()]


def modules_in(api):
    """By name, in the one spelling that the generator and the spec share."""
    files = api.folder.glob("api/*/[!_]*.py")
    return {plain(each.stem): f"{each.parent.name}.{each.stem}" for each in files}


def plain(name):
    return name.lower().replace("_", "")


def test_every_operation_is_generated_and_imports(api, operations):
    modules = modules_in(api)
    assert modules.keys() == {plain(each["operationId"]) for _, each in operations}
    for name in modules.values():
        assert callable(importlib.import_module(f"{PACKAGE}.api.{name}").sync_detailed)


def test_every_example_of_arrays_is_answered_with_the_defaults_beside_it(api, operations):
    modules, models = modules_in(api), {plain(name): name for name in api.models.__all__}
    posts = [(path, each) for path, each in operations if "requestBody" in each]
    posts = [each for path, each in posts if "{" not in path and not path.startswith("/v1/tables")]
    assert len(posts) > 100
    for operation in posts:
        body = operation["requestBody"]["content"]["application/json"]
        model = models[plain(body["schema"]["$ref"].rpartition("/")[2])]
        sent = api.with_defaults(model, body["example"])
        assert api.call(modules[plain(operation["operationId"])], body=sent).to_dict()


def test_arrays_are_scored_from_json_and_from_a_form(api):
    body = api.models.CrpsEnsembleRequest(obs=OBS, fct=FCT)
    assert api.call("crps.crps_ensemble", body=body).scores == CRPS

    form = api.models.CrpsEnsembleFilesBody(obs=api.file(str(OBS)), fct=api.file(str(FCT)))
    form["estimator"] = "fair"
    assert api.call("crps.crps_ensemble", body=form).scores == pytest.approx(FAIR_CRPS)


def test_a_table_is_scored_with_options_in_the_form_and_in_the_query(api):
    fair = api.models.BatchItem.from_dict({"rule": "crps_ensemble", "estimator": "fair"})
    form = api.models.TablesFilesBody(
        forecasts=[api.file(FORECASTS, "a.csv")],
        observations=api.file(OBSERVATIONS, "b.json"),
        rules=[fair],
        per_case=True,
    )
    answer = api.call("tables.tables", body=form, group_by=["station"], seed=1)
    assert [row["mean"] for row in answer.rows] == pytest.approx(FAIR_CRPS)
    assert len(answer.cases) == 2

    records = api.file(json.dumps([{"obs": 3, "fct": FCT[0]}]))
    assert api.call("tables.tables", body=records, rules=["crps_ensemble"]).rows[0]["mean"] == 0.75


def test_history_is_read_and_deleted(api):
    groups = {"time": "2020-01-02", "model": ["a", "b"]}
    fields = {"obs": OBS, "fct": FCT, "group_by": groups, "record": "generated"}
    api.call("crps.crps_ensemble", body=api.with_defaults("CrpsEnsembleRequest", fields))
    rows = api.call("history.query_series", "generated", group_by="model")
    assert [row.mean for row in rows] == CRPS
    assert api.call("history.delete_groups", "generated", label_model="a").deleted == 1
    api.call("history.delete_series", "generated")


def test_a_monitor_is_filled_and_read(api):
    def call(operation, **arguments):
        return api.call(f"monitors.{operation}", "generated", **arguments)

    models = api.models
    call("put_monitor", body=models.MonitorSettings(keys=["station"], truth="first"))
    status = call("put_monitor", body=models.MonitorSettings(rules=["crps_ensemble"]))
    assert status.settings["truth"] == "first"  # which a default sent unasked would reset

    form = models.PostForecastsFilesBody(forecasts=[api.file(FORECASTS, "a.csv")], model="ifs")
    assert call("post_forecasts", body=form).stored == 2
    case = {"valid": "2020-01-02", "lead": 24, "labels": {"station": ["a", "b"]}}
    arrays = api.with_defaults("ForecastsRequest", case | {"model": "gfs", "fct": FCT})
    assert call("post_forecasts", body=arrays).stored == 2
    assert call("post_observations", body=api.file(OBSERVATIONS)).stored == 2
    regions = [{"station": "a", "region": "north"}, {"station": "b", "region": "south"}]
    call("put_attributes", body=list(map(models.RecordsItem.from_dict, regions)))

    assert [row.mean for row in call("monitor_scores", group_by="region")] == CRPS
    assert [row.mean for row in call("monitor_scores", where=["station=b"])] == CRPS[1:]
    assert sorted(case.score for case in call("monitor_cases").cases) == sorted(CRPS * 2)
    assert call("monitor_observations").total == 2
    assert call("monitor_rank_histogram").count == 4
    assert call("get_monitor", recent=True, health=True).scored == 4
    call("delete_monitor")
