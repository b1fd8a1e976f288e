"""The failure that ends a run."""


class BenchmarkError(Exception):
    """A measurement could not be made, or would not be valid."""
