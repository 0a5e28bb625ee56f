"""An arm's level and boundaries, by its trial's row in the table of procedures."""

import math
from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass
from itertools import count, islice, zip_longest

from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import Boundary, boundaries
from app.stats.interpolation import SOLVED_LEVELS, boundaries_by_level
from app.stats.spending import BoundaryShape
from app.trial.deciding.inference import estimate_needed
from app.trial.deciding.timing import timing_ahead, timing_so_far
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.history.rejections import Rejection, Rejections
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed
from app.trial.registration.procedures import Rule

# All that an arm's respend boundaries depend on but its level: spending, information and times.
Schedule = tuple[BoundaryShape, tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, slots=True)
class CurrentLevel:
    """Where the other arms' rejections leave an arm."""

    rejections_counted: int
    earlier_rejections: int
    level: float
    capped: bool
    exhausts: bool


@dataclass(frozen=True, slots=True)
class LookBoundary:
    """`boundary_estimate` would just reach it, going by the latest standard error. `futility_p`
    is for a plan with `futility_by_look`."""

    look: int
    information_fraction: float
    boundary_p: float
    boundary_z: float | None
    boundary_estimate: IfUsed[float] = None
    futility_p: IfUsed[float] = None


def current_level(
    trial: Trial, arm: Arm, more_earlier: int = 0, more_later: int = 0
) -> CurrentLevel:
    """As things are, or with more rejections before or after the arm in the order."""
    rejected = trial.rejected
    if more_earlier or more_later:
        before = _next_to_fall(trial, range(arm.position - 1, -more_earlier - 1, -1), more_earlier)
        after = _next_to_fall(trial, count(arm.position + 1), more_later)
        rejected = rejected.changed(more=before + after)
    return level_among(trial, arm, rejected)


def level_of(decision: Decision) -> CurrentLevel:
    """As it was at a look that was taken."""
    counts = decision.rejections_counted, decision.earlier_rejections
    exhausts = decision.boundary_rule == "exhaust"
    return CurrentLevel(*counts, decision.nominal_level, decision.level_capped, exhausts)


def level_among(trial: Trial, arm: Arm, rejected: Rejections) -> CurrentLevel:
    design, earlier = trial.design, rejected.before(arm.position)
    rule = design.rule
    counted = _counted(rule, arm, rejected)
    if rule.passes_levels_on:
        passed_on = trial.betas[arm.position - 1 - counted : arm.position - 1]
        level = math.fsum([*passed_on, arm.plan.beta])
    else:
        level = design.uncapped_level(arm.plan.beta, counted)
    return CurrentLevel(
        rejections_counted=counted,
        earlier_rejections=earlier,
        level=min(level, LEVEL_CAP),
        capped=level > LEVEL_CAP,
        exhausts=_exhausts(rule, arm, earlier),
    )


def _counted(rule: Rule, arm: Arm, rejected: Rejections) -> int:
    match rule.counts:
        case "earlier":
            return rejected.before(arm.position)
        case "at start" if start := arm.start:
            return rejected.known_at(start[0], start[1].date, but=arm.position)
        case "others" | "at start":
            return len(rejected) - (arm.position in rejected)
        case "chain":
            return rejected.run_before(arm.position)
        case "none":
            return 0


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
    arm: Arm,
    at: CurrentLevel,
    information: tuple[float, ...],
    ends_in_final: bool,
    times: tuple[float, ...] = (),
) -> tuple[Boundary, ...]:
    """The boundaries of further looks at `information`, after those that the arm has taken."""
    held: tuple[float, ...] = ()
    if at.exhausts:
        held = tuple(math.inf if it.boundary_z is None else it.boundary_z for it in arm.taken)
    spending, so_far = arm.plan.spending.function(), timing_so_far(arm)
    looks, times = so_far.information + information, so_far.times + (times or information)
    return boundaries(spending, at.level, looks, held, ends_in_final, times)[-len(information) :]


def common_schedules(arms: Iterable[Arm]) -> set[Schedule]:
    """Those that so many arms share that interpolating pays. Two looks have a closed form."""
    long = (arm for arm in arms if arm.may_continue and len(arm.taken) + len(arm.remaining) > 2)
    return {each for each, uses in Counter(map(_schedule, long)).items() if uses > SOLVED_LEVELS}


def _schedule(arm: Arm) -> Schedule:
    return arm.plan.spending.function(), *timing_so_far(arm).then(timing_ahead(arm))


def projected(arm: Arm, at: CurrentLevel, common: Container[Schedule] = ()) -> list[LookBoundary]:
    """The looks still to come, at planned information and with no further rejection."""
    if not arm.may_continue:
        return []
    if common and not at.exhausts and (schedule := _schedule(arm)) in common:
        found = boundaries_by_level(*schedule).at(at.level)[len(arm.taken) :]
    else:
        found = next_boundaries(arm, at, arm.remaining, True, timing_ahead(arm).times)
    own_futility = arm.futility_ahead if arm.plan.futility_by_look else []
    return [
        LookBoundary(look, planned, p, finite(z), estimate_needed(arm, planned, z), futility_p)
        for look, planned, (p, z), futility_p in zip_longest(
            arm.looks_ahead, arm.remaining, found, own_futility
        )
    ]


def finite(z: float) -> float | None:
    """JSON has no infinity."""
    return z if math.isfinite(z) else None
