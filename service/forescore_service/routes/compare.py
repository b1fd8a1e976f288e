"""Whether one model beats another, from their per-case scores."""

from collections.abc import Iterator
from typing import Any

from starlette.responses import Response
from starlette.routing import Route

from forescore.options.validation import validate
from forescore.summary.comparison.models import compare_models
from forescore_service.codecs.fields import repeated
from forescore_service.encoders.answers import JSON, to_json, with_notices
from forescore_service.models.compare import CompareAnswer, CompareRequest
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.routes.operation import Operation

_PATH = "/v1/compare"
_MODEL_PREFIX = "scores."


def compare_scores(call: Call) -> Response:
    request = validate(CompareRequest, _gather_models(call.read_fields()))
    of_cases = request.time, request.weights, request.group_by
    answer = compare_models(request.scores, request, *of_cases, call.limits, call.spend)
    return Response(to_json(with_notices(answer)), media_type=JSON)


def _gather_models(fields: dict[str, Any]) -> dict[str, Any]:
    """Move `scores.<model>` entries into `scores`."""
    for name in [name for name in fields if name.startswith(_MODEL_PREFIX)]:
        scores, model = fields.setdefault("scores", {}), name.removeprefix(_MODEL_PREFIX)
        if not isinstance(scores, dict):
            raise repeated("scores")
        if model in scores:
            raise repeated(name)
        scores[model] = fields.pop(name)
    return fields


def operations() -> Iterator[Operation]:
    yield Operation(
        "post",
        _PATH,
        "compare",
        "Diagnostics",
        "Compare models: skill, relative skill and a test of the difference.",
        CompareAnswer,
        "`difference` is model − baseline on the cases that both have, so a negative one favours"
        " the model, as does a positive `skill`. The interval and the two-sided p-value are"
        " Diebold and Mariano's, with the Harvey-Leybourne-Newbold correction. A figure that has"
        " no value is null, with a warning.",
        CompareRequest,
        {"scores": {"ifs": [1, 2, 1, 3, 2], "gfs": [2, 2, 3, 4, 4]}, "baseline": "gfs"},
    )


ROUTES = [Route(_PATH, Endpoint(compare_scores), methods=["POST"])]
