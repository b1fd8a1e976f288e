"""One rule, any number of cases."""

from collections.abc import Iterator

from starlette.responses import Response
from starlette.routing import Route

from forescore.catalogue import RULES
from forescore_service.encoders.answers import (
    ARROW,
    JSON,
    NPY,
    to_arrow,
    to_json,
    to_npy,
    warnings_header,
)
from forescore_service.encoders.negotiation import preferred
from forescore_service.models.answers import ScoreAnswer
from forescore_service.models.rules import request_model
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.pipeline.plan import Scored, admit, known_rule, plan_for
from forescore_service.pipeline.recording import Recorder
from forescore_service.routes.operation import Operation

SUMMARY_HEADERS = ("Forescore-Mean", "Forescore-Count", "Forescore-Missing", "Forescore-Warnings")


def score_rule(call: Call) -> Response:
    plan = plan_for(known_rule(call.scope["path_params"]["rule"]), call.read_fields(), call)
    admit([plan], call.reserve, call.spend)
    recorder = Recorder(call.settings, call.reserve, call.spend)
    scored = plan.conclude(plan.evaluation.run(), recorder, call.scored)
    scored.summary.warnings.extend(recorder.commit())
    media_type = preferred(call.headers.get("accept", ""), (JSON, NPY, ARROW))
    if media_type == JSON:
        return Response(to_json(scored.as_data()), media_type=JSON)
    return _binary(scored, media_type)


def _binary(scored: Scored, media_type: str) -> Response:
    result, summary = scored.result, scored.as_data(per_case=False)
    if media_type == NPY:
        content = to_npy(result.scores)
    else:
        content = to_arrow({"score": result.scores, **result.components}, summary)
    mean = to_json(summary["mean"]).decode().strip('"')
    warnings = warnings_header(summary["warnings"])
    values = (mean, str(summary["count"]), str(summary["missing"]), warnings)
    headers = dict(zip(SUMMARY_HEADERS, values, strict=True))
    return Response(content, headers=headers, media_type=media_type)


def operations() -> Iterator[Operation]:
    for rule in RULES.values():
        yield Operation(
            "post",
            f"/v1/score/{rule.name}",
            rule.name,
            rule.family,
            rule.summary,
            ScoreAnswer,
            f"{rule.description}\n\n`{rule.formula}`\n\nSource: {rule.reference}.",
            request_model(rule),
            rule.example,
            other_formats=(NPY, ARROW),
        )


ROUTES = [Route("/v1/score/{rule}", Endpoint(score_rule), methods=["POST"])]
