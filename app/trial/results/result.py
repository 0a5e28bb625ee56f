"""An analysis read by its endpoint. The rules ask this value, and never work it out again."""

from dataclasses import dataclass
from functools import cached_property

from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import Figures
from app.trial.results.estimates import Estimate, estimate_of


@dataclass(frozen=True)
class Result:
    sent: Figures
    endpoint: Endpoint | None

    @cached_property
    def estimate(self) -> Estimate | None:
        return estimate_of(self.sent, self.endpoint)

    @cached_property
    def test(self) -> Figures:
        """The analysis with its test made whole: Wald's z if it has none, or the p's direction."""
        sent, estimate = self.sent, self.estimate
        if estimate and not sent.results_given:
            return sent.model_copy(update={"z": estimate.z})
        if estimate and sent.p_value_two_sided and not sent.direction:
            return sent.model_copy(update={"direction": "benefit" if estimate.gain > 0 else "harm"})
        return sent

    @property
    def z(self) -> float:
        """Of the test, positive for benefit."""
        return self.test.one_sided()[1]

    @property
    def count(self) -> int | None:
        """The one that times its endpoint's looks."""
        if self.endpoint is None:
            return None
        sent, count = self.sent, self.sent.count(self.endpoint.counts)
        is_the_rest = count is None and self.endpoint.planned_control_events
        if is_the_rest and sent.events is not None and sent.events_treatment is not None:
            return sent.events - sent.events_treatment
        return count

    @property
    def counted_information(self) -> float | None:
        """Its events or patients, as a share of those planned."""
        if self.endpoint is None or self.endpoint.planned_size is None:
            return None
        return None if self.count is None else self.count / self.endpoint.planned_size

    @property
    def information(self) -> float | None:
        """As it was given, or else as counted."""
        return self.sent.information_fraction or self.counted_information
