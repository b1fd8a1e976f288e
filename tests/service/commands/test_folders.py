"""A folder gives the same answer when it is named, uploaded or zipped."""

import io
import json
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.dataset as ds
import pytest

from forescore.basics.errors import LimitError
from forescore.basics.limits import Context
from forescore.tables.options import TableRequest
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.file import File
from forescore_service.files.scoring import score_files

# By the definition, E|X - y| - E|X - X'| / 2 is 2 - 1.25 for A and 2 - 1 for B.
A, B = "obs,m1,m2,m3,m4\n3,1,2,4,7\n", "obs,m1,m2,m3,m4\n3,2,2,6,6\n"
OUTPUT = (
    "location,target_end_date,output_type,output_type_id,value\n01,2025-01-04,quantile,0.5,{}\n"
)
HUB = {
    "README.md": "# A hub",
    "hub-config/tasks.json": "{}",
    "model-metadata/t-a.yml": "team: t",
    "auxiliary-data/locations.csv": "location,population\n01,5\n",
    "model-output/README.md": "# Output",
    "model-output/t-a/2025-01-04-t-a.csv": OUTPUT.format(11),
    "model-output/t-b/2025-01-04-t-b.csv": OUTPUT.format(14),
    "target-data/raw.csv": "a,b\n1,2\n",
}
ORACLE = {
    "target-data/oracle-output.csv": "location,target_end_date,oracle_value\n01,2025-01-04,10"
}
SERIES = {"target-data/time-series/location=01/0.csv": "target_end_date,observation\n2025-01-04,9"}


class RefusedError(Exception):
    pass


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(folder, files):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def contents(folder):
    return [(str(each), each.read_bytes()) for each in Path(folder).rglob("*") if each.is_file()]


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return out.getvalue()


@pytest.fixture
def named(score):
    def run(*words, observations=None, **options):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        flags += ["--observations", observations] if observations else []
        try:
            return json.loads(score(*words, *flags, "--format", "json").out)
        except SystemExit as stop:
            raise RefusedError(stop.code) from None

    return run


@pytest.fixture(params=["named", "uploaded", "zipped"])
def answer(request, named, client):
    def upload(forecasts, observations=None, **options):
        files = []
        for field, folder in (("forecasts", forecasts), ("observations", observations)):
            if folder and request.param == "zipped":
                files.append((field, ("all.zip", zipped(contents(folder)))))
            elif folder:
                files += [(field, each) for each in contents(folder)]
        response = client.post("/v1/tables", files=files, data=options)
        if response.is_client_error:
            raise RefusedError(response.text)
        return response.json()

    return named if request.param == "named" else upload


def means(answer, label):
    return {row[label]: row["mean"] for row in answer["rows"]}


def test_partitions_as_pyarrow_writes_them(answer):
    sites = ["01", "1", "a/b =é%+", None]
    table = pa.table({"site": sites, "obs": [0.0] * 4, "m1": [1, 2, 3, 4], "m2": [1, 2, 3, 4]})
    ds.write_dataset(
        table, "d", format="parquet", partitioning=["site"], partitioning_flavor="hive"
    )
    write("d", dict.fromkeys(["_SUCCESS", "_metadata", "README.txt", ".DS_Store", "._a.csv"], "x"))
    write("d", {"site=2/part-00000.csv": ""})
    found = answer("d", rules="crps_ensemble", group_by="site")
    assert means(found, "site") == dict(zip(sites, [1, 2, 3, 4], strict=True))
    assert not any("Passed over" in warning for warning in found["warnings"])


def test_what_may_be_data_is_not_passed_over_in_silence(answer):
    write("d", {"model=a/0.csv": A, "_temporary/0.csv": B, ".old/0.csv": B, "more.json": "[]"})
    found = answer("d", rules="crps_ensemble")
    assert means(found, "model") == {"a": 0.75}
    (warning,) = [each for each in found["warnings"] if "Passed over" in each]
    assert all(name in warning for name in ("_temporary/0.csv", ".old/0.csv", "more.json"))


@pytest.mark.parametrize(("folder", "disagrees"), [("Model=a", False), ("model=z", True)])
def test_a_files_own_column_counts(answer, folder, disagrees):
    write("d", {f"{folder}/0.csv": "model,obs,m1,m2,m3,m4\na,3,1,2,4,7\n"})
    found = answer("d", rules="crps_ensemble")
    assert means(found, "model") == {"a": 0.75}
    assert any("disagree" in warning for warning in found["warnings"]) == disagrees


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("f.zarr/zarr.json", "Zarr store"),
        ("_delta_log/0.json", "Delta Lake"),
        ("k=1/k=2/0.csv", "two values"),
        ("0.dat", "0.dat"),
    ],
)
def test_refused_folders(answer, name, message):
    write("d", {"a.csv": A, name: "\0" if name == "0.dat" else A})
    with pytest.raises(RefusedError, match=message):
        answer("d")


def test_partitions_count_from_the_folder_named(named):
    write("site=x/_runs", {"model=a/0.csv": A, "model=b/0.csv": B})
    both = ["site=x/_runs/model=a", "site=x/_runs/model=b/"]
    for words in (["site=x/_runs"], both):
        assert means(named(*words, rules="crps_ensemble"), "model") == {"a": 0.75, "b": 1}
        with pytest.raises(RefusedError, match="site"):
            named(*words, group_by="site")
    alone = named("site=x/_runs/model=a/0.csv", rules="crps_ensemble", group_by="site")
    assert means(alone, "site") == {"x": 0.75}


def test_links_are_followed_once(named):
    write(".", {"d/model=a/0.csv": A, "elsewhere/0.csv": B})
    Path("d/model=b").symlink_to("../elsewhere")
    Path("d/model=a/loop").symlink_to("..")
    found = named("d", rules="crps_ensemble")
    assert [(row["mean"], row["count"]) for row in found["rows"]] == [(0.75, 1), (1, 1)]


def test_several_observation_files(answer, named):
    write(".", {"f/f.csv": "site,m1,m2\nx,1,1\ny,1,1\n"})
    write("o", {"x.csv": "site,obs\nx,2\n", "y.csv": "obs,site\n4,y\n"})
    options = {"rules": "crps_ensemble", "group_by": "site"}
    assert means(answer("f", observations="o", **options), "site") == {"x": 1, "y": 3}
    found = named("f", "--observations", "o/x.csv", observations="o/y.csv", **options)
    assert means(found, "site") == {"x": 1, "y": 3}


@pytest.mark.parametrize(("targets", "observed"), [(ORACLE | SERIES, 10), (SERIES, 9)])
@pytest.mark.parametrize(
    ("forecasts", "observations"),
    [("hub", None), ("hub/model-output", "hub/target-data"), ("hub", "hub")],
)
def test_a_hub(answer, targets, observed, forecasts, observations):
    write("hub", HUB | targets)
    found = answer(forecasts, observations=observations, rules="ae_median_quantile")
    assert means(found, "model_id") == {"t-a": 11 - observed, "t-b": 14 - observed}
    assert not any("Passed over" in warning for warning in found["warnings"])


def test_a_hub_as_the_current_folder(named):
    write(".", HUB | ORACLE | {"drafts/a.csv": A})
    found = named(".", rules="ae_median_quantile")
    assert means(found, "model_id") == {"t-a": 1, "t-b": 4}
    assert any("drafts/a.csv" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("targets", "message"),
    [({}, "neither"), (ORACLE | {"target-data/oracle-output.parquet": ""}, "may differ")],
)
def test_a_hub_without_one_set_of_observations(answer, targets, message):
    write("hub", HUB | targets)
    with pytest.raises(RefusedError, match=f"{message}.*observations"):
        answer("hub")


def test_a_zip_archive_counts_as_a_whole_against_the_limit():
    data = zipped((f"{at}.csv", "a\n" * 2**17) for at in range(5))
    limits = ReadLimits(max_body_bytes=2**20)
    with pytest.raises(LimitError, match=r"all\.zip"):
        score_files([File("all.zip", memoryview(data))], [], TableRequest(), Context(), limits)


def test_an_earlier_version_comes_from_a_hubs_time_series(named):
    series = """location,target_end_date,as_of,observation
        01,2025-01-04,2025-01-08,8
        01,2025-01-04,2025-01-15,10"""
    write("hub", HUB | ORACLE | {"target-data/time-series.csv": series})
    found = named("hub", rules="ae_median_quantile", as_of="2025-01-10")
    assert means(found, "model_id") == {"t-a": 3, "t-b": 6}


def test_folders_have_a_greatest_depth(named):
    write("top" + "/d" * 100, {"a.csv": A})
    assert named("top")["rows"][0]["mean"] == 0.75
    write("top" + "/d" * 101, {"b.csv": B})
    with pytest.raises(RefusedError, match="top has folders more than 100 deep"):
        named("top")
    assert named("top" + "/d" * 101)["rows"][0]["mean"] == 1
