"""One rule, any number of cases."""

from collections.abc import Iterator

import numpy as np
from starlette.responses import Response

from forescore.scoring.catalogue import RULES
from forescore.scoring.rule import Rule
from forescore_service.encoders import answers
from forescore_service.encoders.answers import ARROW, JSON, NPY, preferred, to_json, warning_headers
from forescore_service.models.answers import BEST_IN_WORDS, ScoreAnswer
from forescore_service.models.requests import request_model
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.pipeline.plan import Scored, admit, known_rule, plan_for
from forescore_service.pipeline.recording import Recorder
from forescore_service.routes.operation import Operation, Router

ROUTER = Router("", Endpoint)  # each rule is tagged with its family
SUMMARY_HEADERS = ("Forescore-Mean", "Forescore-Count", "Forescore-Missing")
_ONE_VALUE = (
    "The figure is in `mean`, and there are no `scores`. A `.npy` answer is that one number, and"
    " an Arrow answer has it as one row of `mean`."
)


def _description(rule: Rule) -> str:
    paragraphs = [rule.description, f"`{rule.formula}`"]
    if rule.best != "lower":
        paragraphs.append(BEST_IN_WORDS[rule.best])
    if not rule.has_case_scores:
        paragraphs.append(_ONE_VALUE)
    return "\n\n".join([*paragraphs, f"Source: {rule.reference}."])


def _for_each_rule() -> Iterator[Operation]:
    for rule in RULES.values():
        yield Operation(
            "post",
            f"/v1/score/{rule.name}",
            rule.name,
            rule.family,
            rule.summary,
            ScoreAnswer,
            _description(rule),
            request_model(rule),
            rule.example,
            other_formats=(NPY, ARROW),
        )


@ROUTER.family("post", "/v1/score/{rule}", _for_each_rule)
def score_rule(call: Call) -> Response:
    plan = plan_for(
        known_rule(call.scope["path_params"]["rule"]), call.read_fields(), call, is_alone=True
    )
    admit([plan], call.reserve, call.spend)
    recorder = Recorder(call.settings, call.reserve, call.spend)
    scored = plan.conclude(plan.run(), recorder, call.scored)
    scored.summary.warnings.extend(recorder.commit())
    media_type = preferred(call.headers.get("accept", ""), (JSON, NPY, ARROW))
    if media_type == JSON:
        return Response(to_json(scored.as_data()), media_type=JSON)
    return _binary(scored, media_type)


def _binary(scored: Scored, media_type: str) -> Response:
    result, summary = scored.result, scored.as_data(per_case=False)
    if scored.rule.has_case_scores:
        values, columns = result.scores, {"score": result.scores, **result.components}
    else:
        values = np.array(summary["mean"])
        columns = {"mean": values}
    content = answers.to_npy(values) if media_type == NPY else answers.to_arrow(columns, summary)
    mean = to_json(summary["mean"]).decode().strip('"')
    texts = (mean, str(summary["count"]), str(summary["missing"]))
    headers = dict(zip(SUMMARY_HEADERS, texts, strict=True)) | warning_headers(summary["warnings"])
    return Response(content, headers=headers, media_type=media_type)
