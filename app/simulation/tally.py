"""Sums up blocks of runs in constant memory."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from app.simulation.engine.platforms import Floats, Platforms
from app.simulation.notes import notes
from app.simulation.results import MEASURES, Estimate, Measure, Results
from app.simulation.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Moments:
    count: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        if not values.size:
            return cls()
        return cls(values.size, float(values.mean()), float(values.var()) * values.size)

    def __add__(self, other: "Moments") -> "Moments":
        """The pairwise update of Chan, Golub and LeVeque, which subtracts no large sums."""
        if not other.count:
            return self
        count, shift = self.count + other.count, other.mean - self.mean
        weight = other.count / count
        deviations = self.squared_deviations + other.squared_deviations
        return Moments(
            count, self.mean + shift * weight, deviations + shift**2 * self.count * weight
        )

    def estimate(self) -> Estimate:
        if self.count < 2:
            return Estimate(self.mean, None)
        return Estimate(
            self.mean, math.sqrt(self.squared_deviations / (self.count - 1) / self.count)
        )


Tally = dict[Measure, Moments]
NO_RUNS: Tally = dict.fromkeys(MEASURES, Moments())


def tally(scenario: Scenario, platforms: Platforms) -> Tally:
    entered = platforms.patients > 0
    is_alternative = entered & (platforms.effect > 0)
    alternatives = is_alternative.sum(axis=0)
    rejections = platforms.rejected.sum(axis=0)
    true = (platforms.rejected & is_alternative).sum(axis=0)
    planned = scenario.planned_patients
    return {
        "power": Moments.of(true[alternatives > 0] / alternatives[alternatives > 0]),
        "fdr": Moments.of((rejections - true) / np.maximum(rejections, 1)),
        "saved": Moments.of(1 - platforms.patients.sum(axis=0) / planned),
        "true_rejections": Moments.of(true),
        "fwer": Moments.of(rejections > true),
        "arms_tested": Moments.of(entered.sum(axis=0)),
    }


def added(first: Tally, second: Tally) -> Tally:
    return {measure: first[measure] + second[measure] for measure in MEASURES}


def summarise(scenario: Scenario, tallies: Iterable[Tally]) -> Results:
    """The tallies come in block order, so that even the rounding is the same every time."""
    total = reduce(added, tallies, NO_RUNS)
    return Results(
        power=total["power"].estimate() if total["power"].count else None,
        fdr=total["fdr"].estimate(),
        saved=total["saved"].estimate(),
        true_rejections=total["true_rejections"].estimate(),
        fwer=total["fwer"].estimate(),
        arms_tested=total["arms_tested"].estimate(),
        runs=scenario.runs,
        seed=scenario.seed,
        notes=notes(scenario),
    )
