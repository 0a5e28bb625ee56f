"""Which discovery raised which arm's level, in the history as it now stands."""

from dataclasses import dataclass

from app.trial.arm import Arm
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class Discovery:
    place: int
    arm: Arm


@dataclass(frozen=True, slots=True)
class Raise:
    by: Discovery
    old_level: float
    new_level: float


def discoveries(trial: Trial) -> list[Discovery]:
    found = (
        Discovery(place, arm)
        for arm in trial.arms
        for place, decision in arm.on_record.items()
        if decision.decision == "rejected"
    )
    return sorted(found, key=lambda discovery: discovery.place)


def raises(trial: Trial, arm: Arm, among: list[Discovery]) -> list[Raise]:
    """Those that came while the arm was open."""
    design, beta = trial.design, arm.plan.beta
    counted = [
        each
        for each in among
        if each.arm is not arm and (design.counts_later_arms or each.arm.position < arm.position)
    ]
    steps = (
        Raise(discovery, design.level(beta, before), design.level(beta, before + 1))
        for before, discovery in enumerate(counted)
        if discovery.place > trial.joined_at[arm.position - 1]
        and arm.before(discovery.place).status == "open"
    )
    return [step for step in steps if step.new_level > step.old_level]
