"""An arm's level and boundaries, by its trial's row in the table of procedures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, islice

from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import Boundary, boundaries
from app.trial.arm import Arm
from app.trial.fields import IfUsed
from app.trial.inference.looks import estimate_needed
from app.trial.procedures import Rule
from app.trial.rejections import Rejection, Rejections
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
    """`boundary_estimate` would just reach it, going by the latest standard error."""

    look: int
    information_fraction: float
    boundary_p: float
    boundary_z: float | None
    boundary_estimate: IfUsed[float] = None


def standing(trial: Trial, arm: Arm, more_earlier: int = 0, more_later: int = 0) -> Standing:
    """As things are, or with more rejections before or after the arm in the order."""
    rejected = trial.rejected
    if more_earlier or more_later:
        before = _next_to_fall(trial, range(arm.position - 1, -more_earlier - 1, -1), more_earlier)
        after = _next_to_fall(trial, count(arm.position + 1), more_later)
        rejected = rejected.changed(more=before + after)
    return standing_among(trial, arm, rejected)


def standing_among(trial: Trial, arm: Arm, rejected: Rejections) -> Standing:
    design, earlier = trial.design, rejected.before(arm.position)
    match design.rule.counts:
        case "earlier":
            counted = earlier
        case "others":
            counted = len(rejected) - (arm.position in rejected)
    level = design.uncapped_level(arm.plan.beta, counted)
    return Standing(
        rejections_counted=counted,
        earlier_rejections=earlier,
        level=min(level, LEVEL_CAP),
        capped=level > LEVEL_CAP,
        exhausts=_exhausts(design.rule, arm, earlier),
    )


def _next_to_fall(trial: Trial, positions: Iterable[int], how_many: int) -> list[Rejection]:
    """Rejections to come, of the nearest arms that can still have one, or else of imagined ones."""
    possible = (
        Rejection(trial.seq + 1, position)
        for position in positions
        if not 1 <= position <= len(trial.arms) or trial.arms[position - 1].may_continue
    )
    return list(islice(possible, how_many))


def _exhausts(rule: Rule, arm: Arm, earlier_rejections: int) -> bool:
    if not arm.taken or rule.after_rise == "respend":
        return False
    return rule.after_rise == "exhaust" or earlier_rejections > arm.taken[0].earlier_rejections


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
        LookBoundary(
            look, fraction, boundary.p, z := finite(boundary.z), estimate_needed(arm, fraction, z)
        )
        for look, (fraction, boundary) in enumerate(found, start=len(arm.taken) + 1)
    ]


def finite(z: float) -> float | None:
    """JSON has no infinity."""
    return z if math.isfinite(z) else None
