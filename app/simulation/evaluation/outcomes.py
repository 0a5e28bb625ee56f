"""What every kind of outcome gives the platform: when looks fall, and what they find."""

from typing import NamedTuple, Protocol

import numpy as np

from app.simulation.engine.platforms import Flags, Floats, Integers
from app.simulation.evaluation.recruiting import Arrivals, SomeRuns
from app.trial.registration.endpoint import Endpoint


class Due(NamedTuple):
    """As [arm, run]. `at` is the look's month, or infinite. With `is_last`, the events ran out."""

    at: Floats
    is_last: Flags


class Findings(NamedTuple):
    """For some looks. Each z is positive where the treatment's outcome is higher: `z` against the
    margin, and `plain_z` against no effect. `estimate` is on the working scale."""

    z: Floats
    plain_z: Floats
    estimate: Floats


class Outcomes(Protocol):
    def months_short_of_a_look(self) -> Floats:
        """By run, a step that is unlikely to pass one."""

    def advance(self, arrivals: Arrivals) -> None:
        """Follows the patients through a step, in which these arrived."""

    def due(self, run: SomeRuns) -> Due:
        """Each arm's next look, if it has fallen."""

    def findings(self, arm: Integers, run: Integers) -> Findings: ...

    def arrived_after(
        self, arm: Integers, run: Integers, at: Floats, others_until: Floats
    ) -> tuple[Integers, Integers]:
        """Whom a step recruited past these looks: treated patients, and controls that came when no
        other arm was recruiting."""


def wald(endpoint: Endpoint, estimate: Floats, error: Floats) -> Findings:
    """An error of 0 tells nothing."""
    error = np.where(error > 0, error, np.inf)
    return Findings(
        (estimate - endpoint.working(endpoint.null)) / error, estimate / error, estimate
    )
