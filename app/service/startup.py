"""Opening the service, and telling whether it is fit to serve."""

from app.service.keys import ensure_key
from app.service.monitor import Monitor, connect
from app.service.settings import Settings
from app.storage.maintenance import probe
from app.storage.schema import migrate


def open_monitor(settings: Settings, *, with_key: bool = True) -> Monitor:
    """Safe in any number of processes at once."""
    monitor = connect(settings)
    try:
        migrate(monitor.database)
        if with_key:
            ensure_key(monitor)
    except BaseException:
        monitor.database.close()
        raise
    return monitor


def check_ready(monitor: Monitor) -> None:
    """Raises Unavailable unless a decision could be stored and signed now."""
    probe(monitor.database)
    with monitor.database.reading() as connection:
        monitor.keyring.signer(connection)
