"""An arm's start, before its first patient is randomised. Under gsLOND.entry it fixes the level."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from app.errors import Conflict
from app.trial.acts.action import Action, vet_date
from app.trial.deciding.levels import current_level
from app.trial.history.arm import Arm, Step
from app.trial.history.events import ArmStarted
from app.trial.history.state import Trial
from app.trial.input.fields import Day, Flag, Input, Reason, optional
from app.trial.input.wording import counted, figure, listed

_REPLACED = (
    "This replaces the arm's earlier start. Error control needs a start from before the arm's "
    "first patient was randomised."
)


class Start(Input):
    date: Day | None = optional(
        "For a start that is recorded late: only discoveries with an earlier `analysis_date` count."
    )
    replaces: Flag = Field(False, description="The start on record was a mistake.")
    reason: Reason | None = optional("Needed with `replaces`.")

    @model_validator(mode="after")
    def _justified(self) -> Self:
        if self.replaces and not self.reason:
            raise ValueError("replaces needs a reason")
        return self


def start(trial: Trial, arm: Arm, asked: Start) -> ArmStarted:
    if arm.results or not arm.may_continue:
        state = "has been analysed" if arm.results else f"is {arm.condition}"
        raise Conflict(
            f"Arm {arm.id!r} {state}, so it is too late to record its start.",
            code="too_late",
            arm=arm.id,
        )
    if arm.start and not asked.replaces:
        raise Conflict(
            f"Arm {arm.id!r} started at entry {arm.start[0]}. If that entry was a mistake, send "
            "the start again with replaces: true, and a reason.",
            code="already_started",
            arm=arm.id,
        )
    started = ArmStarted(arm.id, asked.date, 0, 0.0, bool(arm.start), asked.reason)
    at = current_level(trial, arm.after(Step(trial.seq + 1, started)))
    return replace(started, rejections_counted=at.rejections_counted, nominal_level=at.level)


def doubts_of_start(trial: Trial, started: ArmStarted) -> list[str]:
    if not trial.design.rule.fixes_level_at_start:
        return [
            f"The start is on record, but under {trial.design.procedure} it fixes no level; only "
            "gsLOND.entry does that."
        ]
    undated = [trial.arms[each.position - 1].id for each in trial.rejected if each.day is None]
    if not (started.date and undated):
        return []
    return [
        f"{counted(len(undated), 'discovery has', 'discoveries have')} no analysis_date, and so "
        f"did not count for this dated start: {listed(undated)}. A correction can add the date."
    ]


def moved_levels(before: Trial, after: Trial) -> list[str]:
    """A level that a start has fixed may stand in a protocol, so a correction names each."""
    if not after.design.rule.fixes_level_at_start:
        return []
    moved = [
        f"{arm.id} from {figure(old)} to {figure(new)}"
        for was, arm in zip(before.arms, after.arms, strict=True)
        if arm.start
        and (old := current_level(before, was).level) != (new := current_level(after, arm).level)
    ]
    if not moved:
        return []
    return [f"This moves a level that was fixed at the arm's start: {listed(moved, 10)}."]


START = Action(
    (ArmStarted,),
    Start,
    start,
    vet=vet_date,
    is_retry=lambda trial, new: new.replaces and trial.arm(new.arm).steps[-1].event == new,
    risk=lambda event: _REPLACED if event.replaces else None,
    warnings=lambda act, event: doubts_of_start(act.trial, event),
)
