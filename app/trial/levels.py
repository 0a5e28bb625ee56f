"""An arm's level and boundaries: the one place where the five procedures differ.

Zehetmayer, Posch and Koenig (2022), doi:10.1177/09622802221129051.
"""

import math
from dataclasses import dataclass

from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import Boundary, boundaries
from app.trial.arm import Arm
from app.trial.design import Design
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class Standing:
    """Where the other arms' rejections leave an arm."""

    rejections_counted: int
    earlier_rejections: int
    level: float
    capped: bool
    exhausts: bool


@dataclass(frozen=True, slots=True)
class LookBoundary:
    look: int
    information_fraction: float
    boundary_p: float
    boundary_z: float | None


def standing(trial: Trial, arm: Arm, more_earlier: int = 0, more_later: int = 0) -> Standing:
    """As things are, or with more rejections before or after the arm in the order."""
    design = trial.design
    earlier = trial.rejections_before(arm.position) + more_earlier
    others = trial.rejections - (arm.status == "rejected") + more_earlier + more_later
    counted = others if design.counts_later_arms else earlier
    return Standing(
        rejections_counted=counted,
        earlier_rejections=earlier,
        level=design.level(arm.plan.beta, counted),
        capped=design.uncapped_level(arm.plan.beta, counted) > LEVEL_CAP,
        exhausts=_exhausts(design, arm, earlier),
    )


def _exhausts(design: Design, arm: Arm, earlier_rejections: int) -> bool:
    if not arm.taken:
        return False
    if design.procedure == "gsLOND.II.III":
        return earlier_rejections > arm.taken[0].earlier_rejections
    return design.procedure == "gsLOND.II"


def next_boundaries(
    arm: Arm, at: Standing, information: tuple[float, ...], ends_in_final: bool
) -> tuple[Boundary, ...]:
    """The boundaries of further looks at `information`, after those that the arm has taken."""
    held = tuple(
        math.inf if decision.boundary_z is None else decision.boundary_z
        for decision in (arm.taken if at.exhausts else ())
    )
    spending = arm.plan.spending.function()
    found = boundaries(spending, at.level, arm.information + information, held, ends_in_final)
    return found[-len(information) :]


def projected(arm: Arm, at: Standing) -> list[LookBoundary]:
    """The looks still to come, at planned information and with no further rejection."""
    if not arm.may_continue:
        return []
    found = zip(arm.remaining, next_boundaries(arm, at, arm.remaining, True), strict=True)
    return [
        LookBoundary(look, fraction, boundary.p, finite(boundary.z))
        for look, (fraction, boundary) in enumerate(found, start=len(arm.taken) + 1)
    ]


def finite(z: float) -> float | None:
    """JSON has no infinity."""
    return z if math.isfinite(z) else None
