"""Each change to a trial, as a function from its state to the events that should follow."""

import math
from dataclasses import replace
from typing import NamedTuple

from app.errors import Conflict, InvalidInput, NotFound, TooLarge, shown
from app.trial import cautions
from app.trial.analysis import Analysis
from app.trial.arm import Arm
from app.trial.betas import MOST_ARMS
from app.trial.decide import decide
from app.trial.design import ArmPlan, Design, NewArm, Registration
from app.trial.events import (
    ArmAdded,
    ArmReplanned,
    ArmWithdrawn,
    Decision,
    FutilityOverruled,
    OutcomeReleased,
    RoleGranted,
    RoleRevoked,
    TrialRegistered,
)
from app.trial.fields import Justification as Justification
from app.trial.fields import fold_case
from app.trial.meaning.agreement import check_agreement
from app.trial.meaning.estimates import counted_information, deciding_test
from app.trial.places import no_place_left
from app.trial.plans import check_single_look
from app.trial.plans import plan_arm as plan_arm
from app.trial.replans import Replan as Replan
from app.trial.replans import check_plan_follows as check_plan_follows
from app.trial.replans import replanned
from app.trial.roles import Role
from app.trial.state import Trial


class Submitted(NamedTuple):
    seq: int
    decision: Decision
    is_new: bool


def register(registration: Registration, statistician: str) -> TrialRegistered:
    design, arms = registration.design, registration.arms
    if len(arms) > design.most_arms:
        raise InvalidInput(
            f"arms has {len(arms):,} items, but the betas' bound is {design.most_arms:,}; "
            "raise the bound."
        )
    first_spelling: dict[str, str] = {}
    for arm in arms:
        if (folded := fold_case(arm.id)) in first_spelling:
            raise InvalidInput(
                f"arms holds both {first_spelling[folded]!r} and {arm.id!r}; ids must differ in "
                "more than letter case."
            )
        first_spelling[folded] = arm.id
    plans = tuple(plan_arm(design, arm.id, arm, place) for place, arm in enumerate(arms, start=1))
    return TrialRegistered(registration.title, design, plans, statistician)


def add_arm(trial: Trial, arm: NewArm) -> ArmAdded:
    if twin := trial.arm_called(arm.id):
        name = twin.id if trial.arm_like(arm.id) else twin.label
        raise Conflict(
            f"id is {arm.id!r}, but {name!r} is already arm {twin.position}; ids must differ "
            "in more than letter case.",
            code="name_taken",
        )
    if len(trial.arms) == trial.spread.bound:
        raise no_place_left(trial, arm.id)
    if len(trial.arms) == MOST_ARMS:
        raise TooLarge(f"A trial holds at most {MOST_ARMS:,} arms.")
    return plan_arm(trial.design, arm.id, arm, len(trial.arms) + 1, trial.spread)


def next_arm(trial: Trial, own: ArmPlan) -> Arm | None:
    """The arm that would join now; none at the bound."""
    if len(trial.arms) == trial.spread.most_arms:
        return None
    return Arm.of(plan_arm(trial.design, "next", own, len(trial.arms) + 1, trial.spread))


def submit(trial: Trial, analysis: Analysis) -> Submitted:
    """The decision on a new analysis, or the one on record if this is a repeat."""
    submitted = decide_next(trial, analysis)
    if submitted.is_new:
        _check_no_look_is_lost(trial, analysis, submitted.decision)
    return submitted


def decide_next(trial: Trial, analysis: Analysis, *, in_words: bool = True) -> Submitted:
    """`submit` without its doubts about what the sender meant, which a log cannot show."""
    arm = trial.arm(analysis.arm)
    look = arm.look_number(analysis.look)
    if recorded := arm.recorded(look):
        seq, decision = recorded
        _check_repeat(arm, analysis, seq, decision)
        warnings = (*decision.warnings, *cautions.on_repeat(trial, analysis, seq, decision))
        return Submitted(seq, replace(decision, warnings=warnings), is_new=False)
    _check_open(arm, "takes no further result")
    if look != len(arm.taken) + 1:
        advice = arm.renumbering() or (
            "Send that first (with an earlier date, in a batch), or replan the arm to skip it; "
            "the looks after a skipped one then move up in number."
        )
        raise Conflict(
            f"Look {look} of arm {arm.id!r} cannot come before its interim look "
            f"{len(arm.taken) + 1}. {advice}",
            code="look_out_of_order",
            arm=arm.id,
        )
    return Submitted(trial.seq + 1, decide(trial, arm, analysis, in_words=in_words), is_new=True)


def overrule_futility(arm: Arm, reason: str) -> FutilityOverruled:
    if arm.status != "futile":
        raise Conflict(
            f"Arm {arm.id!r} is {arm.status}; only a futile arm can be overruled.",
            code="arm_not_futile",
            arm=arm.id,
        )
    return FutilityOverruled(arm.id, reason)


def withdraw(arm: Arm, reason: str) -> ArmWithdrawn:
    if not arm.may_continue:
        raise Conflict(
            f"Arm {arm.id!r} is already closed ({arm.status}), so it cannot withdraw.",
            code="arm_closed",
            arm=arm.id,
        )
    return ArmWithdrawn(arm.id, reason)


def replan(design: Design, arm: Arm, plan: Replan) -> ArmReplanned:
    _check_open(arm, "has no looks to replan")
    check_single_look(design, arm.id, plan.looks)
    return replanned(arm, plan)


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


def grant(trial: Trial, user: str, role: Role, reason: str | None = None) -> list[RoleGranted]:
    """Nothing, if the user holds that role already."""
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


def _check_open(arm: Arm, consequence: str) -> None:
    if arm.status == "futile":
        raise Conflict(
            f"Arm {arm.id!r} is futile, so it {consequence} until that is overruled.",
            code="arm_futile",
            arm=arm.id,
        )
    if arm.status == "withdrawn":
        raise Conflict(
            f"Arm {arm.id!r} is closed (withdrawn), so it {consequence}; if it was withdrawn by "
            "mistake, reinstate it. If an earlier result was wrong, send a correction.",
            code="arm_withdrawn",
            arm=arm.id,
        )
    if arm.status != "open":
        raise Conflict(
            f"Arm {arm.id!r} is closed ({arm.status}), so it {consequence}; if an earlier result "
            "was wrong, send a correction.",
            code="arm_closed",
            arm=arm.id,
        )


def _check_no_look_is_lost(trial: Trial, analysis: Analysis, decision: Decision) -> None:
    """Once a voided interim is in no plan, its number stands for a later and looser look."""
    arm = trial.arm(analysis.arm)
    if analysis.look == "final" or not cautions.lost_looks(trial, arm):
        return
    lost = cautions.look_lost_to_replan(trial, arm)
    if decision.final:
        cause = lost or (
            f"Look {decision.look} of {arm.id} is now the final analysis, since an earlier look "
            f"was voided after the replan at entry {arm.replanned_at}. If this result is an "
            "interim, replan the arm to include it."
        )
        raise Conflict(
            f"{cause} If it is the final analysis, send its look as 'final'.",
            code="look_lost",
            arm=arm.id,
        )
    if lost and decision.decision == "rejected" and analysis.information_fraction is None:
        raise Conflict(
            f"{lost} If it is that later look, give its information_fraction.",
            code="look_lost",
            arm=arm.id,
        )


def _check_repeat(arm: Arm, analysis: Analysis, seq: int, decision: Decision) -> None:
    """A repeat may leave out or add what only describes, but must not say otherwise."""
    first = decision.input
    check_agreement(analysis, arm.plan.endpoint)
    test, first_test = (deciding_test(each, arm.plan.endpoint) for each in (analysis, first))
    information = (
        analysis.information_fraction
        or counted_information(analysis, decision.endpoint)
        or arm.planned_information(seq)
    )
    contradicted = [name for name in cautions.DESCRIBING if _contradicts(analysis, first, name)]
    if contradicted:
        name, value = contradicted[0], getattr(first, contradicted[0])
        found = f"the note {shown(value)}" if name == "note" else f"{name} {value}"
    elif not test.has_result_of(first_test):
        name = first_test.results_given[0]
        found = f"{name} {first_test.reported!r} {first_test.direction or ''}".strip()
    elif not math.isclose(information, decision.information_fraction, rel_tol=1e-12):
        found = f"information_fraction {decision.information_fraction!r}"
    else:
        return
    raise Conflict(
        f"Look {decision.look} of arm {decision.arm!r} is on record with {found} (entry {seq}), "
        "which differs from what you sent; to change it, send a correction with a reason.",
        code="result_differs",
        arm=arm.id,
    )


def _contradicts(sent: Analysis, recorded: Analysis, name: str) -> bool:
    new, old = getattr(sent, name), getattr(recorded, name)
    if isinstance(new, float) and isinstance(old, float):
        return not math.isclose(new, old, rel_tol=1e-12)
    return new not in (None, "") and old not in (None, "") and bool(new != old)
