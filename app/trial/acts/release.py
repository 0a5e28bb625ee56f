"""Showing observers an arm's outcome, and taking that back."""

from app.errors import Conflict
from app.trial.acts.action import Action
from app.trial.history.arm import Arm
from app.trial.history.events import OutcomeReleased, ReleaseRetracted
from app.trial.history.releases import Release
from app.trial.history.state import Trial
from app.trial.input.fields import Justification
from app.trial.results.phrases import status_with_margin

ALREADY_SEEN = (
    "This takes back a release. Observers may have seen it, and that cannot be undone: consider "
    "what it means for the trial's blinding."
)


def release(trial: Trial, arm: Arm, reason: str) -> OutcomeReleased:
    if trial.is_released_as_it_stands(arm):
        if arm.status == "open":
            raise Conflict(
                f"Arm {arm.id!r} is still open, so there is no outcome to release.",
                code="arm_open",
                arm=arm.id,
            )
        raise Conflict(
            f"The outcome of arm {arm.id!r} has been released already.",
            code="already_released",
            arm=arm.id,
        )
    return OutcomeReleased(arm.id, reason, arm.status)


def retract_release(trial: Trial, arm: Arm, reason: str) -> ReleaseRetracted:
    if arm.id not in trial.releases:
        raise Conflict(f"No outcome of arm {arm.id!r} is released.", "not_released", arm=arm.id)
    return ReleaseRetracted(arm.id, reason, trial.releases[arm.id].outcome)


def stale_releases(before: Trial, trial: Trial) -> list[str]:
    """Warns of each arm that a change has moved away from what observers see."""
    warnings = []
    for arm_id, seen in trial.releases.items():
        arm = trial.arm(arm_id)
        if arm is not before.arm(arm_id) and (now := Release.of(arm)) != seen:
            change = ", on another endpoint" if now.outcome == seen.outcome else ""
            warnings.append(
                f"Observers still see {arm.name} as “{status_with_margin(*seen)}”, but it is now "
                f"“{status_with_margin(*now)}”{change}; release it again to update them."
            )
    return warnings


RELEASE = Action(
    (OutcomeReleased,), Justification, lambda trial, arm, why: release(trial, arm, why.reason)
)
RETRACT_RELEASE = Action(
    (ReleaseRetracted,),
    Justification,
    lambda trial, arm, why: retract_release(trial, arm, why.reason),
    risk=ALREADY_SEEN,
)
