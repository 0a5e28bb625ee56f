"""Brings a database to this version's schema, however many processes try at once."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock

from app import __version__
from app.errors import Unavailable
from app.storage import serving_role
from app.storage.database import LONG_SECONDS, Database

# A wheel carries the migrations beside this file; a checkout has them at its top.
_PACKAGED = Path(__file__).parent / "migrations"
_MIGRATIONS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "migrations"


def migrate(database: Database) -> tuple[str | None, str | None]:
    """All or nothing. Returns the schema's revision before and after."""
    config = Config()
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with _first_connection_lock(database), database.writing("(schema)", LONG_SECONDS) as connection:
        found = MigrationContext.configure(connection).get_current_revision()
        if found and found not in {script.revision for script in scripts.walk_revisions()}:
            raise Unavailable(
                f"This database has schema {found}, from a newer version than this one "
                f"({__version__}). Nothing was changed; upgrade gslond-monitor to open it."
            )
        if found != scripts.get_current_head():
            serving_role.require_owner(connection)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            serving_role.extend_to_new_tables(connection)
    return found, scripts.get_current_head()


def _first_connection_lock(database: Database) -> AbstractContextManager[object]:
    # SQLite does not wait for its lock when it switches a new file to WAL.
    return FileLock(f"{database.url.database}.lock") if database.is_sqlite else nullcontext()
