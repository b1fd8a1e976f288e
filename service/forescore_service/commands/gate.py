"""`--fail-if`: the exit status of a command, from the verdicts in its rows."""

import math
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.summary.comparison.groups import free_name
from forescore.summary.comparison.verdicts import UNCLEAR, WORSE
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
    rows: Sequence[Mapping[str, Any]],
    labels: Sequence[str],
    model: str,
    not_judged: Collection[str],
) -> None:
    """Exits unless every model passes. `labels` are the rows', and one of them names the `model`.

    The baseline and the references are `not_judged`, nor is a rule that has no test.
    """
    column, by_model = free_name("verdict", labels), defaultdict(list)
    for row in rows:
        if str(row.get(model)) not in not_judged:
            by_model[row.get(model)].append(row)
    failures = [] if by_model else ["there is no verdict to give, as no model was compared"]
    for name, own in by_model.items():
        if not any(row.get(column) for row in own):
            failures.append(f"there is no verdict on {show(name)}")
        for row in own:
            # No test can be made of an infinite score, and none is needed.
            is_infinite = float(row.get("difference") or 0) == math.inf
            if (verdict := WORSE if is_infinite else row.get(column)) in _FAILING[condition]:
                group = "".join(f", {each} {row[each]}" for each in labels if each != model)
                failures.append(f"{show(name)} is {verdict} by {row['rule']}{group}")
    if failures:
        more = len(failures) - _MOST_NAMED
        tell([f"Failed: {each}." for each in failures[:_MOST_NAMED]])
        tell([f"And {more:,} more."] if more > 0 else [])
        sys.exit(FAILED)
    tell([_PASSED[condition]])
