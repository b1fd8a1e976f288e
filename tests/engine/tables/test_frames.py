"""`score_table` and `evaluate_table`, on frames of each library."""

import datetime
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import forescore
from tests.answers import ok
from tests.servers import FORESCORE

# E|X - y| - E|X - X'| / 2 is 2 - 1.25 for a and 2 - 1 for b.
WIDE = {"model": ["a", "b"], "obs": [3, 3], "m1": [1, 2], "m2": [2, 2], "m3": [4, 6], "m4": [7, 6]}
CRPS = "crps_ensemble"


@pytest.mark.parametrize(
    ("make", "kind"), [(pd.DataFrame,) * 2, (pl.DataFrame,) * 2, (pa.table, pa.Table)]
)
def test_the_answer_is_the_same_kind_of_frame(make, kind):
    result = forescore.evaluate_table(make(WIDE), rules=CRPS, per_case=True)
    assert isinstance(result.rows, kind)
    assert isinstance(result.cases, kind)
    assert pl.DataFrame(result.rows).select("model", "mean").rows() == [("a", 0.75), ("b", 1)]
    assert result.read["layout"] == "wide"


def test_a_named_index_counts_as_columns():
    frame = pd.DataFrame(WIDE)
    for indexed in frame.set_index("model"), frame.set_index("model", drop=False):
        rows = forescore.score_table(indexed, rules=CRPS)
        assert dict(zip(rows["model"], rows["mean"], strict=True)) == {"a": 0.75, "b": 1}


def test_typed_columns_meet_text():
    day = datetime.date(2026, 1, 3)
    forecasts = pd.DataFrame(
        {
            "date": pd.to_datetime([day] * 3),
            "site": pd.Categorical(["01"] * 3),
            "output_type": ["quantile", "quantile", "pmf"],
            "output_type_id": [0.25, 0.75, "low"],
            "value": pd.array([1, 3, pd.NA], dtype="Int64"),
        }
    )
    observed = pl.DataFrame({"date": ["2026-01-03"], "site": ["01"], "obs": [4.0]})
    for date in day, np.datetime64("2026-01-03T00", "ns"), pd.Timestamp(day):
        rows = forescore.score_table(forecasts, observed, ("crps_quantile",), where={"date": date})
        assert rows.to_dict("records") == [
            {"rule": "crps_quantile", "mean": 0.25 * 3 + 0.75 * 1, "count": 1, "missing": 0}
        ]


def test_numbers_as_column_names_are_levels():
    rows = forescore.score_table(
        pd.DataFrame({"obs": [4], 0.25: [1], 0.75: [3]}), None, "crps_quantile"
    )
    assert list(rows["mean"]) == [1.5]


def test_frames_by_name_stand_for_files():
    frames = {name: pl.DataFrame({"obs": [0], "m1": [x]}) for name, x in [("ifs", 1), ("gfs", 3)]}
    rows = forescore.score_table(frames, rules=CRPS, group_by="file")
    assert rows.select("file", "mean").rows() == [("gfs", 3), ("ifs", 1)]


def test_warnings_and_refusals_are_the_engine_s():
    frame = pl.DataFrame(WIDE)
    with pytest.warns(forescore.ScoreWarning, match="no row has 'c'"):
        forescore.score_table(frame, where={"model": ["a", "c"]})
    for field, options in {
        "transform": {"transform": "cube"},
        "groupby": {"groupby": "model"},
        "record": {"record": "daily"},
    }.items():
        with pytest.raises(forescore.InputError, match=f"^{field}:"):
            forescore.score_table(frame, **options)
    with pytest.raises(forescore.InputError, match="pandas, polars or Arrow frame, not str"):
        forescore.score_table("forecasts.csv")


def test_importing_forescore_loads_no_table_library():
    script = "import sys, forescore; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "polars", "pyarrow", "pydantic"} & set(loaded)


def test_a_hub_round_has_the_same_rows_by_every_way(client, data):
    paths = {
        "forecasts": data / "flusight/2025-12-20-UMass-flusion.csv",
        "observations": data / "flusight/target-hospital-admissions.csv",
    }
    options = {
        "rules": "wis_quantile",
        "on": {"target_end_date": "date", "location": "location"},
        "where": {"target": "wk inc flu hosp", "location": {"not": "US"}},
    }
    fields = {name: json.dumps(value) for name, value in options.items()}
    files = {field: (path.name, path.read_bytes()) for field, path in paths.items()}
    [row] = ok(client.post("/v1/tables", files=files, data=fields))["rows"]
    assert row["mean"] == pytest.approx(143.142585951267, rel=1e-13)  # as the hub published it

    words = ["score", paths["forecasts"], "--observations", paths["observations"], "--format=json"]
    flags = [f"--{name}={value}" for name, value in fields.items()]
    assert json.loads(subprocess.check_output([*FORESCORE, *words, *flags]))["rows"] == [row]
    for read in (
        lambda path: pd.read_csv(path, dtype={"location": str}),
        lambda path: pl.read_csv(path, infer_schema_length=None, null_values="NA"),
    ):
        forecasts = {paths["forecasts"].name: read(paths["forecasts"])}
        rows = forescore.score_table(forecasts, read(paths["observations"]), **options)
        assert pl.DataFrame(rows).to_dicts() == [row]
