"""Scores small tables written in a test."""

import textwrap

import pytest

from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore.options.validation import validate
from forescore.tables.options import TableRequest
from forescore_service.files.file import File
from forescore_service.files.scoring import score_files


def as_file(name, content):
    data = content if isinstance(content, bytes) else textwrap.dedent(content).strip().encode()
    return File(name, memoryview(data))


def scored(forecasts, observations=None, **options):
    """`forecasts` is one file's content, or a dict of them by name."""
    named = forecasts if isinstance(forecasts, dict) else {"f.csv": forecasts}
    files = [as_file(name, content) for name, content in named.items()]
    observed = [as_file("o.csv", observations)] if observations else []
    return score_files(files, observed, validate(TableRequest, options), Context())


def means(*files, **options):
    return [row["mean"] for row in scored(*files, **options).rows]


def refusal(*files, **options):
    with pytest.raises(InputError) as caught:
        scored(*files, **options)
    return str(caught.value)
