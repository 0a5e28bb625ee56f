"""SQL for the index of the access logs."""

from typing import Any

from sqlalchemy import Connection, bindparam, select

from app.storage.statements import Statement
from app.storage.tables import accesses

_SIGHTS = select(accesses.c.credential, accesses.c.entry).where(
    accesses.c.trial == bindparam("trial"),
    accesses.c.user_name == bindparam("user"),
    accesses.c.seq == bindparam("seq"),
    accesses.c.action == "view",
)
_ADD = Statement(
    "INSERT INTO accesses (trial, user_name, role, at, seq, action, detail, credential, entry) "
    "VALUES (:trial, :user_name, :role, :at, :seq, :action, :detail, :credential, :entry)"
)
_LAST_ID = {
    "sqlite": Statement("SELECT last_insert_rowid()"),
    "postgresql": Statement("SELECT lastval()"),
}


def sights(connection: Connection, trial: str, user: str, seq: int) -> dict[str | None, int | None]:
    """By credential: the entry that records its sight of this state."""
    rows = connection.execute(_SIGHTS, {"trial": trial, "user": user, "seq": seq})
    return dict(rows.all())


def add(connection: Connection, **columns: Any) -> int:
    """Returns the record's id."""
    _ADD.rows(connection, columns)
    return int(_LAST_ID[connection.dialect.name].rows(connection, {})[0][0])


def unchained(connection: Connection, trial: str) -> list[dict[str, Any]]:
    """The records that release 1.0.0 wrote."""
    columns = accesses.c["id", "at", "user_name", "role", "seq", "action", "detail"]
    query = select(*columns).where(accesses.c.trial == trial, accesses.c.entry.is_(None))
    return [dict(row) for row in connection.execute(query.order_by(accesses.c.id)).mappings()]
