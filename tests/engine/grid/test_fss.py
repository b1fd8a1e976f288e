import itertools

import numpy as np
import pytest
import xarray as xr
from scores.spatial import fss_2d

from forescore import InputError, ScoreWarning, score_grid
from forescore.grid.fractions import fractions
from forescore.grid.options import GridOptions
from forescore.grid.rules import grid_rules
from tests.grids import at_valid_times, make_grids, pair_of

PLANE = ("latitude", "longitude")
CHUNKINGS = [{}, {"latitude": 1, "longitude": 2}, {"time": 1, "latitude": 4, "longitude": 5}]


def fields(seed=0):
    return make_grids(seed, time=2, lead_time=2, number=3, latitude=9, longitude=12)


def fractions_of(obs, fct, **options):
    [item] = grid_rules(GridOptions(rules=["fss"], **{"threshold": 281} | options))
    pair = pair_of(obs, fct, rules="mae")
    found = fractions(pair, item, pair.fct.data)
    assert found[1].chunks == (*pair.fct.data.chunks[:-1], (1,))
    return [each.compute()[..., 0] for each in found]


def by_a_loop(obs, fct, window, border="inside", wrap=True, min_present=1, nan_policy="propagate"):
    """The observed and forecast fractions of values that reach 281."""
    events = [(each >= 281).where(each.notnull()) for each in (at_valid_times(obs, fct), fct)]
    shares = events[1].mean("number", skipna=nan_policy == "omit")
    both = np.stack([events[0].transpose(*shares.dims), shares], axis=-1)
    found, (rows, columns) = np.full(both.shape, np.nan), shares.shape[-2:]
    reach = range(-(window // 2), window // 2 + 1)
    for *case, row, column in np.ndindex(shares.shape):
        around = []
        for i, j in itertools.product(reach, reach):
            i, j = row + i, (column + j) % columns if wrap else column + j
            if 0 <= i < rows and 0 <= j < columns:
                around.append(both[(*case, i, j)])
            elif border == "zeros":
                around.append([0, 0])
        present = [each for each in around if not np.isnan(each).any()]
        is_known = len(around) == window**2 and len(present) / window**2 >= min_present
        if is_known and not np.isnan(both[(*case, row, column)]).any():
            found[(*case, row, column)] = np.mean(present, axis=0)
    return found[..., 0], found[..., 1]


@pytest.mark.parametrize(
    "options",
    [
        {"window": 1},
        {"window": 3},
        {"window": 7, "border": "zeros", "min_present": 0.9},
        {"window": 9, "min_present": 0.5},
        {"window": 5, "wrap": False, "nan_policy": "omit"},
        {"window": 11, "wrap": False, "border": "zeros", "min_present": 0.1},
        {"window": 31, "wrap": False, "border": "zeros", "min_present": 0.1},
    ],
)
def test_fractions_follow_the_definition_in_any_chunks(options):
    obs, fct = fields()
    obs[2, 4, 0] = fct[0, 1, 2, 3, 7] = np.nan
    expected = by_a_loop(obs, fct, **options)
    assert 0 < np.isnan(expected[0]).mean() < 1
    results = [fractions_of(obs, fct.chunk(chunks), **options) for chunks in CHUNKINGS]
    is_missing = np.isnan(sum(results[0]))
    for found, wanted in zip(results[0], expected, strict=True):
        np.testing.assert_allclose(np.where(is_missing, np.nan, found), wanted, rtol=1e-13)
    for other in results[1:]:
        np.testing.assert_array_equal(other, results[0])


@pytest.mark.parametrize("border", ["inside", "zeros"])
def test_it_agrees_with_the_scores_package(border):
    obs, fct = fields(1)
    fct = fct.isel(number=0, drop=True)
    if border == "zeros":
        # That package also centres windows one row and one column past the grid's end.
        for grid in (obs, fct):
            grid[..., -1, :] = grid[..., -1] = 0
    found = score_grid(
        obs,
        fct.chunk(latitude=2, longitude=5),
        "fss",
        threshold=[279, 283],
        window=[1, 3, 7],
        border=border,
        wrap=False,
        group_by="lead_time",
    )
    kept = dict.fromkeys(PLANE, slice(-1 if border == "zeros" else None))
    for threshold, window in itertools.product([279, 283], [1, 3, 7]):
        expected = fss_2d(
            fct.isel(kept),
            at_valid_times(obs, fct).isel(kept),
            event_threshold=threshold,
            window_size=(window, window),
            spatial_dims=PLANE,
            zero_padding=border == "zeros",
            threshold_operator=np.greater_equal,
            preserve_dims=["lead_time"],
        )
        own = found.fss.sel(threshold=threshold, window=window)
        np.testing.assert_allclose(own, expected, rtol=1e-12)


def test_an_ensemble_is_weighted_by_area_and_counts_its_border_as_missing():
    obs, fct = fields(2)
    o, f = by_a_loop(obs, fct, 3)
    weights = np.cos(np.deg2rad(fct.latitude.values))[:, None]
    expected = 1 - np.nansum(weights * (f - o) ** 2) / np.nansum(weights * (f**2 + o**2))
    found = score_grid(obs, fct.chunk(time=1), "fss", threshold=281, window=3, area_weighted=True)
    assert found.fss.item() == pytest.approx(expected, rel=1e-12)
    assert (found.fss_count.item(), found.fss_missing.item()) == (4 * 7 * 12, 4 * 2 * 12)


def test_without_events_it_is_null():
    with pytest.warns(ScoreWarning, match="neither side has an event"):
        assert np.isnan(score_grid(*fields(), "fss", threshold=400, window=3).fss.item())


@pytest.mark.parametrize(("ties", "share"), [("above", 1), ("below", 0)])
@pytest.mark.parametrize("threshold", [25.4, 0.1])  # float32 rounds one down, and one up
def test_a_stored_value_equals_its_threshold(threshold, ties, share):
    obs, fct = (xr.full_like(each, threshold) for each in fields())
    for found in fractions_of(obs, fct, threshold=threshold, window=1, ties=ties):
        assert (found == share).all()


def test_the_default_fill_is_no_event():
    obs, fct = fields()
    obs[2, 4, 5] = 9.969209968386869e36
    assert np.isnan(fractions_of(obs, fct, window=1)[0]).sum() == 1


def test_a_regional_grid_across_greenwich_does_not_wrap():
    obs, fct = fields()
    expected = by_a_loop(obs, fct, 3, wrap=False)
    obs, fct = (each.assign_coords(longitude=np.arange(-6, 6) % 360) for each in (obs, fct))
    np.testing.assert_allclose(fractions_of(obs, fct, window=3), expected, rtol=1e-13)
    with pytest.raises(InputError, match="longitude runs 4, 5, 354"):
        fractions_of(obs, fct.sortby("longitude"), window=3)


def test_the_plane_is_known_or_named():
    obs, fct = fields()
    expected = by_a_loop(obs, fct, 3, wrap=False)
    bare = [each.drop_vars(PLANE).rename(latitude="j", longitude="i") for each in (obs, fct)]
    places = np.random.default_rng(0).uniform(size=(9, 12))
    curved = {"lat": (("j", "i"), places), "lon": (("j", "i"), places)}
    axes = {"j": ("j", np.arange(9), {"axis": "Y"}), "i": ("i", np.arange(12), {"axis": "X"})}
    for coords, options in [(curved, {}), (axes, {}), ({}, {"plane": "j,i"})]:
        grids = [each.assign_coords(coords) for each in bare]
        np.testing.assert_allclose(fractions_of(*grids, window=3, **options), expected, rtol=1e-13)
    with pytest.raises(InputError, match="plane=y,x"):
        fractions_of(*bare, window=3)


def test_points_along_one_dimension_are_refused():
    grids = [each.stack(point=PLANE).reset_index("point") for each in fields()]
    with pytest.raises(InputError, match="stations and reduced grids"):
        fractions_of(*grids, window=3)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({}, "window"),
        ({"window": []}, "window"),
        ({"window": [3, 4]}, "window"),
        ({"window": 2.5}, "window"),
        ({"window": -1}, "window"),
        ({"window": 11}, "window"),
        ({"window": 13, "border": "zeros"}, "window"),
        ({"window": 3, "threshold": None}, "threshold"),
        ({"window": 3, "threshold": np.nan}, "threshold"),
        ({"window": 3, "threshold": xr.DataArray([1, 2])}, "threshold"),
        ({"window": 3, "plane": "latitude"}, "plane"),
        ({"window": 3, "plane": ["latitude", "number"]}, "plane"),
        ({"window": 3, "nan_policy": "raise"}, "nan_policy"),
    ],
)
def test_bad_arguments_are_named(options, field):
    with pytest.raises(InputError) as caught:
        fractions_of(*fields(), **options)
    assert caught.value.field == field


def test_each_combination_is_one_item():
    given = {"rule": "fss", "threshold": np.float32([0.1, 5, 5]), "window": (1, 3)}
    items = grid_rules(GridOptions(rules=[given], bins=3))
    assert [tuple(item.facets.values()) for item in items] == [(0.1, 1), (0.1, 3), (5, 1), (5, 3)]
    assert {item.id for item in items} == {"fss"}
