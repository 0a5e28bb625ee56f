"""Every arm's level and remaining boundaries at one moment, and the next arm's."""

import math
from collections.abc import Container
from dataclasses import dataclass, field

from app.trial.acts.add_arm import needs_own_plan, next_arm
from app.trial.acts.amend_betas import nearing_the_bound, places_left
from app.trial.deciding.inference import Effect, Inference, effect, inference
from app.trial.deciding.levels import (
    LookBoundary,
    Schedule,
    common_schedules,
    current_level,
    projected,
)
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, Status
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed, parts
from app.trial.registration.design import ArmPlan
from app.trial.registration.endpoint import Endpoint


@dataclass(frozen=True, slots=True)
class DecisionAt(Decision):
    """A decision as it now stands. In a long batch, `inference` lacks the adjusted p-values."""

    seq: int
    inference: Inference | Effect = field(default=Effect(), kw_only=True)
    weighted_z: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True)
class Latest(Decision):
    """An arm's last analysis. The arm's own route adds the adjusted p-values, which take time."""

    inference: Effect
    weighted_z: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True)
class ArmLevel:
    """For a closed arm, the level that the formula gives today; its decisions keep their own."""

    id: str
    position: int
    beta: float
    status: Status
    rejections_counted: int
    nominal_level: float
    level_capped: bool
    futility_p: float | None
    boundaries: list[LookBoundary]
    label: str | None = field(default=None, kw_only=True)
    endpoint: Endpoint | None = field(default=None, kw_only=True)
    latest: Latest | None = field(default=None, kw_only=True)
    started: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class NextArm:
    """If its place cannot take the design's plan, it has no boundaries, and `note` says why."""

    position: int
    beta: float
    nominal_level: float
    boundaries: list[LookBoundary]
    note: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class Levels:
    """`alpha_free` is what arms still to join can be given. `places_left` is null where the
    betas have no bound."""

    seq: int
    rejections: int
    alpha_assigned: float
    alpha_free: float
    next_arm: NextArm | None
    arms: list[ArmLevel]
    places_left: int | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class CheckedDecision(DecisionAt):
    """`confirmed` by a second statistician since any correction; `disputed` until one agrees."""

    confirmed: bool = field(default=False, kw_only=True)
    disputed: bool = field(default=False, kw_only=True)


def checked_decision(trial: Trial, arm: Arm, place: int) -> CheckedDecision:
    found = parts(decision_at(arm, arm.on_record[place], place))
    return CheckedDecision(
        **found, confirmed=trial.is_confirmed(place), disputed=trial.is_disputed(place)
    )


def decision_at(arm: Arm, decision: Decision, seq: int, adjusted: bool = True) -> DecisionAt:
    figures = inference(arm, decision) if adjusted else effect(arm, decision)
    return DecisionAt(**parts(decision), seq=seq, inference=figures)


def arm_level(trial: Trial, arm: Arm, common: Container[Schedule] = ()) -> ArmLevel:
    at, last = current_level(trial, arm), arm.taken[-1] if arm.taken else None
    return ArmLevel(
        id=arm.id,
        position=arm.position,
        beta=arm.plan.beta,
        status=arm.status,
        rejections_counted=at.rejections_counted,
        nominal_level=at.level,
        level_capped=at.capped,
        futility_p=arm.plan.futility_p,
        boundaries=projected(arm, at, common),
        label=arm.label,
        endpoint=arm.plan.endpoint,
        latest=Latest(**parts(last), inference=effect(arm, last)) if last else None,
        started=arm.start is not None,
    )


def arm_to_join(trial: Trial) -> NextArm | None:
    if (arm := next_arm(trial, ArmPlan())) is None:
        return None
    at = current_level(trial, arm)
    if notes := needs_own_plan(trial):
        return NextArm(arm.position, arm.plan.beta, at.level, [], notes[0])
    return NextArm(arm.position, arm.plan.beta, at.level, projected(arm, at))


def levels(trial: Trial) -> Levels:
    spread, joining = trial.spread, arm_to_join(trial)
    free = spread.in_all() - math.fsum(trial.betas[spread.taken :])
    common = common_schedules(trial.arms)
    return Levels(
        seq=trial.seq,
        rejections=trial.rejections,
        alpha_assigned=math.fsum(trial.betas),
        alpha_free=max(0.0, free) if joining else 0.0,
        next_arm=joining,
        arms=[arm_level(trial, arm, common) for arm in trial.arms],
        places_left=places_left(trial),
        warnings=nearing_the_bound(trial) + needs_own_plan(trial),
    )
