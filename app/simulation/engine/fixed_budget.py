"""Platforms that spend what early stops save on further arms."""

import numpy as np

from app.simulation.engine.lockstep import Block
from app.simulation.engine.platforms import Integers, Platforms
from app.simulation.engine.truth import added_effects
from app.simulation.scenario import FixedBudget, Scenario


def run_fixed_budget(
    scenario: Scenario, budget: FixedBudget, rng: np.random.Generator, runs: int
) -> Platforms:
    return _BlockOnABudget(scenario, budget, rng, runs).run()


class _BlockOnABudget(Block):
    def __init__(
        self, scenario: Scenario, budget: FixedBudget, rng: np.random.Generator, runs: int
    ) -> None:
        super().__init__(scenario, rng, runs)
        self.added_effects = added_effects(scenario, budget, rng, runs)
        # Treatment observations that no arm has used or may yet use.
        self.spare = np.zeros(runs, dtype=np.int64)

    def stopped_early(self, run: Integers, unused: Integers) -> None:
        """A new arm costs its own patients, and any controls that it needs past the planned end."""
        scenario, size = self.scenario, self.scenario.n_per_arm
        self.spare[run] += unused
        further_controls = np.maximum(self.now[run] + size - scenario.planned_controls, 0)
        covered = size + further_controls <= self.spare[run]
        # Planned arms that have yet to start keep their places under the betas' bound.
        run = run[covered & (scenario.arms + self.added[run] < scenario.most_arms)]
        self.start_arm(run, self.added_effects[self.added[run], run])
        self.added[run] += 1
        self.spare[run] -= size
