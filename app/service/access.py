"""Who is calling, and what they may do in a trial."""

import hashlib
import re
from dataclasses import dataclass

from app.errors import Forbidden, NotFound, Unauthenticated
from app.service import clock
from app.service.monitor import Monitor
from app.storage import accounts
from app.trial.roles import Permission, may

_PLAUSIBLE_TRIAL = re.compile(r"[A-Za-z0-9._-]{1,64}")


@dataclass(frozen=True, slots=True)
class Caller:
    """`role` and `head_hash` are those of the trial that the request names, if it names one."""

    user: str
    admin: bool
    token_id: str = ""
    trial_id: str = ""
    role: str | None = None
    head_hash: str | None = None

    def may(self, permission: Permission) -> bool:
        return may(self.role, permission)

    def require(self, permission: Permission) -> str:
        """Returns the capacity in which the caller acts."""
        if self.role and self.may(permission):
            return self.role
        if self.admin and self.head_hash and may("administrator", permission):
            return "administrator"
        if self.role is None:
            # The same words whether or not the trial exists.
            raise NotFound("There is no such trial, or you have no role in it.")
        raise Forbidden(
            f"Your role in this trial is {self.role}, which may not {permission.value}; "
            "its statistician can grant another."
        )

    def require_admin(self) -> None:
        if not self.admin:
            raise Forbidden("Only an administrator may manage users and their tokens.")


def secret_hash(secret: str) -> str:
    """Secrets are 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def by_token(monitor: Monitor, token: str, trial_id: str = "") -> Caller:
    trial_id = _plausible(trial_id)
    with monitor.database.reading() as connection:
        identity = accounts.identify_token(connection, secret_hash(token), trial_id)
    if identity is None:
        raise Unauthenticated("That token is not known here; ask an administrator for one.")
    return _caller(identity, trial_id)


def by_session(monitor: Monitor, session: str, trial_id: str = "") -> Caller:
    trial_id = _plausible(trial_id)
    with monitor.database.reading() as connection:
        found = accounts.identify_session(connection, secret_hash(session), trial_id, clock.now())
    if found is None:
        raise Unauthenticated("Your session has ended; sign in again.")
    return _caller(found, trial_id)


def _plausible(trial_id: str) -> str:
    return trial_id if _PLAUSIBLE_TRIAL.fullmatch(trial_id) else ""


def _caller(found: accounts.Identity, trial_id: str) -> Caller:
    if found.revoked_at:
        raise Unauthenticated("That token was revoked; ask an administrator for a new one.")
    if found.expires_at and found.expires_at <= clock.now():
        raise Unauthenticated("That token has expired; ask an administrator for a new one.")
    return Caller(found.user, found.admin, found.token_id, trial_id, found.role, found.head_hash)
