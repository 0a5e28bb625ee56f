"""The levels and boundaries of `app.trial.levels`, for many runs at once.

Thousands of runs meet only a few dozen different situations at any one look, so each situation's
boundary is computed once, by the code that a live trial uses, and handed to every run in it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.simulation.platforms import Floats, Integers
from app.simulation.scenario import Scenario
from app.simulation.workload import CACHED_BOUNDARIES
from app.stats.boundaries import Boundary, compute_boundaries

_boundaries = lru_cache(maxsize=CACHED_BOUNDARIES)(compute_boundaries)


class _History(NamedTuple):
    """All of an arm's past that its next boundary depends on."""

    beta: float
    looks_taken: int = 0
    applied_z: tuple[float, ...] = ()  # Kept only if the procedure may exhaust.


class Rule:
    """Follows each arm of each run from look to look."""

    def __init__(self, scenario: Scenario, runs: int) -> None:
        self._design = scenario.design
        self._may_exhaust = scenario.design.may_exhaust
        self._spending = scenario.design.spending.function()
        self._information = scenario.information
        self._arms = arms = scenario.most_arms
        self._histories: list[_History] = []
        self._numbers: dict[_History, int] = {}
        fresh = [self._number(_History(scenario.beta(arm + 1))) for arm in range(arms)]
        self._history = np.repeat(np.array(fresh)[:, None], runs, axis=1)
        self._earlier_at_first_look = np.full((arms, runs), arms)

    def take_look(
        self, arm: int | Integers, run: Integers, earlier: Integers, others: Integers
    ) -> tuple[Floats, Integers]:
        """The distinct values of boundary_p, and which of them applies to each of these runs.

        `earlier` and `others` count the rejections so far: before the arm, and of all arms.
        """
        counted = others if self._design.counts_later_arms else earlier
        if self._design.is_comparator:
            counted = np.zeros_like(counted)
        exhausts: bool | np.ndarray = self._design.rule.after_rise == "exhaust"
        if self._design.rule.after_rise == "exhaust if an earlier arm caused it":
            at_first_look = np.minimum(self._earlier_at_first_look[arm, run], earlier)
            self._earlier_at_first_look[arm, run] = at_first_look
            exhausts = earlier > at_first_look

        codes = (self._history[arm, run] * self._arms + counted) * 2 + exhausts
        situations, which = np.unique(codes, return_inverse=True)
        boundary_p, histories = zip(*map(self._look, situations.tolist()), strict=True)
        self._history[arm, run] = np.array(histories)[which]
        return np.array(boundary_p), which

    def _look(self, situation: int) -> tuple[float, int]:
        """The boundary_p in one situation, and the history that the look leaves."""
        rest, exhausts = divmod(situation, 2)
        number, counted = divmod(rest, self._arms)
        beta, taken, applied_z = self._histories[number]
        level = self._design.level(beta, counted)
        boundary = self._boundary(level, taken, applied_z if exhausts else ())
        if taken + 1 == len(self._information):
            return boundary.p, number
        if self._may_exhaust:
            applied_z += (boundary.z,)
        return boundary.p, self._number(_History(beta, taken + 1, applied_z))

    def _boundary(self, level: float, taken: int, held_z: tuple[float, ...]) -> Boundary:
        if not held_z:
            return _boundaries(self._spending, level, self._information)[taken]
        final = taken + 1 == len(self._information)
        return _boundaries(self._spending, level, self._information[: taken + 1], held_z, final)[0]

    def _number(self, history: _History) -> int:
        number = self._numbers.setdefault(history, len(self._histories))
        if number == len(self._histories):
            self._histories.append(history)
        return number
