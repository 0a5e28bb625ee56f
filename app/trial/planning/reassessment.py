"""The size that gives an arm the conditional power that is asked for."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, ClassVar

from pydantic import Field

from app.errors import Conflict, InvalidInput
from app.trial.deciding.inference import expected_final, full_standard_error, information_to_come
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed, Number
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import (
    assumed_drift,
    leaving_out,
    power_by_size,
    size_contradicted,
    trend,
)
from app.trial.registration.looks import CLOSEST_LOOKS, MOST_INFORMATION, Information

_SHORT_STAGE = 0.5


class SizeToReassess(AssumedArm):
    """With no assumed effect, the trend so far is taken to hold."""

    _EFFECTS_ALLOWED: ClassVar[tuple[int, ...]] = (0, 1)

    conditional_power: Annotated[Number, Field(gt=0, le=0.9999)]
    max_information_fraction: Information = Field(
        MOST_INFORMATION, description="The cap on the final size, as a share of the plan."
    )
    min_information_fraction: Information | None = Field(
        None, description="The least final size, as a share of the plan; 1 never shrinks the arm."
    )


@dataclass(frozen=True, slots=True)
class Reassessed:
    """`information_fraction` is at the final, as a share of the original plan, and `looks` has it
    for each look to come. If the cap falls short, the answer is the cap, and `reached` is false.
    `size` is unrounded; `events` or `patients`, in both groups, is rounded up. So is
    `control_events`, which stands in their place if those time the looks."""

    information_fraction: float
    looks: list[float]
    conditional_power: float
    conditional_power_as_planned: float
    reached: bool
    size: float | None
    events: int | None
    patients: int | None
    n_per_arm: float | None
    assumes: str
    explanation: str
    warnings: list[str] = field(default_factory=list)
    control_events: IfUsed[int] = None


def reassess(trial: Trial, arm: Arm, asked: SizeToReassess) -> Reassessed:
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    _check_reassessable(arm)
    assumed = asked if asked.effects_given else None
    drift, assumes = drift_for(arm, assumed)
    if asked.effects_given and (plan := size_contradicted(arm, asked)):
        raise InvalidInput(
            f"{'events' if asked.events else 'n_per_arm'} does not fit the planned {plan} of arm "
            f"{arm.id!r}, which the answer is a multiple of. Leave it out, or give the "
            "allocation_ratio that makes it fit."
        )
    chance, wanted = power_by_size(trial, arm, assumed), asked.conditional_power
    least, final = least_final(arm), asked.max_information_fraction
    if final < least:
        raise InvalidInput(
            f"max_information_fraction is {final:g}, but arm {arm.id!r} has "
            f"{arm.information[-1]:g} already, and its final needs at least {least:.4g}."
        )
    least = max(least, asked.min_information_fraction or 0)
    if final < least:
        raise InvalidInput(
            f"min_information_fraction is {least:g}, which is above max_information_fraction "
            f"({final:g}); lower the one, or raise the other."
        )
    reached = max(chance(drift, least), chance(drift, final)) >= wanted
    if chance(drift, least) >= wanted:
        final = least
    elif reached:
        final = float(brentq(lambda t: chance(drift, t) - wanted, least, final, xtol=1e-12))

    endpoint = arm.plan.endpoint
    size = final * endpoint.planned_size if endpoint and endpoint.planned_size else None
    whole = {endpoint.counts_in_words: math.ceil(round(size, 9))} if endpoint and size else {}
    in_words = "".join(f" ({number:,} {name})" for name, number in whole.items())
    return Reassessed(
        information_fraction=final,
        looks=[information_to_come(arm, planned, final) for planned in arm.remaining],
        conditional_power=(power := chance(drift, final)),
        conditional_power_as_planned=chance(drift, expected_final(arm)),
        reached=reached,
        size=size,
        events=whole.get("events"),
        patients=whole.get("patients"),
        n_per_arm=asked.n_per_arm and asked.n_per_arm * final,
        assumes=assumes,
        explanation=f"{_verdict(reached, drift, wanted)}{final:.3g} times its planned size"
        f"{in_words}, {arm.name} has a conditional power of {power:.1%}, assuming {assumes}.",
        warnings=_if_small(arm, final),
        control_events=whole.get("control events"),
    )


def _if_small(arm: Arm, final: float) -> list[str]:
    """The stages keep their planned weights, however few patients they get."""
    rest, weight = final - arm.information[-1], 1 - arm.foreseen[-1]
    if final < 1 - 1e-9:
        finding = f"This size is below the plan, at {final:.3g} times it"
    elif rest < _SHORT_STAGE * weight:
        finding = "This size leaves the stages to come far below the plan"
    else:
        return []
    return [
        f"{finding}: the data still to come, {rest:.1%} of the planned size, would carry "
        f"{weight:.0%} of the test's weight, and the normal approximation may fail for so few. "
        "Protocols seldom let an arm shrink; set a least size with min_information_fraction."
    ]


def drift_for(arm: Arm, assumed: AssumedArm | None) -> tuple[float, str]:
    if assumed:
        return assumed_drift(arm, assumed)
    return trend(arm), "that the trend so far holds" + leaving_out(arm, full_standard_error(arm))


def least_final(arm: Arm) -> float:
    """With the shortest of its remaining stages as short as a stage can be."""
    looks = (arm.foreseen[-1], *arm.remaining)
    shortest = min(later - earlier for earlier, later in pairwise(looks))
    return arm.information[-1] + CLOSEST_LOOKS * (1 - looks[0]) / shortest


def _verdict(reached: bool, drift: float, wanted: float) -> str:
    if reached:
        return "At "
    if drift <= 0:
        return "There is no benefit to detect, so a larger arm does not help: at "
    return f"No size within the cap reaches {wanted:.0%}: at "


def _check_reassessable(arm: Arm) -> None:
    if not arm.plan.reassessable:
        raise Conflict(
            f"Arm {arm.id!r} is not registered as reassessable. Its test weighs its stages by "
            "their real sizes, so a size chosen by its own results could inflate its type I error. "
            "An arm can be amended to be reassessable only before its first look.",
            code="not_reassessable",
            arm=arm.id,
        )
    if not arm.may_continue:
        raise Conflict(
            f"Arm {arm.id!r} is {arm.condition}, so it has no size to reassess.",
            code="arm_closed",
            arm=arm.id,
        )
    if not arm.taken:
        raise Conflict(
            f"Arm {arm.id!r} has no result yet, so there is nothing to reassess by.",
            code="no_analysis",
            arm=arm.id,
        )
