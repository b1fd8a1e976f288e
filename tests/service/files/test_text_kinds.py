"""Text that is not one plain table, MET's output, a hub's settings, and large archives."""

import io
import json
import zipfile

import pytest

from tests.service.files.reading import read, warned
from tests.tabular import means, refusal, scored

FORECASTS = "time,forecast\n" + "".join(f"2024-07-01T{h:02}:00,14\n" for h in range(7, 14))
OBSERVED = "time,observed\n2024-07-01T12:00,12\n2024-07-01T13:00,13\n"
PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"


def test_trailing_delimiters_on_some_rows():
    report = scored("site,fct,obs\na,1,2\nb,1,3,,,\nc,1,4", rules="mae")
    assert (report.rows[0]["mean"], report.warnings) == (2, [])
    report = scored("site,fct,obs\na,1,2\nb,1,3,\nc,1,4", rules="mae")
    assert "as on line 3" in warned(report)["trailing_delimiters"]  # it may be 1,3 and no obs
    assert "line 3: The row has 5 fields" in refusal("site,fct,obs\na,1,2\nb,1,3,,5")


@pytest.mark.parametrize("options", [{}, {"header_line": 4}])
def test_a_small_table_above_the_header(options):
    observed = f"{PLACE}50.0,10.0,200.0,0,GMT,GMT\n\n{OBSERVED}"
    assert means(FORECASTS, observed, rules="mae", **options) == [1.5]


def test_a_small_table_as_wide_as_the_data():
    table = read("lat,lon,units\n50.0,10.0,K\n\ntime,obs,fct\n2024-07-01,1,2\n")
    assert (list(table.columns), table.facts["units"]) == (["time", "obs", "fct"], "K")


def test_a_second_table_is_named_and_can_be_chosen():
    places = "0,50.0,10.0,200.0,0,GMT,GMT\n1,51.0,10.0,200.0,0,GMT,GMT\n"
    observed = f"location_id,{PLACE}{places}\n{OBSERVED}"
    assert "line 5: A second table starts here" in refusal(FORECASTS, observed)
    assert "`header_line` to 5" in refusal(FORECASTS, observed)
    assert means(FORECASTS, observed, rules="mae", header_line=5) == [1.5]


def test_places_in_several_zones_state_no_one_zone():
    places = "0,50.0,10.0,200.0,0,GMT,GMT\n1,51.0,10.0,200.0,3600,CET,CET\n"
    assert (
        read(f"location_id,{PLACE}{places}\n{OBSERVED}", header_line=5).facts["timezone"] != "GMT"
    )


def test_rows_above_a_summary_are_not_a_title():
    assert "second table" in refusal("site,obs\na,1\nb,2\n\nname,mean,sd\nobs,1.5,0.7")
    assert read("site,obs,fct\na,1,2\n\nb,none,none\nc,5,6\n").height == 3


@pytest.mark.parametrize("above", ["By:,Us\nUnits:,mm\n", "By:,Us\n\n", "lat,lon,z\n1,2,3\n\n"])
@pytest.mark.parametrize("names", [["date", "obs"], ["date", "0.1", "0.9"]])
def test_what_stands_above_a_narrow_header_or_one_of_levels(above, names):
    row = "2025-01-01" + ",1" * (len(names) - 1)
    assert list(read(f"{above}{','.join(names)}\n{row}\n{row}\n").columns) == names


@pytest.mark.parametrize(
    "text",
    [
        "2024-04-01 07:00+00:00,3\n2024-04-01 08:00+00:00,5",
        "3.5,4.1\n2,3",
        "a,2.5,1\nb,3,4",
        "a,1,2\na,3,4",
        "12,10\n3,4",
    ],
)
def test_no_header(text):
    assert "f.csv, line 1: The file has no header" in refusal(text)


@pytest.mark.parametrize(
    "header", ["site,0.5,0.1", "site,2.5,97.5", "site,2025-01-01,2025-01-02", "<ID>,<A>,<B>"]
)
def test_names_that_are_not_words_are_still_a_header(header):
    assert read(f"{header}\na,1,2\n").height == 1


@pytest.mark.parametrize(
    "text",
    ['<?xml version="1.0"?>\n<a/>', "<rows>\n <row/></rows>", '<a xmlns="b">', "<!DOCTYPE html>"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml(text, encoding):
    assert "It is XML" in refusal(text.encode(encoding))


def test_totals_saved_as_text():
    rows = "site,obs,fct\na,1,2\nb,2,3\nc,3,4\n"
    assert "totals_read" in warned(scored(rows + "Ergebnis,6,9", rules="mae"))
    assert not scored(rows + "d,6,8", rules="mae").warnings
    assert "and any subtotals" in refusal(rows + "c Total,3,4\nGrand Total,6,9")


MET = (
    "VERSION MODEL DESC FCST_LEAD FCST_VALID_BEG  FCST_VALID_END  OBS_LEAD OBS_VALID_BEG"
    " OBS_VALID_END FCST_VAR FCST_UNITS FCST_LEV OBS_VAR OBS_UNITS OBS_LEV OBTYPE VX_MASK"
    " INTERP_MTHD INTERP_PNTS FCST_THRESH OBS_THRESH COV_THRESH ALPHA LINE_TYPE"
)
PAIR = " TOTAL INDEX OBS_SID OBS_LAT OBS_LON OBS_LVL OBS_ELV FCST OBS OBS_QC CLIMO_MEAN"


def met(rest, model="a", lead="120000", level="Z2", valid="20240101_120000"):
    times = f"{lead} {valid} {valid} 000000 {valid} {valid}"
    what = f"TMP K {level} TMP K {level} ADPSFC FULL NEAREST 1 NA NA NA NA"
    return f"\nV11.1.0 {model} NA {times} {what} {rest}"


def pair(fcst, obs, station="S1", **labels):
    return met(f"MPR 2 1 {station} 40 -100 1000 10 {fcst} {obs} NA 275", **labels)


@pytest.mark.parametrize("header", [MET, MET + PAIR])
def test_met_pairs(header):
    text = header + met("SL1L2 2 1 2 3 4 5 6") + pair(280, 281) + pair(270, 273, "S2")
    text += pair(285, 281, lead="1203000")
    report = scored(text, rules="mae", group_by=["lead_hours", "valid_time"])
    assert [(str(row["lead_hours"]), row["mean"]) for row in report.rows] == [
        ("12", 2),
        ("120.5", 4),
    ]
    assert (report.rows[0]["valid_time"], report.warnings) == ("2024-01-01T12:00:00", [])
    assert means(text, rules="mae", where={"FCST_LEAD": "120000"}) == [2]
    assert "line 6, column 'FCST'" in refusal(text + pair("x", 1, "S3"), rules="mae")


def test_met_keeps_models_and_levels_apart():
    text = MET + pair(280, 281) + pair(283, 281, model="b") + pair(250, 255, level="P500")
    assert sorted(means(text, rules="mae")) == [1, 2, 5]
    assert means(MET + pair(280, 281) + pair(283, 281, model="b"), rules="mae", compare="model")


@pytest.mark.parametrize(("one", "other"), [("FULL", "EAST"), ("NEAREST 1", "BILIN 4")])
def test_met_repeats_its_pairs_for_each_mask_and_method(one, other):
    pairs = "".join(pair(280 + 2 * n, 280 + n, f"S{n}") for n in range(5))
    assert means(MET + pairs + pairs.replace(one, other), rules="mae") == [2, 2]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (met("CNT 2 1 2"), "no matched pairs (MPR lines), only CNT"),
        (met("MPR 2 1 S1 40"), "line 2: The line has 28 fields"),
        (pair(1, 2, valid="20241301_000000"), "line 2: MET writes FCST_VALID_END as"),
    ],
)
def test_met_refusals(lines, message):
    assert message in refusal(MET + lines)


def hub(kind="ordinal", **orders):
    tasks = [
        {
            "output_type": {"pmf": {"output_type_id": {"required": order, "optional": None}}},
            "target_metadata": [{"target_type": kind, "target_keys": {"target": target}}],
        }
        for target, order in orders.items()
    ]
    names = "location,target,output_type,output_type_id"
    rows = "x,{0},pmf,high,{1}\nx,{0},pmf,low,{2}\nx,{0},pmf,mid,{3}\n"
    forecasts = "".join(rows.format(target, 0.5, 0.2, 0.3) for target in orders)
    oracle = "".join(rows.format(target, 1, 0, 0) for target in orders)
    return {
        "hub/hub-config/tasks.json": json.dumps({"rounds": [{"model_tasks": tasks}]}),
        "hub/model-output/t-a/2025-01-04-t-a.csv": f"{names},value\n{forecasts}",
        "hub/target-data/oracle-output.csv": f"{names},oracle_value\n{oracle}",
    }


def test_a_hub_states_the_order_of_its_categories():
    order, other = ["low", "mid", "high"], ["mid", "low", "high"]
    right, wrong = pytest.approx([0.2**2 + 0.5**2]), pytest.approx([0.3**2 + 0.5**2])
    assert means(hub(a=order), rules="rps_score") == right
    assert means(hub(a=order), rules="rps_score", categories=other) == wrong
    assert means(hub(a=order, b=other), rules="rps_score", where={"target": "a"}) == right
    broken = hub(a=order) | {"hub/hub-config/tasks.json": "{"}
    for files in (hub("nominal", a=order), hub(a=order, b=other), broken):
        assert "`categories`" in refusal(files, rules="rps_score")
    assert means(broken, rules="rps_score", categories=order) == right


def test_a_zip_of_too_many_files():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for number in range(20_001):
            archive.writestr(f"{number}.csv", "")
    assert "holds 20,001 files, and a zip archive may hold 20,000" in refusal(out.getvalue())
