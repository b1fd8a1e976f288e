"""Why a forecast scores as it does: the diagnostics, and the CRPS of one case to draw."""

from collections.abc import Iterator

from starlette.responses import Response

from forescore.basics.errors import unknown
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.diagnostics.curve import curve_of
from forescore.diagnostics.diagnosis import Diagnosis
from forescore.options.arguments import plain_model
from forescore.options.validation import validate
from forescore.scoring.catalogue import RULES
from forescore_service.models.answers import CurveAnswer
from forescore_service.models.requests import answer_type, diagnostic_request_model
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.problems import invalid
from forescore_service.routes.operation import Operation, Router, json_answer

ROUTER = Router("Diagnostics", Endpoint)

_PATH = "/v1/diagnostics"
_CASE = {"obs": 3, "fct": [1, 2, 4, 7]}
CurveRequest = plain_model("crps_curve", RULES["acrps_ensemble"].parameters)


# It comes first, since the path of the others would match it too.
@ROUTER.operation("post", f"{_PATH}/crps_curve", CurveAnswer, request=CurveRequest, example=_CASE)
def crps_curve(call: Call) -> Response:
    """The forecast and observed CDFs of one case, with its CRPS.

    From `x[i]` to `x[i + 1]`, a width of `delta_fc[i]`, the CDFs are `cdf_fc[i]` and `cdf_ob[i]`,
    so that Σ (cdf_fc − cdf_ob)² · delta_fc = crps.
    """
    return json_answer(curve_of(dict(validate(CurveRequest, call.read_fields())), call.limits))


def _for_each_diagnostic() -> Iterator[Operation]:
    for name, diagnostic in DIAGNOSTICS.items():
        columns = ", ".join(f"`{each}`" for each in diagnostic.columns or diagnostic.figures)
        yield Operation(
            "post",
            f"{_PATH}/{name}",
            name,
            diagnostic.family,
            diagnostic.summary,
            answer_type(diagnostic),
            f"{diagnostic.description}\n\nA row has its group's labels, then {columns}."
            f"\n\n`{diagnostic.formula}`\n\nSource: {diagnostic.reference}.",
            diagnostic_request_model(diagnostic),
            diagnostic.example,
        )


@ROUTER.family("post", _PATH + "/{name}", _for_each_diagnostic)
def run_diagnostic(call: Call) -> Response:
    name, known = call.scope["path_params"]["name"], [*DIAGNOSTICS, "crps_curve"]
    if (diagnostic := DIAGNOSTICS.get(name)) is None:
        raise invalid([unknown("diagnostic", "There is no diagnostic {}.", name, known)], 404)
    request = validate(diagnostic_request_model(diagnostic), call.read_fields())
    arguments = {name: getattr(request, name) for name in diagnostic.parameters}
    diagnosis = Diagnosis(diagnostic, arguments, call.limits, call.spend)
    return json_answer(diagnosis.answer(request.weights, request.group_by))
