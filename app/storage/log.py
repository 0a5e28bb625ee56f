"""SQL for the hash-chained logs, and for the indexes that are written with them."""

from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, delete, insert, select

from app.audit.entries import Sealed
from app.storage.tables import entries, members, trials

_OF_TRIAL = entries.c.trial == bindparam("trial")
_RANGE = (
    select(entries.c.seq, entries.c.hash, entries.c.at, entries.c.body)
    .where(_OF_TRIAL, entries.c.seq.between(bindparam("first"), bindparam("last")))
    .order_by(entries.c.seq)
    .limit(bindparam("most"))
)
# Many rows to a statement, since each one lets other threads take the interpreter while the lock
# is held. Old versions of SQLite take 999 parameters.
_ROWS_AT_ONCE = 190
HIGHEST_SEQ = 2**31 - 1


def read(
    connection: Connection,
    trial: str,
    first: int = 1,
    last: int = HIGHEST_SEQ,
    most: int = HIGHEST_SEQ,
) -> list[Sealed]:
    limits = {"first": min(first, HIGHEST_SEQ), "last": min(last, HIGHEST_SEQ), "most": most}
    return [Sealed(*row) for row in connection.execute(_RANGE, {"trial": trial, **limits})]


def append(connection: Connection, trial: str, sealed: Sequence[Sealed]) -> None:
    mark = "?" if connection.dialect.name == "sqlite" else "%s"
    for start in range(0, len(sealed), _ROWS_AT_ONCE):
        batch = sealed[start : start + _ROWS_AT_ONCE]
        rows = ", ".join([f"({', '.join([mark] * 5)})"] * len(batch))
        values = tuple(value for entry in batch for value in (trial, *entry))
        connection.exec_driver_sql(
            f"INSERT INTO entries (trial, seq, hash, at, body) VALUES {rows}", values
        )


def trial_ids(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(trials.c.id)))


def id_is_taken(connection: Connection, trial: str) -> bool:
    query = select(trials.c.id).where(trials.c.folded_id == trial.lower())
    return connection.scalar(query) is not None


def add_trial(connection: Connection, trial: str) -> None:
    connection.execute(insert(trials).values(id=trial, folded_id=trial.lower()))


def set_role(connection: Connection, trial: str, user: str, role: str | None) -> None:
    connection.execute(delete(members).where(members.c.trial == trial, members.c.user_name == user))
    if role:
        connection.execute(insert(members).values(trial=trial, user_name=user, role=role))


def roles_of(connection: Connection, user: str) -> dict[str, str]:
    query = select(members.c.trial, members.c.role).where(members.c.user_name == user)
    return dict(sorted((trial, role) for trial, role in connection.execute(query)))


def members_of(connection: Connection, trial: str) -> dict[str, str]:
    query = select(members.c.user_name, members.c.role).where(members.c.trial == trial)
    return dict(connection.execute(query).all())
