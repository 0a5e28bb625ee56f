"""One arm: its registered plan, and the steps of its history as it now stands."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, TypeVar

from app.errors import InvalidInput
from app.trial.history.events import (
    ArmAdded,
    ArmAmended,
    ArmReinstated,
    ArmReplanned,
    ArmStarted,
    ArmWithdrawn,
    Decision,
    FutilityOverruled,
    OverrulingRetracted,
    Status,
)
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import LookName
from app.trial.results.phrases import status_in_words

ArmEvent = (
    Decision
    | ArmStarted
    | ArmAmended
    | ArmReplanned
    | FutilityOverruled
    | OverrulingRetracted
    | ArmWithdrawn
    | ArmReinstated
)
_Kind = TypeVar("_Kind", bound=ArmEvent)


class Step(NamedTuple):
    """`place` is the seq at which it first happened, which a correction does not move."""

    place: int
    event: ArmEvent


@dataclass(frozen=True, slots=True)
class Arm:
    """`plan` is as it now stands, after any amendment. `foreseen` is the information that was
    planned for each look taken."""

    plan: ArmAdded
    remaining: tuple[float, ...]
    steps: tuple[Step, ...] = ()
    taken: tuple[Decision, ...] = ()
    status: Status = "open"
    label: str | None = None
    _first_plan: ArmAdded | None = None
    foreseen: tuple[float, ...] = ()

    @classmethod
    def of(cls, plan: ArmAdded, steps: tuple[Step, ...] = ()) -> "Arm":
        return reduce(cls.after, steps, cls(plan, plan.looks))

    @property
    def id(self) -> str:
        return self.plan.id

    @property
    def name(self) -> str:
        """What people are shown."""
        return self.label or self.plan.id

    @property
    def registered(self) -> ArmAdded:
        return self._first_plan or self.plan

    @property
    def position(self) -> int:
        return self.plan.position

    @property
    def may_continue(self) -> bool:
        """Futility is non-binding, so a futile arm is not yet over."""
        return self.status in ("open", "futile")

    @property
    def tested_endpoint(self) -> Endpoint | None:
        """What its status speaks of: unless it is open, the one that its last look was read by."""
        is_decided = self.taken and self.status != "open"
        return self.taken[-1].endpoint if is_decided else self.plan.endpoint

    @property
    def condition(self) -> str:
        """Its status, to follow "is"."""
        words = status_in_words(self.status, self.tested_endpoint).lower()
        return words if self.may_continue else f"closed ({words})"

    @property
    def information(self) -> tuple[float, ...]:
        return tuple(decision.information_fraction for decision in self.taken)

    @property
    def looks_ahead(self) -> range:
        """The numbers of the looks that remain."""
        return range(len(self.taken) + 1, len(self.taken) + len(self.remaining) + 1)

    @property
    def futility_ahead(self) -> list[float | None]:
        """The threshold of each interim that remains."""
        return [self.plan.futility_at(look) for look in self.looks_ahead[:-1]]

    @property
    def start(self) -> tuple[int, ArmStarted] | None:
        return self.latest(ArmStarted)

    @property
    def is_overruled(self) -> bool:
        """Open, though its last look was futile."""
        return self.status == "open" and bool(self.taken) and self.taken[-1].decision == "futile"

    def latest(self, kind: type[_Kind]) -> tuple[int, _Kind] | None:
        """The last step of this kind, with its place."""
        for place, event in reversed(self.steps):
            if isinstance(event, kind):
                return place, event
        return None

    @property
    def on_record(self) -> dict[int, Decision]:
        """Its analyses by place, the superseded ones too."""
        return {place: event for place, event in self.steps if isinstance(event, Decision)}

    @property
    def latest_place(self) -> int:
        """Of its last look taken, which it must have."""
        return next(place for place, event in self.steps if event is self.taken[-1])

    @property
    def replanned_at(self) -> int | None:
        return replan[0] if (replan := self.latest(ArmReplanned)) else None

    def renumbering(self) -> str | None:
        """After a replan has dropped a look, the protocol's numbers are no longer ours."""
        replans = (event for _, event in self.steps if isinstance(event, ArmReplanned))
        if not (self.may_continue and any(len(e.looks) < len(e.old_looks) for e in replans)):
            return None
        looks = [
            f"look {look} at {information:g}"
            for look, information in enumerate(self.remaining[:-1], start=len(self.taken) + 1)
        ]
        return (
            f"A skipped look has no number, so since the replan at entry {self.replanned_at} the "
            f"looks to come are: {', '.join([*looks, repr('final')])}. Name this result as one "
            "of them."
        )

    def recorded(self, look: int) -> tuple[int, Decision] | None:
        for place, event in self.steps:
            if isinstance(event, Decision) and event.look == look:
                return place, event
        return None

    def before(self, place: int) -> "Arm":
        kept = bisect_left(self.steps, (place,))
        return self if kept == len(self.steps) else Arm.of(self.registered, self.steps[:kept])

    def planned_information(self, place: int) -> float:
        """What the plan of the time foresaw for the analysis at `place`."""
        before = self.before(place)
        if before.may_continue:
            return before.remaining[0]
        return self.on_record[place].information_fraction

    def look_number(self, look: LookName) -> int:
        if look == 1:
            return 1
        on_record = self.on_record.values()
        planned = len(self.taken) + len(self.remaining)
        last = next((decision.look for decision in on_record if decision.final), planned)
        if look == "final":
            return last
        if look == "interim":
            if last == 2:
                return 1
            advice = f"the look's number (1 to {last})"
            if last == 1:
                advice = "'final' if this is its final analysis, or else replan it with an interim"
            raise InvalidInput(
                f"look is 'interim', but arm {self.id!r} has {last - 1 or 'no'} interim looks; "
                f"give {advice}."
            )
        if look > max(last, len(on_record)):
            raise InvalidInput(
                f"look is {look}, but the plan of arm {self.id!r} ends at look {last}. "
                + (
                    self.renumbering()
                    or "Send its final as 'final'; to add a look, replan the arm."
                )
            )
        return look

    def after(self, step: Step) -> "Arm":
        """A step that a correction has made pointless changes nothing, but is kept."""
        plan, remaining, taken = self.plan, self.remaining, self.taken
        status, label, foreseen = self.status, self.label, self.foreseen
        match event := step.event:
            case Decision():
                if event.decision != "superseded":
                    foreseen += remaining[:1]
                    remaining, taken = remaining[1:], (*taken, event)
                    status = "open" if event.decision == "continue" else event.decision
            case FutilityOverruled() if status == "futile":
                status = "open"
            case OverrulingRetracted() if self.is_overruled:
                status = "futile"
            case ArmWithdrawn() if self.may_continue:
                status = "withdrawn"
            case ArmReinstated() if status == "withdrawn" and (left := self.latest(ArmWithdrawn)):
                status = self.before(left[0]).status
            case ArmReplanned() if self.may_continue:
                plan, remaining = self._replanned(event), event.looks
            case ArmAmended():
                plan, label = replace(plan, **event.changes), event.label
        steps = (*self.steps, step)
        return Arm(plan, remaining, steps, taken, status, label, self.registered, foreseen)

    def _replanned(self, event: ArmReplanned) -> ArmAdded:
        plan = self.plan
        if event.futility_by_look is not None:
            past = tuple(decision.futility_p for decision in self.taken)
            plan = replace(plan, futility_by_look=past + event.futility_by_look, futility_p=None)
        if event.looks_without_efficacy is not None:
            first = len(self.taken) + event.looks_without_efficacy + 1
            plan = replace(plan, efficacy_from_look=first)
        return plan

    def revised(self, place: int, decision: Decision | None) -> "Arm":
        """With the analysis at `place` replaced, or struck out."""
        steps = [step for step in self.steps if step.place != place]
        if decision is not None:
            steps.append(Step(place, decision))
        return Arm.of(self.registered, tuple(sorted(steps, key=lambda step: step.place)))
