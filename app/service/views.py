"""What readers are shown of a trial. The open view is built from open data alone."""

from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Literal

from app.trial.arm import Arm
from app.trial.design import Design
from app.trial.events import ArmAdded, Decision, Status
from app.trial.fields import IfUsed
from app.trial.guarantee import guarantee_now, open_guarantee
from app.trial.inference.looks import Effect, Inference, effect, inference
from app.trial.meaning.phrases import hypothesis
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class RegisteredArm(ArmAdded):
    """Its plan; for observers, without amendments, whose timing tells of looks. `released` is
    the outcome that observers see, if any; their `endpoint` is then the one that it tested.
    `hypothesis` is there for an endpoint with a margin."""

    status: Status | Literal["undisclosed"]
    released: Status | None
    label: str | None = None
    hypothesis: IfUsed[str] = None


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
    """A decision as it now stands. In a long batch, `inference` lacks the adjusted p-values."""

    seq: int
    inference: Inference | Effect = field(default=Effect(), kw_only=True)
    weighted_z: float | None = field(default=None, kw_only=True)


def parts(view: Any) -> dict[str, Any]:
    """A dataclass's fields, to build a wider view from."""
    return {name: getattr(view, name) for name in _names_of(type(view))}  # type: ignore[arg-type]


@cache
def _names_of(kind: type) -> list[str]:
    return [each.name for each in fields(kind)]


def decision_at(arm: Arm, decision: Decision, seq: int, adjusted: bool = True) -> DecisionAt:
    figures = inference(arm, decision) if adjusted else effect(arm, decision)
    return DecisionAt(**parts(decision), seq=seq, inference=figures)


def open_view(trial: Trial, role: str) -> TrialView:
    arms = [_open_arm(trial, arm) for arm in trial.arms]
    return TrialView(trial.id, trial.title, role, trial.design, open_guarantee(trial), None, arms)


def closed_view(trial: Trial, role: str, registration_hash: str | None) -> TrialView:
    arms = [_arm(trial, arm, arm.plan, arm.status) for arm in trial.arms]
    claim = guarantee_now(trial)
    return TrialView(trial.id, trial.title, role, trial.design, claim, registration_hash, arms)


def _open_arm(trial: Trial, arm: Arm) -> RegisteredArm:
    if (release := trial.releases.get(arm.id)) is None:
        return _arm(trial, arm, arm.registered, "undisclosed")
    return _arm(trial, arm, replace(arm.registered, endpoint=release.endpoint), release.outcome)


def _arm(
    trial: Trial, arm: Arm, plan: ArmAdded, status: Status | Literal["undisclosed"]
) -> RegisteredArm:
    release = trial.releases.get(arm.id)
    return RegisteredArm(
        **parts(plan),
        status=status,
        released=release.outcome if release else None,
        label=arm.label,
        hypothesis=hypothesis(plan.endpoint),
    )
