import re

from forescore.scoring.catalogue import RULES
from tests.answers import ok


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
