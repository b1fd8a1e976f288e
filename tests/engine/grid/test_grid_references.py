from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import xarray as xr

from forescore import InputError, evaluate_grid, evaluate_table, score_grid
from forescore.grid import references
from forescore.grid.bounds import with_bounds
from forescore.grid.references import GridReference
from forescore.references import REFERENCES
from tests.grids import HOUR, at_valid_times, make_grids, pair_of

NAMES = ["persistence", "climatology"]


def grids():
    """From February into March, with a lead of 0, gaps, and the observations in another order."""
    obs, fct = make_grids(time=9, number=3, latitude=2, longitude=3)
    later = 24 * 24 * HOUR
    obs = obs.assign_coords(time=obs.time + later)
    fct = fct.assign_coords(time=fct.time + later, lead_time=fct.lead_time - 12 * HOUR)
    rng = np.random.default_rng(1)
    obs = obs.where(rng.uniform(size=obs.shape) > 0.25)
    return obs.isel(time=rng.permutation(obs.time.size), latitude=[1, 0]), fct


def by_a_loop(obs, fct, name):
    """Each case's members, in order of size."""
    obs, found = obs.sortby("time").sel(latitude=fct.latitude), {}
    for at in np.ndindex(fct.time.size, fct.lead_time.size):
        issued = fct.time[at[0]]
        lead = fct.lead_time.values[at[1]].astype("m8[s]")
        valid = issued + (lead.item() if issued.dtype == object else lead)
        is_known = (obs.time <= issued) & (obs.time < valid)
        if name == "climatology":
            is_known &= (obs.time.dt.season == valid.dt.season) & (
                obs.time.dt.hour == valid.dt.hour
            )
        known = obs.values[is_known.values]
        for place in np.ndindex(obs.shape[1:]):
            past = [each for each in known[(slice(None), *place)] if not np.isnan(each)]
            past = past[-1:] if name == "persistence" else past if len(past) > 1 else []
            found[(*at, *place)] = sorted(past)
    return found


def reference_forecasts(pair, name):
    return GridReference(pair, REFERENCES[name], 1)


def as_lists(reference):
    values = reference.members.compute()
    return {at: sorted(values[at][~np.isnan(values[at])]) for at in np.ndindex(values.shape[:-1])}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("chunks", [{}, {"time": 2, "lead_time": 1, "longitude": 2}])
def test_members_follow_the_definition(name, chunks):
    obs, fct = grids()
    pair = pair_of(obs.chunk(time=3) if chunks else obs, fct.chunk(chunks))
    reference = reference_forecasts(pair, name)
    assert reference.members.chunks[:-1] == pair.fct.data.chunks[:-1]
    assert as_lists(reference) == by_a_loop(obs, fct, name)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_any_calendar(name, calendar):
    obs, fct = grids()

    def dates(first, count, step):
        return xr.date_range(first, periods=count, freq=step, calendar=calendar, use_cftime=True)

    obs = obs.assign_coords(time=dates("2026-02-23", obs.time.size, "12h"))
    fct = fct.assign_coords(time=dates("2026-02-24", fct.time.size, "D"))
    found = as_lists(reference_forecasts(pair_of(obs, fct), name))
    assert found == by_a_loop(obs, fct, name)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("rule", "arguments"),
    [
        ("crps_ensemble", {"estimator": "qd"}),
        ("brier_ensemble", {"threshold": 281}),
        ("rmse", {}),
        ("mae", {"alpha": [0.1, 0.5, 0.9]}),
        ("pinball", {"alpha": [0.1, 0.5, 0.9]}),
        ("wql", {"alpha": [0.1, 0.5, 0.9]}),
        ("dssuv_ensemble", {}),
    ],
)
@pytest.mark.filterwarnings("ignore::forescore.ScoreWarning")
def test_scores_are_those_of_tables(name, rule, arguments):
    obs, fct = grids()
    fct = fct.copy(data=np.sort(fct, axis=2))
    own = dict(arguments)
    kind, labels = ("quantile", own.pop("alpha")) if "alpha" in own else ("member", [0, 1, 2])

    def table(grid, column):
        frame = grid.astype(float).to_dataframe(column).reset_index().dropna()
        frame["location"] = (
            frame.pop("latitude").astype(str) + "/" + frame.pop("longitude").astype(str)
        )
        if "lead_time" in frame:
            frame["issue_time"] = frame.pop("time")
            frame["time"] = frame["issue_time"] + frame.pop("lead_time")
        return pl.from_pandas(frame.rename(columns={"time": "valid_time", "number": kind}))

    expected = evaluate_table(
        table(fct.assign_coords(number=labels), "value"),
        table(obs, "observation"),
        rules=[{"rule": rule, **own}],
        reference=[name],
    )
    rows = [row for row in expected.rows.to_dicts() if row["model"] == name]
    found = evaluate_grid(obs, fct.chunk(time=4), rule, reference=name, **arguments)
    if (name, rule) == ("persistence", "dssuv_ensemble"):
        assert rows == []
        assert any("no row for persistence" in each for each in found.warnings)
        return
    means = found.means.sel(model=name)
    assert means[rule].item() == pytest.approx(rows[0]["mean"], rel=1e-12)
    assert means[f"{rule}_count"].item() == rows[0]["count"]


@pytest.mark.filterwarnings("ignore::forescore.ScoreWarning")
@pytest.mark.parametrize("min_present", [1, 0.5])
def test_the_fss_of_persistence_is_that_of_the_field_at_the_start(min_present):
    obs, fct = make_grids()
    options = {"threshold": 281, "window": 3, "min_present": min_present}
    models = fct.expand_dims(model=["a", "b"]).chunk(latitude=2, time=2)
    found = score_grid(obs, models, "fss", reference="persistence", **options)
    at_start = obs.sel(time=fct.time).expand_dims(lead_time=fct.lead_time)
    expected = score_grid(obs, at_start, "fss", **options).fss.item()
    assert found.fss.sel(model="persistence").item() == pytest.approx(expected, rel=1e-12)


def test_a_valid_time_beside_a_lead_or_a_named_start_gives_the_issue_time():
    obs, fct = grids()
    expected = by_a_loop(obs, fct, "persistence")
    fct = fct.assign_coords(valid_time=fct.time + fct.lead_time)
    for each in (fct, fct.rename(time="init_time", lead_time="n").drop_vars("n")):
        assert as_lists(reference_forecasts(pair_of(obs, each), "persistence")) == expected


def test_without_an_issue_time_it_is_refused():
    obs, fct = grids()
    with pytest.raises(InputError, match="issue time"):
        reference_forecasts(pair_of(obs, fct.isel(lead_time=0, drop=True)), "persistence")


def test_a_single_forecast_and_a_dimension_of_models():
    obs, fct = grids()
    expected = by_a_loop(obs, fct.isel(time=[5], lead_time=[2]), "climatology")
    models = fct.isel(time=5, lead_time=2).expand_dims(model=["a", "b"]).chunk(model=1)
    found = as_lists(reference_forecasts(pair_of(obs, models), "climatology"))
    assert found == {at[1:]: each for at, each in expected.items()}


@pytest.mark.parametrize("stamp", [0, 12, 24])
def test_a_period_is_known_only_once_it_is_over(stamp):
    days = np.datetime64("2026-01-01", "ns") + 24 * HOUR * np.arange(10)
    obs = xr.DataArray(np.arange(10), {"time": days + stamp * HOUR})
    bounds = xr.DataArray(np.stack([days, days + 24 * HOUR], 1), {"time": obs.time}, ["time", "b"])
    leads = (HOUR * (np.array([0, 24]) + stamp)).astype("m8[ns]")
    fct = xr.DataArray(np.zeros((1, 2, 2)), {"time": days[[5]], "step": leads, "number": [0, 1]})
    pair = pair_of(with_bounds(obs, bounds, "obs_bounds"), fct)
    assert reference_forecasts(pair, "persistence").members.compute().ravel().tolist() == [4, 4]


def test_the_month_of_a_seasonal_forecasts_start_is_not_known():
    months = xr.date_range("2026-01-01", periods=8, freq="MS")
    obs = xr.DataArray(np.arange(1, 9), {"time": months})
    coords = {"time": months[[2]], "forecastMonth": [1, 2, 3], "number": [0, 1]}
    reference = reference_forecasts(
        pair_of(obs, xr.DataArray(np.zeros((1, 3, 2)), coords)), NAMES[0]
    )
    assert reference.members.compute().ravel().tolist() == [2, 2, 2]


def test_climatology_takes_the_latest_and_warns_of_a_short_past(monkeypatch):
    monkeypatch.setitem(REFERENCES, "climatology", replace(REFERENCES["climatology"], most=3))
    days = xr.date_range("2026-01-01", periods=9)
    obs = xr.DataArray(np.arange(1, 10), {"time": days})
    fct = xr.DataArray(np.zeros((3, 2)), {"time": days[[0, 1, 6]], "number": [0, 1]})
    reference = reference_forecasts(pair_of(obs, fct.assign_coords(step=24 * HOUR)), "climatology")
    assert list(as_lists(reference).values()) == [[], [1, 2], [5, 6, 7]]
    assert reference.as_read()["members"] == {"fewest": 2, "most": 3}
    assert next(reference.notices()).startswith("1 of the 3 climatology forecasts lack two")


def test_chunks_are_split_until_the_members_fit(monkeypatch):
    monkeypatch.setattr(references, "MOST_BYTES", 200)
    obs, fct = grids()
    pair = pair_of(obs, fct)
    reference = reference_forecasts(pair, "climatology")
    reference.make_room()
    assert 4 * np.prod(reference.members.chunksize) <= 200 < reference.members.nbytes
    assert pair.obs.chunks[:-1] == pair.fct.data.chunks[:-1] == reference.members.chunks[:-1]
    assert as_lists(reference) == by_a_loop(obs, fct, "climatology")


@pytest.mark.parametrize("most", [1, 3])
def test_a_reference_looks_back_past_any_gap(most):
    days = xr.date_range("2026-01-01", periods=500)
    obs = xr.DataArray(np.full((500, 2), np.nan), {"time": days, "site": ["a", "b"]})
    obs[[0, 5, 150, 151, 499], 0] = [7, 8, 9, 10, 0]
    obs[:, 1] = np.arange(500)
    coords = {"time": days[[100, 498]], "site": obs.site, "number": [0, 1]}
    fct = xr.DataArray(np.zeros((2, 2, 2)), coords).assign_coords(step=24 * HOUR)
    pair = pair_of(obs.chunk(time=70), fct)
    found = as_lists(GridReference(pair, replace(REFERENCES["persistence"], most=most), 1))
    expected = [7, 8], [98, 99, 100], [8, 9, 10], [496, 497, 498]
    assert list(found.values()) == [each[-most:] for each in expected]


@pytest.mark.parametrize("rule", ["pinball", "sql"])
def test_the_quantiles_of_persistence_are_all_its_one_value(rule):
    obs, fct = make_grids()
    arguments = {"alpha": np.linspace(0.1, 0.9, 7)} | ({"scale": 2} if rule == "sql" else {})
    fct = fct.copy(data=np.sort(fct, axis=2))
    found = score_grid(obs, fct, rule, reference="persistence", **arguments)[rule]
    errors = abs(obs.sel(time=fct.time) - at_valid_times(obs, fct))
    assert found.sel(model="persistence").item() == pytest.approx(errors.mean().item() / 2)
