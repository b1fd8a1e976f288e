"""Replays a Grafana dashboard's queries, with the variables filled in as Grafana fills them."""

import contextlib
import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, quote

from jsonata import Jsonata

from tests.servers import running_server

ALL = object()


@contextlib.contextmanager
def data_source(folder, load):
    """A client with a read key and Infinity's headers, once `load` has used it to write."""
    url = f"sqlite:///{folder}/history.db"
    with running_server(database_url=url, api_keys="writer", read_api_keys="reader") as server:
        server.client.headers["Authorization"] = "Bearer writer"
        load(server.client)
        server.client.headers["Accept"] = "application/json;q=0.9,text/plain"
        server.client.headers["Authorization"] = "Bearer reader"
        yield server.client


class Dashboard:
    def __init__(self, file, **chosen):
        """Keywords are the variables' values, which any method's keywords override."""
        model = json.loads((Path(__file__).parents[1] / "deploy" / file).read_text())
        self.variables = {variable["name"]: variable for variable in model["templating"]["list"]}
        self.panels = {panel["id"]: panel for panel in model["panels"]}
        self.intervals = self.variables["interval"]["query"].split(",")
        self._chosen = chosen

    def rows(self, client, panel, **changes):
        [query] = self.panels[panel]["targets"]
        return self._table(client, query, changes)

    def options(self, client, variable, **changes):
        rows = self._table(client, self.variables[variable]["query"]["infinityQuery"], changes)
        return [option for [option] in map(dict.values, rows)]

    def answer(self, client, query, **changes):
        path, _, in_url = self.fill(query["url"], **changes).partition("?")
        options = query["url_options"]
        listed = [(each["key"], self.fill(each["value"], **changes)) for each in options["params"]]
        parameters = parse_qsl(in_url, keep_blank_values=True) + listed
        return client.request(options["method"], path, params=parameters)

    def fill(self, text, **changes):
        def value_of(match):
            value = (self._chosen | changes)[match[1]]
            if value is ALL:
                return self.variables[match[1]]["allValue"]
            if isinstance(value, list):
                value = value[0] if len(value) == 1 else "{" + ",".join(value) + "}"
            return quote(value, safe="") if match[2] else value

        for name in re.findall(r"\$\{(\w+)", text):
            assert name in (*self.variables, "__from", "__to")
        return re.sub(r"\$\{(\w+)(:percentencode)?\}", value_of, text)

    def _table(self, client, query, changes):
        answer = self.answer(client, query, **changes)
        assert answer.status_code == 200, answer.text
        assert answer.headers["content-type"] == "application/json"
        rows = _selected(self.fill(query["root_selector"], **changes), answer.json())
        if not (columns := query["columns"]):
            return rows
        return [{each["text"]: row.get(each["selector"]) for each in columns} for row in rows]


def _selected(selector, answer):
    """Infinity tries a selector as a GJSON path, and as JSONata only if that finds nothing.

    GJSON finds something, if only an empty list, for a path that starts with a bracket.
    """
    if not selector:
        return answer
    if selector.isidentifier():
        return answer[selector]
    assert selector.startswith("("), "Put JSONata in parentheses, or it may be read as GJSON."
    return Jsonata(selector).evaluate(answer)
