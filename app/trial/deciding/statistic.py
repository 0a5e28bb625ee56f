"""The statistic that meets a look's boundary: the test as sent, or the weighted z."""

import math
from typing import NamedTuple

from app.errors import InvalidInput
from app.stats.boundaries import Boundary
from app.stats.normal import tail, z_of_tail
from app.stats.weighted import weighted_z
from app.trial.history.arm import Arm
from app.trial.results.analysis import Figures

# So that p = 0.025 rejects at a level of 0.075 / 3, which is a hair lower in binary.
_TOLERANCE = 1e-12


class Statistic(NamedTuple):
    """It is compared on the scale that it came on, so that no conversion can tip it."""

    p: float
    z: float
    is_z: bool

    def crosses(self, boundary: Boundary) -> bool:
        if boundary.z == math.inf:
            return False
        if self.is_z:
            return self.z >= boundary.z - _TOLERANCE
        return self.p <= boundary.p * (1 + _TOLERANCE)

    def is_futile(self, futility_p: float) -> bool:
        if self.is_z:
            return self.z <= z_of_tail(futility_p) + _TOLERANCE
        return self.p >= futility_p * (1 - _TOLERANCE)


def statistic_of(arm: Arm, test: Figures, reported: float, information: float) -> Statistic:
    """At the arm's next look, had its test come to `reported`."""
    p, z = test.one_sided(reported)
    if not (arm.plan.reassessable and arm.taken):
        return Statistic(p, z, test.z is not None)
    planned, observed = (*arm.foreseen, arm.remaining[0]), (*arm.information, information)
    z = weighted_z(planned, observed, [*(each.z or 0.0 for each in arm.taken), z])
    return Statistic(tail(z), z, is_z=True)


def check_weighable(arm: Arm, test: Figures) -> None:
    if arm.plan.reassessable and math.isinf(test.one_sided()[1]):
        raise InvalidInput(
            f"A one-sided p-value of 1 has no z, which the reassessable arm {arm.id!r} needs to "
            "weigh its stages; send the result as z."
        )
