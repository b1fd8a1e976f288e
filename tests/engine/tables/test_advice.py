"""Whoever does as a refusal says gets the right score. Each is worked out by hand."""

from typing import NamedTuple

import pytest

from forescore.basics.errors import InputError
from forescore.basics.messages import Mention
from tests.tabular import means


class AsShown(NamedTuple):
    """The value that the refusal itself gives for the option, where it gives several."""

    turn: int = 0


SHOWN = AsShown()


def case(name, forecasts, observations=None, *, given=None, then, gives):
    """A space stands for a line break."""
    files = [
        {path: _lines(text) for path, text in each.items()}
        if isinstance(each, dict)
        else each and _lines(each)
        for each in (forecasts, observations)
    ]
    return pytest.param(files, {"rules": "mae"} | (given or {}), then, gives, id=name)


def _lines(text):
    return text if isinstance(text, bytes) else text.replace(" ", "\n")


def hourly(header, day, values):
    rows = [f"{day}T{hour:02}:00,{value}" for hour, value in enumerate(values)]
    return " ".join([header, *rows])


ONE = "date,forecast 2026-01-02,1"
TWO_DAYS = "date,obs 2026-01-01,3 2026-01-02,5"
THREE_HOURS = hourly("time,obs", "2026-01-01", [1, 2, 6, 0])

OF_FILES = [
    case(
        "code page",
        {"f.csv": "site,forecast,obs\n\u0403,1,3".encode("cp1251")},
        then={"encoding": "cp1251"},
        gives=[2],
    ),
    case("decimal", 'forecast,obs "1,234",1', then={"decimal": ","}, gives=[0.234]),
    case(
        "missing word",
        "forecast,obs 1,M 1,3",
        given={"nan_policy": "omit"},
        then={"missing_values": "M"},
        gives=[2],
    ),
    case(
        "day or month",
        "date,forecast 02/01/2026,1",
        TWO_DAYS,
        then={"date_order": "dmy"},
        gives=[4],
    ),
    case("year first", "date,forecast 26-01-02,1", TWO_DAYS, then={"date_order": "ymd"}, gives=[4]),
    case(
        "not in that order",
        "date,forecast 01/13/2026,1",
        "date,obs 2026-01-13,3",
        given={"date_order": "dmy"},
        then={"date_order": "mdy"},
        gives=[2],
    ),
]
OF_COLUMNS = [
    case("no observed column", "forecast,rain 1,3", then={"columns": SHOWN}, gives=[2]),
    case("no forecast column", "guess,obs 1,3", then={"columns": {"fct": "guess"}}, gives=[2]),
    case("numbered members", "x1,x2,x3,obs 1,2,9,5", then={"columns": SHOWN}, gives=[3]),
    case(
        "numbered leads",
        "issued,h1,h2 2025-12-31,1,1",
        TWO_DAYS,
        given={"lead_units": "days"},
        then={"columns": AsShown(1)},
        gives=[3],
    ),
    case(
        "observed leads",
        "id,F1,F2 a,1,1",
        "id,d_8,d_9 a,2,4",
        given={"columns": {"leads": "F*"}},
        then={"columns": SHOWN},
        gives=[2],
    ),
    case(
        "several variables",
        "a_q0.1,a_q0.5,b_q0.1,b_q0.5,obs 0,1,0,9,3",
        then={"columns": SHOWN},
        gives=[2],
    ),
    case(
        "exceedance",
        "q0.1,q0.9,obs 8,3,6",
        given={"rules": "crps_quantile"},
        then={"alpha": SHOWN},
        gives=[0.5],
    ),
    case(
        "quartiles",
        "q1,q3,obs 4,8,6",
        given={"rules": "crps_quantile"},
        then={"alpha": [0.25, 0.75]},
        gives=[1],
    ),
    case(
        "hidden members",
        "date,run,forecast,obs 2026-01-01,1,1,2 2026-01-01,2,5,2 2026-01-02,1,1,4 2026-01-02,2,5,4",
        then={"columns": SHOWN},
        gives=[1],
    ),
    case(
        "members that are cases",
        "date,sample_id,predicted,observed 2026-01-01,1,1,2 2026-01-01,2,1,4",
        then={"columns": SHOWN},
        gives=[2],
    ),
    case(
        "a number that splits",
        "date,row,sample_id,predicted,observed 2026-01-01,1,1,1,2 2026-01-01,2,2,5,2",
        then={"ignore": "row"},
        gives=[1],
    ),
    case(
        "an unknown kind",
        "location,output_type,output_type_id,value a,median,,1 a,mode,,7",
        "location,value a,3",
        then={"where": {"output_type": "median"}},
        gives=[2],
    ),
    case(
        "no vector",
        "horizon,sample_id,predicted,observed 1,1,0,3 2,1,0,4",
        given={"rules": "es_ensemble"},
        then={"joint": SHOWN},
        gives=[5],
    ),
    case(
        "order of categories",
        "p_low,p_high,obs 0.75,0.25,low",
        given={"rules": "rps_score"},
        then={"categories": ["low", "high"]},
        gives=[0.0625],
    ),
    case(
        "outside the transform",
        "forecast,obs -1,3",
        given={"transform": "sqrt"},
        then={"offset": 1},
        gives=[2],
    ),
    case(
        "a file a model",
        {"a.csv": ONE, "b.csv": "date,forecast 2026-01-02,4"},
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[4, 1],
    ),
    case(
        "a folder a model",
        {"a/f.csv": ONE, "b/f.csv": "date,forecast 2026-01-02,4"},
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[4, 1],
    ),
    case(
        "long files of two models",
        {
            "a.csv": "date,sample_id,predicted 2026-01-02,1,1",
            "b.csv": "date,sample_id,predicted 2026-01-02,1,4",
        },
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[4, 1],
    ),
    case(
        "an unnamed model",
        "who,forecast,obs a,1,2 b,5,2",
        given={"baseline": "a"},
        then={"compare": "who"},
        gives=[1, 3],
    ),
]
OF_JOINS = [
    case(
        "nothing shared",
        "shop,forecast a,1",
        "outlet,obs a,3 b,9",
        then={"on": {"shop": "outlet"}},
        gives=[2],
    ),
    case(
        "time left out",
        "site,date,forecast a,2026-01-02,1 a,2026-01-01,1",
        "site,date,obs a,2026-01-01,3",
        given={"on": "site"},
        then={"on": SHOWN},
        gives=[2],
    ),
    case(
        "dates of issue",
        "id,date,forecast a,2026-01-01,1 a,2026-01-02,3",
        "id,date,obs a,2026-02-01,4",
        given={"on": "id"},
        then={"columns": SHOWN},
        gives=[2],
    ),
    case(
        "two names of a place",
        "site,date,forecast a,2026-01-01,1 b,2026-01-01,1",
        "station,date,obs a,2026-01-01,3",
        then={"on": SHOWN},
        gives=[2],
    ),
    case(
        "issued or valid",
        "date,lead_days,forecast 2026-01-01,1,1",
        "time,obs 2026-01-01,3 2026-01-02,5",
        then={"columns": SHOWN},
        gives=[4],
    ),
    case(
        "valid or issued",
        "date,lead_days,forecast 2026-01-01,1,1",
        "time,obs 2026-01-01,3 2026-01-02,5",
        then={"columns": AsShown(1)},
        gives=[2],
    ),
    case(
        "two dates",
        "date,for,forecast 2026-01-01,2026-01-01,1 2026-01-01,2026-01-02,1",
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[3],
    ),
    case(
        "unknown time",
        "site,due,forecast a,2026-01-02,1",
        "site,date,obs a,2026-01-01,3 a,2026-01-02,5",
        then={"columns": SHOWN},
        gives=[4],
    ),
    case(
        "lead without units",
        "site,issued,lead,forecast a,2026-01-01,1,1",
        "site,date,obs a,2026-01-01,3 a,2026-01-02,5",
        then={"lead_units": "days"},
        gives=[4],
    ),
    case(
        "hours after a date",
        "date,period,forecast 2026-01-01,2,1",
        THREE_HOURS,
        then={"columns": SHOWN, "lead_units": "hours"},
        gives=[5],
    ),
    case(
        "several places",
        "site,date,forecast a,2026-01-01,1 b,2026-01-01,3",
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[1],
    ),
    case(
        "one of several places",
        "site,date,forecast a,2026-01-01,1 b,2026-01-01,3",
        TWO_DAYS,
        then={"where": {"site": "a"}},
        gives=[2],
    ),
    case(
        "revisions",
        ONE,
        "date,release,obs 2026-01-02,2026-01-03,3 2026-01-02,2026-01-09,5",
        then={"columns": SHOWN},
        gives=[4],
    ),
    case(
        "repeated observations",
        ONE,
        "date,source,obs 2026-01-02,a,3 2026-01-02,b,5",
        then={"where": {"source": "a"}},
        gives=[2],
    ),
    case(
        "no versions",
        ONE,
        "date,reported,obs 2026-01-02,2026-01-03,3 2026-01-02,2026-01-09,5",
        given={"as_of": "2026-01-05"},
        then={"columns": SHOWN},
        gives=[2],
    ),
    case(
        "two targets",
        "target,date,forecast tmin,2026-01-01,1 tmax,2026-01-01,4",
        TWO_DAYS,
        then={"where": {"target": "tmax"}},
        gives=[1],
    ),
    case(
        "two of one target",
        "target,date,forecast raw,2026-01-01,1 fixed,2026-01-01,3",
        TWO_DAYS,
        then={"columns": SHOWN},
        gives=[1],
    ),
    case(
        "no lead to group by",
        "run,date,forecast 2026-01-01,2026-01-02,1",
        TWO_DAYS,
        given={"group_by": "lead"},
        then={"columns": SHOWN},
        gives=[4],
    ),
    case(
        "no issue time for a reference",
        "run,date,forecast 2026-01-01,2026-01-02,1",
        TWO_DAYS,
        given={"reference": "persistence"},
        then={"columns": SHOWN},
        gives=[4, 2],
    ),
]
OF_QUANTITIES = [
    case(
        "no period",
        "time,forecast 2026-01-01T00:00,1",
        THREE_HOURS,
        given={"aggregate": "sum", "stamp": "start"},
        then={"time_scale": "3h"},
        gives=[8],
    ),
    case(
        "no stamp",
        "time,forecast 2026-01-01T00:00,1",
        THREE_HOURS,
        given={"aggregate": "sum", "time_scale": "3h"},
        then={"stamp": "start"},
        gives=[8],
    ),
    case(
        "no way to combine",
        "time,forecast 2026-01-01T00:00,1",
        THREE_HOURS,
        given={"time_scale": "3h", "obs_time_scale": "1h", "stamp": "start"},
        then={"aggregate": "mean"},
        gives=[2],
    ),
    case(
        "hours from 1 and from 0",
        "date,hour,forecast 2026-01-01,1,0 2026-01-01,24,0",
        "date,hour,obs 2026-01-01,0,2 2026-01-01,1,50 2026-01-01,23,4",
        then={"stamp": SHOWN, "obs_stamp": SHOWN, "time_scale": SHOWN},
        gives=[3],
    ),
    case(
        "an unknown zone",
        "time,timezone,forecast 2026-01-01T02:00,IST,1",
        "time,obs 2026-01-01T00:00Z,3 2026-01-01T02:00Z,9",
        then={"zone": "Asia/Jerusalem"},
        gives=[2],
    ),
    case(
        "clocks that go back",
        "site,time,forecast a,2025-10-26T01:00,0 a,2025-10-26T02:00,0 a,2025-10-26T02:00,0",
        "site,time,obs a,2025-10-25T23:00Z,1 a,2025-10-26T00:00Z,2 a,2025-10-26T01:00Z,6",
        then={"zone": "Europe/Paris"},
        gives=[3],
    ),
    case(
        "a skipped hour",
        "time,forecast 2026-03-29T02:00,1",
        "time,obs 2026-03-29T01:00Z,3",
        given={"zone": "Europe/Paris"},
        then={"zone": "+01:00"},
        gives=[2],
    ),
    case(
        "units that do not convert",
        "date,units,forecast 2026-01-01,kg,1",
        "date,units,obs 2026-01-01,m,3000",
        then={"units": "kg", "obs_units": "g"},
        gives=[2],
    ),
    case(
        "sums without a run",
        "run,time,forecast 2026-01-01,2026-01-01T01:00,1 2026-01-01,2026-01-01T02:00,3",
        THREE_HOURS,
        given={"accumulated": True, "time_scale": "1h"},
        then={"columns": SHOWN},
        gives=[2.5],
    ),
]


@pytest.mark.parametrize(
    ("files", "given", "then", "gives"), [*OF_FILES, *OF_COLUMNS, *OF_JOINS, *OF_QUANTITIES]
)
def test_the_advice_works(files, given, then, gives):
    with pytest.raises(InputError) as caught:
        means(*files, **given)
    mentions = [each for each in caught.value.detail.parts if isinstance(each, Mention)]
    assert then.keys() <= {caught.value.field, *(each.option for each in mentions)}, caught.value

    options = dict(given)
    for option, value in then.items():
        shown = [each.value for each in mentions if each.option == option and each.value]
        value = shown[value.turn] if isinstance(value, AsShown) else value
        options[option] = given.get(option, {}) | value if option == "columns" else value
    assert means(*files, **options) == pytest.approx(gives)
