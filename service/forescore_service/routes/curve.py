"""The CRPS of one case, as step functions to draw."""

from collections.abc import Iterator

from starlette.responses import Response
from starlette.routing import Route

from forescore.catalogue import RULES
from forescore.diagnostics.curve import curve_of
from forescore_service.encoders.answers import JSON, to_json
from forescore_service.models.answers import CurveAnswer
from forescore_service.models.rules import plain_model
from forescore_service.models.validation import validate
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.routes.operation import Operation

_PATH = "/v1/diagnostics/crps_curve"
CurveRequest = plain_model("crps_curve", RULES["acrps_ensemble"].parameters)


def draw_curve(call: Call) -> Response:
    request = validate(CurveRequest, call.read_fields())
    return Response(to_json(curve_of(dict(request), call.limits)), media_type=JSON)


def operations() -> Iterator[Operation]:
    yield Operation(
        "post",
        _PATH,
        "crps_curve",
        "Diagnostics",
        "The forecast and observed CDFs of one case, with its CRPS.",
        CurveAnswer,
        "From `x[i]` to `x[i + 1]`, a width of `delta_fc[i]`, the CDFs are `cdf_fc[i]` and"
        " `cdf_ob[i]`, so that Σ (cdf_fc − cdf_ob)² · delta_fc = crps.",
        CurveRequest,
        {"obs": 3, "fct": [1, 2, 4, 7]},
    )


ROUTES = [Route(_PATH, Endpoint(draw_curve), methods=["POST"])]
