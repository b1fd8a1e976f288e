"""Brings a database up to this release's format."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from forescore_service.problems import unavailable

VERSION_TABLE = "forescore_version"

_FOLDER = Path(__file__).parent
_ADVISORY_LOCK = int.from_bytes(b"forescor")
# Read once, newest first.
REVISIONS = [script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()]


def revision_of(connection: Connection) -> str | None:
    """None for a database without Forescore's tables."""
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    return context.get_current_revision()


def _refuse_unknown(revision: str | None) -> None:
    if revision is not None and revision not in REVISIONS:
        detail = f"History has the format {revision!r} of a newer release, and this one knows"
        raise unavailable(f"{detail} up to {REVISIONS[0]!r}. Upgrade Forescore.", seconds=60)


def upgrade(connection: Connection) -> None:
    """Within a write transaction, which in SQLite already keeps other processes out."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
    _refuse_unknown(revision_of(connection))
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")
