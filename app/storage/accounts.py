"""SQL for users and sessions."""

from sqlalchemy import Connection, bindparam, delete, insert, select

from app.storage.tables import sessions, tokens, users
from app.trial.input.fields import fold_case

_SESSION = select(sessions.c.hash).where(
    sessions.c.hash == bindparam("hash"), sessions.c.expires_at > bindparam("now")
)


def add_user(connection: Connection, name: str, admin: bool, now: str) -> None:
    row = {"name": name, "admin": admin, "created_at": now, "folded_name": fold_case(name)}
    connection.execute(insert(users).values(row))


def old_token_hashes(connection: Connection) -> dict[tuple[str, str], str]:
    """The hashes of the tokens of release 1.0.0, by user and id."""
    rows = connection.execute(select(tokens.c.user_name, tokens.c.id, tokens.c.hash))
    return {(user, token_id): token_hash for user, token_id, token_hash in rows}


def has_session(connection: Connection, session_hash: str, now: str) -> bool:
    return connection.scalar(_SESSION, {"hash": session_hash, "now": now}) is not None


def add_session(connection: Connection, session_hash: str, expires_at: str) -> None:
    connection.execute(insert(sessions).values(hash=session_hash, expires_at=expires_at))


def end_session(connection: Connection, session_hash: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.hash == session_hash))


def drop_sessions(connection: Connection, expired_by: str = "9999") -> None:
    connection.execute(delete(sessions).where(sessions.c.expires_at <= expired_by))
