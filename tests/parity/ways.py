"""The same seeded forecasts, with gaps, scored as a frame, a file, a grid and a monitor."""

import contextlib
import functools
import io
import itertools
import json
import sys
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import forescore
from forescore.basics.errors import InputError
from forescore.options.declarations import ScoringOptions
from forescore.options.entry_points import GRIDS, MONITORS, TABLES
from forescore_service.cli import main

STATIONS = {"station": ["a", "b", "c"], "size": ("station", [1, 2, 5])}
MEMBERS = 5
_FOR_POSTS = ("accumulated", "zone", "obs_zone", "units", "obs_units")  # set before the data come
_NUMBERS = itertools.count()
NOT_COMPARED = {"missing", "weight"}  # a case without an observation is waiting, or left out


class Answer(NamedTuple):
    rows: list
    codes: set  # of its notices
    more: dict  # pairs, diagnostics and further groupings


class Refused(Exception):
    """The option that was refused, and the error's code."""


def make_data(seed=0, has_outage=True):
    """Two models that run twice a day, and hourly observations from three weeks earlier."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2023-12-30", "2024-02-12", freq="h")
    walk = 40 + rng.normal(scale=0.2, size=(len(times), 3)).cumsum(axis=0)
    obs = xr.DataArray(walk, {"valid_time": times, **STATIONS}, ("valid_time", "station"), "t")
    coords = {
        "model": ["new", "old"],
        "init_time": pd.date_range("2024-01-20 06:00", periods=40, freq="12h"),
        "step": pd.to_timedelta([6, 24, 30], "h"),
        **STATIONS,
    }
    dims = ("model", "init_time", "step", "station", "member")
    errors = xr.DataArray(rng.normal(size=(2, 40, 3, 3, MEMBERS)), coords, dims)
    truth = obs.sel(valid_time=errors.init_time + errors.step).drop_vars("valid_time")
    fct = (errors * xr.DataArray([1, 2], dims="model") + truth).transpose(*dims).rename("t")
    fct = fct.where(rng.random(fct.shape) > 0.01)
    if has_outage:
        obs = obs.where(rng.random(obs.shape) > 0.03)
        obs.loc["2024-01-24":"2024-01-28", "b"] = np.nan  # for 120 hours
    return obs, fct


def as_frames(obs, fct):
    forecasts = fct.to_dataset("member").rename({at: f"m{at + 1}" for at in range(MEMBERS)})
    forecasts = forecasts.to_dataframe().reset_index()
    forecasts = forecasts.dropna(subset=[f"m{at + 1}" for at in range(MEMBERS)], how="all")
    forecasts["valid_time"] = forecasts.init_time + forecasts.pop("step")
    return forecasts, obs.to_dataframe("obs").reset_index().dropna()


def as_texts(options):
    """Each option as a flag or a query parameter has it."""
    return {
        name: value if isinstance(value, str) else json.dumps(value)
        for name, value in options.items()
    }


def run_command(*words, options):
    """An option that is a frame is written beside the first file."""
    for name in options.keys() & {"attributes", "climatology"}:
        path = words[0].with_name(f"{name}.csv")
        options[name].to_csv(path, index=False)
        options = options | {name: str(path)}
    for name, text in as_texts(options).items():
        flag = f"--{name.replace('_', '-')}"
        words += (flag,) if text == "true" else (flag, text)
    output = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with (
        mock.patch.object(sys, "argv", ["forescore", "score", *map(str, words), "--format=json"]),
        contextlib.redirect_stdout(output),
    ):
        try:
            main()
        except SystemExit as stop:
            error = stop.__context__
            raise Refused(error.field, error.code) from error
    answer = json.loads(output.buffer.getvalue())
    rows = answer.get("cases", answer["rows"])
    more = {name: answer.get(name) for name in ("pairs", "diagnostics", "by")}
    return Answer(rows, {each["code"] for each in answer["notices"]}, more)


@contextlib.contextmanager
def refusing():
    try:
        yield
    except InputError as error:
        raise Refused(error.field, error.code) from error


class Frame:
    entry_point = TABLES

    def __init__(self, data, folder, client):
        self._frames = [pl.from_pandas(each) for each in as_frames(*data)]

    def score(self, **options):
        with refusing():
            result = forescore.evaluate_table(*self._frames, **options)
        rows = result.rows if result.cases is None else result.cases
        pairs = None if result.pairs is None else result.pairs.to_dicts()
        by = [each | {"rows": each["rows"].to_dicts()} for each in result.by]
        more = {"pairs": pairs, "diagnostics": result.diagnostics, "by": by}
        return Answer(rows.to_dicts(), {each.code for each in result.warnings}, more)


class CsvFile:
    entry_point = TABLES

    def __init__(self, data, folder, client):
        self._paths = folder / "forecasts.csv", folder / "observations.csv"
        for frame, path in zip(as_frames(*data), self._paths, strict=True):
            frame.sample(frac=1, random_state=0).to_csv(path, index=False)

    def score(self, **options):
        return run_command(self._paths[0], "--observations", self._paths[1], options=options)


class NetcdfFile:
    entry_point = GRIDS

    def __init__(self, data, folder, client):
        self._paths = folder / "observations.nc", folder / "forecasts.nc"
        for grid, path in zip(data, self._paths, strict=True):
            grid.to_netcdf(path)

    def score(self, **options):
        files = self._paths[1], "--observations", self._paths[0]
        return run_command(*files, "--chunks=init_time=15,station=2", options=options)


class Grid:
    entry_point = GRIDS

    def __init__(self, data, folder, client):
        self._obs, self._fct = data[0].chunk(valid_time=200), data[1].chunk(init_time=15)

    def score(self, **options):
        with refusing():
            result = forescore.evaluate_grid(self._obs, self._fct, **options)
        rules = [name for name, each in result.means.items() if "rule" in each.attrs]
        rows = []
        for rule in rules:
            names = {name: name.removeprefix(f"{rule}_") for name in result.means if rule in name}
            names[rule] = "score" if options.get("per_case") else "mean"
            own = result.means[list(names)].rename(names).reset_coords(drop=True)
            frame = own.expand_dims(rule=[rule]).to_dataframe().reset_index()
            rows += frame.to_dict("records")
        more = {"pairs": result.pairs, "diagnostics": result.diagnostics, "by": result.by}
        return Answer(rows, {each.code for each in result.warnings}, more)


class Monitor:
    """It has its own names for the two times."""

    entry_point = MONITORS

    def __init__(self, data, folder, client):
        self._client, self._frames = client, as_frames(*data)

    @functools.cached_property
    def _usual(self):
        return self._filled({})

    def _filled(self, settings):
        path = f"/v1/monitors/parity{next(_NUMBERS)}"
        keys = [name for name in ("station", "size") if name in self._frames[0]]
        self._checked(self._client.put(path, json={"keys": keys, **settings}))
        for side, frame in zip(("forecasts", "observations"), self._frames, strict=True):
            files = {side: ("data.csv", frame.to_csv(index=False))}
            self._checked(self._client.post(f"{path}/{side}", files=files))
        return path

    def score(self, attributes=None, **options):
        text = json.dumps(options).replace("init_time", "issued").replace("valid_time", "valid")
        options = json.loads(text)
        settings = {name: options.pop(name, None) for name in ScoringOptions.model_fields}
        is_for_posts = any(map(settings.get, _FOR_POSTS))
        self._path = self._filled(settings) if is_for_posts else self._usual
        self._checked(self._client.put(self._path, json=settings))
        records = [] if attributes is None else json.loads(attributes.to_json(orient="records"))
        self._checked(self._client.put(f"{self._path}/attributes", json=records))
        if "group_by" in options:
            options["group_by"] = ",".join(options["group_by"])
        answer = self._checked(self._client.get(f"{self._path}/scores", params=as_texts(options)))
        text = answer.text.replace('"issued', '"init_time').replace('"valid', '"valid_time')
        codes = {each["code"] for each in json.loads(answer.headers["Forescore-Notices"])}
        rows = [{k: v for k, v in row.items() if k != "time"} for row in json.loads(text)]
        if options.get("pairs"):
            return Answer(None, codes, {"pairs": rows})
        return Answer(rows, codes, {})

    @staticmethod
    def _checked(response):
        if response.is_client_error:
            error = response.json()["errors"][0]
            raise Refused(error["field"], error["code"])
        return response.raise_for_status()


WAYS = [Frame, CsvFile, Grid, NetcdfFile, Monitor]


def spelled_alike(value):
    """A label as a number or an instant, whichever of the released spellings it has."""
    if value == "":  # as a grid has it for no text
        return np.nan
    if isinstance(value, str | pd.Timestamp):
        text = str(value)
        if text[:5] in ("2023-", "2024-"):
            return pd.to_datetime(text, utc=True).isoformat()
        return float(text) if text.isdecimal() else text
    return np.nan if value is None else float(value)


def by_labels(rows, names):
    names = [name.replace(".", "_") for name in names]
    found = {}
    for row in rows:
        row = {name.replace(".", "_"): spelled_alike(value) for name, value in row.items()}
        if row.get("count", 1):
            key = tuple(row.pop(name) for name in ("rule", "baseline", *names) if name in row)
            assert found.setdefault(key, row) is row
    return found


def assert_same_rows(found, expected, names):
    found, expected = by_labels(found, names), by_labels(expected, names)
    assert found.keys() == expected.keys()
    for key, row in expected.items():
        row = {name: value for name, value in row.items() if name not in NOT_COMPARED}
        own = {name: found[key].get(name, np.nan) for name in row}
        texts = {name: row.pop(name) for name in list(row) if isinstance(row[name], str)}
        assert {name: own.pop(name) for name in texts} == texts, key
        assert own == pytest.approx(row, rel=1e-9, nan_ok=True), key
