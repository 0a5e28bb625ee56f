"""Brings a database to this version's schema, however many processes try at once."""

from contextlib import AbstractContextManager, nullcontext

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock
from sqlalchemy import Connection

from app import __version__
from app.errors import Unavailable
from app.storage import serving_role
from app.storage.database import LONG_SECONDS, Database
from app.storage.revision import EVERY_WRITE, MIGRATIONS, SCHEMA


def migrate(database: Database) -> tuple[str | None, str | None]:
    """All or nothing. Returns the schema's revision before and after."""
    with _first_connection_lock(database), database.writing("(schema)", LONG_SECONDS) as connection:
        found = MigrationContext.configure(connection).get_current_revision()
        if found != SCHEMA:
            if found:
                require_known(found)
            serving_role.require_owner(connection)
            database.also_lock(connection, EVERY_WRITE)
            upgrade(connection)
            serving_role.extend_to_new_tables(connection)
    return found, SCHEMA


def require_known(revision: str) -> None:
    scripts = ScriptDirectory.from_config(_config()).walk_revisions()
    if revision not in {script.revision for script in scripts}:
        raise Unavailable(
            f"This database has schema {revision}, from a newer version than this one "
            f"({__version__}). Nothing was changed; upgrade gslond-monitor to open it."
        )


def upgrade(connection: Connection, revision: str = SCHEMA) -> None:
    """Runs the migrations up to `revision`, within the caller's transaction."""
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _first_connection_lock(database: Database) -> AbstractContextManager[object]:
    # SQLite does not wait for its lock when it switches a new file to WAL.
    return FileLock(f"{database.url.database}.lock") if database.is_sqlite else nullcontext()
