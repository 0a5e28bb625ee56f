"""Who is calling, and what they may do in a trial."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from app.errors import Forbidden, NotFound, Unauthenticated
from app.service.monitor import Monitor
from app.service.people.directory import Credential, Directory
from app.service.trust.heads import Damaged
from app.storage import log
from app.trial.input.roles import Permission, may

_PLAUSIBLE_TRIAL = re.compile(r"[A-Za-z0-9._-]{1,64}")
# In place of a head's hash, so that nothing cached is taken for the trial's state.
DAMAGED = "damaged"


class NoRole(NotFound):
    """The same words whether or not the trial exists."""

    def __init__(self) -> None:
        super().__init__("There is no such trial, or you have no role in it.")


class Ended(Unauthenticated):
    """Refuses a credential that was revoked or has expired, or whose user is disabled."""

    def __init__(self, detail: str, caller: "Caller") -> None:
        super().__init__(detail)
        self.caller = caller


@dataclass(frozen=True, slots=True)
class Caller:
    """`role` and `head_hash` are those of the trial that the request names, if it names one.
    `issued_by` and `invited_by` are the credential's, and `others_hold` counts the user's further
    ones that came from someone else."""

    user: str
    admin: bool
    token_id: str = ""
    trial_id: str = ""
    role: str | None = None
    head_hash: str | None = None
    issued_by: str | None = None
    invited_by: str | None = None
    others_hold: int = 0

    def may(self, permission: Permission) -> bool:
        return may(self.role, permission)

    def require(self, permission: Permission) -> str:
        """Returns the capacity in which the caller acts."""
        if self.role and self.may(permission):
            return self.role
        if self.admin and self.head_hash and may("administrator", permission):
            return "administrator"
        if self.role is None:
            raise NoRole
        raise Forbidden(
            f"Your role in this trial is {self.role}, which may not {permission.value}; "
            "its statistician can grant another."
        )

    def require_admin(self) -> None:
        if not self.admin:
            raise Forbidden("Only an administrator may manage users and their tokens.")


def by_token(monitor: Monitor, token: str, trial_id: str = "") -> Caller:
    with monitor.database.reading() as connection:
        directory = monitor.directories.current(connection)
        if (credential := directory.by_secret(token, "token")) is None:
            raise Unauthenticated("That token is not known here; ask an administrator for one.")
        return in_trial(monitor, connection, holder_of(directory, credential), trial_id)


def holder_of(directory: Directory, credential: Credential) -> Caller:
    user, name = directory.known_user(credential.user), credential.kind
    origin = {"issued_by": credential.issued_by, "invited_by": credential.invited_by}
    others = len(directory.from_others(user.name, credential.id))
    caller = Caller(user.name, user.admin, credential.id, others_hold=others, **origin)  # type: ignore[arg-type]
    if user.disabled:
        raise Ended("Your access has been disabled; ask an administrator.", caller)
    if not credential.is_live:
        end = "was revoked" if credential.revoked_at else "has expired"
        parent = directory.credentials.get(credential.parent or "")
        if credential.revoked_at and parent and parent.revoked_at and parent.kind != "invitation":
            end += f", as was {parent.id}, with which it was made"
        raise Ended(f"That {name} {end}; ask an administrator for a new one.", caller)
    return caller


def in_trial(monitor: Monitor, connection: Connection, caller: Caller, trial_id: str) -> Caller:
    """The caller, with the role that the trial's signed head gives them."""
    if not _PLAUSIBLE_TRIAL.fullmatch(trial_id):
        return caller
    caller = replace(caller, trial_id=trial_id)
    try:
        head, members = monitor.heads.signed(connection, trial_id)
    except Damaged as damage:
        if damage.signed:
            return replace(caller, role=damage.signed.members.get(caller.user), head_hash=DAMAGED)
        # Nobody's role can be believed. A stranger still must not learn that the trial exists.
        if caller.admin or trial_id in log.roles_of(connection, caller.user):
            raise
        return caller
    return replace(caller, role=members.get(caller.user), head_hash=head.hash if head.seq else None)


def in_each_trial(monitor: Monitor, connection: Connection, caller: Caller) -> list[Caller]:
    """The caller in each sound trial in which they have a role."""
    found = []
    for trial_id in log.roles_of(connection, caller.user):
        with suppress(Damaged):
            found.append(in_trial(monitor, connection, caller, trial_id))
    return [each for each in found if each.role and each.head_hash != DAMAGED]
