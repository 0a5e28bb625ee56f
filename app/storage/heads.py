"""SQL for the signed heads."""

from typing import NamedTuple

from sqlalchemy import Connection, bindparam, insert, inspect, select, update

from app.storage.tables import entries, heads, signing_keys

_LOG = bindparam("name", type_=heads.c.log.type)
_OWN = select(heads).where(heads.c.log == _LOG).subquery()
_LAST = select(entries.c.hash).where(entries.c.trial == _LOG).order_by(entries.c.seq.desc())
_KEY = select(signing_keys.c.key_id).order_by(signing_keys.c.number.desc())
# One statement, so that no write can fall between its parts.
_READ = select(
    *(select(column).scalar_subquery() for column in _OWN.c["body", "signature"]),
    *(query.limit(1).scalar_subquery() for query in (_LAST, _KEY)),
)
_UPDATE = update(heads).where(heads.c.log == _LOG)


class StoredHead(NamedTuple):
    body: str | None
    signature: str | None
    last_hash: str | None
    key_id: str | None


def read(connection: Connection, name: str) -> StoredHead:
    return StoredHead._make(connection.execute(_READ, {"name": name}).one())


def write(connection: Connection, name: str, body: str, signature: str) -> None:
    signed = {"body": body, "signature": signature}
    if not connection.execute(_UPDATE, {"name": name, **signed}).rowcount:
        connection.execute(insert(heads).values(log=name, **signed))


def names(connection: Connection) -> list[str]:
    """Of every log that has a head or an entry."""
    return sorted(connection.scalars(select(heads.c.log).union(select(entries.c.trial))))


def has_signed_heads(connection: Connection) -> bool:
    return inspect(connection).has_table(heads.name)
