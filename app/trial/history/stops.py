"""The stopping rules that an arm has met, on its endpoint or another outcome, and their fate."""

from dataclasses import dataclass, field
from typing import Literal

from app.trial.history.events import Decision, OutcomeDecided, Stop

# By place: the results that met a rule.
Met = dict[int, Decision | OutcomeDecided]


@dataclass(frozen=True, slots=True)
class Stops:
    """A stop holds until it is overruled. A later result on its own outcome, which only a
    correction can put after it, stands as if it had been."""

    in_force: Met = field(default_factory=dict, hash=False)
    # By the place of each overruling that can still be taken back, the stops that it lifted.
    lifted: dict[int, Met] = field(default_factory=dict, hash=False)
    # The places of the results on other outcomes to which their rules applied.
    judged: frozenset[int] = frozenset()

    @property
    def status(self) -> Literal["open", Stop]:
        if not self.in_force:
            return "open"
        return "harmful" if "harmful" in map(stop_of, self.in_force.values()) else "futile"

    def after_look(self, place: int, look: Decision) -> "Stops":
        own: Met = {place: look} if stop_of(look) else {}
        if not (own or self.in_force or self.lifted):
            return self
        return Stops(_but_on(None, self.in_force) | own, {}, self.judged)

    def after_outcome(self, place: int, result: OutcomeDecided) -> "Stops":
        own: Met = {place: result} if stop_of(result) else {}
        lifted = {at: _but_on(result.outcome, met) for at, met in self.lifted.items()}
        return Stops(
            _but_on(result.outcome, self.in_force) | own,
            {at: met for at, met in lifted.items() if met},
            self.judged | {place},
        )

    def overruled(self, place: int) -> "Stops":
        return Stops({}, self.lifted | {place: self.in_force}, self.judged)

    def overruling_retracted(self) -> "Stops":
        *earlier, (_, last) = self.lifted.items()
        return Stops(last, dict(earlier), self.judged)


def stop_of(result: Decision | OutcomeDecided) -> Stop | None:
    met = result.decision if isinstance(result, Decision) else result.by_its_rules
    return met if met in ("futile", "harmful") else None


def _but_on(outcome: str | None, met: Met) -> Met:
    """Without those on this outcome; None is the endpoint."""
    return {at: each for at, each in met.items() if getattr(each, "outcome", None) != outcome}
