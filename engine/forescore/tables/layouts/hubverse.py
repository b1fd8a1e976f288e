"""Model output of the hubverse."""

from forescore.tables.recognise.layout import Header, Layout, Reading
from forescore.tables.recognise.paths import model_of_file
from forescore.tables.recognise.schema import Long

_KINDS = {kind: kind for kind in ("quantile", "sample", "pmf", "cdf", "mean", "median", "point")}


def find(header: Header) -> Reading | None:
    stack = header.stack
    if not header.has("output_type") or not (value := header.chosen("fct", "value")):
        return None
    if header.chosen("model", "model_id", "model") in (None, "model_id"):
        stack.add_column("model_id", model_of_file)
    ids, weight = stack.first_of(["output_type_id"]), header.chosen("ens_w")
    return Reading(Long(stack, value, ids, weight, kind_column="output_type", kinds=_KINDS))


LAYOUT = Layout(
    "hubverse",
    find,
    written_by="Hubverse hubs",
    columns="`output_type`, `output_type_id`, `value`. The model is `model_id`, or else the file's"
    " name less its round.",
    turn=0,
)
