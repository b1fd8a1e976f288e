"""Model output of the hubverse."""

from forescore.tables.recognise import names
from forescore.tables.recognise.form import Long
from forescore.tables.recognise.layout import Header, Layout


def find(header: Header) -> Long | None:
    stack = header.stack
    if "output_type" not in stack.columns or not (value := header.chosen("fct", "value")):
        return None
    if stack.first_of(["model_id", "model"]) != "model":
        stack.add_column("model_id", names.model_of_file)
    ids = stack.first_of(["output_type_id"])
    return Long(stack, value, ids, header.chosen("ens_w"), kind_column="output_type")


LAYOUT = Layout("hubverse", find)
