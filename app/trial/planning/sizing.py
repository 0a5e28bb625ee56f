"""Sample size, or power, for the next arm at the levels that the trial can offer it."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.errors import Conflict, InvalidInput
from app.stats.sample_size import power_for_size, size_for_power, size_from
from app.trial.acts.add_arm import next_arm
from app.trial.deciding.fixed_interims import lack_of_room
from app.trial.deciding.levels import CurrentLevel, LookBoundary, current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.history.state import Trial
from app.trial.input.fields import Count, IfUsed, Number
from app.trial.planning.effects import AssumedEffect, Patients
from app.trial.planning.outlook import leaving_out, rule_at_precision
from app.trial.planning.stops import rules_needing_precision
from app.trial.registration.design import ArmPlan

_SMALLEST_DIFFERENCE = 1e-6
_ONE_UNKNOWN = "give either power, to get a size, or n_per_arm or events, to get a power"


class SizeQuestion(AssumedEffect, ArmPlan):
    """Give `power` to get a size, or `n_per_arm` or `events` to get a power. The plan, and with
    it the endpoint's direction and size, is the design's unless you give your own."""

    power: Annotated[Number, Field(gt=0.5, le=0.9999)] | None = None
    n_per_arm: Patients | None = Field(None, description="Treated patients at the final analysis.")
    more_rejections: Annotated[Count, Field(ge=0, le=20)] = Field(
        3, description="Also answer for up to this many further discoveries among the open arms."
    )

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if sum(each is not None for each in (self.power, self.n_per_arm, self.events)) > 1:
            raise ValueError(_ONE_UNKNOWN)
        if self.hazard_ratio and self.n_per_arm and not self.event_probability:
            raise ValueError("with hazard_ratio give events, or n_per_arm with event_probability")
        return self


@dataclass(frozen=True, slots=True)
class Sizing:
    """`n_per_arm` is unrounded; `n_treated` and `n_control` are whole patients, rounded up.
    For a hazard ratio `events` is what counts; without `event_probability`, the patients are
    merely the fewest who could have them. `n_control_events` is for an endpoint that those time."""

    more_rejections: int
    nominal_level: float
    power: float
    n_per_arm: float
    n_treated: int
    n_control: int
    boundaries: list[LookBoundary]
    events: float | None = None
    n_events: int | None = None
    n_control_events: IfUsed[int] = None


@dataclass(frozen=True, slots=True)
class NextArmSizes:
    """`assumes` states the effect, and which direction counts as benefit."""

    position: int
    beta: float
    sizes: list[Sizing]
    assumes: str = ""


def size_next_arm(trial: Trial, question: SizeQuestion) -> NextArmSizes:
    endpoint = (
        question.endpoint if "endpoint" in question.model_fields_set else trial.design.endpoint
    )
    assumes = question.in_words(endpoint)
    if not (question.power or question.n_per_arm or question.planned_treated(endpoint)):
        raise InvalidInput(f"the body: {_ONE_UNKNOWN}.")
    if question.comparison(endpoint).difference < _SMALLEST_DIFFERENCE:
        raise InvalidInput(
            f"There is no benefit to detect in {assumes}: the effect must be positive, or the two "
            "rates must differ in the direction of benefit."
        )
    arm = next_arm(trial, question)
    if arm is None:
        raise Conflict(
            "The trial has reached its bound, so there is no next arm to plan.",
            code="bound_reached",
        )
    if arm.plan.beta == 0:
        raise Conflict(
            f"Place {arm.position} has no share of alpha, so no size gives it any power.",
            code="no_alpha_left",
        )
    if fault := lack_of_room(trial.design, arm):
        raise InvalidInput(f"The next arm cannot have this plan, as {fault}.")
    possible = min(question.more_rejections, sum(other.may_continue for other in trial.arms))
    sizes = [
        _sizing(arm, current_level(trial, arm, more_earlier=more), more, question)
        for more in range(possible + 1)
    ]
    return NextArmSizes(arm.position, arm.plan.beta, sizes, assumptions(arm.plan, question))


def assumptions(plan: ArmAdded, question: SizeQuestion) -> str:
    """The effect, the allocation, and what the figures take for granted of the plan."""
    question, source = question.allocated(plan.allocation_ratio)
    source = " (assumed, as the plan gives none)" if source is None else source
    treated = None if question.power else _treated(plan, question)
    size = "" if treated is None else f"{question.size_in_words(treated)} and "
    parts = [
        f"{question.in_words(plan.endpoint)}, with {size}{question.allocation_in_words}{source}"
        + question.control_events_in_words(plan.endpoint, treated)
    ]
    if plan.spending_time and plan.looks[1:]:
        parts.append("that each interim falls, and spends, at its planned information")
    if plan.reassessable:
        parts.append("that the arm keeps its size, which it may reassess")
    return "; and ".join(parts) + leaving_out(
        Arm.of(plan), question.standard_error(plan.endpoint, 1)
    )


def power_before_results(trial: Trial, arm: Arm, question: SizeQuestion) -> float:
    """At the arm's present level, and the size that the question or else its endpoint gives."""
    if not _treated(arm.plan, question):
        name = "events" if question.hazard_ratio else "n_per_arm"
        raise InvalidInput(f"{name} is required, as the endpoint's planned size does not give it.")
    return _sizing(arm, current_level(trial, arm), 0, question).power if arm.plan.beta else 0.0


def _treated(plan: ArmAdded, question: SizeQuestion) -> float:
    """At the final analysis; 0 if no size is given."""
    return question.n_per_arm or question.planned_treated(plan.endpoint) or 0


def _sizing(arm: Arm, at: CurrentLevel, more_rejections: int, question: SizeQuestion) -> Sizing:
    boundaries, endpoint = projected(arm, at), arm.plan.endpoint
    question, _ = question.allocated(arm.plan.allocation_ratio)
    test = at.level, question.comparison(endpoint)

    def power_at(treated: float) -> float:
        rule = rule_at_precision(arm, boundaries, question.standard_error(endpoint, treated))
        return power_for_size(rule, *test, treated)

    treated = _treated(arm.plan, question)
    if question.power:
        treated = size_for_power(rule_at_precision(arm, boundaries, None), *test, question.power)
        if (moving := rules_needing_precision(arm)) and question.standard_error(endpoint, treated):
            treated = size_from(treated, power_at, question.power) or 0
            if not treated:
                raise InvalidInput(
                    f"No size gives a power of {question.power:g}: at this effect, the arm would "
                    f"too often be stopped by {' or '.join(moving)}. Assume a larger effect, or "
                    "ease that rule."
                )
    each = endpoint and endpoint.planned_control_events and question.control_events_per_treated
    events = treated * question.events_per_treated if question.hazard_ratio else None
    return Sizing(
        more_rejections=more_rejections,
        nominal_level=at.level,
        power=question.power or power_at(treated),
        n_per_arm=treated,
        n_treated=math.ceil(treated),
        n_control=math.ceil(round(treated / question.allocation_ratio, 9)),
        boundaries=boundaries,
        events=events,
        n_events=None if events is None else math.ceil(round(events, 9)),
        n_control_events=math.ceil(round(treated * each, 9)) if each else None,
    )
