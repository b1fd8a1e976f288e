import re
import subprocess
import sys
from pathlib import Path

import pytest

from forescore.catalogue import RULES
from tests.answers import ok
from tests.servers import FORESCORE

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("openapi/openapi.json", [*FORESCORE, "openapi"]),
        ("docs/layouts.md", [sys.executable, str(ROOT / "scripts/layout_index.py")]),
        ("docs/rules.md", [sys.executable, str(ROOT / "scripts/rule_index.py")]),
    ],
)
def test_generated_files_are_current(path, command):
    is_current = (ROOT / path).read_bytes() == subprocess.check_output(command)
    assert is_current, f"{path} is stale. Run: make generated"


def test_each_rule_is_an_operation_and_a_catalogue_entry(client):
    spec = ok(client.get("/openapi.json"))
    for name, rule in RULES.items():
        body = spec["paths"][f"/v1/score/{name}"]["post"]["requestBody"]["content"]
        model = body["application/json"]["schema"]["$ref"].rpartition("/")[2]
        assert rule.parameters.keys() <= spec["components"]["schemas"][model]["properties"].keys()
    assert [entry["name"] for entry in ok(client.get("/v1/rules"))["rules"]] == list(RULES)


def test_the_docs_page_needs_no_internet(client):
    page = client.get("/docs").text
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(addresses) == 3
    assert "://" not in page
    assert all(client.get(f"/{address}").status_code == 200 for address in addresses)


def test_the_readme_example_works_as_pasted(server):
    readme = (ROOT / "README.md").read_text()
    command, printed = re.search(r"```sh\n(curl .*?)```\s+```json\n(.*?)```", readme, re.S).groups()
    command = command.replace("localhost:8000", server.url).replace("curl", "curl -s --noproxy '*'")
    output = subprocess.check_output(command, shell=True, text=True)
    assert "".join(output.split()) == "".join(printed.split())
