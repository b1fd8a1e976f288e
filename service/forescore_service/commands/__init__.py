"""The subcommands of `forescore`: `score` and its parts, and those for the service."""
