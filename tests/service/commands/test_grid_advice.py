"""Whoever does as a grid's refusal says gets the right score. Each is worked out by hand."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests import grib
from tests.grids import crps

HOUR = np.timedelta64(1, "h")
DAYS = np.arange("2026-01-01", "2026-01-04", dtype="M8[D]").astype("M8[s]")
D1, D2, D3 = DAYS


def grid(values, attrs=None, **coords):
    """The first coordinates are its dimensions, and any others are scalars or name their own."""
    values = np.array(values, float)
    return xr.DataArray(values, coords, list(coords)[: values.ndim], "t", attrs)


def ending(data, time, hours):
    """Sums over the hours up to each value of `time`."""
    ends = data[time].values
    data = data.assign_attrs(cell_methods="time: sum").to_dataset()
    data["bounds"] = (time, "ends"), np.stack([ends - np.array(hours) * HOUR, ends], axis=1)
    data[time].attrs["bounds"] = "bounds"
    units = "hours" if ends.dtype.kind == "m" else "hours since 2026-01-01"
    data[time].encoding["units"] = units
    return data


def case(name, forecasts, observations, given="", *, then, gives, instead=""):
    """`then` is added to `given`, less what it stands `instead` of.

    The refusal must name each of its flags, and also its value if that follows an equals sign. A
    side is a grid, a list of grids or of GRIB files' messages, or a table with spaces for newlines.
    """
    return pytest.param(forecasts, observations, given, then, instead, gives, id=name)


def written(content, stem):
    if isinstance(content, str):
        days = re.sub(r"D(\d)", r"2026-01-0\1", content)
        Path(f"{stem}.csv").write_text(days.replace(" ", "\n"))
        return [f"{stem}.csv"]
    names = []
    for at, piece in enumerate(content if isinstance(content, list) else [content]):
        if isinstance(piece, list):
            names.append(f"{stem}{at}.grib")
            grib.write(names[-1], piece)
        else:
            names.append(f"{stem}{at}.nc")
            piece.to_netcdf(names[-1])
    return names


FCT, OBS = grid([1, 2], x=[0, 1]), grid([5, 12], x=[0, 1])
MEMBERS = grid([[1, 3], [2, 2]], x=[0, 1], member=[0, 1])
CRPS = (2.5 + 10) / 2
LEVELS = grid([[0, 0], [5, 12]], level=[500, 850], x=[0, 1])
MODELS = grid([[1, 2], [4, 11]], setup=["a", "b"], x=[0, 1])
UNEVEN = {"lat": [0, 10, 60], "area": ("lat", [1, 1, 2])}
OF_MATCHING = [
    case(
        "unnamed members",
        grid([[1, 2]] * 2, draw=[0, 1], x=[0, 1]),
        OBS,
        "--rules crps_ensemble",
        then="--member-dim draw",
        gives=[7],
    ),
    case(
        "no members",
        MODELS,
        OBS,
        "--rules crps_ensemble",
        instead="--rules crps_ensemble",
        then="--rules=rmse --compare=setup",
        gives=[58**0.5, 1],
    ),
    case(
        "only points",
        FCT,
        OBS,
        "--rules crps_ensemble",
        instead="--rules crps_ensemble",
        then="--rules=rmse",
        gives=[58**0.5],
    ),
    case("points of models", MODELS, OBS, then="--compare=setup", gives=[7, 1]),
    case("points at levels", LEVELS, FCT, then="--where level=850", gives=[7]),
    case(
        "members along another",
        MEMBERS,
        OBS.rename(x="site"),
        "--rules crps_ensemble",
        then="--rename site=x",
        gives=[CRPS],
    ),
    case("another dimension", FCT, OBS.rename(x="site"), then="--rename site=x", gives=[7]),
    case("observed levels", FCT, LEVELS, then="--where level=850", gives=[7]),
    case(
        "observed members",
        MEMBERS,
        grid([[0, 0], [5, 12]], member=[0, 1], x=[0, 1]),
        "--rules crps_ensemble",
        then="--rename member=draw --where draw=1",
        gives=[CRPS],
    ),
    case("a larger grid", FCT, grid([5, 12, 0], x=[0, 1, 2]), then="--where x=0,1", gives=[7]),
    case("a smaller grid", FCT, OBS[:1], then="--where x=0", gives=[4]),
    case(
        "another variable",
        FCT,
        xr.Dataset({"t2m": OBS, "u": FCT}),
        then="--rename t2m=t",
        gives=[7],
    ),
    case("files", [FCT, FCT + 1], OBS, then="--compare=model", gives=[7, 6]),
    case(
        "files of members",
        [MEMBERS, MEMBERS + 1],
        OBS,
        "--rules crps_ensemble",
        then="--compare=model",
        gives=[CRPS, CRPS - 1],
    ),
    case(
        "which models",
        MODELS.expand_dims(member=[0]),
        OBS,
        "--baseline a",
        then="--compare setup",
        gives=[7, 1],
    ),
    case(
        "wrong units",
        FCT.assign_attrs(units="K"),
        OBS.assign_attrs(units="m"),
        then="--same-units",
        gives=[7],
    ),
    case(
        "a range",
        FCT.assign_attrs(units="K"),
        OBS.assign_attrs(units="degC"),
        then="--same-units",
        gives=[7],
    ),
    case(
        "not a range",
        FCT.assign_attrs(units="K"),
        OBS.assign_attrs(units="degC"),
        then="--units K --obs-units degC",
        gives=[280.15],
    ),
    case(
        "another level",
        FCT.assign_coords(level=500),
        OBS.assign_coords(level=850),
        then="--same-quantity",
        gives=[7],
    ),
    case(
        "another method",
        FCT.assign_attrs(cell_methods="time: mean"),
        OBS.assign_attrs(cell_methods="time: maximum"),
        then="--same-quantity",
        gives=[7],
    ),
    case(
        "uneven latitudes",
        grid([1, 2, 3], **UNEVEN),
        grid([5, 12, 4], **UNEVEN),
        "--area-weighted",
        instead="--area-weighted",
        then="--weights area",
        gives=[4],
    ),
    case(
        "no latitudes",
        FCT.assign_coords(area=("x", [2, 1])),
        OBS,
        "--area-weighted",
        instead="--area-weighted",
        then="--weights area",
        gives=[6],
    ),
    case(
        "members' weights",
        MEMBERS.assign_coords(w=("member", [3, 1])),
        OBS,
        "--rules crps_ensemble --weights w",
        instead="--weights w",
        then="--set ens_w=[3,1]",
        gives=[(3.5 - 0.375 + 10) / 2],
    ),
]

SEEN = grid([9, 5, 20], time=DAYS)
YEARS = grid([9, 5, 20], time=[2000, 2001, 2002])
RUN = grid([[1, 10]], time=[D1], step=[24 * HOUR, 48 * HOUR])
SUMS = ending(grid([[1, 10], [8, 30]], time=DAYS[:2], step=RUN.step.values), "step", [24, 48])
UNNAMED_RUN = grid(
    [1, 10], valid_time=DAYS[1:], made=D1, ahead=("valid_time", [1, 2], {"units": "days"})
)
OF_TIMES = [
    case(
        "two times",
        grid([[1, 10]], sent=[D1], due=DAYS[1:]),
        SEEN,
        then="--valid-time due",
        gives=[7],
    ),
    case(
        "a lone duration",
        grid([1, 10], time=DAYS[:2], span=24 * HOUR),
        SEEN,
        then="--valid-time time,span",
        gives=[7],
    ),
    case(
        "no lead after all",
        grid([1, 10], time=DAYS[1:], span=24 * HOUR),
        SEEN,
        then="--valid-time time",
        gives=[7],
    ),
    case(
        "a stale valid time",
        grid([[1], [10]], time=DAYS[:2], step=[24 * HOUR], valid_time=("step", [D2])),
        SEEN,
        then="--valid-time time,step",
        gives=[7],
    ),
    case(
        "no dates named",
        RUN,
        SEEN,
        "--valid-time step",
        instead="--valid-time step",
        then="--valid-time time,step",
        gives=[7],
    ),
    case("a bare lead", RUN.assign_coords(step=[1, 2]), SEEN, then="--lead-units days", gives=[7]),
    case(
        "an unnamed lead",
        grid([[1, 10]], time=[D1], ahead=[1, 2]),
        SEEN,
        "--lead-units days",
        then="--valid-time time,ahead",
        gives=[7],
    ),
    case(
        "years",
        grid([[1, 10]], time=[2000], lead=[1, 2]),
        YEARS,
        then="--lead-units years",
        gives=[7],
    ),
    case(
        "persistence",
        UNNAMED_RUN,
        SEEN,
        "--reference persistence",
        then="--valid-time made,ahead",
        gives=[7, 7.5],
    ),
    case(
        "running sums",
        UNNAMED_RUN.cumsum("valid_time"),
        SEEN,
        "--accumulated --time-scale 1d",
        then="--valid-time made,ahead",
        gives=[7],
    ),
    case(
        "finer observations",
        ending(grid([10], time=[D3]), "time", 48),
        ending(SEEN, "time", 24),
        then="--aggregate sum",
        gives=[15],
    ),
    case(
        "other periods",
        ending(grid([10], time=[D3]), "time", 48),
        ending(SEEN, "time", 24),
        then="--same-quantity",
        gives=[10],
    ),
    case("sums since the start", SUMS, SEEN, then="--obs-time-scale 1d", gives=[(4 + 11 + 12) / 3]),
    case(
        "overlapping periods",
        ending(grid([[10, 20]], time=[D1], step=RUN.step.values), "step", [24, 48]),
        ending(SEEN, "time", 24),
        "--aggregate sum --reference persistence",
        then="--where step=24",
        gives=[5, 4],
    ),
]

# The forecast has the event one column to the right of where it was seen.
PLANE = {"a": [0, 1, 2], "b": [0, 1, 2]}
EVENT, SHIFTED = (grid(np.arange(9).reshape(3, 3) == at, **PLANE) for at in (4, 5))
RING = {"lat": [0, 1, 2], "lon": [0, 120, 240]}
FSS = "--rules fss --set threshold=0.5 --set window="
ON_RING = [grid(each.values, **RING) for each in (SHIFTED, EVENT)]
ON_AXES = [each.rename(a="lat", b="lon") for each in (SHIFTED, EVENT)]
OF_FSS = [
    case("no plane", SHIFTED, EVENT, f"{FSS}3", then="--set plane=a,b", gives=[1]),
    case(
        "round twice",
        *(each.assign_coords(lon=[0, 180, 360]) for each in ON_RING),
        f"{FSS}3",
        then="--set=wrap=false",
        gives=[1],
    ),
    case("a wide window", *ON_AXES, f"{FSS}5", then="--set=border=zeros", gives=[1]),
    case(
        "a wide window on the Earth",
        *ON_RING,
        f"{FSS}5",
        then="--set=wrap=false --set=border=zeros",
        gives=[1],
    ),
    case(
        "borders",
        *ON_AXES,
        f"{FSS}3 --nan-policy raise",
        then="--set=border=zeros",
        gives=[1 - 3 / 15],
    ),
    case(
        "a transform",
        *ON_AXES,
        "--rules fss --set window=3 --transform sqrt",
        instead="--transform sqrt",
        then="--set threshold=0.5",
        gives=[1],
    ),
]

MAP = grid([[[1, 2], [3, 4]]], time=[D2], lat=[0, 1], lon=[0, 1])
MESH = grid(
    MAP.values,
    time=[D2],
    y=[0, 1],
    x=[0, 1],
    lat=(("y", "x"), [[0, 0], [1, 1]]),
    lon=(("y", "x"), [[0, 1], [0, 1]]),
)
HEADER = "station,lat,lon,time,t"
NEAR = f"{HEADER} a,0.1,0.1,D2,5"
BILINEAR = {
    "given": "--interpolate bilinear",
    "instead": "--interpolate bilinear",
    "then": "--interpolate=nearest",
}


def rows(columns, *ends):
    return " ".join([f"station,lat,lon,{columns}", *(f"a,0,0,{end}" for end in ends)])


OF_STATIONS = [
    case("a mesh", MESH, NEAR, **BILINEAR, gives=[4]),
    case(
        "directions",
        MAP.assign_attrs(standard_name="wind_from_direction"),
        NEAR,
        **BILINEAR,
        gives=[4],
    ),
    case("codes", MAP.assign_attrs(flag_values=[1, 2, 3, 4]), NEAR, **BILINEAR, gives=[4]),
    case(
        "no positions",
        MAP,
        NEAR.replace("lat", "north"),
        then="--columns latitude=north",
        gives=[4],
    ),
    case("two values", MAP, rows("time,t,obs", "D2,5,5"), then="--columns=obs=t", gives=[4]),
    case(
        "an hour apart",
        MAP.assign_coords(time=[D2 + 6 * HOUR]),
        rows("date,hour,t", "D2,0,9", "D2,6,5"),
        then="--columns=valid=date,hour",
        gives=[4],
    ),
    case(
        "two units",
        MAP,
        rows("time,units,t", "D2,K,5", "D3,mm,9"),
        then="--where units=K",
        gives=[4],
    ),
    case(
        "two variables",
        MAP,
        rows("time,variable,value", "D2,t,5", "D2,u,9"),
        then="--where variable=t",
        gives=[4],
    ),
    case(
        "two periods",
        MAP,
        rows("time,time_scale,t", "D2,1d,5") + " b,1,1,D2,2d,9",
        "--obs-stamp end",
        then="--where time_scale=1d",
        gives=[4],
    ),
    case(
        "dates in a zone",
        MAP,
        rows("date,time_zone,source,t", "D2,UTC,x,5", "D2,UTC,y,9"),
        then="--where source=x",
        gives=[4],
    ),
    case(
        "repeats",
        MAP,
        rows("time,source,t", "D2,x,5", "D2,y,9"),
        then="--where source=x",
        gives=[4],
    ),
    case(
        "revisions",
        MAP,
        rows("time,reported,t", "D2,D4,5", "D2,D3,9"),
        then="--columns=version=reported",
        gives=[4],
    ),
    case(
        "as of",
        MAP,
        rows("time,reported,t", "D2,D4,5", "D2,D3,9"),
        "--as-of 2026-01-03",
        then="--columns=version=reported",
        gives=[8],
    ),
    case(
        "one level",
        MAP.assign_coords(level=850),
        rows("time,level,t", "D2,850,5", "D3,500,9"),
        then="--where level=850",
        gives=[4],
    ),
    case(
        "other levels",
        MAP.assign_coords(level=850),
        rows("time,level,t", "D2,1,5", "D3,2,9"),
        then="--ignore level",
        gives=[4],
    ),
    case(
        "stations' levels",
        MAP.assign_coords(level=850),
        f"{HEADER},level a,0,0,D2,5,1 b,1,1,D2,14,2",
        then="--rename level=floor",
        gives=[7],
    ),
    case(
        "a ship",
        xr.concat([MAP, MAP.assign_coords(time=[D3])], "time"),
        f"{HEADER} a,0,0,D2,5 a,1,1,D3,14",
        then="--columns=place=lat,lon",
        gives=[7],
    ),
    case(
        "a passing label",
        MAP,
        rows("time,sky,t", "D2,clear,5", "D3,grey,9"),
        "--group-by sky",
        instead="--group-by sky",
        then="--where sky=clear",
        gives=[4],
    ),
]

OF_HISTORY = [
    case("no time", RUN, SEEN, "--record t", then="--time valid_time", gives=[4, 10]),
    case(
        "cases",
        RUN,
        SEEN,
        "--record t --per-case --output out.nc",
        instead="--per-case --output out.nc",
        then="--group-by valid_time",
        gives=[4, 10],
    ),
    case(
        "pooled cases",
        RUN,
        SEEN,
        "--rules correlation --per-case --output out.nc",
        instead="--per-case --output out.nc",
        then="--group-by time",
        gives=[1],
    ),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORESCORE_DATABASE_URL", f"sqlite:///{tmp_path}/scores.db")


@pytest.fixture
def follow(score):
    def run(forecasts, observations, given, then, instead=""):
        files = [*written(forecasts, "model"), "--observations", *written(observations, "truth")]
        given += "" if "--rules" in given else " --rules mae"
        with pytest.raises(SystemExit) as refusal:
            score(*files, *shlex.split(given))
        for word in re.findall(r"--set \w+|--\S+", then or instead):
            assert word.replace("=", " ", 1).removeprefix("--set ") in str(refusal.value)
        words = shlex.split(f"{given.replace(instead, '')} {then}")
        if "--output" in words:
            score(*files, *words)
            return xr.load_dataset("out.nc")
        return json.loads(score(*files, *words, "--format", "json").out)

    return run


@pytest.mark.parametrize(
    ("forecasts", "observations", "given", "then", "instead", "gives"),
    [*OF_MATCHING, *OF_TIMES, *OF_FSS, *OF_STATIONS, *OF_HISTORY],
)
def test_the_advice_works(follow, forecasts, observations, given, then, instead, gives):
    report = follow(forecasts, observations, given, then, instead)
    assert [row["mean"] for row in report["rows"]] == pytest.approx(gives)


def test_files_that_cannot_be_models_are_not_said_to_be(score):
    files = written([SEEN[:2], SEEN[1:]], "model")
    with pytest.raises(SystemExit, match=r"Give each value once\.$"):
        score(*files, "--observations", *written(SEEN, "truth"))


def test_advice_on_outputs(follow):
    cases = follow(RUN, SEEN, "--per-case --output out.nc --group-by step", "", "--group-by step")
    assert cases.mae.values.ravel().tolist() == [4, 10]

    days, errors = D1 + 24 * HOUR * np.arange(30), np.random.default_rng(0).random((2, 30))
    errors[0] += 1
    sides = grid(errors, model=["a", "b"], time=days), grid(np.zeros(30), time=days)
    gated = follow(*sides, "--baseline a --fail-if worse --output out.nc", "--group-by model")
    assert gated.mae.values == pytest.approx(errors.mean(axis=1))


THREE = grid([[1, 3], [2, 2], [4, 8]], x=[0, 1, 2], member=[0, 1]), grid([2, 12, 9], x=[0, 1, 2])


@pytest.mark.parametrize(
    ("given", "instead", "then", "column", "gives"),
    [
        ("rank_histogram --set ens_w=[3,1]", "--set ens_w=[3,1]", "", "count", [0, 1, 2]),
        (
            "rank_histogram --set alpha=[0.25,0.75]",
            "--set alpha=[0.25,0.75]",
            "",
            "count",
            [0, 1, 2],
        ),
        ("reliability", "", "--set threshold=2.5", "observed", [0.5, 0.5, 1]),  # pooled, to rise
        ("coverage", "", "--set alpha=[0.25,0.75]", "observed", [0, 1 / 3, 1 / 3]),
        ("murphy", "", "--set theta=[5]", "score", [(12 - 5) / 2 / 3]),
    ],
)
def test_advice_on_diagnostics(follow, given, instead, then, column, gives):
    report = follow(*THREE, f"--rules crps_ensemble --diagnostics {given}", then, instead)
    [found] = report["diagnostics"].values()
    assert [row[column] for row in found["rows"]] == pytest.approx(gives)


def test_advice_on_grib(follow):
    def means(forecasts, observations, then, given=""):
        report = follow(forecasts, [observations], f"--rules crps_ensemble {given}", then)
        return pytest.approx([row["mean"] for row in report["rows"]])

    ours, warm, seen = grib.members(), grib.members(grib.FCT + 1), grib.analyses()
    right, too_warm = (crps(grib.OBS, grib.FCT + bias).mean().item() for bias in (0, 1))
    assert means([ours, warm], seen, "--compare=model") == [right, too_warm]
    assert means([ours], grib.analyses(paramId=131), "--rename u=t", "--same-units") == [right]
    hybrid = grib.members(grib.FCT + 1, typeOfLevel="hybrid", level=3)
    assert means([ours + hybrid], seen, "--where=typeOfLevel=isobaricInhPa") == [right]
    ours = grib.members(typeOfLevel="heightAboveGround", level=30)
    seen = grib.analyses(typeOfLevel="surface", level=0)
    assert means([ours], seen, "--where=typeOfLevel=heightAboveGround,surface") == [right]


def test_advice_on_seasonal_means(follow):
    months = np.arange("2026-01", "2026-04", dtype="M8[M]").astype("M8[s]")
    steps = months[1:] - months[0]
    forecasts = grid([[1, 10]], {"GRIB_dataType": "fcmean"}, time=months[:1], step=steps)
    [row] = follow(forecasts, grid([5, 20, 99], time=months), "", "--obs-stamp=start")["rows"]
    assert row["mean"] == 7
