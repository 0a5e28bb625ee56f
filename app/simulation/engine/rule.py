"""The levels and boundaries of `app.trial.deciding.levels`, for many runs at once.

Thousands of runs meet only a few dozen different levels at any one look, so each level's respend
boundary is found once, and handed to every run at it. Exhaust boundaries are as many as the runs'
histories, so one is solved only where the run's result is near enough for it to matter.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr

from app.simulation.courses import Course
from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.workload import CACHED_BOUNDARIES
from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import Boundary, compute_boundaries
from app.stats.interpolation import boundaries_by_level
from app.trial.registration.design import Design


class RuleSetting(Protocol):
    """What the rule reads of a scenario."""

    @property
    def design(self) -> Design: ...
    @property
    def most_arms(self) -> int: ...
    @property
    def most_looks(self) -> int: ...
    @property
    def courses(self) -> tuple[Course, ...]: ...
    def beta(self, position: int) -> float: ...


class _Situations(NamedTuple):
    """The distinct ones among the runs that take a look together."""

    arm: Integers
    look: Integers
    level: Floats


class SimulatedRule:
    """Follows each arm of each run from look to look."""

    def __init__(self, scenario: RuleSetting, runs: int) -> None:
        self._design = scenario.design
        self._counts = scenario.design.rule.counts
        self._arms, self._looks = arms, looks = scenario.most_arms, scenario.most_looks
        self._betas = np.array([scenario.beta(arm + 1) for arm in range(arms)])
        self._factors = np.array([self._design.uncapped_level(1, count) for count in range(arms)])
        self._courses = scenario.courses
        kinds = {course: n for n, course in enumerate(dict.fromkeys(self._courses))}
        self._kinds = np.array([kinds[course] for course in self._courses])
        self._respent = [boundaries_by_level(course.spending, *course.timing) for course in kinds]
        self._looks_taken = np.zeros((arms, runs), dtype=np.int64)
        self._earlier_at_first_look = np.full((arms, runs), arms, dtype=np.int16)
        self._others_at_start = np.zeros((arms, runs), dtype=np.int16)
        # Kept only if the procedure may exhaust.
        self._counted_at = np.zeros((looks, arms, runs), dtype=np.int64)
        self._exhausted_at = np.zeros((looks, arms, runs), dtype=bool)

    def start(self, arm: int | Integers, run: Integers, others: Integers) -> None:
        """`others` counts the rejections so far. Call again if more fall at that time."""
        self._others_at_start[arm, run] = others

    def take_look(
        self,
        arm: int | Integers,
        run: Integers,
        earlier: Integers,
        others: Integers,
        rejected: Flags | None = None,
        peek: bool = False,
        p_values: Callable[[Integers], Floats] | None = None,
    ) -> tuple[Floats, Integers]:
        """Values of boundary_p, and which of them applies to each of these runs.

        `earlier` and `others` count the rejections so far: before the arm, and of all arms.
        `rejected` is of all arms and runs. With `peek`, the look stays to be taken. `p_values`
        gives the results at some indices of `run`; with it, a run may get another boundary than
        its own, but one that decides the same.
        """
        counted = self._counted(arm, run, earlier, others, rejected)
        look = self._looks_taken[arm, run]
        if not peek:
            self._looks_taken[arm, run] = look + 1
        codes, which = _distinct((arm * self._looks + look) * self._arms + counted)
        at = self._situations(codes)
        boundary_p = self._respend(at)
        if self._design.rule.after_rise == "respend":
            return boundary_p, which

        risen = np.flatnonzero(self._exhausts_a_rise(arm, run, look, earlier, counted))
        if p_values and risen.size:
            risen = risen[self._is_in_doubt(at, which[risen], p_values(risen))]
        arms = np.broadcast_to(arm, run.shape)
        own = [self._exhaust(arms[index], run[index], look[index]) for index in risen]
        which[risen] = len(boundary_p) + np.arange(len(risen))
        return np.append(boundary_p, own), which

    def _situations(self, codes: Integers) -> _Situations:
        arm, look, counted = np.unravel_index(codes, (self._arms, self._looks, self._arms))
        return _Situations(arm, look, self._levels(arm, counted))

    def _counted(
        self,
        arm: int | Integers,
        run: Integers,
        earlier: Integers,
        others: Integers,
        rejected: Flags | None,
    ) -> Integers:
        match self._counts:
            case "earlier":
                return earlier
            case "others":
                return others
            case "at start":
                return np.asarray(self._others_at_start[arm, run], dtype=np.int64)
            case "chain":
                assert rejected is not None
                return _run_before(np.broadcast_to(arm, run.shape), run, rejected)
            case "none":
                return np.zeros_like(earlier)

    def _levels(self, arm: int | Integers, counted: Integers) -> Floats:
        if self._counts == "chain":
            chains = np.broadcast(arm - counted, arm + 1)
            return np.array([math.fsum(self._betas[first:end]) for first, end in chains])
        levels: Floats = np.minimum(self._betas[arm] * self._factors[counted], LEVEL_CAP)
        return levels

    def _respend(self, at: _Situations) -> Floats:
        z, kinds = np.empty(len(at.arm)), self._kinds[at.arm]
        for kind in set(kinds.tolist()):
            its = np.flatnonzero(kinds == kind)
            z[its] = self._respent[kind].z(at.level[its])[np.arange(len(its)), at.look[its]]
        boundary_p: Floats = np.minimum(ndtr(-z), at.level)
        return boundary_p

    def _exhausts_a_rise(
        self,
        arm: int | Integers,
        run: Integers,
        look: Integers,
        earlier: Integers,
        counted: Integers,
    ) -> Flags:
        """Notes the look in each run's history. To exhaust an unchanged level is to respend it."""
        self._counted_at[look, arm, run] = counted
        exhausts: Flags = counted > self._counted_at[0, arm, run]
        if self._design.rule.after_rise == "exhaust if an earlier arm caused it":
            at_first_look = np.minimum(self._earlier_at_first_look[arm, run], earlier)
            self._earlier_at_first_look[arm, run] = at_first_look
            exhausts &= earlier > at_first_look
        self._exhausted_at[look, arm, run] = exhausts
        return exhausts

    def _is_in_doubt(self, at: _Situations, which: Integers, p: Floats) -> Flags:
        """Under either rule, boundary_p lies between the look's own share of the level and all
        that may be spent by then. A result outside those is decided alike by both."""
        before, by_now = np.zeros((2, len(at.arm)))
        for each in _distinct(which)[0].tolist():
            course, level, look = self._courses[at.arm[each]], at.level.item(each), at.look[each]
            before[each], by_now[each] = course.spent(level, look), course.spent(level, look + 1)
        return ((by_now - before)[which] <= p) & (p <= by_now[which])

    def _exhaust(self, arm: int, run: int, look: int) -> float:
        so_far = np.s_[: look + 1, arm, run]
        levels = tuple(self._levels(arm, self._counted_at[so_far]).tolist())
        exhausted = tuple(self._exhausted_at[so_far].tolist())
        return _applied(self._courses[arm], levels, exhausted)[-1].p


@lru_cache(maxsize=CACHED_BOUNDARIES)
def _applied(
    course: Course, levels: tuple[float, ...], exhausted: tuple[bool, ...]
) -> tuple[Boundary, ...]:
    """The boundaries that a live arm would have met, had its looks come at these levels."""
    if not levels:
        return ()
    earlier = _applied(course, levels[:-1], exhausted[:-1])
    held_z = tuple(each.z for each in earlier) if exhausted[-1] else ()
    information, times = course.timing.first(len(levels))
    final = len(levels) == len(course.patients)
    found = compute_boundaries(course.spending, levels[-1], information, held_z, final, times)
    return *earlier, found[-1]


def _distinct(codes: Integers) -> tuple[Integers, Integers]:
    """The distinct codes, and the place of each code among them. Counting beats sorting."""
    lowest = codes[codes.argmin()]
    offsets = codes - lowest
    if offsets[offsets.argmax()] > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    is_there = np.bincount(offsets) > 0
    return is_there.nonzero()[0] + lowest, (is_there.cumsum() - 1).take(offsets)


def _run_before(arm: Integers, run: Integers, rejected: Flags) -> Integers:
    """How many arms just before each one are rejected, without a gap."""
    length, going = np.zeros(len(run), dtype=np.int64), np.arange(len(run))
    while going.size:
        before = arm[going] - length[going] - 1
        going = going[(before >= 0) & rejected[before, run[going]]]
        length[going] += 1
    return length
