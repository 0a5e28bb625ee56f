"""One arm: its registered plan, and the steps of its history as it now stands."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, TypeVar

from app.errors import InvalidInput, shown
from app.trial.history.events import (
    ArmAdded,
    ArmAmended,
    ArmReinstated,
    ArmReplanned,
    ArmStarted,
    ArmWithdrawn,
    Decision,
    FollowUpAdded,
    FutilityOverruled,
    Judgement,
    OutcomeDecided,
    OverrulingRetracted,
    Reported,
    Status,
)
from app.trial.history.stops import Met, Stops, stop_of
from app.trial.input.wording import listed
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import OtherOutcome, name_key
from app.trial.registration.stopping import Thresholds, thresholds_at
from app.trial.results.analysis import LookName
from app.trial.results.phrases import status_in_words

ArmEvent = (
    Reported
    | ArmStarted
    | ArmAmended
    | ArmReplanned
    | FutilityOverruled
    | OverrulingRetracted
    | ArmWithdrawn
    | ArmReinstated
)
_Kind = TypeVar("_Kind", bound=ArmEvent)

FOLLOW_IT_UP = (
    "Data that came after the arm stopped go in as a follow-up, which changes no decision."
)
_ADD_A_LOOK = "Send its final as 'final'; to add a look, replan the arm."
_NO_STOPS = Stops()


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
    stops: Stops = _NO_STOPS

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
        """Futility and harm are non-binding, so an arm that they stopped is not yet over."""
        return self.status in ("open", "futile", "harmful")

    @property
    def status_by_results(self) -> Status:
        """As it would be without a withdrawal."""
        return self.stops.status if self.status == "withdrawn" else self.status

    @property
    def is_stopped_by_a_rule(self) -> bool:
        return self.status in ("futile", "harmful")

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
        return tuple([decision.information_fraction for decision in self.taken])

    @property
    def looks_ahead(self) -> range:
        """The numbers of the looks that remain."""
        return range(len(self.taken) + 1, len(self.taken) + len(self.remaining) + 1)

    @property
    def futility_ahead(self) -> list[float | None]:
        """The threshold of each interim that remains."""
        return [self.plan.futility_at(look) for look in self.looks_ahead[:-1]]

    @property
    def thresholds_ahead(self) -> list[Thresholds]:
        return [thresholds_at(self.plan, look) for look in self.looks_ahead[:-1]]

    @property
    def start(self) -> tuple[int, ArmStarted] | None:
        return self.latest(ArmStarted)

    @property
    def is_overruled(self) -> bool:
        """Open, though it has met a stopping rule and no later result has overtaken that."""
        return self.status == "open" and bool(self.stops.lifted)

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
    def results(self) -> dict[int, Reported]:
        """Of every kind, by place."""
        return {place: event for place, event in self.steps if isinstance(event, Reported)}

    @property
    def follow_ups(self) -> dict[int, FollowUpAdded]:
        return {place: event for place, event in self.steps if isinstance(event, FollowUpAdded)}

    @property
    def since_its_stop(self) -> dict[int, FollowUpAdded]:
        """Its follow-ups, but for those from before it reopened."""
        if self.status == "open":
            return {}
        last_look = self.latest_place if self.taken else 0
        return {place: each for place, each in self.follow_ups.items() if place > last_look}

    @property
    def latest_follow_up(self) -> FollowUpAdded | None:
        return next(reversed(self.since_its_stop.values()), None)

    @property
    def outcome_results(self) -> dict[int, OutcomeDecided]:
        return {place: event for place, event in self.steps if isinstance(event, OutcomeDecided)}

    @property
    def latest_on_outcomes(self) -> dict[int, OutcomeDecided]:
        """The last result on each other outcome that has one, in the plan's order."""
        last = {each.outcome: (place, each) for place, each in self.outcome_results.items()}
        return dict(last[each.name] for each in self.plan.outcomes or () if each.name in last)

    @property
    def harm_rules_met(self) -> Met:
        """The results that meet a harm rule and that nobody has overruled: those that stop the
        arm, and the latest on an outcome that came while it was stopped already."""
        overruled_at = self._harm_overruled_at
        found = {
            place: each for place, each in self.stops.in_force.items() if stop_of(each) == "harmful"
        }
        for place, each in self.latest_on_outcomes.items():
            is_unanswered = place not in self.stops.judged and place > overruled_at
            if each.by_its_rules == "harmful" and is_unanswered:
                found[place] = each
        return found

    @property
    def _harm_overruled_at(self) -> int:
        """The place of the last overruling of harm that was not taken back, or 0."""
        standing = []
        for place, event in self.steps:
            if isinstance(event, FutilityOverruled):
                standing.append(place if event.harm else 0)
            elif isinstance(event, OverrulingRetracted):
                del standing[-1:]
        return max(standing, default=0)

    def results_on(self, outcome: str) -> dict[int, OutcomeDecided]:
        key = name_key(outcome)
        return {at: it for at, it in self.outcome_results.items() if name_key(it.outcome) == key}

    def result_at(self, outcome: str, stage: int) -> tuple[int, OutcomeDecided] | None:
        return next((it for it in self.results_on(outcome).items() if it[1].stage == stage), None)

    def decision_on(self, place: int) -> Judgement | None:
        """Of a result on another outcome, in the history as it now stands: a correction may since
        have opened or closed the arm before it."""
        return self.outcome_results[place].by_its_rules if place in self.stops.judged else None

    def outcome(self, name: str) -> OtherOutcome:
        outcomes, endpoint = self.plan.outcomes or (), self.plan.endpoint
        if found := [each for each in outcomes if name_key(each.name) == name_key(name)]:
            return found[0]
        advice = "amend the arm to register it"
        if endpoint and name_key(endpoint.name) == name_key(name):
            advice = "that is its endpoint, whose results are looks, or follow-ups once it stops"
        elif outcomes:
            advice = f"it has {listed([repr(each.name) for each in outcomes], 20)}"
        raise InvalidInput(
            f"outcome is {shown(name)}, which is no other outcome of arm {self.id!r}; {advice}."
        )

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
        last, on_record = len(self.taken) + len(self.remaining), 0
        # In one pass, as an import asks three times for each row. The first final counts.
        for _, event in reversed(self.steps):
            if isinstance(event, Decision):
                last, on_record = event.look if event.final else last, on_record + 1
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
        if look > max(last, on_record):
            raise InvalidInput(
                f"look is {look}, but the plan of arm {self.id!r} ends at look {last}. "
                + (self.renumbering() or (_ADD_A_LOOK if self.status == "open" else FOLLOW_IT_UP))
            )
        return look

    def after(self, step: Step) -> "Arm":
        """A step that a correction has made pointless changes nothing, but is kept."""
        plan, remaining, taken = self.plan, self.remaining, self.taken
        status, label, foreseen, stops = self.status, self.label, self.foreseen, self.stops
        match event := step.event:
            case Decision():
                if event.decision != "superseded":
                    foreseen += remaining[:1]
                    remaining, taken = remaining[1:], (*taken, event)
                    stops = stops.after_look(step.place, event)
                    has_ended = event.decision in ("rejected", "retained")
                    status = event.decision if has_ended else stops.status  # type: ignore[assignment]
            # One that was decided on an open arm stands, if a correction stops the arm before it.
            case OutcomeDecided() if status == "open" or (self.may_continue and event.decision):
                stops = stops.after_outcome(step.place, event)
                status = stops.status
            case FutilityOverruled() if status == "futile" or (status == "harmful" and event.harm):
                stops, status = stops.overruled(step.place), "open"
            case OverrulingRetracted() if self.is_overruled:
                stops = stops.overruling_retracted()
                status = stops.status
            case ArmWithdrawn() if self.may_continue:
                status = "withdrawn"
            case ArmReinstated() if status == "withdrawn":
                status = stops.status
            case ArmReplanned() if self.may_continue:
                plan, remaining = self._replanned(event), event.looks
            case ArmAmended():
                plan, label = replace(plan, **event.changes), event.label
        steps = (*self.steps, step)
        return Arm(plan, remaining, steps, taken, status, label, self.registered, foreseen, stops)

    def _replanned(self, event: ArmReplanned) -> ArmAdded:
        plan = self.plan
        if event.futility_by_look is not None:
            past = tuple(decision.futility_p for decision in self.taken)
            plan = replace(plan, futility_by_look=past + event.futility_by_look, futility_p=None)
        if event.futility_estimates is not None:
            past = tuple(decision.futility_estimate for decision in self.taken)
            plan = replace(plan, futility_estimates=past + event.futility_estimates)
        if event.looks_without_efficacy is not None:
            first = len(self.taken) + event.looks_without_efficacy + 1
            plan = replace(plan, efficacy_from_look=first)
        return plan

    def revised(self, place: int, decision: Reported | None) -> "Arm":
        """With the result at `place` replaced, or struck out."""
        steps = [step for step in self.steps if step.place != place]
        if decision is not None:
            steps.append(Step(place, decision))
        return Arm.of(self.registered, tuple(sorted(steps, key=lambda step: step.place)))
