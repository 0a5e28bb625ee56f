"""The analyses that wait for a second statistician."""

from dataclasses import dataclass

from app.trial.history.arm import Arm
from app.trial.history.state import Trial


@dataclass(frozen=True, slots=True)
class Unconfirmed:
    """It is `disputed` from a confirmation that disagrees until a later one agrees."""

    arm: str
    look: int
    seq: int
    disputed: bool


def unconfirmed(trial: Trial, arms: list[Arm] | None = None) -> list[Unconfirmed]:
    """The disputed ones first; then, where the trial requires confirming, all the others."""
    if not (trial.confirmation or trial.confirmations):
        return []
    found = [
        Unconfirmed(arm.id, each.look, place, trial.is_disputed(place))
        for arm in (trial.arms if arms is None else arms)
        for place, each in arm.on_record.items()
        if each.decision != "superseded" and trial.lacks_confirming(place)
    ]
    return sorted(found, key=lambda each: not each.disputed)


def open_to(trial: Trial, user: str, arms: list[Arm]) -> list[Unconfirmed]:
    """Those that this statistician could confirm, required or not. The disputed ones first."""
    found = [
        Unconfirmed(arm.id, each.look, place, trial.is_disputed(place))
        for arm in arms
        for place, each in arm.on_record.items()
        if each.decision != "superseded" and not trial.is_confirmed(place)
        if trial.senders.get(place) != user
    ]
    return sorted(found, key=lambda each: not each.disputed)
