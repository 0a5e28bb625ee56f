"""SQL for users, tokens and sessions."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, and_, bindparam, delete, func, insert, select, update

from app.storage.tables import entries, members, sessions, tokens, users
from app.trial.fields import fold_case


@dataclass(frozen=True, slots=True)
class User:
    name: str
    admin: bool
    created_at: str


@dataclass(frozen=True, slots=True)
class Token:
    id: str
    label: str | None
    created_at: str
    expires_at: str | None
    revoked_at: str | None


class Identity(NamedTuple):
    """A credential's holder, with their role in one trial and that trial's head hash."""

    user: str
    admin: bool
    token_id: str
    expires_at: str | None
    revoked_at: str | None
    role: str | None
    head_hash: str | None


def _identity_query() -> Select[Any]:
    """All that a read needs to know, in one round trip."""
    trial = bindparam("trial", type_=entries.c.trial.type)
    head_hash = select(entries.c.hash).where(entries.c.trial == trial)
    membership = and_(members.c.user_name == users.c.name, members.c.trial == trial)
    query: Any = select(
        users.c.name,
        users.c.admin,
        tokens.c.id,
        tokens.c.expires_at,
        tokens.c.revoked_at,
        members.c.role,
        head_hash.order_by(entries.c.seq.desc()).limit(1).scalar_subquery(),
    )
    return query.select_from(tokens.join(users).outerjoin(members, membership))  # type: ignore[no-any-return]


_BY_TOKEN = _identity_query().where(tokens.c.hash == bindparam("hash"))
_BY_SESSION = (
    _identity_query()
    .join(sessions, sessions.c.token_id == tokens.c.id)
    .where(sessions.c.hash == bindparam("hash"), sessions.c.expires_at > bindparam("now"))
)
_USERS = select(users.c.name, users.c.admin, users.c.created_at)


def identify_token(connection: Connection, token_hash: str, trial: str) -> Identity | None:
    row = connection.execute(_BY_TOKEN, {"hash": token_hash, "trial": trial}).first()
    return Identity._make(row) if row else None


def identify_session(
    connection: Connection, session_hash: str, trial: str, now: str
) -> Identity | None:
    values = {"hash": session_hash, "trial": trial, "now": now}
    row = connection.execute(_BY_SESSION, values).first()
    return Identity._make(row) if row else None


def count_users(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(users)).scalar_one()


def all_users(connection: Connection) -> list[User]:
    return [User(*row) for row in sorted(connection.execute(_USERS))]


def user_like(connection: Connection, name: str) -> User | None:
    """The user of this name in any letter case."""
    row = connection.execute(_USERS.where(users.c.folded_name == fold_case(name))).first()
    return User(*row) if row else None


def add_user(connection: Connection, user: User) -> None:
    connection.execute(insert(users).values(**asdict(user), folded_name=fold_case(user.name)))


def add_token(connection: Connection, user: str, token: Token, token_hash: str) -> None:
    connection.execute(insert(tokens).values(**asdict(token), user_name=user, hash=token_hash))


def tokens_of(connection: Connection, user: str) -> list[Token]:
    columns = tokens.c["id", "label", "created_at", "expires_at", "revoked_at"]
    query = select(*columns).where(tokens.c.user_name == user).order_by(tokens.c.created_at)
    return [Token(*row) for row in connection.execute(query)]


def revoke_token(connection: Connection, token_id: str, now: str) -> None:
    connection.execute(update(tokens).where(tokens.c.id == token_id).values(revoked_at=now))


def add_session(connection: Connection, session_hash: str, token_id: str, expires_at: str) -> None:
    values = {"hash": session_hash, "token_id": token_id, "expires_at": expires_at}
    connection.execute(insert(sessions).values(values))


def end_session(connection: Connection, session_hash: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.hash == session_hash))


def drop_expired_sessions(connection: Connection, now: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.expires_at <= now))
