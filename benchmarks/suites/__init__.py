"""One module a suite, named on the command line as its file is.

Each has `run(only: str) -> Iterator[Table]`, which measures the rows whose name holds `only`.
"""
