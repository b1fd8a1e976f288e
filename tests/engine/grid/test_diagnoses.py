import pickle

import dask
import numpy as np
import pytest
import xarray as xr

import forescore
from forescore import InputError, evaluate_grid
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.grid.cases import GridCases
from forescore.grid.diagnostics import GridDiagnostics
from forescore.grid.options import GridOptions
from forescore.summary.report import Report
from tests.grids import at_valid_times, make_grids, pair_of

LEVELS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95]
ITEMS = {
    "members": [
        {"name": "rank_histogram"},
        {"name": "pit_histogram", "bins": 7},
        {"name": "crps_decomposition"},
        {"name": "spread_skill"},
        {"name": "reliability", "threshold": 281},
        {"name": "roc", "threshold": 281},
        {"name": "contingency", "threshold": [283, 279]},
        {"name": "economic_value", "threshold": 281},
        {"name": "murphy", "theta": [283, 279.5]},
        {"name": "murphy", "id": "event", "functional": "probability", "threshold": 281},
    ],
    "quantiles": [
        {"name": "coverage", "alpha": LEVELS},
        {"name": "pit_histogram", "alpha": LEVELS},
        {"name": "murphy", "functional": "quantile", "alpha": LEVELS, "theta": [279, 281]},
    ],
    "points": [{"name": "contingency", "threshold": 281}, {"name": "murphy", "theta": 280}],
    "probabilities": [{"name": name} for name in ("reliability", "roc", "economic_value")]
    + [{"name": "contingency"}, {"name": "murphy", "functional": "probability"}],
}


def diagnoses(obs, fct, items, group_by=(), weights=None, **shared):
    pair = pair_of(obs, fct, rules="mae")
    options = GridOptions(diagnostics=list(items), **shared)
    return GridDiagnostics(GridCases(pair, weights), group_by, options)


def reported(made, computed):
    report = Report()
    made.report(computed, report)
    return report.diagnostics, report.warnings


def diagnose(*args, **options):
    made = diagnoses(*args, **options)
    return reported(made, pickle.loads(pickle.dumps(made.lazy.compute())))


def grids_of(kind, rng):
    """With ties and gaps."""
    obs, fct = (each.round() for each in make_grids())
    if kind == "quantiles":
        fct.values.sort(axis=fct.get_axis_num("number"))
    if kind == "points":
        fct = fct.isel(number=0, drop=True)
    if kind == "probabilities":
        obs, fct = (obs > 280).astype(float), (fct > 280).mean("number")
    return (each.where(rng.random(each.shape) > 0.08) for each in (obs, fct))


def assert_same_rows(found, expected):
    assert len(found) == len(expected)
    for row, wanted in zip(found, expected, strict=True):
        assert list(row) == list(wanted)
        assert row.pop("kind", None) == wanted.pop("kind", None)
        assert row == pytest.approx(wanted, rel=1e-10, abs=1e-12, nan_ok=True)


def test_every_diagnostic_is_tried():
    assert {item["name"] for items in ITEMS.values() for item in items} == set(DIAGNOSTICS)


@pytest.mark.parametrize("kind", ITEMS)
@pytest.mark.parametrize(
    ("seed", "group_by", "nan_policy"),
    [
        (0, [], "omit"),
        (1, ["time.month", "latitude"], "propagate"),
        (2, ["longitude", "latitude"], "omit"),
        (3, ["time.month", "time.day"], "omit"),
    ],
)
def test_any_chunks_give_what_the_flat_arrays_give(kind, seed, group_by, nan_policy):
    rng = np.random.default_rng(seed)
    obs, fct = grids_of(kind, rng)
    cases = fct.isel(number=0, drop=True, missing_dims="ignore")
    weights = cases.copy(data=rng.choice([0, 0.5, 1, 3, np.nan], cases.shape)) if seed else None
    chunks = {dim: int(rng.integers(2, size)) for dim, size in cases.sizes.items()}
    policies = {"nan_policy": nan_policy, "on_invalid": "skip"}  # a gap may be at the median
    found, _ = diagnose(obs, fct.chunk(chunks), ITEMS[kind], group_by, weights, **policies)

    def flat(grid):
        return grid.broadcast_like(cases).transpose(*cases.dims).values.ravel()

    values = fct.transpose(*cases.dims, ...).values
    for item in ITEMS[kind]:
        options = {name: value for name, value in item.items() if name not in ("name", "id")}
        expected = getattr(forescore, item["name"])(
            flat(at_valid_times(obs, fct)),
            values.reshape(cases.size, *values.shape[cases.ndim :]),
            weights=None if weights is None else flat(weights),
            group_by={name.replace(".", "_"): flat(cases[name]) for name in group_by},
            **policies,
            **options,
        )
        own = found[item.get("id", item["name"])]
        assert list(own) == ["rows", "groups"]
        assert_same_rows(own["rows"], expected["rows"])
        overall = {name: expected.get(name) for name in own["groups"][0]}
        assert_same_rows(own["groups"], expected.get("groups", [overall]))


def test_ranks_and_spread_by_their_definitions():
    obs, fct = make_grids()
    found, warnings = diagnose(obs, fct.chunk(time=2), ["rank_histogram", "spread_skill"])
    members, seen = fct.astype(float), at_valid_times(obs, fct)
    below, tied = (members < seen).sum("number"), (members == seen).sum("number")
    shares = [((below <= rank) & (rank <= below + tied)) / (tied + 1) for rank in range(8)]
    counts = [row["count"] for row in found["rank_histogram"]["rows"]]
    assert counts == [each.sum().item() for each in shares]
    (row,) = found["spread_skill"]["rows"]
    assert row["spread"] ** 2 == pytest.approx(members.var("number", ddof=1).mean().item() * 8 / 7)
    assert row["rmse"] ** 2 == pytest.approx(((members.mean("number") - seen) ** 2).mean().item())
    assert warnings == []


def line(obs, fct, dtype=float):
    obs, fct = np.array(obs, dtype), np.array(fct, dtype)
    coords = {"x": np.arange(len(obs))}
    forecasts = xr.DataArray(fct, coords, ("x", "member")[: fct.ndim])
    return xr.DataArray(obs, coords), forecasts.chunk(x=max(len(obs) // 4, 1))


def test_a_small_ensemble_is_stretched_over_the_ranks_of_one_in_another_chunk():
    obs, fct = line([0, 9], [[1, np.nan, np.nan], [1, 2, 3]])
    found, _ = diagnose(obs, fct, ["rank_histogram"], nan_policy="omit")
    assert [row["count"] for row in found["rank_histogram"]["rows"]] == [0.5, 0.5, 0, 1]


def test_a_stored_value_reaches_its_threshold_and_a_default_fill_is_missing():
    obs, fct = line([0.7, 9.969209968386869e36], [[0.7, 0.7], [1, 1]], np.float32)
    found, _ = diagnose(obs, fct, ["contingency", "reliability"], threshold=0.7)
    assert found["contingency"]["rows"][0]["hits"] == 1
    assert found["contingency"]["groups"] == [{"count": 1, "missing": 1, "weight": 1}]
    assert found["reliability"]["rows"] == [{"forecast": 1, "observed": 1, "count": 1}]
    found, _ = diagnose(*line([1], [0.7], np.float32), ["contingency"], probability=0.7)
    assert found["contingency"]["rows"][0]["hits"] == 1


def test_a_threshold_and_levels_are_matched_by_their_coordinates():
    obs, fct = line([5, 5], [[4, 6], [4, 6]])
    threshold = xr.DataArray([7, 3], {"x": [1, 0]})
    found, _ = diagnose(obs, fct, ["reliability"], ["x"], threshold=threshold)
    assert [(row["x"], row["observed"]) for row in found["reliability"]["rows"]] == [(0, 1), (1, 0)]
    fct = fct.assign_coords(member=[0.1, 0.9])
    found, _ = diagnose(obs, fct, ["coverage"], alpha=fct.member[::-1])
    rows = [(row["nominal"], row["observed"]) for row in found["coverage"]["rows"]]
    assert rows == [(0.1, 0), (0.9, 1), (0.8, 1)]


def test_invalid_cases_are_refused_or_counted_over_all_chunks():
    obs, fct = line([1, 2, 3], [[0, 3], [1, np.inf], [np.inf, 1]])
    with pytest.raises(InputError, match="fct"):
        diagnose(obs, fct, ["spread_skill"])
    found, (warning,) = diagnose(obs, fct, ["spread_skill"], on_invalid="skip")
    assert found["spread_skill"]["groups"][0]["missing"] == 2
    assert warning.startswith("spread_skill: 2 cases are")
    assert "the first at x 1" in warning


@pytest.mark.parametrize(
    ("items", "shared", "words"),
    [
        (["murphy"], {}, "Give it `theta`"),
        (["roc"], {}, "Give it a `threshold`"),
        (["coverage"], {}, "give their `alpha`"),
        (["rank_histogram"], {"alpha": LEVELS}, "Leave out `alpha`"),
        (["rank_histogram"], {"ens_w": [1] * 7}, "Leave out `ens_w`"),
        (["rank_histogram"] * 2, {}, "Give each an id"),
        (["rank_histogramm"], {}, "no diagnostic"),
        ([{"name": "pit_histogram", "cdf": 0.5}], {}, "no option 'cdf'"),
        ([{"name": "pit_histogram", "bins": 0}], {}, "bins of pit_histogram"),
        (["roc"], {"threshold": [280] * 8}, "Give one number"),
        (["contingency"], {"threshold": make_grids()[1].longitude}, "the same for all cases"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_reading(items, shared, words):
    with pytest.raises(InputError, match=words):
        diagnoses(*make_grids(), items, **shared)


def test_it_tells_the_shared_arguments_that_it_took():
    found = evaluate_grid(*make_grids(), diagnostics="roc", threshold=1, bins=3).warnings
    assert [each.fields for each in found if each.code == "unused_option"] == [{"option": "bins"}]


def test_probabilities_without_bound_are_refused_though_each_chunk_has_few_enough():
    probabilities = np.linspace(0, 1, 70_000)
    with pytest.raises(InputError, match="Round them"):
        diagnose(*line(probabilities > 0.5, probabilities), ["roc"])
    found, _ = diagnose(*line(probabilities > 0.5, probabilities.round(4)), ["roc"])
    assert found["roc"]["groups"][0]["area"] == pytest.approx(1)


def test_the_merged_sums_do_not_grow_with_the_times():
    def size(times):
        obs, fct = make_grids(time=times, latitude=20)
        made = diagnoses(obs, fct.chunk(time=4), ITEMS["members"])
        (evidence,) = made.lazy.compute().ravel()
        return sum(part.sums.size for sums in evidence.sums.values() for part in sums.parts)

    assert size(40) == size(4)


def test_the_graph_travels_and_each_chunk_is_read_once_with_the_scores():
    obs, fct = make_grids()
    made = diagnoses(obs, fct.chunk(time=2), ITEMS["members"])
    travelled = pickle.loads(pickle.dumps(made.lazy))
    here, there = (reported(made, each)[0] for each in dask.compute(made.lazy, travelled))
    assert there["crps_decomposition"] == here["crps_decomposition"]

    reads = []

    def read(block):
        reads.append(block.size)
        return block

    lazy = fct.chunk(time=2)
    counted = lazy.copy(data=lazy.data.map_blocks(read, meta=lazy.data._meta))
    result = forescore.evaluate_grid(obs, counted, diagnostics=["crps_decomposition"])
    assert sum(reads) == fct.size
    (row,) = result.diagnostics["crps_decomposition"]["rows"]
    assert row["crps"] == pytest.approx(result.means.crps_ensemble.item())
