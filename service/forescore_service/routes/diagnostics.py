"""Why a forecast scores as it does: the diagnostics, and the CRPS of one case to draw."""

from collections.abc import Iterator

from starlette.responses import Response
from starlette.routing import Route

from forescore.basics.errors import unknown
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.curve import curve_of
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.diagnostics.diagnostic import Diagnostic
from forescore.options.arguments import plain_model
from forescore.options.validation import validate
from forescore.scoring.catalogue import RULES
from forescore_service.encoders.answers import JSON, to_json, with_notices
from forescore_service.models.answers import CurveAnswer
from forescore_service.models.requests import answer_type, diagnostic_request_model
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.problems import invalid
from forescore_service.routes.operation import Operation

_CURVE_PATH = "/v1/diagnostics/crps_curve"
CurveRequest = plain_model("crps_curve", RULES["acrps_ensemble"].parameters)


def _known_diagnostic(name: str) -> Diagnostic:
    if name not in DIAGNOSTICS:
        known = [*DIAGNOSTICS, "crps_curve"]
        raise invalid([unknown("diagnostic", "There is no diagnostic {}.", name, known)], 404)
    return DIAGNOSTICS[name]


def run_diagnostic(call: Call) -> Response:
    diagnostic = _known_diagnostic(call.scope["path_params"]["name"])
    request = validate(diagnostic_request_model(diagnostic), call.read_fields())
    arguments = {name: getattr(request, name) for name in diagnostic.parameters}
    diagnosis = Diagnosis(diagnostic, arguments, call.limits, call.spend)
    answer = diagnosis.answer(request.weights, request.group_by)
    return Response(to_json(with_notices(answer)), media_type=JSON)


def draw_curve(call: Call) -> Response:
    request = validate(CurveRequest, call.read_fields())
    return Response(to_json(with_notices(curve_of(dict(request), call.limits))), media_type=JSON)


def operations() -> Iterator[Operation]:
    yield Operation(
        "post",
        _CURVE_PATH,
        "crps_curve",
        "Diagnostics",
        "The forecast and observed CDFs of one case, with its CRPS.",
        CurveAnswer,
        "From `x[i]` to `x[i + 1]`, a width of `delta_fc[i]`, the CDFs are `cdf_fc[i]` and"
        " `cdf_ob[i]`, so that Σ (cdf_fc − cdf_ob)² · delta_fc = crps.",
        CurveRequest,
        {"obs": 3, "fct": [1, 2, 4, 7]},
    )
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
            diagnostic_request_model(diagnostic),
            diagnostic.example,
        )


ROUTES = [
    Route(_CURVE_PATH, Endpoint(draw_curve), methods=["POST"]),  # the next would match it too
    Route("/v1/diagnostics/{name}", Endpoint(run_diagnostic), methods=["POST"]),
]
