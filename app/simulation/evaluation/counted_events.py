"""Times to an event in a large trial, as counts. Exponential times have no memory, so the numbers
at risk are all that the future depends on.

The test is the score test on events and exposure, which the log-rank test tends to under
exponential times. `suits` says where the two are alike; tests hold that to a plain simulation.
"""

import math

import numpy as np

from app.simulation.engine.platforms import Floats, Integers
from app.simulation.evaluation.model import Model, ModelArm
from app.simulation.evaluation.outcomes import Due, Findings, wald
from app.simulation.evaluation.recruiting import Arrivals, Recruitment, is_reached, tolerance
from app.simulation.evaluation.survival import Survival

_FEWEST_EVENTS, _FEWEST_AT_THE_FINAL, _LARGEST_LOG_RATIO = 100, 200, math.log(1 / 0.6) + 1e-9
# Of the events that could ever come. Towards the last, the log-rank test's risk sets run thin.
_LARGEST_SHARE = 0.8
_SHORT_BY_SD = 2.3
# In mean times to leaving the risk set.
_LONGEST_STEP = 0.5


def suits(model: Model) -> bool:
    return all(_suits(model, arm) for arm in model.arms)


def _suits(model: Model, arm: ModelArm) -> bool:
    hazard, dropout = model.control_hazard, model.dropout_hazard
    controls = arm.most / (1 + arm.ratio) * hazard / (hazard + dropout)
    own = (
        arm.most
        * arm.ratio
        / (1 + arm.ratio)
        * hazard
        * arm.effect
        / (hazard * arm.effect + dropout)
    )
    counted = controls + own * (arm.endpoint.counts == "events")
    # As many events, equally divided, would tell as much.
    worth = 4 * arm.ratio / (1 + arm.ratio) ** 2 * (controls + own) / counted
    return (
        arm.sizes[0] * worth >= _FEWEST_EVENTS
        and arm.sizes[-1] * worth >= _FEWEST_AT_THE_FINAL
        and abs(math.log(arm.effect)) <= _LARGEST_LOG_RATIO
        and arm.sizes[-1] <= _LARGEST_SHARE * counted
    )


class CountedEvents(Survival):
    """Controls are kept in cohorts, of which a run begins a new one whenever an arm opens or
    closes. So an arm's controls are a span of whole cohorts."""

    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        super().__init__(model, recruitment)
        arms, runs = recruitment.treated.shape
        self._exposure = np.zeros_like(self.events)
        self._cohorts = np.zeros((2 * arms + 1, runs), dtype=np.int64)
        self._cohort, self._runs = np.zeros(runs, dtype=np.int64), np.arange(runs)
        self._first, self._last = np.zeros((2, arms, runs), dtype=np.int64)
        self._were_recruiting = np.zeros((arms, runs), dtype=bool)
        self._months = np.zeros(runs)

    def months_short_of_a_look(self) -> Floats:
        left = self.left().clip(1)
        aim = np.maximum(left - _SHORT_BY_SD * np.sqrt(left), tolerance(self.next_size()).clip(1))
        fastest = max(self.hazard.max(), self.model.control_hazard) + self.model.dropout_hazard
        longest = np.where(self.recruits.running.any(axis=0), _LONGEST_STEP / fastest, np.inf)
        return np.minimum(self.months_for(aim), longest)

    def advance(self, arrivals: Arrivals) -> None:
        recruits, self._months = self.recruits, arrivals.months
        self._begin_cohorts()
        if not (rows := np.flatnonzero(recruits.running.any(axis=1))).size:
            return
        arms, running = slice(rows[0], rows[-1] + 1), recruits.running[rows[0] : rows[-1] + 1]
        at_risk = self.at_risk[0, arms].astype(np.int64) * running
        own = self._follow(at_risk, arrivals.treated[arms], self.hazard[arms])
        self.at_risk[0, arms] = own[0]
        self.events[0, arms] += own[1]
        self._exposure[0, arms] += own[2]

        low, high = self._first[arms][running].min(), self._last[arms][running].max() + 1
        cohorts = self._cohorts[low:high]
        joining = arrivals.controls * (np.arange(low, high)[:, None] == self._cohort)
        followed = self._follow(cohorts, joining, np.array(self.model.control_hazard))
        cohorts[:] = followed[0]
        sums = np.zeros((3, high - low + 1, len(self._runs)))
        for row in range(high - low):
            np.add(sums[:, row], followed[:, row], out=sums[:, row + 1])
        first, last = (
            (each[arms] - low + past).clip(0, high - low) * len(self._runs) + self._runs
            for each, past in ((self._first, 0), (self._last, 1))
        )
        shared = (sums.reshape(3, -1).take(last, 1) - sums.reshape(3, -1).take(first, 1)) * running
        self.at_risk[1, arms] = shared[0]
        self.events[1, arms] += shared[1]
        self._exposure[1, arms] += shared[2]

    def due(self) -> Due:
        recruits, left, pace = self.recruits, self.left(), self.pace()
        reached = is_reached(left, pace * self._months, tolerance(self.next_size()))
        is_last = ~recruits.recruiting & (pace == 0) & ~reached
        at = recruits.now + left * reached / pace.clip(1e-9) * (pace > 0)
        return Due(np.where(recruits.running & (reached | is_last), at, np.inf), is_last)

    def findings(self, arm: Integers, run: Integers, at: Floats) -> Findings:
        events, exposure = (
            self.events[:, arm, run].clip(0.5),
            self._exposure[:, arm, run].clip(1e-9),
        )
        share, total = exposure[0] / exposure.sum(axis=0), events.sum(axis=0)
        z = (events[0] - total * share) / np.sqrt(total * share * (1 - share))
        estimate = np.log(events[0] * exposure[1] / (events[1] * exposure[0]))
        found = np.array([z, z, estimate])
        for index, each in enumerate(self.model.arms):
            if each.endpoint.has_margin and (its := arm == index).any():
                error = np.sqrt((1 / events[:, its]).sum(axis=0))
                found[:, its] = wald(each.endpoint, estimate[its], error)
        return Findings(*found)

    def arrived_after(self, arm: Integers, run: Integers, at: Floats) -> tuple[Integers, Integers]:
        return np.zeros_like(arm), np.zeros_like(arm)

    def _begin_cohorts(self) -> None:
        recruiting = self.recruits.recruiting
        self._cohort += (recruiting != self._were_recruiting).any(axis=0)
        np.copyto(self._first, self._cohort, where=recruiting & ~self._were_recruiting)
        np.copyto(self._last, self._cohort, where=recruiting)
        self._were_recruiting = recruiting.copy()

    def _follow(self, at_risk: Integers, joining: Integers, hazard: Floats) -> Floats:
        """Through the step: those still at risk, their events, and their exposure."""
        rng, leaving = self.recruits.rng, hazard + self.model.dropout_hazard
        spent = (leaving * self._months).clip(1e-12)
        chance, patients = -np.expm1(-spent), at_risk + joining
        expected = at_risk * chance + joining * (1 - chance / spent).clip(0)
        share = expected / patients.clip(1)
        left = rng.binomial(patients, share)
        events = rng.binomial(left, hazard / leaving) if self.model.dropout_hazard else left
        # Less exposure where more have left, by just so much that those who left, less their
        # expectation from the exposure, keep the mean and the variance of a counting process.
        exposure = (expected - (left - expected) * (1 / np.sqrt(1 - share) - 1)) / leaving
        return np.array([patients - left, events, exposure])
