import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate
from pydantic import BaseModel, Field

from forescore_service.routes.openapi import build_spec, describe_api
from forescore_service.routes.operation import Operation

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def spec():
    return build_spec()


def test_the_spec_is_valid(spec):
    validate(spec)


def examples_in(node, path=()):
    """Each example or default, with its place and its schema."""
    if isinstance(node, list):
        node = dict(enumerate(node))
    if not isinstance(node, dict):
        return
    if path[-1:] != ("properties",):  # whose keys are the names of fields
        values = [node[key] for key in ("example", "default", "x-default") if key in node]
        listed = node.get("examples", [])
        values += listed if type(listed) is list else [each["value"] for each in listed.values()]
        yield from ((path, value, node.get("schema", node)) for value in values)
    for key, member in node.items():
        yield from examples_in(member, (*path, key))


def test_every_example_and_default_fits_its_schema(spec):
    found, validator = list(examples_in(spec)), Draft202012Validator(spec)
    assert sum("requestBody" in path for path, _, _ in found) > 100
    faults = [
        (path, error.message)
        for path, value, schema in found
        for error in validator.evolve(schema=schema).iter_errors(value)
    ]
    assert faults == []


def test_no_parameter_or_form_field_has_a_default_for_a_client_to_send(spec):
    places = [path for path, _, schema in examples_in(spec["paths"]) if "default" in schema]
    assert places == []


def test_a_monitor_takes_grids_as_forecasts(spec):
    body = spec["paths"]["/v1/monitors/{name}/forecasts"]["post"]["requestBody"]
    assert {"application/x-grib", "application/x-netcdf"} < body["content"].keys()


def test_a_rule_describes_its_binary_formats_and_problems(spec):
    operation = spec["paths"]["/v1/score/crps_ensemble"]["post"]
    assert operation["requestBody"]["content"].keys() == {
        "application/json",
        "multipart/form-data",
        "application/x-npz",
        "application/vnd.apache.arrow.stream",
        "application/vnd.apache.arrow.file",
    }
    assert "application/x-npy" in operation["responses"]["200"]["content"]
    assert {"400", "401", "403", "408", "413", "415", "422", "503"} < operation["responses"].keys()
    assert "Retry-After" in spec["components"]["responses"]["Problem503"]["headers"]


def test_a_key_is_optional_and_only_the_probes_never_need_one(spec):
    assert spec["security"] == [{}, {"bearer": []}, {"apiKey": []}]
    open_paths = {
        path
        for path, methods in spec["paths"].items()
        if any(operation.get("security") == [] for operation in methods.values())
    }
    assert open_paths == {"/health/live", "/health/ready"}


def test_an_operation_may_take_a_query_and_answer_with_text():
    class Window(BaseModel):
        start: str = Field(alias="from", description="The first day.")
        days: int = 1

    operation = Operation(
        "get", "/days", "days", "Days", "Days.", None, query=Window, other_formats=("text/csv",)
    )
    spec = describe_api([operation])
    validate(spec)
    described = spec["paths"]["/days"]["get"]
    assert [(each["name"], each["in"], each["required"]) for each in described["parameters"]] == [
        ("from", "query", True),
        ("days", "query", False),
    ]
    assert described["responses"]["200"]["content"] == {"text/csv": {"schema": {"type": "string"}}}
    assert "422" in described["responses"]
