"""Users and their tokens. Every change goes to the administration log."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import Field, field_validator
from sqlalchemy import Connection

from app.audit.entries import Entry, timestamp
from app.errors import Conflict, NotFound, shown
from app.service import admin_log, clock
from app.service.access import Caller, secret_hash
from app.service.admin_log import ADMIN_LOG
from app.service.monitor import Monitor
from app.storage import accounts, log
from app.storage.accounts import Token, User
from app.trial.fields import Flag, Input, Title, UserName, normal_form

FIRST_ADMINISTRATOR = "admin"


class NewToken(Input):
    label: Title | None = Field(None, description="What it is for.")
    expires_at: Annotated[datetime | None, Field(description="UTC unless it has an offset.")] = None

    @field_validator("expires_at", mode="before")
    @classmethod
    def _in_the_future(cls, value: Any) -> datetime | None:
        if value is None:
            return None
        moment = read_time(value)
        if timestamp(moment) <= clock.now():
            raise ValueError("it has passed already")
        return moment


class NewUser(NewToken):
    """The label and the expiry are those of the user's first token."""

    name: UserName
    admin: Flag = False


@dataclass(frozen=True, slots=True)
class IssuedToken:
    """`token` is shown this once: only its hash is stored."""

    user: str
    id: str
    token: str
    expires_at: str | None


def read_time(text: Any) -> datetime:
    """ISO 8601, in UTC unless it says otherwise. Raises ValueError."""
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("write the time in ISO 8601, such as 2027-03-01T12:00:00Z") from None


def add_user(monitor: Monitor, caller: Caller, user: NewUser) -> IssuedToken:
    caller.require_admin()
    with monitor.database.writing(ADMIN_LOG) as connection:
        return _add_user(connection, caller.user, user)


def add_first_administrator(monitor: Monitor) -> IssuedToken | None:
    """Only on a database without users."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        if accounts.count_users(connection):
            return None
        return _add_user(connection, "server", NewUser(name=FIRST_ADMINISTRATOR, admin=True))


def list_users(monitor: Monitor, caller: Caller) -> list[User]:
    caller.require_admin()
    with monitor.database.reading() as connection:
        return accounts.all_users(connection)


def issue_token(monitor: Monitor, caller: Caller, user: str, token: NewToken) -> IssuedToken:
    # Not for users themselves: a token that could make another would outlive its revocation.
    caller.require_admin()
    with monitor.database.writing(ADMIN_LOG) as connection:
        return _issue(connection, caller.user, known_user(connection, user), token)


def list_tokens(monitor: Monitor, caller: Caller, user: str) -> list[Token]:
    _require_self_or_admin(caller, user)
    with monitor.database.reading() as connection:
        return accounts.tokens_of(connection, known_user(connection, user))


def revoke_token(monitor: Monitor, caller: Caller, user: str, token_id: str) -> None:
    _require_self_or_admin(caller, user)
    with monitor.database.writing(ADMIN_LOG) as connection:
        user = known_user(connection, user)
        token = next((t for t in accounts.tokens_of(connection, user) if t.id == token_id), None)
        if token is None:
            raise NotFound(f"User {user!r} has no token with the id {shown(token_id)}.")
        if token.revoked_at is None:
            accounts.revoke_token(connection, token.id, clock.now())
            admin_log.append(connection, caller.user, "token.revoked.v1", user=user, id=token.id)


def administration_log(monitor: Monitor, caller: Caller, after: int) -> list[Entry]:
    caller.require_admin()
    with monitor.database.reading() as connection:
        return [entry.opened() for entry in log.read(connection, ADMIN_LOG, first=after + 1)]


def known_user(connection: Connection, name: str) -> str:
    """The user's name as it was registered."""
    user = None if "\0" in name else accounts.user_like(connection, name)
    if user is None:
        raise NotFound(f"There is no user {shown(name)}; an administrator can add one.")
    return user.name


def _require_self_or_admin(caller: Caller, user: str) -> None:
    if normal_form(user) != caller.user:
        caller.require_admin()


def _add_user(connection: Connection, actor: str, user: NewUser) -> IssuedToken:
    if twin := accounts.user_like(connection, user.name):
        raise Conflict(
            f"A user {twin.name!r} exists already; issue them a new token instead.",
            code="name_taken",
        )
    accounts.add_user(connection, User(user.name, user.admin, clock.now()))
    admin_log.append(connection, actor, "user.created.v1", user=user.name, admin=user.admin)
    return _issue(connection, actor, user.name, user)


def _issue(connection: Connection, actor: str, user: str, wanted: NewToken) -> IssuedToken:
    secret = f"gsl_{secrets.token_urlsafe(32)}"
    expires_at = timestamp(wanted.expires_at) if wanted.expires_at else None
    token = Token(secrets.token_hex(6), wanted.label, clock.now(), expires_at, None)
    accounts.add_token(connection, user, token, secret_hash(secret))
    details = {"user": user, "id": token.id, "label": token.label, "expires_at": expires_at}
    admin_log.append(connection, actor, "token.created.v1", **details)
    return IssuedToken(user, token.id, secret, expires_at)
