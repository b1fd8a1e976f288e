"""Rain that runs from the start, or does not, in one model or several."""

import json

import numpy as np
import pytest
import xarray as xr

import forescore
from forescore import InputError
from tests.grids import HOUR, crps, make_grids

OBS, RAIN = (
    abs(grid - 280).astype(float).rename("tp").assign_attrs(units="mm")
    for grid in make_grids(lead_time=6)
)
SUMS = RAIN.copy(data=RAIN.cumsum("lead_time").values)
HOURS = RAIN.lead_time.values // HOUR
EXPECTED = pytest.approx(float(crps(OBS, RAIN).mean()), rel=1e-9)
DIFFERENCED = ("--accumulated", "--time-scale", "12h")


def in_numbers(grid, values=HOURS, units="hours"):
    return grid.assign_coords(lead_time=("lead_time", values, {"units": units}))


def with_bounds(grid, starts):
    file = in_numbers(grid).assign_attrs(cell_methods="time: sum").to_dataset()
    file["bounds"] = ("lead_time", "ends"), np.stack([starts, HOURS], axis=1)
    file.lead_time.attrs["bounds"] = "bounds"
    return file


@pytest.fixture
def run(score, tmp_path, monkeypatch):
    """Scores a file for each model."""
    monkeypatch.chdir(tmp_path)
    OBS.to_netcdf("truth.nc")

    def answer(*words, **models):
        for name, grid in models.items():
            grid.to_netcdf(f"{name}.nc")
        files = [f"{name}={name}.nc" for name in models]
        return json.loads(
            score(*files, "--observations", "truth.nc", "--format", "json", *words).out
        )

    return answer


def means(answer):
    return [row["mean"] for row in answer["rows"]]


@pytest.mark.parametrize("noise", [0, 0.05])
def test_running_sums_are_refused_without_any_option(noise):
    sums = SUMS.copy(data=SUMS.values + noise * np.random.default_rng(0).normal(size=SUMS.shape))
    with pytest.raises(InputError, match="never fall"):
        forescore.score_grid(OBS, sums)


@pytest.mark.parametrize("first", [0, np.nan])
def test_a_dry_or_absent_run_hides_nothing(first):
    def without_the_ends(grid):
        return grid.where(grid.time.isin(grid.time[1:-1]), first).assign_attrs(grid.attrs)

    with pytest.raises(InputError, match="never fall"):
        forescore.score_grid(OBS, without_the_ends(SUMS))
    with pytest.raises(InputError, match="never fall"):
        forescore.score_grid(xr.full_like(OBS, first), SUMS)
    with pytest.raises(InputError, match="fall from step to step, so"):
        forescore.score_grid(OBS, without_the_ends(RAIN), accumulated=True, time_scale="12h")


def test_rain_that_may_only_be_rising_is_scored():
    def codes(fct, obs=OBS):
        return [each.code for each in forescore.evaluate_grid(obs, fct).warnings]

    assert codes(xr.concat([SUMS[:1], RAIN[1:]], "time")) == []
    assert codes(SUMS[:1]) == ["maybe_accumulated"]
    assert codes(SUMS.assign_attrs(units="mm/day"), OBS.assign_attrs(units="mm/day")) == []
    wet_season = OBS.copy(data=OBS.values + 3 * np.arange(len(OBS))[:, None, None])
    assert codes(SUMS, wet_season) == ["maybe_accumulated"]


def test_observations_that_run_on_too_excuse_them():
    truth, sums = OBS.copy(data=OBS.cumsum("time").values), SUMS.isel(time=[0])
    found = forescore.score_grid(truth, sums).crps_ensemble.mean()
    assert float(found) == pytest.approx(float(crps(truth, sums).mean()))


def test_rain_that_falls_is_not_differenced_but_evaporation_may_be():
    options = {"accumulated": True, "time_scale": "12h"}
    with pytest.raises(InputError, match="fall from step to step, so"):
        forescore.score_grid(OBS, RAIN, **options)
    parts = RAIN.copy(data=np.diff(RAIN, axis=RAIN.get_axis_num("lead_time"), prepend=0))
    found = forescore.score_grid(OBS, RAIN.rename("evaporation"), **options).crps_ensemble.mean()
    assert float(found) == pytest.approx(float(crps(OBS, parts).mean()))


@pytest.mark.parametrize("options", [{}, {"time_scale": "12h"}], ids=str)
def test_observations_that_come_less_often_get_a_warning(options):
    def codes(**more):
        result = forescore.evaluate_grid(OBS[1::2], RAIN, **options, **more)
        return [each.code for each in result.warnings]

    assert "coarser_observations" in codes()
    assert "coarser_observations" not in codes(obs_time_scale="12h")


def test_one_model_does_not_hide_what_another_holds(run):
    with pytest.raises(SystemExit, match="of 'b' never fall"):
        run(a=RAIN, b=SUMS)
    with pytest.raises(SystemExit, match="of 'b' never fall"):
        run(a=RAIN, b=SUMS.isel(time=slice(1, None)))
    with pytest.raises(SystemExit, match="of 'a' fall from step to step"):
        run(*DIFFERENCED, a=RAIN, b=SUMS)


@pytest.mark.parametrize(
    "other",
    [in_numbers(RAIN), in_numbers(RAIN, HOURS / 24, "days"), with_bounds(RAIN, HOURS - 12)],
    ids=["hours", "days", "bounds"],
)
@pytest.mark.parametrize(
    "one", [RAIN, in_numbers(RAIN, 60 * HOURS, "minutes")], ids=["duration", "minutes"]
)
def test_models_may_give_their_leads_in_different_ways(run, one, other):
    assert means(run(a=one, b=other)) == [EXPECTED] * 2
    assert means(run(a=other, b=one)) == [EXPECTED] * 2


def test_valid_times_that_one_model_has_cost_the_other_no_case(run):
    dated, later = RAIN[:2].assign_coords(valid_time=RAIN.time[:2] + RAIN.lead_time), RAIN[1:]
    expected = [pytest.approx(float(crps(OBS, each).mean())) for each in (RAIN[:2], later)]
    assert means(run(a=dated, b=later)) == expected
    assert means(run(a=later, b=dated)) == expected[::-1]


def test_bounds_that_only_one_model_has_get_a_warning(run):
    found = run(a=RAIN, b=with_bounds(RAIN, HOURS - 12))["notices"]
    assert [each["fields"] for each in found if each["code"] == "bounds_not_used"] == [
        {"models": ["b"]}
    ]


def test_a_lead_without_units_is_not_taken_for_a_duration(run):
    with pytest.raises(SystemExit, match="lead_time in no known units"):
        run(a=in_numbers(RAIN, HOURS / 24, "days"), b=RAIN.assign_coords(lead_time=HOURS))
    with pytest.raises(SystemExit, match=r"b\.nc has lead_time in"):
        run(a=RAIN, b=RAIN.assign_coords(lead_time=HOURS))


@pytest.mark.parametrize("starts", [slice(None), slice(1, None)], ids=["whole", "padded"])
def test_models_with_different_periods_are_refused(run, starts):
    running = with_bounds(SUMS, 0 * HOURS).isel(time=starts)
    with pytest.raises(SystemExit, match="time bounds of a and b differ"):
        run(a=with_bounds(RAIN, HOURS - 12), b=running)
    with pytest.raises(SystemExit, match="periods of b grow"):
        run(a=RAIN, b=running)


def test_accumulated_speaks_for_a_model_without_bounds(run):
    assert means(run(*DIFFERENCED, a=SUMS, b=with_bounds(SUMS, 0 * HOURS))) == [EXPECTED] * 2


def test_files_that_name_their_models_need_the_same_periods_too(run, score):
    with_bounds(SUMS, 0 * HOURS).assign_coords(model="a").to_netcdf("a.nc")
    with_bounds(RAIN, HOURS - 12).assign_coords(model="b").to_netcdf("b.nc")
    with pytest.raises(SystemExit, match="bounds differ among values"):
        score("a.nc", "b.nc", "--observations", "truth.nc", "--group-by", "model")


def test_a_model_that_lacks_runs_is_named(run):
    def lacking(answer):
        return [
            each["fields"]["models"] for each in answer["notices"] if each["code"] == "uneven_cases"
        ]

    assert lacking(run(a=RAIN, b=RAIN.isel(time=slice(1, None)))) == [["b"]]
    assert lacking(run("--group-by", "lead_time,model", a=RAIN[1:], b=RAIN)) == [["a"]]
    assert lacking(run(a=RAIN, b=RAIN)) == []


def test_one_file_is_not_of_two_models(score, capsys):
    with pytest.raises(SystemExit):
        score("a=run.nc", "b=run.nc", "--observations", "truth.nc")
    assert "both a and b" in capsys.readouterr().err
