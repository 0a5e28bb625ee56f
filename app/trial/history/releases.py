"""What a release shows observers of an arm. It stays as it was, whatever happens to the arm."""

from typing import NamedTuple

from app.trial.history.arm import Arm
from app.trial.history.events import Status
from app.trial.registration.endpoint import Endpoint


class Release(NamedTuple):
    """An outcome, and the endpoint whose hypothesis it answers."""

    outcome: Status
    endpoint: Endpoint | None

    @classmethod
    def of(cls, arm: Arm) -> "Release":
        """As a release would show the arm now. An open or withdrawn arm answers no hypothesis,
        and an amendment could tell whether it was analysed."""
        if arm.status in ("open", "withdrawn"):
            return cls(arm.status, arm.registered.endpoint)
        return cls(arm.status, arm.tested_endpoint)
