"""SQL for the access log."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection, bindparam, insert, select

from app.storage.tables import accesses

Action = Literal["view", "export", "grant", "revoke"]

_SEEN = select(accesses.c.id).where(
    accesses.c.trial == bindparam("trial"),
    accesses.c.user_name == bindparam("user"),
    accesses.c.seq == bindparam("seq"),
    accesses.c.first_sight,
)
_ADD = insert(accesses)


@dataclass(frozen=True, slots=True)
class AccessRecord:
    """`seq` is the state of the trial that was seen."""

    id: int
    at: str
    user: str
    role: str
    seq: int
    action: Action
    detail: str


def has_seen(connection: Connection, trial: str, user: str, seq: int) -> bool:
    return connection.scalar(_SEEN, {"trial": trial, "user": user, "seq": seq}) is not None


def add(
    connection: Connection,
    trial: str,
    *,
    at: str,
    user: str,
    role: str,
    seq: int,
    action: Action,
    detail: str,
) -> None:
    who = {"trial": trial, "user_name": user, "role": role, "at": at, "seq": seq}
    what = {"action": action, "detail": detail, "first_sight": action == "view" or None}
    connection.execute(_ADD, who | what)


def read(connection: Connection, trial: str, after: int, limit: int | None) -> list[AccessRecord]:
    columns = accesses.c["id", "at", "user_name", "role", "seq", "action", "detail"]
    query = select(*columns).where(accesses.c.trial == trial, accesses.c.id > after)
    rows = connection.execute(query.order_by(accesses.c.id).limit(limit))
    return [AccessRecord(*row) for row in rows]
