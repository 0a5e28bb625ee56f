"""Times to an event, patient by patient, with the log-rank test itself. It is for small trials,
strong effects, and events that may run out."""

import math

import numpy as np

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.evaluation.model import Model
from app.simulation.evaluation.outcomes import Due, Findings, wald
from app.simulation.evaluation.recruiting import Arrivals, Recruitment
from app.simulation.evaluation.survival import Survival

# A look's data are cut at its very event, so passing one only lets recruitment run on a little.
_SHORT_BY_SD, _LEAST_EVENTS = 1.3, 0.4
_NEWTON_STEPS = 6


class _Group:
    """Patients as [run, their order]: the month of entry, of leaving, and of an event."""

    def __init__(self, runs: int, room: int, hazard: float, dropout: float) -> None:
        self._leaving, self._event_share = hazard + dropout, hazard / (hazard + dropout)
        self.entry, self.exit, self.event = np.full((3, runs, room), np.inf)
        self.size = np.zeros(runs, dtype=np.int64)

    def admit(self, counts: Integers, arrivals: Arrivals, rng: np.random.Generator) -> None:
        if (lacking := int((self.size + counts).max()) - self.entry.shape[1]) > 0:
            more = (0, 0), (0, lacking + 16)
            self.entry, self.exit, self.event = (
                np.pad(each, more, constant_values=np.inf)
                for each in (self.entry, self.exit, self.event)
            )
        run = np.repeat(np.arange(len(counts)), counts)
        order = np.arange(len(run)) - (counts.cumsum() - counts)[run]
        entry = (
            arrivals.since[run]
            + arrivals.months[run] * (order + rng.random(len(run))) / counts[run]
        )
        at, leaves = (
            (run, self.size[run] + order),
            entry + rng.exponential(1 / self._leaving, len(run)),
        )
        self.entry[at], self.exit[at] = entry, leaves
        if self._event_share < 1:
            leaves = np.where(rng.random(len(run)) < self._event_share, leaves, np.inf)
        self.event[at] = leaves
        self.size += counts

    def passed(self, times: Floats, now: Floats) -> Flags:
        found: Flags = times[:, : self.size.max()] <= now[:, None]
        return found


class TimedEvents(Survival):
    def __init__(self, model: Model, recruitment: Recruitment) -> None:
        super().__init__(model, recruitment)
        runs, dropout = len(recruitment.now), model.dropout_hazard
        self._treated = [
            _Group(runs, math.ceil(arm.most * arm.ratio / (1 + arm.ratio)), hazard, dropout)
            for arm, hazard in zip(model.arms, self.hazard[:, 0], strict=True)
        ]
        self._controls = _Group(runs, model.arms[0].most, model.control_hazard, dropout)
        # The place among all controls of each arm's first.
        self._first = np.zeros_like(recruitment.treated)

    def months_short_of_a_look(self) -> Floats:
        left = self.left().clip(1)
        aim = np.maximum(left - _SHORT_BY_SD * np.sqrt(left), _LEAST_EVENTS)
        # Once nobody recruits, no step can pass anything that its look's cut-off would not mend.
        is_quiet = ~self.recruits.recruiting.any(axis=0) & (len(self._treated) == 1)
        return self.months_for(np.where(is_quiet, 2 * left, aim))

    def advance(self, arrivals: Arrivals) -> None:
        recruits, controls = self.recruits, self._controls
        controls.admit(arrivals.controls, arrivals, recruits.rng)
        np.copyto(self._first, controls.size - recruits.controls, where=recruits.recruiting)
        rows, runs = np.flatnonzero(recruits.running.any(axis=1)), np.arange(len(recruits.now))
        for arm in rows:
            group = self._treated[arm]
            group.admit(arrivals.treated[arm], arrivals, recruits.rng)
            self.events[0, arm] = np.count_nonzero(group.passed(group.event, recruits.now), axis=1)
            gone = self.events[0, arm]
            if self.model.dropout_hazard:
                gone = np.count_nonzero(group.passed(group.exit, recruits.now), axis=1)
            self.at_risk[0, arm] = group.size - gone

        def by_arm(times: Floats) -> Integers:
            so_far = np.zeros((len(runs), controls.size.max() + 1), dtype=np.int32)
            np.cumsum(controls.passed(times, recruits.now), axis=1, out=so_far[:, 1:])
            first = self._first[rows]
            found: Integers = so_far[runs, first + recruits.controls[rows]] - so_far[runs, first]
            return found

        self.events[1, rows] = by_arm(controls.event)
        gone = by_arm(controls.exit) if self.model.dropout_hazard else self.events[1, rows]
        self.at_risk[1, rows] = recruits.controls[rows] - gone

    def due(self) -> Due:
        recruits, reached = self.recruits, self.left() <= 0
        is_last = ~recruits.recruiting & (self.pace() == 0) & ~reached
        at, size = np.full(reached.shape, np.inf), self.next_size().astype(np.int64)
        for arm in np.flatnonzero(
            (is_due := recruits.running & (reached | is_last)).any(axis=1)
        ).tolist():
            run = np.flatnonzero(is_due[arm])
            times = self._of(arm, run, "event", with_treated=bool(self.counts_treated[arm, 0]))
            times = np.sort(np.pad(times, ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
            nth = np.minimum(size[arm, run], np.isfinite(times).sum(axis=1)).clip(1) - 1
            found = times[np.arange(len(run)), nth]
            # The last event may have come while the arm was still recruiting, or never.
            since = recruits.recruited_until[arm, run]
            at[arm, run] = np.where(
                is_last[arm, run],
                np.fmax(since, found * np.where(found < np.inf, 1, np.nan)),
                found,
            )
        return Due(at, is_last)

    def findings(self, arm: Integers, run: Integers, at: Floats) -> Findings:
        found = np.zeros((3, len(arm)))
        for index in np.unique(arm):
            its = arm == index
            found[:, its] = self._analysed(index, run[its], at[its, None])
        return Findings(*found)

    def arrived_after(self, arm: Integers, run: Integers, at: Floats) -> tuple[Integers, Integers]:
        def late(group: _Group, its: Flags) -> Integers:
            in_time: Integers = (group.entry[run[its]] <= at[its, None]).sum(axis=1)
            return group.size[run[its]] - in_time

        treated, controls = np.zeros((2, len(arm)), dtype=np.int64)
        for index in np.unique(arm):
            its = (arm == index) & self.recruits.recruiting[arm, run]
            treated[its], controls[its] = late(self._treated[index], its), late(self._controls, its)
        return treated, controls

    def _of(self, arm: int, run: Integers, name: str, with_treated: bool = True) -> Floats:
        """One kind of time, for the arm's controls and then its own patients."""
        count, times = self.recruits.controls[arm, run, None], getattr(self._controls, name)
        order = np.arange(count.max())
        places = (self._first[arm, run, None] + order).clip(max=times.shape[1] - 1)
        controls = np.where(order < count, times[run[:, None], places], np.inf)
        if not with_treated:
            return controls
        group = self._treated[arm]
        return np.hstack([controls, getattr(group, name)[run, : group.size[run].max()]])

    def _analysed(self, arm: int, run: Integers, at: Floats) -> Findings:
        entry, leaves, event = (self._of(arm, run, name) for name in ("entry", "exit", "event"))
        is_treated = np.arange(entry.shape[1]) >= self.recruits.controls[arm, run].max()
        # Sorting numbers is far quicker than sorting by them, so two bits of each carry its marks.
        followed = (np.minimum(leaves, at) - np.minimum(entry, at)).view(np.int64)
        marked = np.sort((followed & ~3) | 2 * (event <= at) | is_treated, axis=1)[:, ::-1]
        treated, died = marked & 1, (marked >> 1) & 1
        share = treated.cumsum(axis=1) / np.arange(1, marked.shape[1] + 1)
        observed = (treated & died).sum(axis=1)

        def score(log_ratio: Floats | None) -> tuple[Floats, Floats]:
            weighed = share
            if log_ratio is not None:
                weighed = share * np.exp(log_ratio)[:, None]
                weighed = weighed / (weighed + 1 - share)
            expected = weighed * died
            return observed - expected.sum(axis=1), (expected * (1 - weighed)).sum(axis=1).clip(
                1e-9
            )

        excess, variance = score(None)
        z, estimate = excess / np.sqrt(variance), (excess / variance).clip(-3, 3)
        plan = self.model.arms[arm].plan
        if not (plan.futility_estimates or self.model.arms[arm].endpoint.has_margin):
            return Findings(z, z, estimate)
        # Cox's estimate, which only these rules read.
        for _ in range(_NEWTON_STEPS):
            excess, variance = score(estimate)
            estimate = estimate + (excess / variance).clip(-1, 1)
        if self.model.arms[arm].endpoint.has_margin:
            return wald(self.model.arms[arm].endpoint, estimate, 1 / np.sqrt(variance))
        return Findings(z, z, estimate)
