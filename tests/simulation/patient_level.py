"""A slow and plain platform: every patient is drawn, and the service's rule decides.

It shares no code with the simulator's engine.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from tests.simulation.live_trial import LiveTrial


@dataclass
class Arm:
    start: int
    effect: float
    outcomes: np.ndarray
    committed: int


def budget_covers_an_arm(scenario, now, committed):
    """`committed` holds, for every arm started or planned, the patients it has or may yet use."""
    size = scenario.n_per_arm
    planned_controls = (scenario.arms - 1) * scenario.entry_gap + size
    needed = sum(committed) + size + max(planned_controls, now + size)
    return needed <= scenario.arms * size + planned_controls


class Platform:
    def __init__(self, scenario, rng):
        self.scenario, self.rng = scenario, rng
        self.live, self.arms, self.added = LiveTrial(scenario), [], 0
        self.planned_starts = [arm * scenario.entry_gap for arm in range(scenario.arms)]
        self.slope = scenario.time_trend / (self.planned_starts[-1] + scenario.n_per_arm - 1)
        whole_budget = self.planned_starts[-1] + (scenario.arms + 1) * scenario.n_per_arm
        self.controls = self.patients(0, whole_budget, effect=0)

    def patients(self, start, count, effect):
        return self.rng.normal(effect + self.slope * np.arange(start, start + count))

    def start_arm(self, now, null_share, effects):
        effect = 0 if self.rng.random() < null_share else self.rng.choice(np.atleast_1d(effects))
        size = self.scenario.n_per_arm
        self.arms.append(Arm(now, effect, self.patients(now, size, effect), size))
        self.live.add_arm()

    def run(self):
        scenario, now = self.scenario, 0
        at_looks = [round(look * scenario.n_per_arm) for look in scenario.design.looks]
        while self.planned_starts or now <= self.arms[-1].start + scenario.n_per_arm:
            while self.planned_starts and self.planned_starts[0] == now:
                self.start_arm(self.planned_starts.pop(0), scenario.null_share, scenario.effect)
            for place, arm in enumerate(self.arms):
                if now - arm.start in at_looks and self.live.status(place) == "open":
                    self.analyse(place, arm, now)
            now += 1
        return self.measures()

    def analyse(self, place, arm, now):
        size = now - arm.start
        treated = arm.outcomes[:size]
        control = self.controls[0 if self.scenario.controls == "all" else arm.start : now]
        freedom = size + len(control) - 2
        variance = (size * treated.var() + len(control) * control.var()) / freedom
        t = (treated.mean() - control.mean()) / math.sqrt(variance * (1 / size + 1 / len(control)))
        self.live.analyse(place, stdtr(freedom, -t), size / self.scenario.n_per_arm)
        if self.live.status(place) != "open" and size < arm.committed:
            arm.committed = size
            self.add_arm_if_covered(now)

    def add_arm_if_covered(self, now):
        scenario, budget = self.scenario, self.scenario.fixed_budget
        committed = [arm.committed for arm in self.arms]
        committed += [scenario.n_per_arm] * len(self.planned_starts)
        if budget and budget_covers_an_arm(scenario, now, committed):
            self.added += 1
            null_share = scenario.null_share + self.added * budget.null_share_step
            self.start_arm(now, null_share, budget.added_effect or scenario.effect)

    def measures(self):
        works = np.array([arm.effect > 0 for arm in self.arms])
        rejected = np.array([self.live.status(arm) == "rejected" for arm in range(len(works))])
        true, false = (rejected & works).sum(), (rejected & ~works).sum()
        planned = self.scenario.arms * self.scenario.n_per_arm
        return {
            "power": true / works.sum() if works.any() else None,
            "fdr": false / max(true + false, 1),
            "saved": 1 - sum(arm.committed for arm in self.arms) / planned,
            "true_rejections": true,
            "fwer": false > 0,
            "arms_tested": len(self.arms),
        }
