"""What readers are shown of a trial. The open view is built from open data alone."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from app.trial.design import Design
from app.trial.events import ArmAdded, Decision, Status
from app.trial.guarantee import guarantee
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
