"""`--fail-if`: the exit status of a command, from the verdicts in its rows."""

import math
import sys
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.summary.comparison.groups import free_name
from forescore.summary.comparison.verdicts import UNCLEAR, WORSE
from forescore.summary.rows import Row
from forescore_service.commands.messages import tell

FAILED = 3  # 1 is for a refusal, and 2 for a mistyped command
_FAILING = {"worse": {WORSE}, "not-better": {WORSE, UNCLEAR}}
_PASSED = {
    "worse": "Passed: no model is shown to be worse.",
    "not-better": "Passed: all are better.",
}
_MOST_NAMED = 5


def require_baseline(condition: str | None, baseline: object) -> None:
    if condition and baseline is None:
        detail = say("This needs the `baseline` to judge the models against. Give that too.")
        raise InputError("fail_if", detail, code="missing")


def pass_gate(
    condition: str,
    rows: Sequence[Row],
    labels: Sequence[str],
    model: str,
    baseline: str,
    references: Collection[str],
) -> None:
    """Exits unless every model passes. `labels` are the rows', and one of them names the `model`.

    The references are not judged, nor is a rule that has no test.
    """
    others = [each for each in labels if each != model]
    by_model: dict[str, dict[tuple[Any, ...], Row]] = defaultdict(dict)
    for row in rows:
        by_model[str(row.get(model))][row["rule"], *(row[each] for each in others)] = row
    verdict, horizon = (free_name(name, labels) for name in ("verdict", "horizon"))
    judged = {name: own for name, own in by_model.items() if name not in (baseline, *references)}
    failures = [] if judged else ["there is no verdict to give, as no model was compared"]
    for name, own in judged.items():
        if not (tested := {key[0] for key, row in own.items() if row.get(horizon)}):
            failures.append(f"there is no verdict on {show(name)}")
        # A model must answer wherever the baseline does. The baseline's rows are not among pairs.
        of_baseline = [key for key, row in by_model[baseline].items() if row["count"]]
        for key in (each for each in of_baseline or own if each[0] in tested):
            found = _verdict_in(own.get(key, {}), verdict)
            if found is None or found in _FAILING[condition]:
                group = "".join(
                    f", {each} {label}" for each, label in zip(others, key[1:], strict=True)
                )
                outcome = f"is {found}" if found else "has no verdict"
                failures.append(f"{show(name)} {outcome} by {key[0]}{group}")
    if failures:
        more = len(failures) - _MOST_NAMED
        tell([f"Failed: {each}." for each in failures[:_MOST_NAMED]])
        tell([f"And {more:,} more."] if more > 0 else [])
        sys.exit(FAILED)
    tell([_PASSED[condition]])


def _verdict_in(row: Row, column: str) -> str | None:
    """No test can be made of an infinite score, and none is needed."""
    return WORSE if float(row.get("difference") or 0) == math.inf else row.get(column)
