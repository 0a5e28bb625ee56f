"""SQL for the hash-chained logs, and for the indexes that are written with them."""

from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, delete, insert, inspect, or_, select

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
_PLACES_AT_ONCE = 950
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


def read_at(connection: Connection, trial: str, places: Sequence[int]) -> list[Sealed]:
    columns = select(*entries.c["seq", "hash", "at", "body"]).where(entries.c.trial == trial)
    batches = (places[at : at + _PLACES_AT_ONCE] for at in range(0, len(places), _PLACES_AT_ONCE))
    queries = (columns.where(entries.c.seq.in_(batch)) for batch in batches)
    return [Sealed(*row) for query in queries for row in connection.execute(query)]


def exists(connection: Connection) -> bool:
    return inspect(connection).has_table(entries.name)


def hashes(connection: Connection) -> dict[str, dict[int, str]]:
    """The hash of every entry, by log and seq."""
    found: dict[str, dict[int, str]] = {}
    for name, seq, entry_hash in connection.execute(select(*entries.c["trial", "seq", "hash"])):
        found.setdefault(name, {})[seq] = entry_hash
    return found


def seqs_of_types(connection: Connection, trial: str, types: Sequence[str]) -> set[int]:
    """Finds entries by the end of their text, where the canonical form has the type."""
    ends = (entries.c.body.endswith(f'"type":"{each}"}}', autoescape=True) for each in types)
    query = select(entries.c.seq).where(entries.c.trial == trial, or_(*ends))
    return set(connection.scalars(query))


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
