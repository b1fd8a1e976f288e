"""Small wide, long and hubverse files, as spreadsheets save them, have the right scores."""

import gzip
import re

import pytest

from forescore.basics.limits import Context
from forescore.tables.options import TableRequest
from forescore_service.files.file import File
from forescore_service.files.scoring import score_files

WIDE = """\
site,date,obs,m1,m2
Zürich,2025-12-20,1.5,0.5,2.5
Zürich,2025-12-06,-1,1,3
Zürich,2025-12-27,,1,3
"""
LONG = """\
site,date,quantile_level,predicted,observed
Zürich,2025-12-20,0.25,1,4.5
Zürich,2025-12-20,0.5,2,4.5
Zürich,2025-12-20,0.75,3,4.5
Zürich,2025-12-06,0.25,-1,0
Zürich,2025-12-06,0.5,0,0
Zürich,2025-12-06,0.75,1,0
"""
HUB = """\
location,target_end_date,output_type,output_type_id,value
01,2025-12-20,quantile,0.25,1
01,2025-12-20,quantile,0.5,2
01,2025-12-20,quantile,0.75,3
01,2025-12-06,quantile,0.25,-1
01,2025-12-06,quantile,0.5,0
01,2025-12-06,quantile,0.75,1
"""
ORACLE = """\
location,target_end_date,oracle_value
01,2025-12-20,4.5
01,2025-12-06,0
1,2025-12-20,99
01,2025-12-27,
"""
# E|X - y| - E|X - X'| / 2 for each case, and twice the mean pinball loss.
CRPS = ((1 - 0.5) + (3 - 0.5)) / 2
WIS = (2 * (0.25 * 3.5 + 0.5 * 2.5 + 0.75 * 1.5) / 3 + 2 * (0.25 + 0 + 0.25) / 3) / 2


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def dates(spelling):
    return lambda text: re.sub(r"(\d{4})-(\d\d)-(\d\d)", spelling, text)


def european(text):
    return dates(r"\3.\2.\1")(text.replace(",", ";").replace(".", ","))


def indexed(text):
    lines = text.splitlines(keepends=True)
    return "".join(f"{number or ''},{line}" for number, line in enumerate(lines))


FORMS = {
    "clean": str,
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "European": european,
    "European with a title": lambda text: "Forecasts, week 51;;\n;;\n" + european(text),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Forecasts\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "index": indexed,
    "padded header": header(lambda names: names.replace(",", " ,\xa0")),
    "upper-case header": header(str.upper),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "text formula": lambda text: text.replace("\n01,", '\n="01",'),
    "Unicode minus": lambda text: text.replace(",-", ",−"),
    "NA": lambda text: re.sub(r",(?=[,\n])", ",NA", text),
    "#N/A": lambda text: re.sub(r",(?=[,\n])", ",#N/A", text),
    "US dates": dates(r"\2/\3/\1"),
    "slashed dates": dates(r"\1/\2/\3"),
    "named months": dates(r"\3-Dec-25"),
    "midnights": dates(r"\g<0> 00:00:00"),
}


def saved(text, form):
    data = FORMS[form](text)
    return File(
        "2025-12-20-team-model.csv", memoryview(data.encode() if isinstance(data, str) else data)
    )


def assert_mean(forecasts, observations, rule, expected):
    (row,) = score_files([forecasts], observations, TableRequest(**rule), Context()).rows
    assert (row["mean"], row["count"]) == (pytest.approx(expected, rel=1e-14), 2)


@pytest.mark.parametrize("form", FORMS)
def test_wide(form):
    rule = {"rules": "crps_ensemble", "columns": {"fct": "m*"}}
    assert_mean(saved(WIDE, form), [], rule, CRPS)


@pytest.mark.parametrize("form", FORMS)
def test_long(form):
    assert_mean(saved(LONG, form), [], {"rules": "crps_quantile"}, WIS)


@pytest.mark.parametrize("form", FORMS)
def test_hubverse_matches_clean_files(form):
    assert_mean(saved(HUB, form), [saved(ORACLE, "clean")], {"rules": "crps_quantile"}, WIS)
    assert_mean(saved(HUB, "clean"), [saved(ORACLE, form)], {"rules": "crps_quantile"}, WIS)
