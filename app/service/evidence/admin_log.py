"""The server's own signed log: people, their credentials, and keys. It holds no result."""

from typing import Any

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG, Head
from app.service.monitor import Monitor


def append(monitor: Monitor, connection: Connection, actor: str, kind: str, **data: Any) -> Head:
    """Adds an entry. The caller holds the lock ADMIN_LOG, as every administrative write does."""
    return monitor.heads.add_entry(connection, ADMIN_LOG, kind, actor, data)
