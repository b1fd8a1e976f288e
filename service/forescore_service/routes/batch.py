"""Many rules on arrays that are uploaded once."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from starlette.responses import Response

from forescore.basics.errors import InputError, LimitError, unknown
from forescore.basics.messages import notice, say
from forescore.options.fields import BatchItem, reference
from forescore.options.validation import validate
from forescore.scoring.batches import run_together
from forescore.scoring.catalogue import RULES
from forescore.scoring.evaluation import Result
from forescore_service.models.answers import BatchAnswer
from forescore_service.models.requests import request_model
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.pipeline.plan import ScoringPlan, admit, known_rule, plan_for
from forescore_service.pipeline.recording import Recorder
from forescore_service.problems import Problem, as_problem
from forescore_service.routes.operation import Router, json_answer

ROUTER = Router("Batch", Endpoint)

_ITEMS = [{"rule": "crps_ensemble"}, {"id": "fair", "rule": "crps_ensemble", "estimator": "fair"}]
_EXAMPLE = {"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]], "items": _ITEMS}
_SECONDS_TO_PLAN = 5e-5
_FAULTS_OF_THE_REQUEST = (HTTPStatus.FORBIDDEN, HTTPStatus.SERVICE_UNAVAILABLE)


def _as_list(items: Any) -> Any:
    return items.tolist() if hasattr(items, "tolist") else items


class BatchRequest(BaseModel):
    """Every field but `items` is shared: an item takes those that its rule knows."""

    model_config = ConfigDict(extra="allow")

    # Items are validated one by one, so that a bad one does not fail the others.
    items: Annotated[list[Annotated[Any, reference("BatchItem")]], BeforeValidator(_as_list)] = (
        Field(description='The rules to apply, such as [{"rule": "crps_ensemble"}].')
    )


@ROUTER.operation("post", "/v1/batch", BatchAnswer, request=BatchRequest, example=_EXAMPLE)
def batch(call: Call) -> Response:
    """Score many rules on one upload.

    One failing item does not fail the others: each result has its own `status`.
    """
    request = validate(BatchRequest, call.read_fields())
    items, shared = request.items, request.model_extra or {}
    most = call.settings.max_batch_items
    if len(items) > most:
        detail = f"There are {len(items):,} items; the limit is {most:,}. Split the batch."
        raise LimitError("max_batch_items", detail, "items")
    unused = _unused(shared, items)
    call.spend(_SECONDS_TO_PLAN * len(items))
    planned = [_plan(position, item, shared, call) for position, item in enumerate(items)]
    plans = [plan for _, plan in planned if isinstance(plan, ScoringPlan)]
    admit(plans, call.reserve, call.spend)
    ran = dict(zip(plans, run_together([plan.evaluation for plan in plans]), strict=True))
    recorder = Recorder(call.settings, call.reserve, call.spend)
    results = [{"id": name, **_result(plan, ran, recorder, call.scored)} for name, plan in planned]
    text = "The shared field {} is not used by any item's rule."
    warnings = [notice("unused_field", say(text, name), field=name) for name in unused]
    warnings += recorder.commit()
    return json_answer({"results": results, "warnings": warnings})


def _plan(
    position: int, given: Any, shared: Mapping[str, Any], call: Call
) -> tuple[str, ScoringPlan | Problem]:
    fields = _item_fields(given, shared)
    name: str = fields["id"] if isinstance(fields.get("id"), str) else str(position)
    try:
        item = validate(BatchItem, fields)
        name = name if item.id is None else item.id
        rule = known_rule(item.rule)
        known = request_model(rule).model_fields
        taken = {field: value for field, value in shared.items() if field in known}
        return name, plan_for(rule, taken | (item.model_extra or {}), call, is_alone=False)
    except (Problem, InputError) as error:
        return name, _item_problem(error)


def _result(
    plan: ScoringPlan | Problem,
    ran: Mapping[ScoringPlan, Result | InputError],
    recorder: Recorder,
    counts: list[tuple[str, int]],
) -> dict[str, Any]:
    if isinstance(plan, Problem):
        return _failure(plan)
    result = ran[plan]
    if isinstance(result, InputError):
        return _failure(result)
    try:
        return {"status": 200, **plan.conclude(result, recorder, counts).as_data()}
    except InputError as error:
        return _failure(error)


def _failure(error: Problem | InputError) -> dict[str, Any]:
    problem = _item_problem(error)
    return {"status": problem.status, "error": problem.body}


def _item_problem(error: Problem | InputError) -> Problem:
    problem = as_problem(error)
    if problem.status in _FAULTS_OF_THE_REQUEST:
        raise problem
    return problem.with_traceback(None)


def _item_fields(given: Any, shared: Mapping[str, Any]) -> dict[str, Any]:
    """A bare name is an item too, and `rule` may be shared like any field."""
    if not isinstance(given, dict):
        return {"rule": given}
    return {"rule": shared["rule"], **given} if "rule" in shared else given


def _unused(shared: Mapping[str, Any], items: list[Any]) -> list[str]:
    """Shared fields that no item takes. One that no rule knows is a typo, and is refused."""
    named = [_item_fields(item, shared).get("rule") for item in items]
    rules = {RULES[name] for name in named if isinstance(name, str) and name in RULES}
    used = {"rule"}.union(*(request_model(rule).model_fields for rule in rules))
    unused = [name for name in shared if name not in used]
    if not unused:
        return []
    known = used.union(*(request_model(rule).model_fields for rule in RULES.values()))
    for name in unused:
        if name not in known:
            raise unknown(name[:100], "No rule has this field.", name, known)
    # R's jsonlite wraps a rule's name in a list, which leaves it uncounted above.
    return unused if all(isinstance(name, str) for name in named) else []
