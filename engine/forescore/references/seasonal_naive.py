"""Seasonal naive: it will be as it was at this point of the last season."""

from forescore.references.declaration import Reference

REFERENCE = Reference(
    "seasonal_naive",
    "The series' latest observation that was known at the issue time, and lies a whole number of"
    " seasons before the valid time.",
    pool=lambda times: times.season.places(times.seconds),
    pooled_by="step of the season",
    counts_steps=True,
)
