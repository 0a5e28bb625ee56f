"""Platforms in which results move the timetable, so that each run has its own.

The runs advance in lock-step: at each step every run moves to its own next event, which is a
planned arm's start or an analysis.
"""

import numpy as np

from app.simulation.engine.platforms import Floats, Integers, Platforms
from app.simulation.engine.rule import SimulatedRule
from app.simulation.engine.samples import Sample, p_value, recruit, t_test
from app.simulation.engine.truth import planned_effects
from app.simulation.engine.weighing import Weighing
from app.simulation.scenario import Scenario

_NEVER = np.iinfo(np.int64).max


class Block:
    """Arrays are indexed [run] or [arm, run]; an arm's place in the order is that of its entry."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator, runs: int) -> None:
        self.scenario, self.rng = scenario, rng
        self.rule, self.weighing = SimulatedRule(scenario, runs), Weighing(scenario, runs)
        self.planned_effects = planned_effects(scenario, rng, runs)
        self.planned_starts = np.array([*scenario.starts, _NEVER])
        self.at_looks = scenario.patients_by_look
        self.final_look = np.array([len(course.patients) - 1 for course in scenario.courses])
        self.harmful_from = np.array([course.harmful_from or np.inf for course in scenario.courses])
        self.futility_p = np.full(self.at_looks.shape, np.inf)
        for arm, course in enumerate(scenario.courses):
            self.futility_p[: len(course.patients), arm] = [p or np.inf for p in course.futility_p]

        self.now = np.zeros(runs, dtype=np.int64)
        self.controls = Sample.empty(runs)
        self.planned_started = np.zeros(runs, dtype=np.int64)
        self.added = np.zeros(runs, dtype=np.int64)

        shape = (scenario.most_arms, runs)
        self.effect = np.zeros(shape)
        self.start = np.zeros(shape, dtype=np.int64)
        self.looks_taken = np.zeros(shape, dtype=np.int64)
        self.patients = np.zeros(shape, dtype=np.int64)
        self.rejected = np.zeros(shape, dtype=bool)
        self.t = np.zeros((len(self.at_looks), *shape))
        self.treated = Sample.empty(*shape)
        self.controls_left_out = Sample.empty(*shape)
        # Searched along the arms at every step, so those lie side by side in memory.
        self.next_look_at = np.full(shape, _NEVER, order="F")

    def run(self) -> Platforms:
        while self._step():
            pass
        return Platforms(self.effect, self.start, self.t, self.patients, self.rejected)

    def stopped_early(self, run: Integers, unused: Integers) -> None:
        """In these runs an arm has just stopped, with so many planned patients to spare."""

    def start_arm(self, run: Integers, effect: Floats) -> None:
        arm = self.planned_started[run] + self.added[run]
        self.effect[arm, run] = effect
        self.start[arm, run] = self.now[run]
        self.next_look_at[arm, run] = self.now[run] + self.at_looks[0, arm]
        self.rule.start(arm, run, self.rejected[:, run].sum(axis=0))
        if self.scenario.controls == "concurrent":
            self.controls_left_out[arm, run] = self.controls[run]

    def _step(self) -> bool:
        """Takes every run to its next event, and says whether any run had one."""
        runs = np.arange(len(self.now))
        # Of analyses at one time, argmin finds the one that is first in the order.
        arm = self.next_look_at.argmin(axis=0)
        look_at, start_at = self.next_look_at[arm, runs], self.planned_starts[self.planned_started]
        # A planned arm goes before an arm that is added at the same time.
        starting = np.flatnonzero((start_at < _NEVER) & (start_at <= look_at))
        analysing = np.flatnonzero(look_at < start_at)

        then = np.minimum(start_at, look_at)
        then = np.where(then == _NEVER, self.now, then)
        self.controls += self._recruit(self.now, then - self.now, np.zeros(len(runs)))
        self.now = then

        self.start_arm(starting, self.planned_effects[self.planned_started[starting], starting])
        self.planned_started[starting] += 1
        if analysing.size:
            self._analyse(arm[analysing], analysing)
        return bool(starting.size or analysing.size)

    def _analyse(self, arm: Integers, run: Integers) -> None:
        """Decides one look in each of these runs."""
        start, before = self.start[arm, run], self.patients[arm, run]
        look = self.looks_taken[arm, run]
        patients = self.now[run] - start
        stage = self._recruit(start + before, patients - before, self.effect[arm, run])
        self.treated[arm, run] = treated = self.treated[arm, run] + stage
        t, freedom = t_test(treated, self.controls[run] - self.controls_left_out[arm, run])
        self.t[look, arm, run], self.patients[arm, run] = t, patients
        self.looks_taken[arm, run] += 1
        plain_p = p_value(t, freedom)
        p = self.weighing.tested_p(arm, run, look, plain_p, before, patients)

        boundary_p = self._boundary_p(arm, run, p)
        self.rejected[arm, run] = crosses = (p <= boundary_p) & (boundary_p > 0)
        if self.scenario.design.rule.fixes_level_at_start:
            self._count_for_arms_that_start_now(run[crosses])
        is_final = look == self.final_look[arm]
        stops = crosses | (p >= self.futility_p[look, arm]) | (plain_p >= self.harmful_from[arm])

        following = self.at_looks[np.minimum(look + 1, len(self.at_looks) - 1), arm]
        grows = ~stops & (look + 1 == self.final_look[arm]) & self.weighing.is_weighted[arm]
        if self.scenario.reassessment and grows.any():
            which = arm[grows], run[grows]
            final_p = self._boundary_p(*which)
            following[grows] = self.weighing.final_size(*which, patients[grows], final_p)
        self.next_look_at[arm, run] = np.where(stops | is_final, _NEVER, start + following)
        early = stops & ~is_final
        self.stopped_early(run[early], (self.at_looks[-1, arm] - patients)[early])

    def _boundary_p(self, arm: Integers, run: Integers, p: Floats | None = None) -> Floats:
        """Each run's boundary at the arm's next look, which counts as taken only with `p`."""
        rejected = self.rejected[:, run]
        earlier = (rejected & (np.arange(len(rejected))[:, None] < arm)).sum(axis=0)
        counts = earlier, rejected.sum(axis=0), self.rejected
        p_values = None if p is None else p.take
        boundary_p, which = self.rule.take_look(arm, run, *counts, p is None, p_values)
        return boundary_p[which]

    def _count_for_arms_that_start_now(self, run: Integers) -> None:
        """A rejection counts for an arm if it falls at or before that arm's start."""
        arm, index = np.nonzero(self.start[:, run] == self.now[run])
        self.rule.start(arm, run[index], self.rejected[:, run[index]].sum(axis=0))

    def _recruit(self, start: Integers, count: Integers, effect: Floats) -> Sample:
        return recruit(self.rng, start, count, effect, self.scenario.trend_per_patient)
