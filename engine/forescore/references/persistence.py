"""Persistence: nothing will change."""

from forescore.references.declaration import Reference

REFERENCE = Reference(
    "persistence", "The series' latest observation that was known at the issue time."
)
