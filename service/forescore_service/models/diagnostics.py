"""A diagnostic's request model and the shape of its answer, made from its declaration."""

import functools
from typing import Any, NotRequired

from pydantic import create_model
from typing_extensions import TypedDict

from forescore.diagnostics.diagnostic import Diagnostic
from forescore.options.arguments import fields_of, title_of
from forescore.options.fields import RequestModel
from forescore_service.models.answers import NoticeData, Row, Score
from forescore_service.models.fields import CaseWeights, GroupBy


class DiagnosticFields(RequestModel):
    """What every diagnostic takes beside its own arguments."""

    weights: CaseWeights = None
    group_by: GroupBy = None


@functools.cache
def request_model(diagnostic: Diagnostic) -> type[DiagnosticFields]:
    fields = fields_of(diagnostic.parameters)
    return create_model(f"{title_of(diagnostic.name)}Request", __base__=DiagnosticFields, **fields)


@functools.cache
def answer_type(diagnostic: Diagnostic) -> Any:
    fields = {
        "diagnostic": str,
        "options": dict[str, Any],
        "rows": list[Row],
        "count": int,
        "missing": int,
        "weight": Score,
        **dict.fromkeys(diagnostic.figures, Score),
        "groups": NotRequired[list[Row]],
        "warnings": list[str],
        "notices": list[NoticeData],
    }
    return TypedDict(f"{title_of(diagnostic.name)}Answer", fields)  # type: ignore[operator]
