"""The sizes of a design's arms, before it is registered."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from app.errors import Conflict, InvalidInput
from app.trial.acts.register import register
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.fields import ArmId, Count, optional
from app.trial.planning.sizing import NextArmSizes, SizeAsked, size_arm
from app.trial.readings.design_hash import design_hash
from app.trial.registration.design import Design, NewArm, Registration


class DesignToSize(SizeAsked):
    """Give `power` to get sizes. Without it, each arm's power is at its endpoint's planned size,
    or at `n_per_arm` or `events`."""

    design: Design
    arms: tuple[NewArm, ...] = Field(
        min_length=1, max_length=100, description="As in a registration."
    )
    arm: ArmId | None = optional("Only this one of `arms`.")
    more_rejections: Annotated[Count, Field(ge=0, le=2)] = Field(
        2, description="Also answer for up to this many discoveries that count for the arm."
    )


@dataclass(frozen=True, slots=True)
class DesignSizes:
    arms: list[NextArmSizes]
    design_hash: str


def size_design(question: DesignToSize) -> DesignSizes:
    design, arms = question.design, question.arms
    first = register(Registration(id="design", title="Design", design=design, arms=arms), "")
    trial = Trial("design", first)

    def sized(arm: Arm) -> NextArmSizes:
        try:
            return size_arm(trial, arm, question)
        except (InvalidInput, Conflict) as refusal:
            cause = refusal.detail.removeprefix("the body: ")
            raise InvalidInput(f"Arm {arm.id!r} cannot be sized: {cause}") from None

    chosen = trial.arms if question.arm is None else [trial.arm(question.arm)]
    return DesignSizes([sized(arm) for arm in chosen], design_hash(first))
