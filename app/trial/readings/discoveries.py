"""Which discovery raised which arm's level, in the history as it now stands."""

from dataclasses import dataclass

from app.trial.deciding.levels import level_among
from app.trial.history.arm import Arm
from app.trial.history.rejections import Rejection, Rejections
from app.trial.history.state import Trial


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
    found, so_far = [], Rejections()
    level = level_among(trial, arm, so_far).level
    for discovery in among:
        day = discovery.arm.taken[-1].input.analysis_date
        so_far.add(Rejection(discovery.place, discovery.arm.position, day))
        old, level = level, level_among(trial, arm, so_far).level
        if (
            level > old
            and discovery.place > trial.joined_at[arm.position - 1]
            and arm.before(discovery.place).status == "open"
        ):
            found.append(Raise(discovery, old, level))
    return found
