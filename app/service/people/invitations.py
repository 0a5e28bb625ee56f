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
from app.service.people.sealing import secret_for
from app.trial.input.fields import Count, Flag, Input, UserName

_TOKENS_LIFE = timedelta(days=365)


class NewInvitation(Input):
    """For a user who exists, it is a way back in, and leaves `admin` as it is."""

    name: UserName
    admin: Flag = False
    days: Count = Field(7, ge=1, le=30, description="For how long the link works.")
    revoke_tokens: Flag = Field(
        False, description="End the user's tokens, and all that was made with them, as if lost."
    )


@dataclass(frozen=True, slots=True)
class Invitation:
    """`path` is shown this once. Whoever opens it on this server becomes the user."""

    user: str
    id: str
    path: str
    expires_at: str


def invite(
    monitor: Monitor, caller: Caller, wanted: NewInvitation, seed: str | None = None
) -> Invitation:
    """With the `seed` of an earlier call, it gives that invitation again."""
    caller.require_admin()
    invitation_id, expires_at = secrets.token_hex(6), clock.now(plus=timedelta(days=wanted.days))
    with monitor.database.writing(ADMIN_LOG) as connection:
        directory = monitor.directories.current(connection)
        path = f"/invitation/{(secret := secret_for(monitor, connection, seed))}"
        if made := directory.by_secret(secret, "invitation"):
            if not made.is_live:
                raise Conflict("This form has made its link, which has since been used or ended.")
            return Invitation(made.user, made.id, path, str(made.expires_at))
        if user := directory.user_like(wanted.name):
            ending = _ending(monitor, connection, caller, user, wanted)
            accounts.revoke(monitor, connection, caller, ending)
        else:
            accounts.create_user(monitor, connection, caller.user, wanted.name, wanted.admin)
        name = user.name if user else wanted.name
        details = {"user": name, "id": invitation_id, "expires_at": expires_at}
        details["fingerprint"] = fingerprint(secret)
        admin_log.append(monitor, connection, caller.user, "invitation.created.v1", **details)
        detail = f"invitation {invitation_id} for {name}"
        record_in_trials_of(monitor, connection, name, caller, "credential", detail)
    return Invitation(name, invitation_id, path, expires_at)


def was_made(monitor: Monitor, seed: str | None) -> bool:
    with monitor.database.reading() as connection:
        secret = secret_for(monitor, connection, seed)
        return bool(monitor.directories.current(connection).by_secret(secret, "invitation"))


def ended_by(
    monitor: Monitor, caller: Caller, user: User, wanted: NewInvitation
) -> list[Credential]:
    """The credentials that inviting this user again would end."""
    caller.require_admin()
    with monitor.database.reading() as connection:
        return _ending(monitor, connection, caller, user, wanted)


def invitee(monitor: Monitor, caller: Caller, name: str) -> User | None:
    """The user whom an invitation in this name would let in, if there is one already."""
    caller.require_admin()
    with monitor.database.reading() as connection:
        return monitor.directories.current(connection).user_like(name)


def invited(monitor: Monitor, secret: str) -> Credential:
    with monitor.database.reading() as connection:
        return _open_invitation(monitor, connection, secret)


def accept(monitor: Monitor, secret: str, seed: str | None = None) -> IssuedToken:
    """With the `seed` of a call just before, it gives that token again."""
    token = NewToken.model_validate(
        {"label": "From an invitation", "expires_at": clock.now(plus=_TOKENS_LIFE)}
    )
    with monitor.database.writing(ADMIN_LOG) as connection:
        if again := accounts.issued_before(monitor, connection, seed):
            return again
        invitation = _open_invitation(monitor, connection, secret)
        user, details = invitation.user, {"user": invitation.user, "id": invitation.id}
        admin_log.append(monitor, connection, user, "invitation.accepted.v1", **details)
        return accounts.issue(
            monitor, connection, Caller(user, admin=False), user, token, invitation.id, seed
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


def _ending(
    monitor: Monitor, connection: Connection, caller: Caller, user: User, wanted: NewInvitation
) -> list[Credential]:
    """Checks that an existing user may be invited: whoever sees a link could use it, so for a
    member it is as good as a token. Their open invitations end, but never the caller's way in."""
    if user.disabled:
        raise Conflict(f"The user {user.name!r} is disabled; enable them first.", "user_disabled")
    has_a_role = in_each_trial(monitor, connection, Caller(user.name, admin=False))
    if has_a_role and monitor.settings.forbid_tokens_for_others:
        raise Forbidden(
            f"{user.name!r} has a role in a trial, and on this server nobody may issue a "
            "credential for a member. Revoke their roles, and grant them once they have accepted."
        )
    return [
        each
        for each in monitor.directories.current(connection).of_user(user.name)
        if each.is_live and each.id != caller.token_id
        if each.kind == "invitation"
        or (wanted.revoke_tokens and (each.kind == "token" or each.parent))
    ]
