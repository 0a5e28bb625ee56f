"""Each thing that people do to a trial, defined once for its route, its form and the verifier.

Registering and sending results stand apart: one has no trial yet, and the other comes in batches.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from app.errors import InvalidInput, NotFound
from app.trial import commands, corrections, events, places, plans, remedies, starts
from app.trial.analysis import Correction
from app.trial.arm import Arm
from app.trial.committee import meetings
from app.trial.design import NewArm
from app.trial.events import Event
from app.trial.fields import Input, Justification, Reason, UserName, optional
from app.trial.replans import Replan
from app.trial.roles import Permission, Role
from app.trial.state import Trial

Asked = TypeVar("Asked", bound=Input)


class RoleChange(Input):
    user: UserName
    role: Role | None = None
    reason: Reason | None = optional("Why.")


@dataclass(frozen=True, slots=True)
class Action(Generic[Asked]):
    """`rule` gives its events, from the trial, its subject and what was asked. The first is one of
    `events`. `recall` gives what was asked, where that event's own fields do not."""

    events: tuple[type, ...]
    asked: type[Asked]
    rule: Callable[[Trial, Any, Asked], Event | Sequence[Event]]
    subject: Literal["arm", "meeting"] | None = "arm"
    permission: Permission = Permission.RECORD
    recall: Callable[[Trial, Any], dict[str, Any]] | None = None

    def decide(self, trial: Trial, subject: str, asked: Asked) -> list[Event]:
        about: object = None
        if self.subject:
            about = (arm_in_path if self.subject == "arm" else meetings.numbered)(trial, subject)
        found = self.rule(trial, about, asked)
        return list(found) if isinstance(found, Sequence) else [found]


def arm_in_path(trial: Trial, arm_id: str) -> Arm:
    try:
        return trial.arm(arm_id)
    except InvalidInput as unknown:
        raise NotFound(unknown.detail) from None


def _change_role(trial: Trial, _: None, asked: RoleChange) -> Sequence[Event]:
    if asked.role:
        return commands.grant(trial, asked.user, asked.role, asked.reason)
    return [commands.revoke(trial, asked.user, asked.reason)]


def _asked_amendment(_: Trial, event: events.ArmAmended) -> dict[str, Any]:
    asked = {**event.changes, "label": event.label, "reason": event.reason}
    by_look = {"futility_by_look": event.plan.futility_by_look}
    return asked | (by_look if "futility_p" in asked else {})


def _asked_replan(trial: Trial, event: events.ArmReplanned) -> dict[str, Any]:
    asked = {name: getattr(event, name) for name in ("looks", "reason", "futility_by_look")}
    if event.looks_without_efficacy is not None:
        taken = len(trial.arm(event.arm).taken)
        asked["efficacy_from_look"] = taken + event.looks_without_efficacy + 1
    return asked


def _asked_correction(_: Trial, event: events.AnalysisCorrected) -> dict[str, Any]:
    asked = dict(event.new.input) if event.new else {"void": True}
    if isinstance(event, events.AnalysisRestored):
        asked = {"restore": True}
    if isinstance(event, events.AnalysisMoved) and event.new:
        asked |= {"to_arm": event.to_arm, "to_look": event.new.look, "with_later_looks": True}
    return asked | {"arm": event.arm, "look": event.look, "reason": event.reason}


ADD_ARM = Action(
    (events.ArmAdded,), NewArm, lambda trial, _, new: commands.add_arm(trial, new), subject=None
)
START = Action((events.ArmStarted,), starts.Start, starts.start)
AMEND = Action((events.ArmAmended,), plans.Amendment, plans.amend, recall=_asked_amendment)
REPLAN = Action(
    (events.ArmReplanned,),
    Replan,
    lambda trial, arm, plan: commands.replan(trial.design, arm, plan),
    recall=_asked_replan,
)
CORRECT = Action(
    (events.AnalysisCorrected, events.AnalysisMoved, events.AnalysisRestored),
    Correction,
    lambda trial, _, correction: corrections.correct(trial, correction),
    subject=None,
    recall=_asked_correction,
)
OVERRULE = Action(
    (events.FutilityOverruled,),
    Justification,
    lambda _, arm, why: commands.overrule_futility(arm, why.reason),
    permission=Permission.OVERRULE,
)
RETRACT_OVERRULING = Action(
    (events.OverrulingRetracted,),
    Justification,
    lambda _, arm, why: remedies.retract_overruling(arm, why.reason),
    permission=Permission.OVERRULE,
)
WITHDRAW = Action(
    (events.ArmWithdrawn,), Justification, lambda _, arm, why: commands.withdraw(arm, why.reason)
)
REINSTATE = Action(
    (events.ArmReinstated,), Justification, lambda _, arm, why: remedies.reinstate(arm, why.reason)
)
RELEASE = Action(
    (events.OutcomeReleased,),
    Justification,
    lambda trial, arm, why: commands.release(trial, arm, why.reason),
)
RETRACT_RELEASE = Action(
    (events.ReleaseRetracted,),
    Justification,
    lambda trial, arm, why: remedies.retract_release(trial, arm, why.reason),
)
AMEND_BETAS = Action(
    (events.BetasAmended,),
    places.NewBetas,
    lambda trial, _, asked: places.amend_betas(trial, asked),
    subject=None,
)
RETITLE = Action(
    (events.TrialRetitled,),
    remedies.NewTitle,
    lambda trial, _, asked: remedies.retitle(trial, asked),
    subject=None,
)
MEET = Action(
    (events.MeetingRecorded,),
    meetings.NewMeeting,
    lambda trial, _, asked: meetings.record(trial, asked),
    subject=None,
    permission=Permission.MEET,
)
RETRACT_MEETING = Action(
    (events.MeetingRetracted,),
    Justification,
    lambda trial, meeting, why: meetings.retract(trial, meeting, why.reason),
    subject="meeting",
    permission=Permission.MEET,
)
RELEASE_LETTER = Action(
    (events.LetterReleased,),
    Justification,
    lambda _, meeting, why: meetings.release_letter(meeting, why.reason),
    subject="meeting",
    permission=Permission.RELEASE_LETTER,
)
RETRACT_LETTER = Action(
    (events.LetterRetracted,),
    Justification,
    lambda _, meeting, why: meetings.retract_letter(meeting, why.reason),
    subject="meeting",
    permission=Permission.RELEASE_LETTER,
)
CHANGE_ROLE = Action(
    (events.RoleGranted, events.RoleRevoked),
    RoleChange,
    _change_role,
    subject=None,
    permission=Permission.GRANT,
)

BY_EVENT: dict[type, Action[Any]] = {
    kind: action
    for action in list(globals().values())
    if isinstance(action, Action)
    for kind in action.events
}
