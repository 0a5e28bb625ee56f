"""The server's own hash-chained log: users, tokens and keys. It holds no result."""

from typing import Any

from sqlalchemy import Connection

from app.audit.entries import seal
from app.service import clock
from app.storage import log

# No trial can have this id. It also names the lock of every administrative write.
ADMIN_LOG = "(administration)"


def append(connection: Connection, actor: str, kind: str, **data: Any) -> None:
    head = log.head(connection, ADMIN_LOG)
    log.append(connection, ADMIN_LOG, [seal(ADMIN_LOG, head, kind, clock.after(head), actor, data)])
