"""The HTTP routes. Each module has `ROUTES`, which serve.

Those listed in `api` also have `operations()`, which describe them in the spec. The two are apart
because one route serves all the rules, and because a payload may be binary.
"""
