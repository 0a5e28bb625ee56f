"""How a scenario's runs are cut into blocks, and how much work they are."""

import math
from itertools import pairwise
from typing import Protocol

from app.errors import TooLarge
from app.simulation.courses import Course
from app.simulation.design import SimulatedDesign
from app.stats.interpolation import CACHED_PLANS, LOWEST_LEVEL, SOLVED_LEVELS
from app.stats.normal import z_of_tail

MOST_ANALYSES_OVER_HTTP = 20_000_000
MOST_SECONDS_OVER_HTTP = 20
CACHED_BOUNDARIES = 16_384

# Part of what a seed means: to change either is to change every simulated figure.
_ANALYSES_PER_BLOCK = 500_000
_MOST_RUNS_PER_BLOCK = 10_000

# Seconds on one server core, rounded up from timings. They only have to be right in magnitude.
_PER_ANALYSIS = 0.2e-6
_PER_STEP = 200e-6
_PER_ANALYSIS_ON_A_BUDGET = 1e-6
_PER_STEP_ON_A_BUDGET = 900e-6
_PER_RUN_IN_DOUBT = 15e-6
_PER_CLOSED_FORM = 30e-6
_PER_INTEGRATED_LOOK = 20e-6


class Sized(Protocol):
    """What the work depends on. A scenario has it all."""

    @property
    def design(self) -> SimulatedDesign: ...
    @property
    def arms(self) -> int: ...
    @property
    def runs(self) -> int: ...
    @property
    def most_arms(self) -> int: ...
    @property
    def most_looks(self) -> int: ...
    @property
    def courses(self) -> tuple[Course, ...]: ...
    @property
    def starts(self) -> tuple[int, ...]: ...
    @property
    def has_one_timetable(self) -> bool: ...
    def beta(self, position: int) -> float: ...


def runs_per_block(scenario: Sized) -> int:
    """Bounds the memory, and depends on the scenario alone, so that cores cannot matter."""
    analyses = scenario.most_arms * scenario.most_looks
    return min(_MOST_RUNS_PER_BLOCK, max(1, _ANALYSES_PER_BLOCK // analyses))


def block_count(scenario: Sized) -> int:
    return math.ceil(scenario.runs / runs_per_block(scenario))


def check_size_for_http(scenario: Sized) -> None:
    """Refuses, before any work, what would keep a server's core for long."""
    advice = "or use `gslond simulate`, which has no cap."
    runs, arms, looks = scenario.runs, scenario.arms, scenario.most_looks
    if runs * arms * looks > MOST_ANALYSES_OVER_HTTP:
        raise TooLarge(
            f"runs * arms * looks is {runs:,} * {arms:,} * {looks}, but over HTTP the cap is "
            f"{MOST_ANALYSES_OVER_HTTP:,}; lower runs, {advice}"
        )
    if (seconds := estimated_seconds(scenario)) > MOST_SECONDS_OVER_HTTP:
        raise TooLarge(
            f"{runs:,} runs of up to {scenario.most_arms:,} arms with {looks} looks under "
            f"{scenario.design.procedure} may take {math.ceil(seconds):,} s with their boundaries, "
            f"but over HTTP the cap is {MOST_SECONDS_OVER_HTTP} s; lower runs, arms or looks, "
            f"{advice}"
        )


def estimated_seconds(scenario: Sized) -> float:
    """On one core, if the runs are as varied as they can be."""
    steps = scenario.most_arms * scenario.most_looks
    on_a_budget = not scenario.has_one_timetable
    per_analysis = _PER_ANALYSIS_ON_A_BUDGET if on_a_budget else _PER_ANALYSIS
    per_step = _PER_STEP_ON_A_BUDGET if on_a_budget else _PER_STEP
    stepping = steps * (scenario.runs * per_analysis + block_count(scenario) * per_step)
    exhausting = _exhaust_seconds(scenario) if scenario.design.may_exhaust else 0
    return stepping + _respend_seconds(scenario) + exhausting


def _respend_seconds(scenario: Sized) -> float:
    arms, kinds = scenario.most_arms, set(scenario.courses)
    solving = [_solving_seconds(course.timing.information) for course in kinds]
    rounds = block_count(scenario) if len(kinds) > CACHED_PLANS else 1
    # Below the levels that are interpolated, each level is solved by itself.
    tiny = {beta for beta in map(scenario.beta, range(1, arms + 1)) if 0 < beta < LOWEST_LEVEL}
    alone = len(tiny) * min(arms, scenario.runs * scenario.most_looks)
    return rounds * SOLVED_LEVELS * sum(solving) + alone * max(solving)


def _exhaust_seconds(scenario: Sized) -> float:
    """Each run that is in doubt at a look needs a boundary, and equal histories share theirs."""
    arms, rises = scenario.most_arms, _rejections_while_open(scenario)
    if not rises:
        return 0.0
    course = max(set(scenario.courses), key=lambda each: _solving_seconds(each.timing.information))
    # The middle arm stands for all.
    middle = (arms + 1) // 2
    level = scenario.design.level(scenario.beta(middle), middle // 2) or scenario.design.alpha
    seconds = 0.0
    for look in range(1, len(course.patients)):
        in_doubt = arms * scenario.runs * _share_in_doubt(course, level, look)
        histories = arms * middle * math.comb(rises + look, look)
        every_look = _solving_seconds(course.timing.information[: look + 1])
        solving = min(in_doubt * every_look, histories * every_look / look)
        seconds += solving + in_doubt * _PER_RUN_IN_DOUBT
    return seconds


def _share_in_doubt(course: Course, level: float, look: int) -> float:
    """At most, whatever the effect: the density of a z never passes 0.4."""
    before, by_now = course.spent(level, look), course.spent(level, look + 1)
    if course.is_weighted or 0 < by_now <= before:
        return 1.0
    return min(1.0, 0.4 * (z_of_tail(by_now - before) - z_of_tail(by_now))) if by_now else 0.0


def _rejections_while_open(scenario: Sized) -> int:
    """How many arms that count can have a look between an arm's first look and its last."""
    span = max(course.patients[-1] - course.patients[0] for course in set(scenario.courses))
    gap = min((later - earlier for earlier, later in pairwise(scenario.starts)), default=0)
    if gap == 0:
        return scenario.most_arms - 1
    sides = 2 if scenario.design.counts_later_arms else 1
    # An arm that a budget adds may start at any time.
    crowding = math.ceil(scenario.most_arms / scenario.arms)
    overlapping = crowding * math.ceil(span / gap) - 1 if span else 0
    return min(scenario.most_arms - 1, sides * overlapping)


def _solving_seconds(information: tuple[float, ...]) -> float:
    """Close looks need finer grids, whose size goes with 1 / sd of the step between them."""
    fineness = [math.sqrt(later / (later - earlier)) for earlier, later in pairwise(information)]
    return _PER_CLOSED_FORM + _PER_INTEGRATED_LOOK * sum(f * min(f, 6) for f in fineness[1:])
