"""How a scenario's runs are cut into blocks, and how much work they are."""

import math
from itertools import pairwise
from typing import Protocol

from app.errors import TooLarge
from app.simulation.courses import Course
from app.simulation.design import SimulatedDesign

MOST_ANALYSES_OVER_HTTP = 20_000_000
MOST_SECONDS_OVER_HTTP = 20
CACHED_BOUNDARIES = 65_536

# Part of what a seed means: to change either is to change every simulated figure.
_ANALYSES_PER_BLOCK = 500_000
_MOST_RUNS_PER_BLOCK = 10_000

# Seconds on one server core, rounded up from timings. They only have to be right in magnitude.
_PER_ANALYSIS = 0.2e-6
_PER_STEP = 200e-6
_PER_ANALYSIS_ON_A_BUDGET = 1e-6
_PER_STEP_ON_A_BUDGET = 900e-6
_PER_LOOKUP = 3e-6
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
    return stepping + _boundary_seconds(scenario)


def _boundary_seconds(scenario: Sized) -> float:
    design, arms, runs = scenario.design, scenario.most_arms, scenario.runs
    looks, kinds = range(scenario.most_looks), set(scenario.courses)
    information = max((course.timing.information for course in kinds), key=_solving_seconds)
    # Arms with one beta share their boundaries.
    alike = design.betas is not None and design.betas.kind == "equal" and not design.betas.dependent
    if design.is_comparator:
        return len(kinds) * _solving_seconds(information)

    counts = arms if design.counts_later_arms else (arms + 1) // 2
    # Under exhaust, a boundary depends on the count at each of the arm's looks so far.
    rises = _rejections_while_open(scenario) if design.may_exhaust else 0
    histories = [counts * math.comb(rises + look, look) for look in looks]
    per_block = min(runs, runs_per_block(scenario))
    lookups = [arms * min(runs, block_count(scenario) * min(per_block, n)) for n in histories]
    distinct = [min(arms * runs, (2 * len(kinds) if alike else arms) * n) for n in histories]
    if sum(distinct if design.may_exhaust else distinct[:1]) > CACHED_BOUNDARIES:
        distinct = lookups
    # Respend solves all the looks at once, for each count that any look meets.
    seconds = min(distinct[0], arms * runs) * _solving_seconds(information)
    if design.may_exhaust:
        for look in looks[1:]:
            seconds += distinct[look] * _solving_seconds(information[: look + 1])
    return seconds + sum(lookups) * _PER_LOOKUP


def _rejections_while_open(scenario: Sized) -> int:
    """How many arms that count can have a look between an arm's first look and its last."""
    span = max(course.patients[-1] - course.patients[0] for course in set(scenario.courses))
    gap = min((later - earlier for earlier, later in pairwise(scenario.starts)), default=0)
    if gap == 0:
        return scenario.most_arms - 1
    sides = 2 if scenario.design.counts_later_arms else 1
    crowding = math.ceil(scenario.most_arms / scenario.arms)
    return min(scenario.most_arms - 1, sides * crowding * (span // gap))


def _solving_seconds(information: tuple[float, ...]) -> float:
    """Close looks need finer grids, whose size goes with 1 / sd of the step between them."""
    fineness = [math.sqrt(later / (later - earlier)) for earlier, later in pairwise(information)]
    return _PER_CLOSED_FORM + _PER_INTEGRATED_LOOK * sum(f * min(f, 6) for f in fineness[1:])
