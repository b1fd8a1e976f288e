"""The catalogue of rules."""

from collections.abc import Iterator

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from forescore.options.arguments import describe
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import REQUIRED, Array, Parameter
from forescore.scoring.rule import Rule
from forescore_service.encoders.answers import JSON, to_json
from forescore_service.models.answers import Argument, Catalogue, RuleEntry
from forescore_service.pipeline.plan import known_rule
from forescore_service.routes.operation import Operation


async def list_rules(request: Request) -> Response:
    return Response(to_json({"rules": [_entry(rule) for rule in RULES.values()]}), media_type=JSON)


async def show_rule(request: Request) -> Response:
    return Response(to_json(_entry(known_rule(request.path_params["rule"]))), media_type=JSON)


def _entry(rule: Rule) -> RuleEntry:
    return {
        "name": rule.name,
        "family": rule.family,
        "summary": rule.summary,
        "description": rule.description,
        "formula": rule.formula,
        "arguments": [_argument(parameter) for parameter in rule.parameters.values()],
        "components": list(rule.components),
        "best": rule.best,
        "per_case": rule.has_case_scores,
        "example": dict(rule.example),
        "reference": rule.reference,
    }


def _argument(parameter: Parameter) -> Argument:
    role = parameter.role
    argument: Argument = {
        "name": parameter.name,
        "kind": "array" if isinstance(role, Array) else "option",
        "description": describe(parameter),
        "required": parameter.default is REQUIRED,
    }
    if parameter.default is not REQUIRED:
        argument["default"] = parameter.default
    if isinstance(role, Array) and role.axes and not role.axes_if:
        argument["axes"] = list(role.axes)
    if parameter.choices:
        argument["choices"] = list(parameter.choices)
    return argument


def operations() -> Iterator[Operation]:
    yield Operation("get", "/v1/rules", "list_rules", "Catalogue", "List the rules.", Catalogue)
    yield Operation(
        "get",
        "/v1/rules/{rule}",
        "show_rule",
        "Catalogue",
        "Describe one rule.",
        RuleEntry,
        path_examples={"rule": "crps_ensemble"},
    )


ROUTES = [Route("/v1/rules", list_rules), Route("/v1/rules/{rule}", show_rule)]
