"""Whether one model beats another, from their per-case scores."""

from starlette.responses import Response

from forescore.options.validation import validate
from forescore.summary.comparison.models import compare_models
from forescore_service.codecs.fields import gathered
from forescore_service.models.compare import CompareAnswer, CompareRequest
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.routes.operation import Router, json_answer

ROUTER = Router("Diagnostics", Endpoint)

_EXAMPLE = {"scores": {"ifs": [1, 2, 1, 3, 2], "gfs": [2, 2, 3, 4, 4]}, "baseline": "gfs"}


@ROUTER.operation("post", "/v1/compare", CompareAnswer, request=CompareRequest, example=_EXAMPLE)
def compare(call: Call) -> Response:
    """Compare models: skill, relative skill and a test of the difference.

    `difference` is model − baseline on the cases that both have, so a negative one favours the
    model, as does a positive `skill`. The interval and the two-sided p-value are Diebold and
    Mariano's, with the Harvey-Leybourne-Newbold correction. A figure that has no value is null,
    with a warning.
    """
    request = validate(CompareRequest, gathered(call.read_fields(), "scores"))
    of_cases = request.time, request.weights, request.group_by
    return json_answer(compare_models(request.scores, request, *of_cases, call.limits, call.spend))
