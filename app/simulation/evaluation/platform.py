"""Runs a platform many times at once: arms open, recruit, and are decided at their own moments."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.engine.rule import SimulatedRule
from app.simulation.evaluation import counted_events
from app.simulation.evaluation.measurements import Measurements
from app.simulation.evaluation.model import Model
from app.simulation.evaluation.outcomes import Findings, Outcomes
from app.simulation.evaluation.recruiting import MOMENT, Recruitment
from app.simulation.evaluation.timed_events import TimedEvents
from app.trial.registration.stopping import thresholds_at

ENDINGS = ("efficacy", "harm", "futility", "not_shown")
EFFICACY, HARM, FUTILITY, NOT_SHOWN, GOES_ON = range(5)


class Runs(NamedTuple):
    """As [arm, run]; `months` as [look, arm, run], with NaN for a look that was not taken."""

    ending: Integers
    last_look: Integers
    months: Floats
    treated: Integers
    recruited_until: Floats
    # By run.
    controls: Integers

    @property
    def ends(self) -> Floats:
        return np.take_along_axis(self.months, self.last_look[None], axis=0).squeeze(0)


def is_patient_by_patient(model: Model) -> bool:
    return model.kind == "median_months" and not counted_events.suits(model)


def run_platform(model: Model, rng: np.random.Generator, runs: int) -> Runs:
    return _Platform(model, rng, runs).run()


class _Platform:
    def __init__(self, model: Model, rng: np.random.Generator, runs: int) -> None:
        self._model, self._rule = model, SimulatedRule(model, runs)
        self._recruits = recruits = Recruitment(model, rng, runs)
        self._outcomes: Outcomes
        if model.kind != "median_months":
            self._outcomes = Measurements(model, recruits)
        elif is_patient_by_patient(model):
            self._outcomes = TimedEvents(model, recruits)
        else:
            self._outcomes = counted_events.CountedEvents(model, recruits)
        shape = recruits.treated.shape
        self._opens = np.broadcast_to(model.column(arm.opens for arm in model.arms), shape).copy()
        self._ending, self._last_look = np.full(shape, GOES_ON), np.zeros(shape, dtype=np.int64)
        self._months = np.full((model.most_looks, *shape), np.nan)
        self._late_controls = np.zeros(runs, dtype=np.int64)
        self._finals = np.array([len(arm.sizes) - 1 for arm in model.arms])
        self._signs = np.array([arm.endpoint.sign for arm in model.arms])
        self._floors = _floors(model)

    def run(self) -> Runs:
        recruits, outcomes = self._recruits, self._outcomes
        while (goes_on := (self._ending == GOES_ON).any(axis=0)).any():
            self._open()
            recruits.weigh()
            months = np.minimum(outcomes.months_short_of_a_look(), recruits.months_short_of_full())
            months = np.minimum(months, self._opens.min(axis=0) - recruits.now)
            months = np.where(goes_on, months.clip(0), 0)
            outcomes.advance(recruits.advance(months))
            recruits.recruiting &= ~recruits.have_become_full(months)
            self._take_looks()
        controls = recruits.all_controls - self._late_controls
        return Runs(
            self._ending,
            self._last_look,
            self._months,
            recruits.treated,
            recruits.recruited_until,
            controls,
        )

    def _open(self) -> None:
        recruits = self._recruits
        arm, run = (self._opens <= recruits.now + MOMENT).nonzero()
        if not arm.size:
            return
        recruits.running[arm, run] = recruits.recruiting[arm, run] = True
        self._opens[arm, run] = np.inf
        self._rule.start(arm, run, (self._ending[:, run] == EFFICACY).sum(axis=0))

    def _take_looks(self) -> None:
        """Those that have fallen, in the order of their moments, and ties by place. One at the
        moment of an opening comes before it."""
        run, opening = np.arange(len(self._late_controls)), self._opens.min(axis=0) + MOMENT
        due = self._outcomes.due(slice(None))
        while (has := np.flatnonzero(due.at.min(axis=0) < opening[run])).size:
            run, at = run[has], due.at[:, has]
            arm = (at <= at.min(axis=0) + MOMENT).argmax(axis=0)
            self._take(arm, run, due.at[arm, has], due.is_last[arm, has])
            due = self._outcomes.due(run)

    def _take(self, arm: Integers, run: Integers, at: Floats, is_last: Flags) -> None:
        recruits, found = self._recruits, self._outcomes.findings(arm, run)
        found = Findings(*(each * self._signs[arm] for each in found))
        while (skips := is_last & (recruits.looks_taken[arm, run] < self._finals[arm])).any():
            self._boundary_p(arm[skips], run[skips], np.ones(skips.sum()))
            recruits.pass_look(arm[skips], run[skips])
        look, p = recruits.looks_taken[arm, run], ndtr(-found.z)
        boundary_p, floors = self._boundary_p(arm, run, p), self._floors[:, arm, look]
        ending = np.select(
            [
                (p <= boundary_p) & (boundary_p > 0),
                look == self._finals[arm],
                found.plain_z <= floors[1],
                (found.z <= floors[0]) | (found.estimate <= floors[2]),
            ],
            [EFFICACY, NOT_SHOWN, HARM, FUTILITY],
            GOES_ON,
        )
        self._ending[arm, run], self._last_look[arm, run] = ending, look
        self._months[look, arm, run] = at
        recruits.pass_look(arm, run)
        stops = ending != GOES_ON
        self._stop(arm[stops], run[stops], at[stops])

    def _stop(self, arm: Integers, run: Integers, at: Floats) -> None:
        recruits = self._recruits
        until = recruits.recruited_until[:, run]
        until[arm, np.arange(len(run))] = 0
        treated, controls = self._outcomes.arrived_after(arm, run, at, until.max(axis=0))
        recruits.running[arm, run] = recruits.recruiting[arm, run] = False
        recruits.recruited_until[arm, run] = np.minimum(recruits.recruited_until[arm, run], at)
        # Had the step ended at the look, these would have joined another arm, or else not come.
        recruits.treated[arm, run] -= treated
        self._late_controls[run] += controls

    def _boundary_p(self, arm: Integers, run: Integers, p: Floats) -> Floats:
        rejected = self._ending == EFFICACY
        so_far = rejected[:, run].cumsum(axis=0)
        earlier = so_far[arm, np.arange(len(run))]
        values, which = self._rule.take_look(
            arm, run, earlier, so_far[-1], rejected, p_values=p.__getitem__
        )
        return values[which]


def _floors(model: Model) -> Floats:
    """As [rule, arm, look]: the z, the z against no effect and the estimate, each towards benefit,
    at or below which an interim stops."""
    found = np.full((3, len(model.arms), model.most_looks), -np.inf)
    for index, arm in enumerate(model.arms):
        for look in range(len(arm.sizes) - 1):
            futility_p, estimate, harm_p = thresholds_at(arm.plan, look + 1)
            if futility_p:
                found[0, index, look] = -ndtri(futility_p) + 1e-12
            if harm_p:
                found[1, index, look] = ndtri(harm_p)
            if estimate is not None:
                found[2, index, look] = arm.endpoint.sign * arm.endpoint.working(estimate) + 1e-12
    return found
