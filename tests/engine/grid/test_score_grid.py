import threading

import dask.array
import numpy as np
import pytest
import scores.probability
import xarray as xr

import forescore
from forescore import InputError, ScoreWarning, score_grid
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.chunking import in_chunks
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Evaluation
from tests.grids import assert_equal, at_valid_times, crps, make_grids

CHUNKINGS = [
    None,
    {},
    {"time": 1, "lead_time": 1},
    {"time": 2, "latitude": 4, "longitude": (1, 5, 2)},
    {"number": 3, "lead_time": 2},
]
# test_figures_of_grids.py has those with no value for one case.
ENSEMBLE_RULES = [
    rule
    for rule in RULES.values()
    if RuleSpec("", rule, {}, {}).axes_of("fct") == ("member",) and not rule.pooling
]
SPACE = ["latitude", "longitude"]


@pytest.mark.parametrize("chunks", CHUNKINGS, ids=str)
@pytest.mark.parametrize(("estimator", "method"), [("qd", "ecdf"), ("fair", "fair")])
@pytest.mark.parametrize("kept", [[], ["lead_time"], ["longitude", "latitude"]], ids=str)
def test_every_chunking_agrees_with_scores(chunks, estimator, method, kept):
    obs, fct = make_grids()
    obs[3, 2:4] = np.nan
    expected = scores.probability.crps_for_ensemble(
        fct.astype(float),
        at_valid_times(obs, fct),
        "number",
        method=method,
        preserve_dims=kept,
        weights=np.cos(np.deg2rad(fct.latitude)),
    )
    if chunks is not None:
        obs, fct = obs.chunk(time=4, longitude=3), fct.chunk(chunks)
    found = score_grid(obs, fct, group_by=kept, area_weighted=True, estimator=estimator)
    assert found.crps_ensemble.dims == tuple(kept)
    assert_equal(found.crps_ensemble, expected)
    assert found.crps_ensemble_missing.sum() == 2 * 8
    assert found.crps_ensemble_count.sum() == 5 * 3 * 6 * 8 - 2 * 8


@pytest.mark.parametrize("rule", ENSEMBLE_RULES, ids=lambda rule: rule.name)
def test_every_ensemble_rule_scores_as_it_does_on_arrays(rule):
    obs, fct = make_grids()
    wanted = {"threshold": 281, "edges": [278, 282], "a": 275, "adjusted_ensemble_size": 20}
    wanted["scale"] = 2
    arguments = {name: value for name, value in wanted.items() if name in rule.parameters}
    matched = at_valid_times(obs, fct).values
    expected = forescore.evaluate(rule.name, matched, fct.values, m_axis=2, **arguments)
    chunked = fct.chunk(time=2, number=4)
    cases = score_grid(obs, chunked, rule.name, per_case=True, **arguments)
    means = score_grid(obs, chunked, rule.name, **arguments)
    parts = {f"{rule.name}_{name}": part for name, part in expected.components.items()}
    assert set(cases) == {rule.name, *parts}
    for name, values in {rule.name: expected.scores, **parts}.items():
        np.testing.assert_allclose(cases[name], values, rtol=1e-13)
        np.testing.assert_allclose(means[name], values.mean(), rtol=1e-12)


def test_groups_from_coordinates():
    obs, fct = make_grids()
    fct = fct.assign_coords(region=(SPACE, np.resize(["sea", "land", "sea"], (6, 8))))
    found = score_grid(obs, fct.chunk(time=2, latitude=4), group_by=["region", "valid_time.month"])
    month, cases = (fct.time + fct.lead_time).dt.month, crps(obs, fct)
    for region in ("land", "sea"):
        for number in (1, 2):
            inside = cases.where((fct.region == region) & (month == number))
            group = found.sel(region=region, valid_time_month=number)
            assert group.crps_ensemble.item() == pytest.approx(inside.mean().item(), rel=1e-12)
            assert group.crps_ensemble_count == inside.count()


def test_a_group_that_is_finer_than_a_kept_dimension():
    obs, fct = make_grids()
    found = score_grid(obs, fct.chunk(lead_time=2), group_by=["valid_time", "lead_time"])
    first = found.crps_ensemble.isel(lead_time=0).dropna("valid_time")
    np.testing.assert_array_equal(first.valid_time, fct.time + fct.lead_time[0])
    np.testing.assert_allclose(first, crps(obs, fct).isel(lead_time=0).mean(SPACE), rtol=1e-12)


def test_weights_and_thresholds_are_matched_like_observations():
    obs, fct = make_grids()
    threshold = obs.mean("time")
    weights = (obs.isel(time=0) > 280).astype(float)
    flip = {"latitude": slice(None, None, -1)}
    found = score_grid(
        obs,
        fct.chunk(latitude=4),
        [{"id": "warm", "rule": "brier_ensemble", "threshold": threshold.isel(flip)}],
        weights=weights.isel(flip),
        area_weighted=True,
    )
    brier = ((fct > threshold).mean("number") - (at_valid_times(obs, fct) > threshold)) ** 2
    both = weights.drop_vars("time") * np.cos(np.deg2rad(fct.latitude))
    assert_equal(found.warm, brier.weighted(both).mean())


def test_member_weights_are_matched_by_their_coordinate():
    obs, fct = make_grids()
    ens_w = (fct.number < 3).astype(float)[::-1]
    assert_equal(
        score_grid(obs, fct, ens_w=ens_w).crps_ensemble, crps(obs, fct.sel(number=[0, 1, 2])).mean()
    )


def test_missing_members_can_be_omitted():
    obs, fct = make_grids()
    fct[:, :, 5:] = np.nan
    assert score_grid(obs, fct).crps_ensemble_count == 0
    found = score_grid(obs, fct.chunk(number=2), nan_policy="omit")
    assert_equal(found.crps_ensemble, crps(obs, fct[:, :, :5]).mean())


def test_an_infinite_score_makes_only_its_own_mean_infinite():
    obs, fct = make_grids()
    obs[2, 0, 0] = np.inf  # valid 12 h after the first start
    found = score_grid(obs, fct.chunk(time=1), group_by="lead_time").crps_ensemble
    assert np.isinf(found).values.tolist() == [True, False, False]


def test_warnings_are_merged_over_chunks_and_name_a_place():
    obs, fct = make_grids()
    fct[2:, 1, :, 4, 3] = 280
    text = (
        "3 cases are undefined .the first at time 2026-02-01T00:00:00, lead_time 24 h, latitude 45"
    )
    with pytest.warns(ScoreWarning, match=text) as caught:
        score_grid(obs, fct.chunk(time=1, latitude=3), "dssuv_ensemble")
    assert len(caught) == 1


def test_an_error_in_a_chunk_names_its_place():
    obs, fct = make_grids()
    fct[3, 2, 1, 5, 6] = np.nan
    text = "At time 2026-02-02T00:00:00, lead_time 36 h, latitude 75, longitude 270: The value is"
    with pytest.raises(InputError, match=text):
        score_grid(obs, fct.chunk(time=2, longitude=4), nan_policy="raise")


@pytest.fixture
def threads(monkeypatch):
    """The threads that have scored a block."""
    seen, score_block = set(), Evaluation._score_block

    def noting(*arguments):
        seen.add(threading.current_thread().name)
        score_block(*arguments)

    monkeypatch.setattr(Evaluation, "_score_block", noting)
    return seen


def test_a_lazy_result_is_not_scored_until_it_is_computed(threads):
    obs, fct = make_grids()
    lazy = score_grid(obs, fct.chunk(time=1), compute=False)
    assert not threads
    assert_equal(lazy.crps_ensemble.compute(), crps(obs, fct).mean())


def test_a_chunk_takes_no_threads_besides_that_of_dask(threads):
    obs, fct = make_grids(latitude=100, longitude=200)
    score_grid(obs, fct.chunk())
    assert len(threads) == 1


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ({}, (1, 50, 116, 1440)),
        ({"time": 1, "number": 1, "y": 721, "x": 1440}, (1, 50, 721, 1440)),
        ({"time": 10, "number": 1, "y": 721, "x": 1440}, (2, 50, 361, 1440)),
        ({"time": 1, "number": 50, "y": 100, "x": 100}, (1, 50, 100, 1440)),
    ],
)
def test_chunks_hold_whole_ensembles_in_bounded_memory(stored, expected, tmp_path):
    zeros = dask.array.zeros((40, 50, 721, 1440), dtype="float32")
    unwritten = xr.DataArray(zeros, dims=("time", "number", "y", "x"))
    unwritten.to_zarr(tmp_path, mode="w", compute=False, zarr_format=2)
    grid = xr.open_dataarray(tmp_path, engine="zarr")
    grid.encoding["preferred_chunks"] = stored
    assert in_chunks(grid, "number").data.chunksize == expected


@pytest.mark.parametrize(
    ("options", "field", "text"),
    [
        ({"rules": "crps_normal"}, "rules", "not for the members, quantiles or points"),
        ({"rules": "crps_ensembel"}, "rules", "Did you mean 'crps_ensemble'"),
        ({"rules": ["crps_ensemble"] * 2}, "rules", "twice"),
        ({"rules": "brier_ensemble"}, "threshold", "required"),
        ({"estimator": "best"}, "estimator", "Must be 'qd', "),
        ({"estimater": "fair"}, "estimater", "Did you mean 'estimator'"),
        ({"rules": "twcrps_ensemble", "a": np.zeros(8)}, "a", "make it a DataArray"),
        ({"member_dim": "numbers"}, "member_dim", "Did you mean 'number'"),
        ({"group_by": "leadtime"}, "group_by", "Did you mean 'lead_time'"),
        ({"group_by": "number"}, "group_by", "scored together"),
        ({"per_case": True, "area_weighted": True}, "per_case", "no means"),
        ({"weights": xr.DataArray(-1.0)}, "weights", "-1"),
    ],
)
def test_refusals(options, field, text):
    with pytest.raises(InputError, match=text) as caught:
        score_grid(*make_grids(), **options)
    assert caught.value.field == field


def test_uneven_latitudes_get_no_cosine_weights():
    obs, fct = (grid.isel(latitude=[0, 1, 2, 5]) for grid in make_grids())
    with pytest.raises(InputError, match="vary from 30° to 90°"):
        score_grid(obs, fct, area_weighted=True)
