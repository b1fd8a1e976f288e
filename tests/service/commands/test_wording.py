import polars as pl
import pytest

import forescore
from forescore.basics.errors import InputError
from forescore.basics.messages import example, say
from forescore.scoring.catalogue import _MEANT, RULES
from forescore_service.commands.arguments import SCORE_FLAGS
from forescore_service.commands.messages import received_warnings, with_flags


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (say("as in {}.", example(on={"a": "b"})), "as in --on a=b."),
        (say("as in {}.", example(on={"a": "b", "site": "site"})), "as in --on a=b,site."),
        (say("as in {}, or", example(columns={"fct": "m*"})), "as in --columns 'fct=m*', or"),
        (example(columns={"obs": "y", "fct": ["a", "b"]}), "--columns obs=y --columns fct=a,b"),
        (example(where={"site": {"not": "US"}}), "--where 'site!=US'"),
        (example(where={"site": "a,b"}), """--where '{"site": "a,b"}'"""),
        (example(joint=["horizon"]), "--joint horizon"),
        (example(group_by=[]), "--group-by ''"),
        (example(missing_values=[-999]), "--missing-values -999"),
        (example(nan_policy="omit"), "--nan-policy omit"),
        (say("as in {}.", example(alpha=0.2)), "as in --set alpha=0.2."),
        (say("as in {}.", example(per_case=True)), "as in --per-case."),
        (say("Set `date_order` to dmy."), "Set --date-order to dmy."),
        (say("`where.site`: no row has {}.", "'group_by'"), "--where site: no row has 'group_by'."),
    ],
)
def test_messages_speak_of_flags(message, shown):
    assert with_flags(message, SCORE_FLAGS) == shown


@pytest.mark.parametrize(
    "message",
    ["Two rows have horizon=1, time=3.", "No row has 'on=[1]'.", "Write --set alpha=0.2."],
)
def test_labels_and_flags_are_left_alone(message):
    assert with_flags(message, SCORE_FLAGS) == message


def test_a_groups_label_is_not_printed_as_a_flag(score, tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("model,location,time,obs,m1,m2\na,10,1,3,1,2\nb,10,1,3,2,4\n")
    printed = score(str(path), "--group-by", "model,location", "--baseline", "a")
    assert "in the group location=" in printed.err
    assert "--set" not in printed.err


def test_a_servers_warnings_are_worded_from_their_parts_if_it_sends_them():
    texts = ["mae: Set `common`.", "Set `time`."]
    parts = ["Set ", {"option": "common", "value": None}, "."]
    sent = {"code": "uneven_cases", "message": "Set `common`.", "rules": ["mae"], "parts": parts}
    worded = [with_flags(each, SCORE_FLAGS) for each in received_warnings(texts, [sent])]
    assert worded == ["mae: Set --common.", "Set `time`."]
    assert [with_flags(each, SCORE_FLAGS) for each in received_warnings(texts, [])] == texts


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--groupby", "'--group-by'"),
        ("--group_by", "'--group-by'"),
        ("--obs", "'--observations'"),
        ("--rule", "'--rules'"),
        ("--basline", "'--baseline'"),
        ("--estimator", "--set estimator="),
    ],
)
def test_a_mistyped_flag_leads_to_the_one_meant(score, capsys, typed, meant):
    with pytest.raises(SystemExit) as stopped:
        score("f.csv", typed, "x")
    assert stopped.value.code == 2
    assert meant in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("crps", "crps_ensemble"),
        ("WIS", "wis_quantile"),
        ("brier", "brier_score"),
        ("energy_score", "es_ensemble"),
        ("logs", "logs_ensemble"),
        ("rps", "rps_score"),
        ("twcrps", "twcrps_ensemble"),
        ("coverage", "coverage_quantile"),
    ],
)
def test_a_common_name_leads_to_the_rule(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        forescore.evaluate(typed)


def test_only_rules_that_exist_are_offered():
    assert {name for names in _MEANT.values() for name in names} <= RULES.keys()


@pytest.mark.parametrize(
    ("flags", "header"), [([], "rule,mean,count,missing"), (["--per-case"], "rule,score")]
)
def test_csv_has_its_header_when_nothing_was_scored(score, tmp_path, flags, header):
    (tmp_path / "f.csv").write_text("site,obs,m1,m2\na,3,1,2\n")
    printed = score(str(tmp_path / "f.csv"), "--where", "site=b", "--format", "csv", *flags)
    assert printed.out.splitlines() == [header]


def test_a_frame_has_its_columns_when_nothing_was_scored():
    frame = pl.DataFrame({"site": ["a"], "obs": [3], "m1": [1], "m2": [2]})
    rows = forescore.evaluate_table(frame, where={"site": "b"}, group_by="site").rows
    assert (rows.columns, rows.height) == (["site", "rule", "mean", "count", "missing"], 0)
