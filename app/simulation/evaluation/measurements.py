"""Binary and normal outcomes. Counts and sums hold all that their tests need.

Each outcome comes a fixed time after randomisation, so a look's data are settled once its last
patient is in. They are analysed then, and shown when that patient's outcome is known.
"""

import numpy as np
from scipy.special import ndtri, stdtr

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.evaluation.model import Model, treated_rate
from app.simulation.evaluation.outcomes import Due, Findings, wald
from app.simulation.evaluation.recruiting import (
    MOMENT,
    Arrivals,
    Recruitment,
    SomeRuns,
    is_reached,
    tolerance,
)
from app.trial.registration.endpoint import Endpoint

_SMALLEST_P = 1e-300


class Measurements:
    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        self._model, self._recruits, arms = model, recruitment, model.arms
        self._rate, shape = model.assumed.control.rate, recruitment.treated.shape
        self._sd = model.assumed.control.sd or 1.0
        self._means = model.column(
            treated_rate(arm.endpoint, arm.effect, self._rate)
            if self._rate
            else arm.effect / self._sd
            for arm in arms
        )
        # How much a treated patient, and a control, adds on average to the count that times looks.
        self._by_patients = model.column(arm.endpoint.counts == "patients" for arm in arms) > 0
        self._counts_treated = model.column(arm.endpoint.counts != "events_control" for arm in arms)
        self._treated_adds = np.where(self._by_patients, 1, self._means * self._counts_treated)
        self._control_adds = np.where(self._by_patients, 1, self._rate or 0)
        self._finals = np.array([len(arm.sizes) - 1 for arm in arms])[:, None]
        # Of the treated, and of the controls. Normal outcomes are in standard deviations.
        self._sums, self._squares = np.zeros((2, *shape)), np.zeros(shape)
        self._settled = np.zeros(shape, dtype=np.int64)
        by_look = model.most_looks + 1, *shape
        self._shown_at = np.full(by_look, np.inf)
        self._is_last, self._found = np.zeros(by_look, dtype=bool), np.zeros((3, *by_look))

    def months_short_of_a_look(self) -> Floats:
        recruits, size = self._recruits, self._next_size()
        chance = self._chance() * (self._settled <= self._finals)
        short = recruits.months_short_of(size - self._count(), chance, size)
        until_shown: Floats = self._next(self._shown_at, slice(None)).min(axis=0) - recruits.now
        return np.minimum(short, until_shown)

    def advance(self, arrivals: Arrivals) -> None:
        recruits, rows = self._recruits, np.flatnonzero(self._recruits.recruiting.any(axis=1))
        own, own_squares = self._draw(arrivals.treated[rows], self._means[rows])
        control, control_squares = self._draw(arrivals.controls, np.array(self._rate or 0.0))
        self._sums[0, rows] += own
        self._sums[1] += control * recruits.recruiting
        if not self._rate:
            self._squares[rows] += own_squares + control_squares * recruits.recruiting[rows]
        chance, is_full = self._chance(), recruits.have_become_full(arrivals.months)
        gained = chance * (arrivals.months * recruits.rate)
        while True:
            size, waits = self._next_size(), recruits.recruiting & (self._settled <= self._finals)
            left = size - self._count()
            reached = is_reached(left, gained, tolerance(size, chance))
            if not (settles := waits & (reached | is_full)).any():
                return
            arm, run = settles.nonzero()
            at, is_last = (self._settled[arm, run], arm, run), ~reached[arm, run]
            # The count was hit, or else is about so many months away, ahead or behind.
            away = ~is_last * left[arm, run] / (chance[arm, run] * recruits.rate)
            shown_at = recruits.now[run] + away + self._model.assumed.outcome_months
            before = np.where(at[0] > 0, self._shown_at[at[0] - 1, arm, run], 0)
            self._shown_at[at] = np.maximum(shown_at, before)
            self._is_last[at], self._found[:, *at] = is_last, self._analysed(arm, run)
            self._settled[arm, run] = np.where(is_last, self._model.most_looks, at[0] + 1)

    def due(self, run: SomeRuns) -> Due:
        at = self._next(self._shown_at, run)
        has_come = at <= self._recruits.now[run] + MOMENT
        return Due(np.where(has_come, at, np.inf), self._next(self._is_last, run) == 1)

    def findings(self, arm: Integers, run: Integers) -> Findings:
        return Findings(*self._found[:, self._recruits.looks_taken[arm, run], arm, run])

    def arrived_after(
        self, arm: Integers, run: Integers, at: Floats, others_until: Floats
    ) -> tuple[Integers, Integers]:
        return np.zeros_like(arm), np.zeros_like(arm)

    def _next(self, by_look: Floats | Flags, run: SomeRuns) -> Floats:
        """At each running arm's next look."""
        look = self._recruits.looks_taken[None, :, run]
        found = np.take_along_axis(by_look[:, :, run], look, axis=0)[0]
        return np.where(self._recruits.running[:, run], found, np.inf)

    def _next_size(self) -> Floats:
        return np.take_along_axis(self._model.sizes, self._settled, axis=1).astype(float)

    def _count(self) -> Floats:
        events = self._sums[0] * self._counts_treated + self._sums[1]
        return np.where(self._by_patients, self._recruits.treated + self._recruits.controls, events)

    def _chance(self) -> Floats:
        recruits = self._recruits
        controls = recruits.control_share * recruits.recruiting
        found: Floats = recruits.treated_share * self._treated_adds + controls * self._control_adds
        return found

    def _draw(self, patients: Integers, mean: Floats) -> tuple[Floats, Floats]:
        """The sum of so many outcomes, and of their squares."""
        rng = self._recruits.rng
        if self._rate:
            events = rng.binomial(patients, mean).astype(float)
            return events, events
        total = patients * mean + np.sqrt(patients) * rng.standard_normal(patients.shape)
        within = 2 * rng.standard_gamma((patients - 1).clip(0) / 2)
        return total, within + total**2 / patients.clip(1)

    def _analysed(self, arm: Integers, run: Integers) -> Floats:
        patients = np.array([self._recruits.treated[arm, run], self._recruits.controls[arm, run]])
        sums, found = self._sums[:, arm, run], np.zeros((3, len(arm)))
        with np.errstate(divide="ignore", invalid="ignore"):
            for index in np.unique(arm):
                its, endpoint = arm == index, self._model.arms[index].endpoint
                if self._rate:
                    found[:, its] = _rates(endpoint, patients[:, its], sums[:, its])
                else:
                    squares = self._squares[index, run[its]]
                    found[:, its] = _means(
                        endpoint, patients[:, its], sums[:, its], squares, self._sd
                    )
        # With an empty group, or no variance, a look finds nothing.
        return np.where(np.isnan(found), 0, found)


def _rates(endpoint: Endpoint, patients: Integers, events: Floats) -> Findings:
    """The pooled z; Wald's under a margin. An empty cell of a ratio gets the usual half."""
    pooled = events.sum(axis=0) / patients.sum(axis=0)
    rates, n = events / patients, patients.astype(float)
    z = (rates[0] - rates[1]) / np.sqrt(pooled * (1 - pooled) * (1 / n).sum(axis=0))
    working, variance = rates, rates * (1 - rates) / n
    if endpoint.is_ratio:
        half = 0.5 * ((events == 0) | (events == n)).any(axis=0)
        events, n = events + half, n + 2 * half
        working, variance = np.log(events / n), 1 / events - 1 / n
    if endpoint.measure == "odds_ratio":
        working, variance = np.log(events / (n - events)), 1 / events + 1 / (n - events)
    estimate = working[0] - working[1]
    if endpoint.has_margin:
        return wald(endpoint, estimate, np.sqrt(variance.sum(axis=0)))
    return Findings(z, z, estimate)


def _means(
    endpoint: Endpoint, patients: Integers, sums: Floats, squares: Floats, sd: float
) -> Findings:
    """The pooled t, as the z of its p-value; Wald's z under a margin."""
    means, freedom = sums / patients, patients.sum(axis=0) - 2
    variance = (squares - (sums * means).sum(axis=0)) / freedom
    estimate, error = (
        (means[0] - means[1]) * sd,
        np.sqrt(variance * (1 / patients).sum(axis=0)) * sd,
    )
    if endpoint.has_margin:
        return wald(endpoint, estimate, error)
    t = estimate / error
    z = -np.sign(t) * ndtri(stdtr(freedom, -np.abs(t)).clip(_SMALLEST_P))
    return Findings(z, z, estimate)
