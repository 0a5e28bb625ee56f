"""Many runs of a platform as they stand, and the patients who arrive. Arrays are [arm, run].

Time moves in steps, and a step draws counts, not patients. Each stops short of the next count that
an arm waits for, and the last ones are small: exact in a small trial, and within about a hundredth
of the count in a large one, as often before it as after.
"""

from typing import NamedTuple

import numpy as np

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.evaluation.model import Model

# A step passes its count about one time in a hundred, and then by little.
_SHORT_BY_SD = 2.3
_TOLERANCE = 0.01


class Arrivals(NamedTuple):
    """In one step, which began at `since` and took `months`."""

    treated: Integers
    controls: Integers
    since: Floats
    months: Floats


class Recruitment:
    def __init__(self, model: Model, rng: np.random.Generator, runs: int) -> None:
        self.rng, self.rate = rng, model.assumed.patients_per_month
        shape = len(model.arms), runs
        self.ratio = model.column(arm.ratio for arm in model.arms)
        self.most = model.column(arm.most for arm in model.arms)
        self.now = np.zeros(runs)
        # An arm runs from its opening to its last look, and recruits for a part of that.
        self.running: Flags = np.zeros(shape, dtype=bool)
        self.recruiting: Flags = np.zeros(shape, dtype=bool)
        self.looks_taken: Integers = np.zeros(shape, dtype=np.int64)
        self.treated: Integers = np.zeros(shape, dtype=np.int64)
        self.controls: Integers = np.zeros(shape, dtype=np.int64)
        self.all_controls: Integers = np.zeros(runs, dtype=np.int64)
        self.recruited_until = np.zeros(shape)
        # How much of the wait for the next patient has passed.
        self._waited = np.zeros(runs)
        self.weigh()

    def weigh(self) -> None:
        """Sets the chances of the next patient's group, once arms have opened or closed."""
        weights = self.ratio * self.recruiting
        total = weights.sum(axis=0)
        self.control_share: Floats = (total > 0) / (1 + total)
        self.treated_share: Floats = weights * self.control_share
        self.share: Floats = self.treated_share + self.control_share * self.recruiting

    def months_short_of(self, left: Floats, chance: Floats, whole: Floats) -> Floats:
        """A step for each run, where arms have counts `left` that each patient adds to by
        chance."""
        sd = np.sqrt(left * (1 - chance).clip(0))
        aim = np.maximum(left - _SHORT_BY_SD * sd, tolerance(whole, chance))
        with np.errstate(divide="ignore", invalid="ignore"):
            patients = np.where(chance > 0, np.maximum(left, np.floor(aim / chance + 1e-9)), np.inf)
        months: Floats = (patients.min(axis=0) - self._waited) / self.rate
        return months

    def months_short_of_full(self) -> Floats:
        left = (self.most - self.treated - self.controls).clip(1)
        return self.months_short_of(left, self.share, self.most)

    def advance(self, months: Floats) -> Arrivals:
        waited = np.where(self.control_share > 0, self._waited + months * self.rate, 0)
        patients = np.floor(waited + 1e-7).astype(np.int64)
        self._waited = (waited - patients).clip(0)
        # Those that are left over after each arm has had its draw are the controls.
        treated, rest, left = np.zeros_like(self.treated), np.ones(len(months)), patients.copy()
        for arm in np.flatnonzero(self.recruiting.any(axis=1)):
            treated[arm] = self.rng.binomial(left, self.treated_share[arm] / rest)
            left -= treated[arm]
            rest -= self.treated_share[arm]
        self.treated += treated
        self.controls += left * self.recruiting
        self.all_controls += left
        found = Arrivals(treated, left, self.now, months)
        self.now = self.now + months
        np.copyto(self.recruited_until, self.now, where=self.recruiting)
        return found

    def have_become_full(self, months: Floats) -> Flags:
        gained = self.share * (months * self.rate)
        left = self.most - self.treated - self.controls
        return self.recruiting & is_reached(left, gained, tolerance(self.most, self.share))


def tolerance(whole: Floats, chance: Floats | float = 0.0) -> Floats:
    """The least that a step aims to add to a count. If every patient adds to it, it is hit."""
    found: Floats = _TOLERANCE * whole * (1 - np.asarray(chance))
    return found


def is_reached(left: Floats, gained: Floats, least: Floats) -> Flags:
    """Whether a count is nearer now than it would be after another such step."""
    found: Flags = left <= np.maximum(np.minimum(gained, least) - 1, 0) / 2
    return found
