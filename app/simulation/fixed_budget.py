"""Platforms that spend what early stops save on further arms.

Each run then has a timetable of its own. The runs advance in lock-step: at each step every run
moves to its own next event, which is a planned arm's start or an analysis.
"""

import numpy as np

from app.simulation.platforms import Floats, Integers, Platforms
from app.simulation.rule import Rule
from app.simulation.samples import Sample, p_value, recruit, t_test
from app.simulation.scenario import FixedBudget, Scenario
from app.simulation.truth import added_effects, planned_effects

_NEVER = np.iinfo(np.int64).max


def run_fixed_budget(
    scenario: Scenario, budget: FixedBudget, rng: np.random.Generator, runs: int
) -> Platforms:
    block = _Block(scenario, budget, rng, runs)
    while block.step():
        pass
    return Platforms(block.effect, block.start, block.t, block.patients, block.rejected)


class _Block:
    """Arrays are indexed [run] or [arm, run]; an arm's place in the order is that of its entry."""

    def __init__(
        self, scenario: Scenario, budget: FixedBudget, rng: np.random.Generator, runs: int
    ) -> None:
        self.scenario, self.rng = scenario, rng
        self.rule = Rule(scenario, runs)
        self.at_looks = np.array(scenario.patients_at_looks)
        self.planned_effects = planned_effects(scenario, rng, runs)
        self.added_effects = added_effects(scenario, budget, rng, runs)

        self.now = np.zeros(runs, dtype=np.int64)
        self.controls = Sample.empty(runs)
        self.planned_started = np.zeros(runs, dtype=np.int64)
        self.added = np.zeros(runs, dtype=np.int64)
        # Treatment observations that no arm has used or may yet use.
        self.spare = np.zeros(runs, dtype=np.int64)

        shape = (scenario.most_arms, runs)
        self.effect = np.zeros(shape)
        self.start = np.zeros(shape, dtype=np.int64)
        self.patients = np.zeros(shape, dtype=np.int64)
        self.rejected = np.zeros(shape, dtype=bool)
        self.t = np.zeros((len(self.at_looks), *shape))
        self.treated = Sample.empty(*shape)
        self.controls_left_out = Sample.empty(*shape)
        # Searched along the arms at every step, so those lie side by side in memory.
        self.next_look_at = np.full(shape, _NEVER, order="F")

    def step(self) -> bool:
        """Takes every run to its next event, and says whether any run had one."""
        scenario, runs = self.scenario, np.arange(len(self.now))
        # Of analyses at one time, argmin finds the one that is first in the order.
        arm = self.next_look_at.argmin(axis=0)
        look_at = self.next_look_at[arm, runs]
        waiting = self.planned_started < scenario.arms
        start_at = np.where(waiting, self.planned_started * scenario.entry_gap, _NEVER)
        # A planned arm goes before an arm that is added at the same time.
        starting = np.flatnonzero(waiting & (start_at <= look_at))
        analysing = np.flatnonzero(look_at < start_at)

        then = np.minimum(start_at, look_at)
        then = np.where(then == _NEVER, self.now, then)
        self.controls += self._recruit(self.now, then - self.now, np.zeros(len(runs)))
        self.now = then

        self._start(starting, self.planned_effects[self.planned_started[starting], starting])
        self.planned_started[starting] += 1
        if analysing.size:
            self._add_if_covered(self._analyse(arm[analysing], analysing))
        return bool(starting.size or analysing.size)

    def _start(self, run: Integers, effect: Floats) -> None:
        arm = self.planned_started[run] + self.added[run]
        self.effect[arm, run] = effect
        self.start[arm, run] = self.now[run]
        self.next_look_at[arm, run] = self.now[run] + self.at_looks[0]
        if self.scenario.controls == "concurrent":
            self.controls_left_out[arm, run] = self.controls[run]

    def _analyse(self, arm: Integers, run: Integers) -> Integers:
        """Decides one look in each of these runs; returns those where an arm stopped early."""
        start, before = self.start[arm, run], self.patients[arm, run]
        patients = self.now[run] - start
        look = self.at_looks.searchsorted(patients)
        stage = self._recruit(start + before, patients - before, self.effect[arm, run])
        self.treated[arm, run] = treated = self.treated[arm, run] + stage
        t, freedom = t_test(treated, self.controls[run] - self.controls_left_out[arm, run])
        self.t[look, arm, run], self.patients[arm, run] = t, patients

        rejected = self.rejected[:, run]
        is_earlier = np.arange(len(rejected))[:, None] < arm
        earlier = (rejected & is_earlier).sum(axis=0)
        boundary_p, which = self.rule.take_look(arm, run, earlier, rejected.sum(axis=0))
        p, boundary_p = p_value(t, freedom), boundary_p[which]
        self.rejected[arm, run] = stops = (p <= boundary_p) & (boundary_p > 0)
        if (futility_p := self.scenario.design.futility_p) is not None:
            stops |= p >= futility_p

        unused = self.scenario.n_per_arm - patients
        next_patients = self.at_looks.take(look + 1, mode="clip")
        self.next_look_at[arm, run] = np.where(stops | (unused == 0), _NEVER, start + next_patients)
        self.spare[run] += unused * stops
        stopped_early: Integers = run[stops & (unused > 0)]
        return stopped_early

    def _add_if_covered(self, run: Integers) -> None:
        """A new arm costs its own patients, and any controls that it needs past the planned end."""
        scenario, size = self.scenario, self.scenario.n_per_arm
        further_controls = np.maximum(self.now[run] + size - scenario.planned_controls, 0)
        covered = size + further_controls <= self.spare[run]
        # Planned arms that have yet to start keep their places under the betas' bound.
        run = run[covered & (scenario.arms + self.added[run] < scenario.most_arms)]
        self._start(run, self.added_effects[self.added[run], run])
        self.added[run] += 1
        self.spare[run] -= size

    def _recruit(self, start: Integers, count: Integers, effect: Floats) -> Sample:
        return recruit(self.rng, start, count, effect, self.scenario.trend_per_patient)
