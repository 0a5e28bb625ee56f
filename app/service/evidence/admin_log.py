"""The server's own signed log: people, their credentials, and keys. It holds no result."""

from typing import Any

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG as ADMIN_LOG
from app.audit.entries import Head
from app.service.monitor import Monitor


def append(monitor: Monitor, connection: Connection, actor: str, kind: str, **data: Any) -> Head:
    """Under the lock named ADMIN_LOG, which every administrative write takes first."""
    return monitor.heads.add_entry(connection, ADMIN_LOG, kind, actor, data)
