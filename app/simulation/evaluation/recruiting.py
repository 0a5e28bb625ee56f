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
# Months that differ by less are one moment.
MOMENT = 1e-9

SomeRuns = Integers | slice


class Arrivals(NamedTuple):
    """In one step, which took `months`. `first` is the month in which its first patient came."""

    treated: Integers
    controls: Integers
    first: Floats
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
        self._sizes = model.sizes
        # The count that each arm's next look waits for.
        self.next_size: Floats = model.sizes[:, :1] * np.ones(shape)
        self.treated: Integers = np.zeros(shape, dtype=np.int64)
        self.controls: Integers = np.zeros(shape, dtype=np.int64)
        self.all_controls: Integers = np.zeros(runs, dtype=np.int64)
        self.recruited_until = np.zeros(shape)
        # The chances that the next patient is the arm's own, and that it is in its comparison.
        self.treated_share, self.share = np.zeros((2, *shape))
        self._weighed = slice(0, 0)
        # How much of the wait for the next patient has passed.
        self._waited = np.zeros(runs)
        self.weigh()

    def weigh(self) -> None:
        """Sets the chances of the next patient's group, once arms have opened or closed."""
        self.treated_share[self._weighed] = self.share[self._weighed] = 0
        self._weighed = rows = span(self.recruiting)
        weights = self.ratio[rows] * self.recruiting[rows]
        total = weights.sum(axis=0)
        self._waited *= total > 0
        self.control_share: Floats = (total > 0) / (1 + total)
        self.treated_share[rows] = weights * self.control_share
        self.share[rows] = (weights + self.recruiting[rows]) * self.control_share

    def pass_look(self, arm: Integers, run: Integers) -> None:
        self.looks_taken[arm, run] += 1
        self.next_size[arm, run] = self._sizes[arm, self.looks_taken[arm, run]]

    def months_short_of(self, left: Floats, chance: Floats, whole: Floats) -> Floats:
        """A step for each run, where arms have counts `left` that each patient adds to by
        chance."""
        rows = span(self.recruiting)
        left, chance = np.maximum(left[rows], 1), chance[rows]
        sd = np.sqrt(left * np.maximum(1 - chance, 0))
        aim = np.maximum(left - _SHORT_BY_SD * sd, tolerance(whole[rows], chance))
        with np.errstate(divide="ignore"):
            patients = np.maximum(left, aim / chance).min(axis=0, initial=np.inf)
        months: Floats = (np.floor(patients + 1e-9) - self._waited) / self.rate
        return months

    def months_short_of_full(self) -> Floats:
        return self.months_short_of(self.most - self.treated - self.controls, self.share, self.most)

    def advance(self, months: Floats) -> Arrivals:
        first = self.now + (1 - self._waited) / self.rate
        waited = np.where(self.control_share > 0, self._waited + months * self.rate, 0)
        patients = np.floor(waited + 1e-7).astype(np.int64)
        self._waited = (waited - patients).clip(0)
        # Those that are left over after each arm has had its draw are the controls.
        treated, rest, left = np.zeros_like(self.treated), np.ones(len(months)), patients.copy()
        rows = span(self.recruiting)
        for arm in range(rows.start, rows.stop):
            treated[arm] = self.rng.binomial(left, self.treated_share[arm] / rest)
            left -= treated[arm]
            rest -= self.treated_share[arm]
        self.treated[rows] += treated[rows]
        self.controls[rows] += left * self.recruiting[rows]
        self.all_controls += left
        found = Arrivals(treated, left, first, months)
        self.now = self.now + months
        np.copyto(self.recruited_until[rows], self.now, where=self.recruiting[rows])
        return found

    def have_become_full(self, months: Floats) -> Flags:
        rows, found = span(self.recruiting), self.recruiting.copy()
        most, share = self.most[rows], self.share[rows]
        left = most - self.treated[rows] - self.controls[rows]
        found[rows] &= is_reached(left, share * (months * self.rate), tolerance(most, share))
        return found


def span(flags: Flags) -> slice:
    """From the first arm to the last that is flagged in any run: the others need no work."""
    rows = np.flatnonzero(flags.any(axis=1))
    return slice(rows[0], rows[-1] + 1) if rows.size else slice(0, 0)


def tolerance(whole: Floats, chance: Floats) -> Floats:
    """The least that a step aims to add to a count. If every patient adds to it, it is hit."""
    found: Floats = _TOLERANCE * whole * np.maximum(1 - chance, 1e-9)
    return found


def is_reached(left: Floats, gained: Floats, least: Floats) -> Flags:
    """Whether a count is nearer now than it would be after another such step."""
    found: Flags = left <= np.maximum(np.minimum(gained, least) - 1, 0) / 2
    return found
