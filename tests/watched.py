"""A monitor whose recent scores are known by hand."""

from tests.answers import ok

ODD_NAME = 'a "b"\\n{{ 1 }}, } 7 é'
DAYS = range(2, 17)


def day(number):
    return f"2020-01-{number:02}T00:00Z"


def fill(client, name, **settings):
    """The truth on day d is 2d, so persistence is off by 2. The latest week is days 10 to 16.

    `good` is off by 1 in it, by 1.5 on days 3 to 9 and by 100 before. The other is always off by 3.
    Each has 5 stations. Day 20 has no observation.
    """
    path = f"/v1/monitors/{name}"
    usual = {"keys": ["station"], "rules": ["mae"], "reference": ["persistence"]}
    assert client.put(path, json=usual | settings).status_code == 201
    stations = {"labels": {"station": [list("abcde")]}}
    errors = {"good": lambda d: 1 if d >= 10 else 1.5 if d >= 3 else 100, ODD_NAME: lambda d: 3}
    for model, error in errors.items():
        days = [*DAYS, 20]
        cases = {"model": model, "lead": 24, "valid": [[day(d)] for d in days], **stations}
        fct = [[2 * d + error(d)] * 5 for d in days]
        ok(client.post(f"{path}/forecasts", json=cases | {"fct": fct}))
    days = [1, *DAYS]
    observed = {"valid": [[day(d)] for d in days], "obs": [[2 * d] * 5 for d in days], **stations}
    ok(client.post(f"{path}/observations", json=observed))
    return path
