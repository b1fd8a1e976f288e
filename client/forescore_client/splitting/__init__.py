"""Splits a post by series, so that its parts store just what the whole would have.

A series is all the rows that share the monitor's keys. So a case's members, its duplicates, its
running sums and both turns of a repeated hour stay together, and in their order. Each part has
every file, under its own name and header. What the service judges from a whole column must come
out the same in each part (`evidence.py`), or nothing is split.
"""


class UnsplittableError(Exception):
    """Its text says why, and what to do."""


BY_HAND = "Send a few runs or days at a time, each whole, or raise the limit."
