"""One arm as the simulator runs it: when it starts, and what happens at each of its looks."""

import math
from dataclasses import dataclass
from itertools import pairwise

from app.stats.spending import Spending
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
    spending: Spending
    timing: Timing
    futility_p: tuple[float | None, ...]
    is_weighted: bool

    def spent(self, level: float, looks: int) -> float:
        """How much of the level its first so many looks may use."""
        time = 1.0 if looks == len(self.patients) else max(self.timing.times[:looks], default=0)
        return math.exp(self.spending.log_spent(level, 0.0, time)) if level and time else 0.0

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
        return cls(patients, plan.spending.function(), timing, futility, bool(plan.reassessable))
