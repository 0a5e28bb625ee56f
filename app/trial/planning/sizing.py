"""Sample size, or power, for an arm at the levels that the trial can offer it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.errors import Conflict, InvalidInput
from app.stats.sample_size import (
    Comparison,
    compare_rates_to_margin,
    power_for_size,
    size_for_power,
    size_from,
)
from app.trial.acts.add_arm import next_arm
from app.trial.deciding.fixed_interims import lack_of_room
from app.trial.deciding.levels import CurrentLevel, LookBoundary, current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.history.state import Trial
from app.trial.input.fields import ArmId, Count, IfUsed, Number, optional
from app.trial.planning.effects import AssumedEffect, Patients
from app.trial.planning.outlook import leaving_out, rule_at_precision
from app.trial.planning.stops import rules_needing_precision
from app.trial.registration.design import ArmPlan
from app.trial.registration.endpoint import Endpoint

_SMALLEST_DIFFERENCE = 1e-6
_ONE_UNKNOWN = "give either power, to get a size, or n_per_arm or events, to get a power"


MarginTest = Literal["wald", "farrington_manning"]
TEST_NAMES: dict[MarginTest, str] = {
    "wald": "Wald's test",
    "farrington_manning": "the Farrington-Manning test",
}


class SizeAsked(AssumedEffect):
    """An effect, and either a power or a size."""

    power: Annotated[Number, Field(gt=0.5, le=0.9999)] | None = None
    n_per_arm: Patients | None = Field(None, description="Treated patients at the final analysis.")
    more_rejections: Annotated[Count, Field(ge=0, le=20)] = Field(
        3, description="Also answer for up to this many further discoveries among the open arms."
    )
    test: MarginTest | None = optional("For rates against a margin; by default `wald`.")

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if sum(each is not None for each in (self.power, self.n_per_arm, self.events)) > 1:
            raise ValueError(_ONE_UNKNOWN)
        if self.hazard_ratio and self.n_per_arm and not self.event_probability:
            raise ValueError("with hazard_ratio give events, or n_per_arm with event_probability")
        return self

    def margin_test(self, endpoint: Endpoint | None) -> MarginTest | None:
        """None where there is no choice of test."""
        if self.control_rate and endpoint and endpoint.has_margin:
            return self.test or "wald"
        if self.test:
            raise InvalidInput(
                "test is for two rates against an endpoint's margin; leave it out. With no "
                "margin, rates are tested with their pooled variance."
            )
        return None

    def as_tested(self, endpoint: Endpoint | None) -> Comparison:
        usual = self.comparison(endpoint)
        if self.margin_test(endpoint) != "farrington_manning" or endpoint is None:
            return usual
        if endpoint.measure not in ("risk_difference", "risk_ratio"):
            raise InvalidInput(
                "test is Farrington and Manning's, which is for a risk difference or a risk "
                f"ratio, and not for this endpoint's {endpoint.measure_name}; leave it out."
            )
        line = (endpoint.null, 0.0) if endpoint.is_ratio else (1.0, endpoint.null)
        if not (1e-6 < line[0] < 1e6 and abs(line[1]) < 1 - 1e-6):
            raise InvalidInput(
                f"The margin is {endpoint.null:g}, but no two rates to speak of lie on it, as the "
                "Farrington-Manning test needs."
            )
        rates = self.treatment_rate or 0, self.control_rate or 0
        found = compare_rates_to_margin(*rates, self.allocation_ratio, *line)
        return replace(found, difference=endpoint.sign * found.difference)


class SizeQuestion(SizeAsked, ArmPlan):
    """Give `power` to get a size, or `n_per_arm` or `events` to get a power. The next arm's plan,
    and with it the endpoint's direction and size, is the design's unless you give your own."""

    arm: ArmId | None = optional("A registered arm, with its own plan, in place of the next one.")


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
    """`assumes` states the effect, and which direction counts as benefit. `arm` is absent for the
    next arm. `test` is there for rates against a margin. `note` says how to read an arm's sizes
    once it has started, or had a look."""

    position: int
    beta: float
    sizes: list[Sizing]
    assumes: str = ""
    arm: IfUsed[str] = None
    test: IfUsed[MarginTest] = None
    note: IfUsed[str] = None


def size_in_trial(trial: Trial, question: SizeQuestion) -> NextArmSizes:
    """Of the arm that the question names, or else of the next."""
    if question.arm is None:
        return size_next_arm(trial, question)
    if own := sorted(question.model_fields_set & {*ArmPlan.model_fields} - {"allocation_ratio"}):
        raise InvalidInput(
            f"A registered arm is sized by its own plan, so leave out {', '.join(own)}."
        )
    return size_arm(trial, trial.arm(question.arm), question)


def size_arm(trial: Trial, arm: Arm, question: SizeAsked) -> NextArmSizes:
    """By its whole plan as that now stands, and never by its results."""
    _check_answerable(question, arm.plan.endpoint)
    planned = Arm.of(replace(arm.plan, looks=_planned_looks(arm)))
    levels = _levels_to_come(trial, arm, question.more_rejections)
    sizes = [
        _sizing(planned, replace(at, exhausts=False), more, question)
        for more, at in enumerate(levels)
        if at.level
    ]
    if not sizes:
        raise _no_alpha(arm)
    notes = []
    if arm.taken:
        notes.append(
            "The arm has had a look. These figures ignore its results: they are for its whole "
            "plan, as if it began at each level. They are no conditional power, and no ground for "
            "changing its size."
        )
    if _is_level_fixed(trial, arm):
        notes.append("Its level was fixed when it started, so no further discovery raises it.")
    if not levels[0].level:
        notes.append("It has no level until one is passed on to it.")
    return replace(_answer(planned, sizes, question), arm=arm.id, note=" ".join(notes) or None)


def size_next_arm(trial: Trial, question: SizeQuestion) -> NextArmSizes:
    has_own = "endpoint" in question.model_fields_set
    _check_answerable(question, question.endpoint if has_own else trial.design.endpoint)
    arm = next_arm(trial, question)
    if arm is None:
        raise Conflict(
            "The trial has reached its bound, so there is no next arm to plan.",
            code="bound_reached",
        )
    if arm.plan.beta == 0:
        raise _no_alpha(arm)
    if fault := lack_of_room(trial.design, arm):
        raise InvalidInput(f"The next arm cannot have this plan, as {fault}.")
    possible = min(question.more_rejections, sum(other.may_continue for other in trial.arms))
    sizes = [
        _sizing(arm, current_level(trial, arm, more_earlier=more), more, question)
        for more in range(possible + 1)
    ]
    return _answer(arm, sizes, question)


def _check_answerable(question: SizeAsked, endpoint: Endpoint | None) -> None:
    if not (question.power or question.n_per_arm or question.planned_treated(endpoint)):
        raise InvalidInput(f"the body: {_ONE_UNKNOWN}.")
    if question.as_tested(endpoint).difference < _SMALLEST_DIFFERENCE:
        raise InvalidInput(
            f"There is no benefit to detect in {question.in_words(endpoint)}: the effect must be "
            "positive, or the two rates must differ in the direction of benefit."
        )


def _no_alpha(arm: Arm) -> Conflict:
    return Conflict(
        f"Place {arm.position} has no share of alpha, so no size gives it any power.",
        code="no_alpha_left",
    )


def _planned_looks(arm: Arm) -> tuple[float, ...]:
    """A look that came early may have let the next be replanned to before its own planned time."""
    looks = arm.foreseen + arm.remaining
    if all(first < second for first, second in pairwise(looks)):
        return looks
    return (*(arm.information + arm.remaining)[:-1], 1.0)


def _is_level_fixed(trial: Trial, arm: Arm) -> bool:
    return trial.design.rule.fixes_level_at_start and arm.start is not None


def _levels_to_come(trial: Trial, arm: Arm, most: int) -> list[CurrentLevel]:
    """Today's, and one for each further discovery that can still come and count for the arm."""
    earlier = possible = sum(other.may_continue for other in trial.arms[: arm.position - 1])
    if _is_level_fixed(trial, arm):
        possible = 0
    elif trial.design.counts_later_arms:
        possible += sum(other.may_continue for other in trial.arms[arm.position :])
        possible += trial.spread.most_arms - len(trial.arms)
    return [
        current_level(trial, arm, min(more, earlier), max(more - earlier, 0))
        for more in range(min(most, possible) + 1)
    ]


def _answer(arm: Arm, sizes: list[Sizing], question: SizeAsked) -> NextArmSizes:
    plan, test = arm.plan, question.margin_test(arm.plan.endpoint)
    return NextArmSizes(arm.position, plan.beta, sizes, assumptions(plan, question), test=test)


def assumptions(plan: ArmAdded, question: SizeAsked) -> str:
    """The effect, the allocation, and what the figures take for granted of the plan."""
    question, source = question.allocated(plan.allocation_ratio)
    source = " (assumed, as the plan gives none)" if source is None else source
    treated = None if question.power else _treated(plan, question)
    size = "" if treated is None else f"{question.size_in_words(treated)} and "
    parts = [
        f"{question.in_words(plan.endpoint)}, with {size}{question.allocation_in_words}{source}"
        + question.control_events_in_words(plan.endpoint, treated)
    ]
    if test := question.margin_test(plan.endpoint):
        parts.append(f"that the rates are compared by {TEST_NAMES[test]}")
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


def _treated(plan: ArmAdded, question: SizeAsked) -> float:
    """At the final analysis; 0 if no size is given."""
    return question.n_per_arm or question.planned_treated(plan.endpoint) or 0


def _sizing(arm: Arm, at: CurrentLevel, more_rejections: int, question: SizeAsked) -> Sizing:
    boundaries, endpoint = projected(arm, at), arm.plan.endpoint
    question, _ = question.allocated(arm.plan.allocation_ratio)
    test = at.level, question.as_tested(endpoint)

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
