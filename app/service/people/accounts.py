"""Users and their tokens. Every change goes to the administration log."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator
from sqlalchemy import Connection

from app.audit.checkpoints import Checkpoint
from app.audit.entries import ADMIN_LOG, Entry, timestamp
from app.errors import Conflict, Forbidden, NotFound, shown
from app.service import clock
from app.service.access import Caller, in_each_trial
from app.service.evidence import admin_log
from app.service.evidence.recording import record_in_trials_of
from app.service.monitor import Monitor
from app.service.people.directory import SWITCHES, Credential, Directory, User, fingerprint
from app.service.people.sealing import secret_for
from app.storage import accounts
from app.storage.maintenance import confirm_all_so_far
from app.trial.input.fields import Flag, IfUsed, Input, Title, UserName, normal_form

FIRST_ADMINISTRATOR = "admin"
SERVER = Caller("server", admin=True)
_SHOWN_AGAIN_FOR = timedelta(minutes=10)

Switch = Literal["disabled", "enabled", "promoted", "demoted"]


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
    warnings: IfUsed[list[str]] = None


@dataclass(frozen=True, slots=True)
class UserWritten:
    """The receipt is of the administration log. `changes` is false if the user was so already."""

    user: str
    disabled: bool
    dry_run: bool
    receipt: Checkpoint | None
    admin: bool = False
    changes: bool = False
    warnings: list[str] = field(default_factory=list)


def read_time(text: Any) -> datetime:
    """ISO 8601, in UTC unless it says otherwise. Raises ValueError."""
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("write the time in ISO 8601, such as 2027-03-01T12:00:00Z") from None


def add_user(monitor: Monitor, caller: Caller, user: NewUser) -> IssuedToken:
    _require_may_issue(monitor, caller, user.name)
    with monitor.database.writing(ADMIN_LOG) as connection:
        create_user(monitor, connection, caller.user, user.name, user.admin)
        return issue(monitor, connection, caller, user.name, user)


def add_first_administrator(monitor: Monitor) -> IssuedToken | None:
    """Creates an administrator and their token, if the database has no users."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        if monitor.directories.current(connection).users:
            return None
        create_user(monitor, connection, SERVER.user, FIRST_ADMINISTRATOR, admin=True)
        return issue(monitor, connection, SERVER, FIRST_ADMINISTRATOR, NewToken())


def list_users(monitor: Monitor, caller: Caller) -> list[User]:
    caller.require_admin()
    with monitor.database.reading() as connection:
        return sorted(monitor.directories.current(connection).users.values(), key=lambda u: u.name)


def issue_token(monitor: Monitor, caller: Caller, user: str, token: NewToken) -> IssuedToken:
    _require_may_issue(monitor, caller, user)
    with monitor.database.writing(ADMIN_LOG) as connection:
        name = monitor.directories.current(connection).known_user(user).name
        return issue(monitor, connection, caller, name, token)


def issue_own_token(
    monitor: Monitor, caller: Caller, token: NewToken, seed: str | None = None
) -> IssuedToken:
    """Issues a token that ends with the caller's credential, so it cannot outlive a stolen one."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        if again := issued_before(monitor, connection, seed):
            return again
        parent = monitor.directories.current(connection).credentials[caller.token_id]
        ends = [token.expires_at, parent.expires_at and read_time(parent.expires_at)]
        capped = token.model_copy(update={"expires_at": min(filter(None, ends), default=None)})
        issued = issue(monitor, connection, caller, caller.user, capped, parent.id, seed)
    warning = (
        f"Revoking {parent.id}, with which you made this token, ends this one too. To replace "
        "that one, revoke it with this one, which then stays."
    )
    return replace(issued, warnings=[warning])


def issued_before(monitor: Monitor, connection: Connection, seed: str | None) -> IssuedToken | None:
    """The token that this seed has just made, for a form that is sent a second time."""
    if seed is None:
        return None
    secret = f"gsl_{secret_for(monitor, connection, seed)}"
    if (found := monitor.directories.current(connection).by_secret(secret, "token")) is None:
        return None
    if not found.is_live or found.created_at < clock.now(plus=-_SHOWN_AGAIN_FOR):
        raise Conflict(f"This form has made the token {found.id}, which cannot be shown again.")
    return IssuedToken(found.user, found.id, secret, found.expires_at)


def list_tokens(monitor: Monitor, caller: Caller, user: str) -> list[Credential]:
    _require_self_or_admin(caller, user)
    with monitor.database.reading() as connection:
        directory = monitor.directories.current(connection)
    return directory.of_user(directory.known_user(user).name)


def revoke_token(monitor: Monitor, caller: Caller, user: str, token_id: str) -> list[Credential]:
    """Returns the credentials that it ended."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        ending = _ending_with(monitor.directories.current(connection), caller, user, token_id)
        revoke(monitor, connection, caller, ending)
    return ending


def revoke(monitor: Monitor, connection: Connection, by: Caller, ending: list[Credential]) -> None:
    for each in ending:
        details = {"user": each.user, "id": each.id}
        admin_log.append(monitor, connection, by.user, "token.revoked.v1", **details)


def ending_with(monitor: Monitor, caller: Caller, user: str, token_id: str) -> list[Credential]:
    """The credentials that revoking this token would end."""
    with monitor.database.reading() as connection:
        return _ending_with(monitor.directories.current(connection), caller, user, token_id)


def _ending_with(
    directory: Directory, caller: Caller, user: str, token_id: str
) -> list[Credential]:
    """The token and all made with it, except the caller's own line, so that they keep a way in."""
    _require_self_or_admin(caller, user)
    user = directory.known_user(user).name
    lines = {each: directory.ancestry(each.id) for each in directory.of_user(user)}
    if token_id not in (each.id for each in lines):
        raise NotFound(f"User {user!r} has no token with the id {shown(token_id)}.")
    return [
        each
        for each, line in lines.items()
        if token_id in line and not each.revoked_at
        if caller.token_id not in line[: line.index(token_id)]
    ]


def set_disabled(
    monitor: Monitor, caller: Caller, user: str, disabled: bool, reason: str, dry_run: bool = False
) -> tuple[UserWritten, bool]:
    """The answer, and whether anything was stored. Credentials and roles stay as they are."""
    return switch(monitor, caller, user, "disabled" if disabled else "enabled", reason, dry_run)


def switch(
    monitor: Monitor, caller: Caller, user: str, to: Switch, reason: str, dry_run: bool = False
) -> tuple[UserWritten, bool]:
    """Nobody can put themselves out, so an administrator always remains."""
    caller.require_admin()
    with monitor.database.writing(ADMIN_LOG) as connection:
        directory, kind = monitor.directories.current(connection), f"user.{to}.v1"
        found, head = directory.known_user(user), directory.head
        _check_may_switch(directory, caller, found, to)
        wanted = replace(found, **SWITCHES[kind])
        warnings = _left_alone(monitor, connection, found) if to == "disabled" else []
        if stored := wanted != found and not dry_run:
            head = admin_log.append(
                monitor, connection, caller.user, kind, user=found.name, reason=reason
            )
            detail = f"{to} {found.name}: {reason}"
            record_in_trials_of(monitor, connection, found.name, caller, "account", detail)
        receipt = (
            None if dry_run else monitor.keyring.signer(connection).checkpoint(ADMIN_LOG, head)
        )
    if receipt and not stored:
        confirm_all_so_far(monitor.database)
    more = wanted.admin, wanted != found, warnings
    return UserWritten(found.name, wanted.disabled, dry_run, receipt, *more), stored


def _check_may_switch(directory: Directory, caller: Caller, user: User, to: Switch) -> None:
    if to in ("disabled", "demoted") and user.name == caller.user:
        raise Conflict(f"You cannot {to[:-1]} yourself; ask another administrator.", "own_account")
    # Two administrators may be putting each other out at once.
    actor = directory.user_like(caller.user) if caller.token_id else None
    if actor and (actor.disabled or not actor.admin):
        raise Forbidden("You are no longer an administrator.")


def has_a_statistician(directory: Directory, roles: Mapping[str, str]) -> bool:
    """One who is not disabled."""
    users = (directory.user_like(name) for name, role in roles.items() if role == "statistician")
    return any(user and not user.disabled for user in users)


def _left_alone(monitor: Monitor, connection: Connection, user: User) -> list[str]:
    """Warns of each trial in which nobody else can record."""
    directory, found = monitor.directories.current(connection), []
    for member in in_each_trial(monitor, connection, Caller(user.name, admin=False)):
        roles = monitor.heads.signed(connection, member.trial_id).members
        others = {name: role for name, role in roles.items() if name != user.name}
        if member.role == "statistician" and not has_a_statistician(directory, others):
            found.append(
                f"{user.name} is the only statistician of {member.trial_id} with access, so nobody "
                "can record its results until you grant that role to someone else."
            )
    return found


def administration_log(monitor: Monitor, caller: Caller, after: int) -> list[Entry]:
    caller.require_admin()
    with monitor.database.reading() as connection:
        head = monitor.heads.signed(connection, ADMIN_LOG).head
        return monitor.excerpts.read(connection, ADMIN_LOG, head, range(after + 1, head.seq + 1))


def create_user(
    monitor: Monitor, connection: Connection, actor: str, name: str, admin: bool
) -> None:
    if twin := monitor.directories.current(connection).user_like(name):
        raise Conflict(
            f"A user {twin.name!r} exists already; issue them a new token instead.", "name_taken"
        )
    accounts.add_user(connection, name, admin, clock.now())
    admin_log.append(monitor, connection, actor, "user.created.v1", user=name, admin=admin)


def issue(
    monitor: Monitor,
    connection: Connection,
    actor: Caller,
    user: str,
    wanted: NewToken,
    parent: str | None = None,
    seed: str | None = None,
) -> IssuedToken:
    secret, token_id = f"gsl_{secret_for(monitor, connection, seed)}", secrets.token_hex(6)
    expires_at = timestamp(wanted.expires_at) if wanted.expires_at else None
    details = {"user": user, "id": token_id, "label": wanted.label, "expires_at": expires_at}
    details |= {"fingerprint": fingerprint(secret), "parent": parent}
    admin_log.append(monitor, connection, actor.user, "token.created.v1", **details)
    if actor.user != user and actor is not SERVER:
        record_in_trials_of(
            monitor, connection, user, actor, "credential", f"token {token_id} for {user}"
        )
    return IssuedToken(user, token_id, secret, expires_at)


def _require_self_or_admin(caller: Caller, user: str) -> None:
    if normal_form(user) != caller.user:
        caller.require_admin()


def _require_may_issue(monitor: Monitor, caller: Caller, user: str) -> None:
    caller.require_admin()
    is_for_another = normal_form(user) != caller.user and caller is not SERVER
    if is_for_another and monitor.settings.forbid_tokens_for_others:
        raise Forbidden(
            "On this server nobody may see another person's token, by the setting "
            "GSLOND_FORBID_TOKENS_FOR_OTHERS; send an invitation instead."
        )
