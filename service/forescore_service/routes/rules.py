"""The catalogue of rules."""

from starlette.requests import Request
from starlette.responses import Response

from forescore.options.arguments import describe
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import REQUIRED, Array, Parameter
from forescore.scoring.rule import Rule
from forescore.scoring.titles import keywords_of, title_of_rule
from forescore_service.models.answers import Argument, Catalogue, RuleEntry
from forescore_service.pipeline.plan import known_rule
from forescore_service.routes.operation import Router, json_answer

ROUTER = Router("Catalogue")


@ROUTER.operation("get", "/v1/rules", Catalogue)
async def list_rules(request: Request) -> Response:
    """List the rules."""
    return json_answer({"rules": [_entry(rule) for rule in RULES.values()]})


@ROUTER.operation("get", "/v1/rules/{rule}", RuleEntry, path_examples={"rule": "crps_ensemble"})
async def show_rule(request: Request) -> Response:
    """Describe one rule."""
    return json_answer(dict(_entry(known_rule(request.path_params["rule"]))))


def _entry(rule: Rule) -> RuleEntry:
    return {
        "name": rule.name,
        "title": title_of_rule(rule),
        "keywords": keywords_of(rule),
        "family": rule.family,
        "summary": rule.summary,
        "description": rule.description,
        "formula": rule.formula,
        "arguments": [_argument(parameter) for parameter in rule.parameters.values()],
        "components": list(rule.shown_parts),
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
