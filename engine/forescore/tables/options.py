"""What a request to score tables may say."""

from forescore.options.declarations import Options
from forescore.tables.read.options import FileOptions


class TableRequest(FileOptions, Options):
    """Any other field is an argument for the rules that have it, as in a batch."""

    model_config = Options.model_config
