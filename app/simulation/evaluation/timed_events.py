"""Times to an event, patient by patient, with the log-rank test itself. It is for small trials,
strong effects, and events that may run out.

A patient's whole future is drawn on arrival, and a look's data are cut at its very event. So a step
may pass a look, and whoever it recruited too many is taken back. Steps need be short only where
those patients would have joined another arm.
"""

import math

import numpy as np
from numpy.typing import NDArray

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.evaluation.model import Model, ModelArm
from app.simulation.evaluation.outcomes import Due, Findings, wald
from app.simulation.evaluation.recruiting import MOMENT, Arrivals, Recruitment, SomeRuns, span
from app.simulation.evaluation.survival import counted_hazards, events_short_of, inflow, months_for

# Half the bytes, and twice the speed. They count from the arm's opening, to keep their digits.
Times = NDArray[np.float32]

# The least that a step aims to add, of the events that a look waits for.
_LEAST_SHARE = 0.02
_NEWTON_STEPS = 5
# Sorting numbers is far quicker than sorting by them, so a stay's last two bits carry its marks.
_TREATED, _EVENT = 1, 2


class _Comparison:
    """An arm's patients and its controls, as [run, their order]."""

    def __init__(self, arm: ModelArm, runs: int) -> None:
        self._arm, self._size = arm, np.zeros(runs, dtype=np.int64)
        # `event` is the month of an event that counts towards the looks.
        self._entry, self._stay, self._event = np.full((3, runs, 0), np.inf, dtype=np.float32)

    def admit(self, counts: Integers, entry: Floats, stay: Times) -> None:
        """The patients are in the order of their runs."""
        if (needed := int((self._size + counts).max())) > (room := self._entry.shape[1]):
            grown = np.full((3, len(counts), max(needed, self._arm.most) + 8), np.inf, np.float32)
            grown[:, :, :room] = self._entry, self._stay, self._event
            self._entry, self._stay, self._event = grown
        starts = np.arange(len(counts)) * self._entry.shape[1] + self._size
        places = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(len(entry))
        since_opening = (entry - self._arm.opens).astype(np.float32)
        marks = _EVENT if self._arm.endpoint.counts == "events" else _EVENT | _TREATED
        with np.errstate(divide="ignore"):
            event = (since_opening + stay) / (stay.view(np.int32) & marks == _EVENT)
        self._entry.ravel()[places], self._stay.ravel()[places] = since_opening, stay
        self._event.ravel()[places] = event
        self._size += counts

    def events_by(self, now: Floats) -> Integers:
        cut = (now - self._arm.opens).astype(np.float32)
        found: Integers = (self._event[:, : self._size.max()] <= cut[:, None]).sum(1, np.int32)
        return found

    def looks(self, run: Integers) -> tuple[Times, Times]:
        """With the patients so far: each look's time as [look, run], and that of the last event."""
        events = self._event[run, : self._size[run].max() + 1]
        events = np.pad(events, ((0, 0), (0, 1)), constant_values=np.inf)
        events.sort(axis=1)
        last = events[np.arange(len(run)), (events == np.inf).argmax(axis=1) - 1]
        places = np.minimum(self._arm.sizes, events.shape[1]) - 1
        return events[:, places].T, np.where(last < np.inf, last, np.float32(0))

    def entered_after(self, run: Integers, month: Floats, group: int) -> Integers:
        entry, cut = self._entry[run], (month - self._arm.opens).astype(np.float32)
        its = self._stay[run].view(np.int32) & _TREATED == group
        found: Integers = (its & (cut[:, None] < entry) & (entry < np.inf)).sum(axis=1)
        return found

    def analysed(self, run: Integers, cut: Times) -> Findings:
        its = np.s_[run, : self._size[run].max()]
        entry, stay, cut = self._entry[its], self._stay[its], cut[:, None]
        marks = stay.view(np.int32) & (_TREATED | (entry + stay <= cut) * np.int32(_EVENT))
        # Those who have yet to enter are followed for less than no time, and so are never at risk.
        marked = np.minimum(stay, cut - entry, out=entry).view(np.int32)
        marked &= ~(_TREATED | _EVENT)
        marked |= marks
        # Reverses the order, and puts the longest first.
        np.invert(marked, out=marked).sort(axis=1)
        np.invert(marked, out=marked)
        treated, died = marked & _TREATED, (marked & _EVENT).astype(np.float32) / _EVENT
        share = treated.cumsum(axis=1, dtype=np.int32).astype(np.float32)
        share /= np.arange(1, marked.shape[1] + 1, dtype=np.float32)
        observed = np.vecdot(treated.astype(np.float32), died).astype(float)

        def score(share: Times) -> tuple[Floats, Floats]:
            variance = np.vecdot(share * (1 - share), died).astype(float)
            return observed - np.vecdot(share, died), np.maximum(variance, 1e-9)

        excess, variance = score(share)
        z, estimate = excess / np.sqrt(variance), (excess / variance).clip(-1, 1)
        endpoint = self._arm.endpoint
        if not (self._arm.plan.futility_estimates or endpoint.has_margin):
            return Findings(z, z, estimate)
        # Cox's estimate, which only these rules read.
        for _ in range(_NEWTON_STEPS):
            weighed = share * np.exp(estimate, dtype=np.float32)[:, None]
            excess, variance = score(weighed / (weighed + (1 - share)))
            estimate = estimate + (excess / variance).clip(-1, 1)
        if endpoint.has_margin:
            return wald(endpoint, estimate, 1 / np.sqrt(variance))
        return Findings(z, z, estimate)


class TimedEvents:
    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        self._model, self._recruits, shape = model, recruitment, recruitment.treated.shape
        self._comparisons = [_Comparison(arm, shape[1]) for arm in model.arms]
        self._opens = model.column(arm.opens for arm in model.arms)
        # Of each arm, and then of the controls.
        self._hazards = model.control_hazard * np.array([*(arm.effect for arm in model.arms), 1])
        self._counted = counted_hazards(model)
        by_group = np.broadcast_arrays(self._hazards[:-1, None], self._hazards[-1])
        self._leaving = np.array(by_group) + model.dropout_hazard
        # For the length of a step: the events so far, and the expected numbers at risk.
        self._events, self._at_risk = np.zeros(shape, dtype=np.int64), np.zeros((2, *shape))
        # As [look, arm, run], from the arm's opening.
        self._cuts = np.full((model.most_looks + 1, *shape), np.inf, dtype=np.float32)
        self._is_last = np.zeros(self._cuts.shape, dtype=bool)

    def months_short_of_a_look(self) -> Floats:
        recruits, rows = self._recruits, span(self._recruits.recruiting)
        size, at_risk = recruits.next_size[rows], self._at_risk[:, rows]
        aim = events_short_of(size - self._events[rows], _LEAST_SHARE * size)
        pace = (at_risk * self._counted[:, rows]).sum(axis=0)
        months = months_for(aim, pace, inflow(recruits, rows, self._counted))
        # However quick events are, each needs a patient.
        chance = self._counted / self._leaving
        lacking = aim - (at_risk * chance[:, rows]).sum(axis=0)
        months = np.maximum(months, lacking / np.maximum(inflow(recruits, rows, chance), 1e-100))
        short = months.min(axis=0, initial=np.inf, where=recruits.recruiting[rows])
        short = np.maximum(short, 1 / recruits.rate)
        # With nobody recruiting, the month of every look is known.
        known = self._next_looks(slice(None)).at.min(axis=0) - recruits.now
        arms = recruits.recruiting.sum(axis=0)
        return np.where(arms > 1, short, np.where(arms == 1, np.inf, known))

    def advance(self, arrivals: Arrivals) -> None:
        recruits = self._recruits
        self._admit(arrivals)
        spent = np.maximum(self._leaving * arrivals.months, 1e-12)
        joined = np.array([arrivals.treated, arrivals.controls * recruits.recruiting])
        self._at_risk = self._at_risk * np.exp(-spent) - joined * np.expm1(-spent) / spent
        is_full = recruits.have_become_full(arrivals.months)
        for arm in np.flatnonzero(recruits.recruiting.any(axis=1)).tolist():
            self._events[arm] = self._comparisons[arm].events_by(recruits.now)
            has_come = self._events[arm] >= recruits.next_size[arm]
            if (run := np.flatnonzero(recruits.recruiting[arm] & (has_come | is_full[arm]))).size:
                self._time_looks(arm, run, is_full[arm, run])

    def due(self, run: SomeRuns) -> Due:
        at, is_last = self._next_looks(run)
        return Due(np.where(at <= self._recruits.now[run] + MOMENT, at, np.inf), is_last)

    def findings(self, arm: Integers, run: Integers) -> Findings:
        found, cut = (
            np.zeros((3, len(arm))),
            self._cuts[self._recruits.looks_taken[arm, run], arm, run],
        )
        for index in np.unique(arm):
            its = arm == index
            found[:, its] = self._comparisons[index].analysed(run[its], cut[its])
        return Findings(*found)

    def arrived_after(
        self, arm: Integers, run: Integers, at: Floats, others_until: Floats
    ) -> tuple[Integers, Integers]:
        treated, controls = np.zeros((2, len(arm)), dtype=np.int64)
        is_late = self._recruits.recruited_until[arm, run] > at
        for index in np.unique(arm[is_late]):
            its, late = is_late & (arm == index), self._comparisons[index].entered_after
            treated[its] = late(run[its], at[its], _TREATED)
            controls[its] = late(run[its], np.maximum(at, others_until)[its], 0)
        return treated, controls

    def _admit(self, arrivals: Arrivals) -> None:
        recruits, rng = self._recruits, self._recruits.rng
        if not (rows := np.flatnonzero(recruits.recruiting.any(axis=1))).size:
            return
        groups = np.array([*rows, -1])
        by_group = np.vstack([arrivals.treated[rows], arrivals.controls])
        counts = by_group.sum(axis=0)
        group = _in_random_order(by_group, rng)
        earlier = counts.cumsum() - counts
        entry = np.repeat(arrivals.first - earlier / recruits.rate, counts)
        entry += np.arange(len(group)) / recruits.rate
        is_control, hazards = group == len(rows), self._hazards[groups].astype(np.float32)
        leaving = hazards + np.float32(self._model.dropout_hazard)
        stay = rng.standard_exponential(len(group), np.float32) / leaving[group] + np.float32(1e-30)
        marked = stay.view(np.int32)
        marked |= _TREATED | _EVENT
        marked ^= is_control
        if self._model.dropout_hazard:
            drops_out = rng.random(len(group), np.float32) >= (hazards / leaving)[group]
            marked ^= drops_out * np.int32(_EVENT)
        for index, arm in enumerate(rows):
            its: SomeRuns = slice(None)
            if len(rows) > 1:
                is_shared = is_control & np.repeat(recruits.recruiting[arm], counts)
                its = np.flatnonzero(is_shared | (group == index))
            own = arrivals.treated[arm] + arrivals.controls * recruits.recruiting[arm]
            self._comparisons[arm].admit(own, entry[its], stay[its])

    def _time_looks(self, arm: int, run: Integers, is_full: Flags) -> None:
        recruits, (cuts, last) = self._recruits, self._comparisons[arm].looks(run)
        so_far = (recruits.now[run] - self._opens[arm]).astype(np.float32)
        runs_out = is_full & (cuts == np.inf)
        # Patients to come may bring a look forward, unless it has already fallen.
        cuts = np.where(is_full | (cuts <= so_far), cuts, np.inf)
        self._cuts[: len(cuts), arm, run] = np.where(runs_out, np.maximum(last, so_far), cuts)
        self._is_last[: len(cuts), arm, run] = runs_out

    def _next_looks(self, run: SomeRuns) -> Due:
        look = self._recruits.looks_taken[None, :, run]
        cut, is_last = (
            np.take_along_axis(each[:, :, run], look, axis=0)[0]
            for each in (self._cuts, self._is_last)
        )
        return Due(np.where(self._recruits.running[:, run], self._opens + cut, np.inf), is_last)


def _in_random_order(counts: Integers, rng: np.random.Generator) -> Integers:
    """From counts as [group, run], each patient's group: run after run, and shuffled within it."""
    groups, totals = len(counts), counts.sum(axis=0)
    bits, shape = math.ceil(math.log2(groups)), (len(totals), totals.max())
    is_there = np.arange(shape[1]) < totals[:, None]
    labels = np.tile(np.arange(groups, dtype=np.uint32), shape[0]).repeat(counts.T.ravel())
    keys = np.full(shape, 2**32 - 1, dtype=np.uint32)
    keys[is_there] = rng.integers(2**32, size=len(labels), dtype=np.uint32) << bits | labels
    keys.sort(axis=1)
    found: Integers = (keys[is_there] & (2**bits - 1)).astype(np.int64)
    return found
