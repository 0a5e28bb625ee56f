"""One arm as the simulator runs it: when it starts, and what happens at each of its looks."""

import math
from dataclasses import dataclass
from itertools import pairwise

from app.stats.normal import tail
from app.stats.spending import BoundaryShape, HaybittlePeto
from app.trial.deciding.timing import Timing, timing_of
from app.trial.history.events import ArmAdded


def nearest_whole(value: float) -> int:
    """Halves round up, also those that are a hair under a half in binary."""
    return math.floor(value + 0.5 + 1e-9)


def patients_at(looks: tuple[float, ...], size: int) -> tuple[int, ...]:
    """Raises ValueError if the looks do not fall on enough different patients."""
    patients = [nearest_whole(look * size) for look in looks]
    if any(later <= earlier for earlier, later in pairwise([1, *patients])):
        raise ValueError(
            f"the looks would fall at {patients} patients, but the first needs at least 2 "
            "and each further look 1 more; raise it, or space the looks out"
        )
    return tuple(patients)


@dataclass(frozen=True, slots=True)
class Course:
    """Each tuple has an item for each look. Arms with equal courses share their boundaries."""

    patients: tuple[int, ...]
    spending: BoundaryShape
    timing: Timing
    futility_p: tuple[float | None, ...]
    is_weighted: bool
    harm_p: float | None = None

    def spent(self, level: float, looks: int) -> float:
        """How much of the level its first so many looks may use."""
        if isinstance(self.spending, HaybittlePeto):
            interims = self.spending.interims(self.timing.times[:looks])
            return level if looks == len(self.patients) else sum(map(tail, interims))
        time = 1.0 if looks == len(self.patients) else max(self.timing.times[:looks], default=0)
        return math.exp(self.spending.log_spent(level, 0.0, time)) if level and time else 0.0

    @property
    def harmful_from(self) -> float | None:
        """The one-sided p for benefit at which that for harm reaches `harm_p`."""
        return self.harm_p and 1 - self.harm_p

    @classmethod
    def of(cls, plan: ArmAdded, size: int, times: tuple[float, ...] | None) -> "Course":
        """Its information is as observed, which is what a live trial would report."""
        patients, timing = patients_at(plan.looks, size), Timing((), ())
        interims = range(1, len(patients))
        if plan.spending_time == "reported" and len(times or ()) != len(interims):
            raise ValueError(
                "spending_time is 'reported', so spending_times must list the time of each interim"
            )
        reported = (*(times or ()), *[None] * len(patients))
        for look, planned in enumerate(plan.looks):
            observed = patients[look] / size
            timing = timing.then(timing_of(plan, look + 1, planned, observed, reported[look]))
        futility = (*map(plan.futility_at, interims), None)
        shape = plan.spending.function()
        return cls(patients, shape, timing, futility, bool(plan.reassessable), plan.harm_p)
