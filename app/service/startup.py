"""Opening the service, and telling whether it is fit to serve."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from app.service.monitor import Monitor, connect
from app.service.settings import Settings
from app.service.trust.checking import damaged_logs, restore_guards
from app.service.trust.key_changes import ensure_key
from app.storage import serving_role
from app.storage.maintenance import probe
from app.storage.schema import migrate


@contextmanager
def opened(settings: Settings, *, with_key: bool = True) -> Iterator[Monitor]:
    """Connects, migrates and checks the key. Any number of processes may do so at once."""
    monitor = connect(settings)
    with closing(monitor.database):
        migrate(monitor.database)
        if with_key:
            ensure_key(monitor)
        yield monitor


def upgrade_schema(
    settings: Settings, role: str | None = None, passfile: Path | None = None
) -> tuple[str | None, str | None]:
    """Returns the revisions before and after. `role` gets just the rights that serving needs."""
    with closing(connect(settings).database) as database:
        revisions = migrate(database)
        if role:
            with database.writing("(schema)") as connection:
                serving_role.prepare(connection, role, passfile)
        return revisions


def alarms(monitor: Monitor, *, in_full: bool) -> list[str]:
    found = damaged_logs(monitor, in_full=in_full)
    if lost := restore_guards(monitor):
        found.append(
            f"The triggers {', '.join(lost)} were removed or changed, so someone may have "
            "edited the database. A start or gslond check as the tables' owner puts them back."
        )
    return found


def check_ready(monitor: Monitor) -> None:
    """Raises Unavailable unless a decision could be stored and signed now."""
    probe(monitor.database)
    with monitor.database.reading() as connection:
        monitor.keyring.signer(connection)
        monitor.directories.current(connection)
