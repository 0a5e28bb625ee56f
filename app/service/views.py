"""What readers are shown of a trial. The open view is built from open data alone."""

import math
from dataclasses import dataclass, fields
from typing import Any, Literal

from app.trial.arm import Arm
from app.trial.commands import next_arm
from app.trial.design import ArmPlan, Design
from app.trial.events import ArmAdded, Decision, Status
from app.trial.guarantee import guarantee
from app.trial.levels import LookBoundary, projected, standing
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class RegisteredArm(ArmAdded):
    """Its plan as registered. `released` is the outcome that observers see, if any."""

    status: Status | Literal["undisclosed"]
    released: Status | None


@dataclass(frozen=True, slots=True)
class TrialView:
    """`registration_hash` is null for observers."""

    id: str
    title: str
    role: str
    design: Design
    guarantee: str
    registration_hash: str | None
    arms: list[RegisteredArm]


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


@dataclass(frozen=True, slots=True)
class NextArm:
    position: int
    beta: float
    nominal_level: float
    boundaries: list[LookBoundary]


@dataclass(frozen=True, slots=True)
class Levels:
    """`alpha_free` is what arms still to join can be given."""

    seq: int
    rejections: int
    alpha_assigned: float
    alpha_free: float
    next_arm: NextArm | None
    arms: list[ArmLevel]


@dataclass(frozen=True, slots=True)
class DecisionAt(Decision):
    seq: int


def parts(view: Any) -> dict[str, Any]:
    """A dataclass's fields, to build a wider view from."""
    return {field.name: getattr(view, field.name) for field in fields(view)}


def open_view(trial: Trial, role: str) -> TrialView:
    statuses = [trial.released.get(arm.id, "undisclosed") for arm in trial.arms]
    return _trial_view(trial, role, statuses, None)


def closed_view(trial: Trial, role: str, registration_hash: str | None) -> TrialView:
    return _trial_view(trial, role, [arm.status for arm in trial.arms], registration_hash)


def _trial_view(
    trial: Trial, role: str, statuses: list[Any], registration_hash: str | None
) -> TrialView:
    arms = [
        RegisteredArm(**parts(arm.plan), status=status, released=trial.released.get(arm.id))
        for arm, status in zip(trial.arms, statuses, strict=True)
    ]
    design = trial.design
    return TrialView(
        trial.id, trial.title, role, design, guarantee(design), registration_hash, arms
    )


def arm_level(trial: Trial, arm: Arm) -> ArmLevel:
    at = standing(trial, arm)
    return ArmLevel(
        id=arm.id,
        position=arm.position,
        beta=arm.plan.beta,
        status=arm.status,
        rejections_counted=at.rejections_counted,
        nominal_level=at.level,
        level_capped=at.capped,
        futility_p=arm.plan.futility_p,
        boundaries=projected(arm, at),
    )


def levels(trial: Trial) -> Levels:
    design, joining = trial.design, None
    if arm := next_arm(trial, ArmPlan()):
        at = standing(trial, arm)
        joining = NextArm(arm.position, arm.plan.beta, at.level, projected(arm, at))
    assigned = math.fsum(arm.plan.beta for arm in trial.arms)
    return Levels(
        seq=trial.seq,
        rejections=trial.rejections,
        alpha_assigned=assigned,
        alpha_free=max(0.0, design.alpha_in_all() - assigned) if joining else 0.0,
        next_arm=joining,
        arms=[arm_level(trial, arm) for arm in trial.arms],
    )
