"""SQL for the signed heads."""

from typing import NamedTuple

from sqlalchemy import Connection, inspect, select

from app.storage.statements import Statement
from app.storage.tables import entries, heads

# One statement, so that no write can fall between its parts.
_READ = Statement(
    "SELECT (SELECT body FROM heads WHERE log = :name), "
    "(SELECT signature FROM heads WHERE log = :name), "
    "(SELECT hash FROM entries WHERE trial = :name ORDER BY seq DESC LIMIT 1), "
    "(SELECT key_id FROM signing_keys ORDER BY number DESC LIMIT 1)"
)
_WRITE = Statement(
    "INSERT INTO heads (log, body, signature) VALUES (:name, :body, :signature) "
    "ON CONFLICT (log) DO UPDATE SET body = excluded.body, signature = excluded.signature"
)


class StoredHead(NamedTuple):
    body: str | None
    signature: str | None
    last_hash: str | None
    key_id: str | None


def read(connection: Connection, name: str) -> StoredHead:
    return StoredHead._make(_READ.rows(connection, {"name": name})[0])


def write(connection: Connection, name: str, body: str, signature: str) -> None:
    _WRITE.rows(connection, {"name": name, "body": body, "signature": signature})


def names(connection: Connection) -> list[str]:
    """The name of every log that has a head or an entry."""
    return sorted(connection.scalars(select(heads.c.log).union(select(entries.c.trial))))


def bodies(connection: Connection) -> dict[str, str]:
    """The text of each log's signed head, unchecked. Release 1.0.0 has none."""
    if not has_signed_heads(connection):
        return {}
    return dict(connection.execute(select(heads.c.log, heads.c.body)).all())


def has_signed_heads(connection: Connection) -> bool:
    return inspect(connection).has_table(heads.name)
