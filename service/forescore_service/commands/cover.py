"""What a report says of the command that made it."""

import argparse
import re
import shlex
from functools import partial

from forescore.reports.document import Cover
from forescore_service.commands.arguments import SCORE_FLAGS
from forescore_service.commands.messages import as_flag
from forescore_service.pipeline.reports import title_of_files

_URL = re.compile(r"(?P<scheme>\w+://)(?:[^/]*@)?(?P<place>[^?]*).*", re.DOTALL)


def cover_of(arguments: argparse.Namespace) -> Cover:
    """A report is handed on, so an address loses its password and its query, which may be a key."""
    words = [_URL.sub(r"\g<scheme>\g<place>", word) for word in arguments.words]
    command = shlex.join(["forescore", "score", *words])
    return Cover(title_of_files(arguments.files), command, partial(as_flag, flags=SCORE_FLAGS))
