"""An invitation is a link that works once and expires, so that only its owner ever sees a token."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from pydantic import Field
from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG
from app.errors import Conflict, Forbidden, NotFound
from app.service import clock
from app.service.access import Caller, in_each_trial
from app.service.evidence import admin_log
from app.service.evidence.recording import record_in_trials_of
from app.service.monitor import Monitor
from app.service.people import accounts
from app.service.people.accounts import IssuedToken, NewToken
from app.service.people.directory import Credential, User, fingerprint
from app.trial.input.fields import Count, Flag, Input, UserName

_TOKENS_LIFE = timedelta(days=365)


class NewInvitation(Input):
    """For a user who exists, it replaces a lost token, and leaves `admin` as it is."""

    name: UserName
    admin: Flag = False
    days: Count = Field(7, ge=1, le=30, description="For how long the link works.")


@dataclass(frozen=True, slots=True)
class Invitation:
    """`path` is shown this once. Whoever opens it on this server becomes the user."""

    user: str
    id: str
    path: str
    expires_at: str


def invite(monitor: Monitor, caller: Caller, wanted: NewInvitation) -> Invitation:
    caller.require_admin()
    secret, invitation_id = secrets.token_urlsafe(32), secrets.token_hex(6)
    expires_at = clock.now(plus=timedelta(days=wanted.days))
    with monitor.database.writing(ADMIN_LOG) as connection:
        if user := monitor.directories.current(connection).user_like(wanted.name):
            _prepare_again(monitor, connection, caller, user)
        else:
            accounts.create_user(monitor, connection, caller.user, wanted.name, wanted.admin)
        name = user.name if user else wanted.name
        details = {"user": name, "id": invitation_id, "expires_at": expires_at}
        details["fingerprint"] = fingerprint(secret)
        admin_log.append(monitor, connection, caller.user, "invitation.created.v1", **details)
        detail = f"invitation {invitation_id} for {name}"
        record_in_trials_of(monitor, connection, name, caller, "credential", detail)
    return Invitation(name, invitation_id, f"/invitation/{secret}", expires_at)


def invitee(monitor: Monitor, caller: Caller, name: str) -> User | None:
    """The user whom an invitation in this name would let in, if there is one already."""
    caller.require_admin()
    with monitor.database.reading() as connection:
        return monitor.directories.current(connection).user_like(name)


def invited(monitor: Monitor, secret: str) -> Credential:
    with monitor.database.reading() as connection:
        return _open_invitation(monitor, connection, secret)


def accept(monitor: Monitor, secret: str) -> IssuedToken:
    token = NewToken.model_validate(
        {"label": "From an invitation", "expires_at": clock.now(plus=_TOKENS_LIFE)}
    )
    with monitor.database.writing(ADMIN_LOG) as connection:
        invitation = _open_invitation(monitor, connection, secret)
        user, details = invitation.user, {"user": invitation.user, "id": invitation.id}
        admin_log.append(monitor, connection, user, "invitation.accepted.v1", **details)
        return accounts.issue(
            monitor, connection, Caller(user, admin=False), user, token, invitation.id
        )


def _open_invitation(monitor: Monitor, connection: Connection, secret: str) -> Credential:
    directory = monitor.directories.current(connection)
    found = directory.by_secret(secret, "invitation")
    if not (found and found.is_live) or directory.known_user(found.user).disabled:
        raise NotFound(
            "This invitation has been used, has expired, or is not known. Ask for a new one. If "
            "it was meant for you and you never used it, say so: someone else may have."
        )
    return found


def _prepare_again(monitor: Monitor, connection: Connection, caller: Caller, user: User) -> None:
    """Checks that an existing user may be invited, and revokes their open invitations. Whoever
    sees a link could use it, so for a member it is as good as a token."""
    if user.disabled:
        raise Conflict(f"The user {user.name!r} is disabled; enable them first.", "user_disabled")
    has_a_role = in_each_trial(monitor, connection, Caller(user.name, admin=False))
    if has_a_role and monitor.settings.forbid_tokens_for_others:
        raise Forbidden(
            f"{user.name!r} has a role in a trial, and on this server nobody may issue a "
            "credential for a member. Revoke their roles, and grant them once they have accepted."
        )
    for each in monitor.directories.current(connection).of_user(user.name):
        if each.kind == "invitation" and each.is_live:
            details = {"user": user.name, "id": each.id}
            admin_log.append(monitor, connection, caller.user, "token.revoked.v1", **details)
