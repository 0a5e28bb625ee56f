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
from app.simulation.evaluation.recruiting import Arrivals, Recruitment, SomeRuns, is_reached, span
from app.simulation.evaluation.survival import counted_hazards, events_short_of, inflow, months_for

_FEWEST_EVENTS, _FEWEST_AT_THE_FINAL, _LARGEST_LOG_RATIO = 40, 200, math.log(2) + 1e-9
# Of the events that could ever come. Towards the last, the log-rank test's risk sets run thin.
_LARGEST_SHARE = 0.8
# The least that a step aims to add to the events, in standard deviations of those of the look.
_LEAST_SD = 0.5
# In mean times to leaving the risk set.
_LONGEST_STEP = 0.5
# Where recruitment is slow and events are quick, there would be more steps than patients.
_MOST_STEPS = 100


def suits(model: Model) -> bool:
    return all(_suits(model, arm) for arm in model.arms)


def _suits(model: Model, arm: ModelArm) -> bool:
    hazard, dropout = model.control_hazard, model.dropout_hazard
    controls = arm.most / (1 + arm.ratio) * hazard / (hazard + dropout)
    own = arm.most * arm.ratio / (1 + arm.ratio) * hazard / (hazard + dropout / arm.effect)
    counted = controls + own * (arm.endpoint.counts == "events")
    # As many events, equally divided, would tell as much.
    worth = 4 * arm.ratio / (1 + arm.ratio) ** 2 * (controls + own) / counted
    return (
        arm.sizes[0] * worth >= _FEWEST_EVENTS
        and arm.sizes[-1] * worth >= _FEWEST_AT_THE_FINAL
        and abs(math.log(arm.effect)) <= _LARGEST_LOG_RATIO
        and arm.sizes[-1] <= _LARGEST_SHARE * counted
        and arm.most / model.assumed.patients_per_month <= _MOST_STEPS * _longest_step(model)
    )


def _longest_step(model: Model) -> float:
    fastest = model.control_hazard * max(1, *(arm.effect for arm in model.arms))
    return _LONGEST_STEP / (fastest + model.dropout_hazard)


class CountedEvents:
    """Controls are kept in cohorts, of which a run begins a new one whenever an arm opens or
    closes. So an arm's controls are a span of whole cohorts."""

    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        self._model, self._recruits = model, recruitment
        arms, runs = recruitment.treated.shape
        self._hazard = model.control_hazard * model.column(arm.effect for arm in model.arms)
        self._counted, self._longest = counted_hazards(model), _longest_step(model)
        # As [treated or control, arm, run].
        self._at_risk, self._events, self._exposure = np.zeros((3, 2, arms, runs))
        # Of the events that time the looks: those so far, and those a month as things stand.
        self._count, self._pace = np.zeros((2, arms, runs))
        self._cohorts = np.zeros((2 * arms + 1, runs), dtype=np.int64)
        self._cohort, self._runs = np.zeros(runs, dtype=np.int64), np.arange(runs)
        self._first, self._last = np.zeros((2, arms, runs), dtype=np.int64)
        self._were_recruiting = np.zeros((arms, runs), dtype=bool)
        self._months = np.zeros(runs)

    def months_short_of_a_look(self) -> Floats:
        recruits, rows = self._recruits, span(self._recruits.running)
        size = recruits.next_size[rows]
        aim = events_short_of(size - self._count[rows], _LEAST_SD * np.sqrt(size))
        months = months_for(aim, self._pace[rows], inflow(recruits, rows, self._counted))
        short = np.where(recruits.running[rows], months, np.inf).min(axis=0, initial=np.inf)
        return np.where(recruits.running.any(axis=0), np.minimum(short, self._longest), np.inf)

    def advance(self, arrivals: Arrivals) -> None:
        recruits, self._months = self._recruits, arrivals.months
        self._begin_cohorts()
        arms = span(recruits.running)
        if not (running := recruits.running[arms]).size:
            return
        at_risk = self._at_risk[0, arms].astype(np.int64) * running
        own = self._follow(at_risk, arrivals.treated[arms], self._hazard[arms])
        self._at_risk[0, arms] = own[0]
        self._events[0, arms] += own[1]
        self._exposure[0, arms] += own[2]

        low, high = self._first[arms][running].min(), self._last[arms][running].max() + 1
        cohorts = self._cohorts[low:high]
        joining = arrivals.controls * (np.arange(low, high)[:, None] == self._cohort)
        followed = self._follow(cohorts, joining, np.array(self._model.control_hazard))
        cohorts[:] = followed[0]
        sums = np.zeros((3, high - low + 1, len(self._runs)))
        for row in range(high - low):
            np.add(sums[:, row], followed[:, row], out=sums[:, row + 1])
        first, last = (
            (each[arms] - low + past).clip(0, high - low) * len(self._runs) + self._runs
            for each, past in ((self._first, 0), (self._last, 1))
        )
        shared = sums.reshape(3, -1).take(last, 1)
        shared -= sums.reshape(3, -1).take(first, 1)
        shared *= running
        self._at_risk[1, arms] = shared[0]
        self._events[1, arms] += shared[1]
        self._exposure[1, arms] += shared[2]
        self._count[arms] = (self._events[:, arms] * (self._counted[:, arms] > 0)).sum(axis=0)
        self._pace[arms] = (self._at_risk[:, arms] * self._counted[:, arms]).sum(axis=0)

    def due(self, run: SomeRuns) -> Due:
        recruits, rows = self._recruits, span(self._recruits.running)
        size, pace = recruits.next_size[rows, run], self._pace[rows, run]
        left, least = size - self._count[rows, run], _LEAST_SD * np.sqrt(size)
        reached = is_reached(left, pace * self._months[run], least)
        has_none_left = (pace == 0) & ~recruits.recruiting[rows, run] & ~reached
        at = np.full((len(self._count), size.shape[1]), np.inf)
        is_last = np.zeros(at.shape, dtype=bool)
        is_last[rows] = has_none_left
        arm, its = (recruits.running[rows, run] & (reached | has_none_left)).nonzero()
        # The count was hit, or else is about so many months away, ahead or behind.
        away = left[arm, its] / np.where(pace[arm, its] > 0, pace[arm, its], np.inf)
        at[rows][arm, its] = recruits.now[run][its] + away
        return Due(at, is_last)

    def findings(self, arm: Integers, run: Integers) -> Findings:
        events, exposure = (
            self._events[:, arm, run].clip(0.5),
            self._exposure[:, arm, run].clip(1e-9),
        )
        share, total = exposure[0] / exposure.sum(axis=0), events.sum(axis=0)
        z = (events[0] - total * share) / np.sqrt(total * share * (1 - share))
        estimate = np.log(events[0] * exposure[1] / (events[1] * exposure[0]))
        found = np.array([z, z, estimate])
        for index, each in enumerate(self._model.arms):
            if each.endpoint.has_margin and (its := arm == index).any():
                error = np.sqrt((1 / events[:, its]).sum(axis=0))
                found[:, its] = wald(each.endpoint, estimate[its], error)
        return Findings(*found)

    def arrived_after(
        self, arm: Integers, run: Integers, at: Floats, others_until: Floats
    ) -> tuple[Integers, Integers]:
        return np.zeros_like(arm), np.zeros_like(arm)

    def _begin_cohorts(self) -> None:
        recruiting = self._recruits.recruiting
        self._cohort += (recruiting != self._were_recruiting).any(axis=0)
        np.copyto(self._first, self._cohort, where=recruiting & ~self._were_recruiting)
        np.copyto(self._last, self._cohort, where=recruiting)
        self._were_recruiting = recruiting.copy()

    def _follow(self, at_risk: Integers, joining: Integers, hazard: Floats) -> Floats:
        """Through the step: those still at risk, their events, and their exposure."""
        rng, leaving = self._recruits.rng, hazard + self._model.dropout_hazard
        # A step is longer only while no arm runs, when nobody who is followed matters any more.
        spent = np.clip(leaving * self._months, 1e-12, 2 * _LONGEST_STEP)
        chance, patients = -np.expm1(-spent), at_risk + joining
        expected = at_risk * chance + joining * np.maximum(1 - chance / spent, 0)
        share = expected / np.maximum(patients, 1)
        left = rng.binomial(patients, share)
        events = rng.binomial(left, hazard / leaving) if self._model.dropout_hazard else left
        # Less exposure where more have left, by just so much that those who left, less their
        # expectation from the exposure, keep the mean and the variance of a counting process.
        exposure = (expected - (left - expected) * (1 / np.sqrt(1 - share) - 1)) / leaving
        return np.array([patients - left, events, exposure])
