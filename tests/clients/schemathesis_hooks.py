"""Takes schemathesis past validation: few wholly random bodies have shapes that fit together."""

import schemathesis
from hypothesis import strategies as st

from forescore_service.encoders.answers import ARROW, JSON, NPY

_REPLACED_FIELDS = 2

# An import is sent random bytes, which it must refuse.
schemathesis.serializer.alias("application/zip", "application/octet-stream")


@schemathesis.hook
def flatmap_case(context, case):
    body = case.operation.definition.raw.get("requestBody", {})
    example = body.get("content", {}).get(JSON, {}).get("example")
    if case.media_type != JSON or not (example and case.body and isinstance(case.body, dict)):
        return st.just(case)

    def blend(names, accept):
        """The operation's working example, with the named fields as they were generated."""
        if names:
            case.body = {**example, **{name: case.body[name] for name in names}}
        case.headers["Accept"] = accept
        return case

    names = st.lists(st.sampled_from(list(case.body)), max_size=_REPLACED_FIELDS)
    return st.builds(blend, names, st.sampled_from([JSON, NPY, ARROW]))
