"""What the API answers to an action."""

from dataclasses import dataclass
from typing import Any, Self

from app.audit.checkpoints import Checkpoint
from app.service.writing.acting import Done
from app.trial.input.fields import parts
from app.trial.readings import overview
from app.trial.readings.guarantee.statement import guarantee_now

_PLACES_SHOWN = 20


@dataclass(frozen=True, slots=True)
class Written:
    seq: int
    warnings: list[str]
    dry_run: bool
    receipt: Checkpoint | None

    @classmethod
    def of(cls, done: Done[Any], **more: Any) -> Self:
        return cls(done.trial.seq, done.warnings, done.dry_run, done.receipt, **more)


@dataclass(frozen=True, slots=True)
class ArmWritten(overview.ArmLevel):
    """The arm after the write."""

    seq: int
    warnings: list[str]
    dry_run: bool
    receipt: Checkpoint | None

    @classmethod
    def of(cls, done: Done[Any], arm_id: str) -> Self:
        level = overview.arm_level(done.trial, done.trial.arm(arm_id))
        return cls(**parts(level), **parts(Written.of(done)))


@dataclass(frozen=True, slots=True)
class PlaceToCome:
    """`old_beta` is null for a place past the old bound."""

    position: int
    old_beta: float | None
    beta: float


@dataclass(frozen=True, slots=True)
class BetasWritten(Written):
    """`places` are the first twenty to come, at most."""

    bound: int | None
    alpha_spread: float
    places: list[PlaceToCome]
    next_arm: overview.NextArm | None
    guarantee: str


def betas_written(done: Done[Any]) -> BetasWritten:
    trial, old, new = done.trial, done.before.spread, done.trial.spread
    to_come = range(len(trial.arms) + 1, new.most_arms + 1)[:_PLACES_SHOWN]
    return BetasWritten.of(
        done,
        bound=new.bound,
        alpha_spread=new.alpha,
        places=[
            PlaceToCome(at, old.beta(at) if at <= old.most_arms else None, new.beta(at))
            for at in to_come
        ],
        next_arm=overview.arm_to_join(trial),
        guarantee=guarantee_now(trial),
    )
