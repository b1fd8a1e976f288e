"""A rule's request model, made from its declaration."""

import functools

from pydantic import create_model

from forescore.options.arguments import fields_of, title_of
from forescore.scoring.rule import Rule
from forescore_service.models.fields import SummaryFields


@functools.cache
def request_model(rule: Rule) -> type[SummaryFields]:
    fields = fields_of(rule.parameters)
    return create_model(f"{title_of(rule.name)}Request", __base__=SummaryFields, **fields)
