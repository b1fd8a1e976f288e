"""Why a forecast scores as it does."""

from collections.abc import Iterator

from starlette.responses import Response
from starlette.routing import Route

from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.errors import InputError, show, suggest
from forescore_service.encoders.answers import JSON, to_json
from forescore_service.models.diagnostic_answers import answer_type, request_model
from forescore_service.models.validation import validate
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.problems import invalid
from forescore_service.routes.operation import Operation


def _known_diagnostic(name: str) -> Diagnostic:
    if name not in DIAGNOSTICS:
        nearest = suggest(name, [*DIAGNOSTICS, "crps_curve"])
        error = InputError("diagnostic", f"There is no diagnostic {show(name)}. {nearest}")
        raise invalid([error], 404)
    return DIAGNOSTICS[name]


def run_diagnostic(call: Call) -> Response:
    diagnostic = _known_diagnostic(call.scope["path_params"]["name"])
    request = validate(request_model(diagnostic), call.read_fields())
    arguments = {name: getattr(request, name) for name in diagnostic.parameters}
    diagnosis = Diagnosis(diagnostic, arguments, call.limits, call.spend)
    return Response(to_json(diagnosis.answer(request.weights, request.group_by)), media_type=JSON)


def operations() -> Iterator[Operation]:
    for name, diagnostic in DIAGNOSTICS.items():
        columns = ", ".join(f"`{each}`" for each in diagnostic.columns or diagnostic.figures)
        yield Operation(
            "post",
            f"/v1/diagnostics/{name}",
            name,
            diagnostic.family,
            diagnostic.summary,
            answer_type(diagnostic),
            f"{diagnostic.description}\n\nA row has its group's labels, then {columns}."
            f"\n\n`{diagnostic.formula}`\n\nSource: {diagnostic.reference}.",
            request_model(diagnostic),
            diagnostic.example,
        )


# It comes after the route of `crps_curve`, whose path it would match.
ROUTES = [Route("/v1/diagnostics/{name}", Endpoint(run_diagnostic), methods=["POST"])]
