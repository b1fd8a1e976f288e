"""Monitors know their quantity. It is in their settings and state, so no table changes.

The number keeps out earlier releases, which would match quarter hours as if they were hours.
"""

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    """A monitor of format 2 lacks the new settings, and so its quantity is unknown."""
