"""Replacing the looks that are still to come."""

from dataclasses import replace
from typing import Any

from app.errors import Conflict, InvalidInput
from app.trial.acts.action import Action, fields_from
from app.trial.acts.add_arm import check_single_look
from app.trial.acts.amend_arm import PLAN_CHANGED
from app.trial.acts.submit import check_open
from app.trial.deciding.fixed_interims import check_room
from app.trial.history.arm import Arm, Step
from app.trial.history.events import ArmReplanned
from app.trial.history.state import Trial
from app.trial.input.fields import Justification, optional
from app.trial.input.wording import counted
from app.trial.registration.design import Design, LookNumber
from app.trial.registration.looks import CLOSEST_LOOKS, MOST_LOOKS, Looks, far_enough
from app.trial.registration.stopping import (
    FutilityByLook,
    FutilityEstimates,
    misfit_of_estimates,
    thresholds_at,
)

_AFTER_A_LOOK = (
    "Replanned after the arm's first look, so it could be driven by data. Error control needs "
    "look times chosen without sight of the results."
)


class Replan(Justification):
    """`looks` are those still to come: this is how a look is skipped or added. A plan that differs
    by look is carried over where it is plain which look is which; elsewhere, restate it."""

    looks: Looks
    futility_by_look: FutilityByLook | None = optional("For each interim that is still to come.")
    efficacy_from_look: LookNumber | None = optional("Counting the looks taken.")
    futility_estimates: FutilityEstimates | None = optional("For each interim still to come.")


def replan(design: Design, arm: Arm, plan: Replan) -> ArmReplanned:
    check_open(arm, "has no looks to replan")
    check_single_look(design, arm.id, plan.looks)
    event = replanned(arm, plan)
    check_room(design, arm.after(Step(0, event)))
    return event


def replanned(arm: Arm, asked: Replan) -> ArmReplanned:
    check_plan_follows(arm, asked.looks)
    if arm.plan.reassessable and len(asked.looks) == 1:
        raise InvalidInput(f"Arm {arm.id!r} is reassessable, so it needs an interim look.")
    by_look = (
        _thresholds(arm, asked, "futility_by_look"),
        _looks_without_efficacy(arm, asked),
        _thresholds(arm, asked, "futility_estimates"),
    )
    plan = replace(arm.plan, futility_estimates=by_look[2])
    if fault := misfit_of_estimates(plan, plan.endpoint):
        raise InvalidInput(f"For arm {arm.id!r}, {fault}.")
    return ArmReplanned(arm.id, asked.reason, arm.remaining, asked.looks, bool(arm.taken), *by_look)


def check_plan_follows(arm: Arm, looks: tuple[float, ...]) -> None:
    if arm.taken and arm.plan.reassessable:
        raise Conflict(
            f"Arm {arm.id!r} is reassessable and has been analysed, so its looks cannot be "
            "replanned: their planned weights are what keeps its error rate. Each look may come at "
            "any information that rises.",
            code="too_late",
            arm=arm.id,
        )
    if len(arm.taken) + len(looks) > MOST_LOOKS:
        raise InvalidInput(
            f"looks has {len(looks)} items and arm {arm.id!r} has taken {len(arm.taken)}; an arm "
            f"has at most {MOST_LOOKS} looks in all."
        )
    if arm.taken and not far_enough(arm.information[-1], looks[0]):
        raise InvalidInput(
            f"looks begins at {looks[0]:g}, but arm {arm.id!r} has been analysed at "
            f"{arm.information[-1]:g}; list only the looks still to come, from at least "
            f"{CLOSEST_LOOKS} later."
        )


def _thresholds(arm: Arm, asked: Replan, name: str) -> tuple[float | None, ...] | None:
    """One of the lists that have an item for each interim: as given, or else carried over."""
    interims, given = len(asked.looks) - 1, getattr(asked, name)
    if given is not None:
        if len(given) != interims:
            raise InvalidInput(
                f"{name} has {counted(len(given), 'item')}, but looks has "
                f"{counted(interims, 'interim')}; give a threshold, or null, for each of those."
            )
        return tuple(given)
    if getattr(arm.plan, name) is None:
        return None

    def at(look: int) -> float | None:
        rules = thresholds_at(arm.plan, look)
        return rules.futility_p if name == "futility_by_look" else rules.futility_estimate

    if all(at(look) is None for look in arm.looks_ahead[:-1]):
        return (None,) * interims
    return tuple(map(at, _same_looks(arm, asked, name)))


def _looks_without_efficacy(arm: Arm, asked: Replan) -> int | None:
    taken, first = len(arm.taken), asked.efficacy_from_look
    if taken and arm.plan.tests_efficacy_at(taken):
        if first not in (None, arm.plan.efficacy_from_look or 1):
            raise Conflict(
                f"Arm {arm.id!r} has been tested for efficacy, so every later look is.",
                code="too_late",
                arm=arm.id,
            )
        return None
    if first is not None:
        if not taken < first <= taken + len(asked.looks):
            raise InvalidInput(
                f"efficacy_from_look is {first}, but the looks to come would be {taken + 1} to "
                f"{taken + len(asked.looks)}."
            )
        return first - taken - 1
    if arm.plan.tests_efficacy_at(taken + 1):
        return None
    same = _same_looks(arm, asked, "efficacy_from_look")
    return sum(not arm.plan.tests_efficacy_at(look) for look in same)


def _same_looks(arm: Arm, asked: Replan, field: str) -> list[int]:
    """The old number of each new interim, if looks were only skipped, or only shifted."""
    old, new = arm.remaining, asked.looks
    if set(new) <= set(old):
        return [arm.looks_ahead[old.index(look)] for look in new[:-1]]
    if len(new) == len(old) and all(a == b or b not in old for a, b in zip(old, new, strict=True)):
        return list(arm.looks_ahead[:-1])
    raise InvalidInput(
        f"The plan of arm {arm.id!r} differs by look, and it is not plain which of these looks is "
        f"which; give {field} with the replan."
    )


def _recall(trial: Trial, event: ArmReplanned) -> dict[str, Any]:
    asked = fields_from(event, Replan)
    if event.looks_without_efficacy is not None:
        taken = len(trial.arm(event.arm).taken)
        asked["efficacy_from_look"] = taken + event.looks_without_efficacy + 1
    return asked


def _is_retry(trial: Trial, new: ArmReplanned) -> bool:
    """Whether the looks to come are like that already."""

    def ahead(arm: Arm) -> tuple[object, ...]:
        tested = [arm.plan.tests_efficacy_at(look) for look in arm.looks_ahead]
        return arm.remaining, arm.thresholds_ahead, tested

    arm = trial.arm(new.arm)
    return ahead(arm) == ahead(arm.after(Step(trial.seq + 1, new)))


REPLAN = Action(
    (ArmReplanned,),
    Replan,
    lambda trial, arm, plan: replan(trial.design, arm, plan),
    recall=_recall,
    is_retry=_is_retry,
    risk=lambda event: _AFTER_A_LOOK if event.after_first_look else None,
    flag=PLAN_CHANGED,
)
