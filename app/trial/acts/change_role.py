"""Granting a role in the trial, or taking it away."""

from collections.abc import Sequence

from app.errors import Conflict, NotFound, shown
from app.trial.acts.action import Action
from app.trial.history.events import Event, RoleGranted, RoleRevoked
from app.trial.history.state import Trial
from app.trial.input.fields import Input, Reason, UserName, optional
from app.trial.input.roles import Permission, Role


class RoleChange(Input):
    user: UserName
    role: Role | None = None
    reason: Reason | None = optional("Why.")


def grant(trial: Trial, user: str, role: Role, reason: str | None = None) -> list[RoleGranted]:
    """Gives no event if the user holds that role already."""
    old_role = trial.members.get(user)
    if old_role == role:
        return []
    _keep_a_statistician(trial, user)
    return [RoleGranted(user, role, old_role, reason)]


def revoke(trial: Trial, user: str, reason: str | None = None) -> RoleRevoked:
    if user not in trial.members:
        raise NotFound(f"User {shown(user)} has no role in this trial.")
    _keep_a_statistician(trial, user)
    return RoleRevoked(user, trial.members[user], reason)


def _keep_a_statistician(trial: Trial, leaving: str) -> None:
    if [user for user, role in trial.members.items() if role == "statistician"] == [leaving]:
        raise Conflict(
            f"{leaving!r} is this trial's only statistician; grant that role to someone else "
            "first.",
            code="last_statistician",
        )


def _change_role(trial: Trial, _: None, asked: RoleChange) -> Sequence[Event]:
    if asked.role:
        return grant(trial, asked.user, asked.role, asked.reason)
    return [revoke(trial, asked.user, asked.reason)]


CHANGE_ROLE = Action(
    (RoleGranted, RoleRevoked),
    RoleChange,
    _change_role,
    subject=None,
    permission=Permission.GRANT,
    vet=lambda asked, known: asked.model_copy(update={"user": known.known_user(asked.user)}),
)
