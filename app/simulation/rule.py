"""The levels and boundaries of `app.trial.levels`, for many runs at once.

Thousands of runs meet only a few dozen different situations at any one look, so each situation's
boundary is computed once, by the code that a live trial uses, and handed to every run in it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.simulation.courses import Course
from app.simulation.platforms import Flags, Floats, Integers
from app.simulation.scenario import Scenario
from app.simulation.workload import CACHED_BOUNDARIES
from app.stats.boundaries import Boundary, compute_boundaries

_boundaries = lru_cache(maxsize=CACHED_BOUNDARIES)(compute_boundaries)


class _History(NamedTuple):
    """All of an arm's past that its next boundary depends on."""

    course: int
    beta: float
    position: int  # Kept only if levels are passed along the order.
    looks_taken: int = 0
    applied_z: tuple[float, ...] = ()  # Kept only if the procedure may exhaust.


class Rule:
    """Follows each arm of each run from look to look."""

    def __init__(self, scenario: Scenario, runs: int) -> None:
        self._design = scenario.design
        self._counts = scenario.design.rule.counts
        self._may_exhaust = scenario.design.may_exhaust
        self._arms = arms = scenario.most_arms
        self._betas = [scenario.beta(arm + 1) for arm in range(arms)]
        kinds = {course: n for n, course in enumerate(dict.fromkeys(scenario.courses))}
        self._courses = list(kinds)
        self._histories: list[_History] = []
        self._numbers: dict[_History, int] = {}
        fresh = [
            self._number(_History(kinds[course], self._betas[arm], arm * (self._counts == "chain")))
            for arm, course in enumerate(scenario.courses)
        ]
        self._history = np.repeat(np.array(fresh)[:, None], runs, axis=1)
        self._earlier_at_first_look = np.full((arms, runs), arms)
        self._others_at_start = np.zeros((arms, runs), dtype=np.int16)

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
    ) -> tuple[Floats, Integers]:
        """The distinct values of boundary_p, and which of them applies to each of these runs.

        `earlier` and `others` count the rejections so far: before the arm, and of all arms.
        `rejected` is of all arms and runs. With `peek`, the look stays to be taken.
        """
        counted = self._counted(arm, run, earlier, others, rejected)
        exhausts: bool | np.ndarray = self._design.rule.after_rise == "exhaust"
        if self._design.rule.after_rise == "exhaust if an earlier arm caused it":
            at_first_look = np.minimum(self._earlier_at_first_look[arm, run], earlier)
            self._earlier_at_first_look[arm, run] = at_first_look
            exhausts = earlier > at_first_look

        codes = (self._history[arm, run] * self._arms + counted) * 2 + exhausts
        situations, which = np.unique(codes, return_inverse=True)
        boundary_p, histories = zip(*map(self._look, situations.tolist()), strict=True)
        if not peek:
            self._history[arm, run] = np.array(histories)[which]
        return np.array(boundary_p), which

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

    def _look(self, situation: int) -> tuple[float, int]:
        """The boundary_p in one situation, and the history that the look leaves."""
        rest, exhausts = divmod(situation, 2)
        number, counted = divmod(rest, self._arms)
        kind, beta, position, taken, applied_z = self._histories[number]
        if self._counts == "chain":
            level = math.fsum(self._betas[position - counted : position + 1])
        else:
            level = self._design.level(beta, counted)
        course = self._courses[kind]
        boundary = _boundary(course, level, taken, applied_z if exhausts else ())
        if taken + 1 == len(course.patients):
            return boundary.p, number
        if self._may_exhaust:
            applied_z += (boundary.z,)
        return boundary.p, self._number(_History(kind, beta, position, taken + 1, applied_z))

    def _number(self, history: _History) -> int:
        number = self._numbers.setdefault(history, len(self._histories))
        if number == len(self._histories):
            self._histories.append(history)
        return number


def _boundary(course: Course, level: float, taken: int, held_z: tuple[float, ...]) -> Boundary:
    information, times = course.timing
    if not held_z:
        return _boundaries(course.spending, level, information, (), True, times)[taken]
    final, so_far = taken + 1 == len(information), slice(taken + 1)
    return _boundaries(course.spending, level, information[so_far], held_z, final, times[so_far])[0]


def _run_before(arm: Integers, run: Integers, rejected: Flags) -> Integers:
    """How many arms just before each one are rejected, without a gap."""
    length, going = np.zeros(len(run), dtype=np.int64), np.arange(len(run))
    while going.size:
        before = arm[going] - length[going] - 1
        going = going[(before >= 0) & rejected[before, run[going]]]
        length[going] += 1
    return length
