"""A question, checked and put as the engine needs it. Arrays have a row for each arm."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from app.errors import InvalidInput, shown
from app.simulation.courses import Course
from app.simulation.engine.platforms import Floats, Integers
from app.simulation.evaluation.question import Assumptions, Question, Truth
from app.trial.acts.register import register
from app.trial.deciding.timing import timing_ahead
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded, TrialRegistered
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import name_key

Kind = Literal["median_months", "rate", "sd"]
_KINDS: dict[str, Kind] = {
    "hazard_ratio": "median_months",
    "mean_difference": "sd",
    **dict.fromkeys(("risk_difference", "risk_ratio", "odds_ratio"), "rate"),
}


@dataclass(frozen=True)
class ModelArm:
    """`sizes` is the count that each look waits for, and `most` the comparison's patients."""

    plan: ArmAdded
    endpoint: Endpoint
    opens: float
    sizes: tuple[int, ...]
    most: int
    effect: float

    @property
    def is_null(self) -> bool:
        return self.endpoint.gain(self.effect) <= 0

    @property
    def ratio(self) -> float:
        return self.plan.allocation_ratio or 1.0

    @cached_property
    def course(self) -> Course:
        timing = timing_ahead(Arm.of(self.plan))
        return Course(self.sizes, self.plan.spending.function(), timing, (), False)


@dataclass(frozen=True)
class Model:
    """One scenario. It is also what `SimulatedRule` asks of a scenario."""

    design: Design
    arms: tuple[ModelArm, ...]
    assumed: Assumptions

    @property
    def kind(self) -> Kind:
        return _KINDS[self.arms[0].endpoint.measure]

    @property
    def most_arms(self) -> int:
        return len(self.arms)

    @cached_property
    def most_looks(self) -> int:
        return max(len(arm.sizes) for arm in self.arms)

    @property
    def courses(self) -> tuple[Course, ...]:
        return tuple(arm.course for arm in self.arms)

    def beta(self, position: int) -> float:
        return self.arms[position - 1].plan.beta

    def column(self, values: Iterable[Any]) -> Floats:
        return np.array(list(values), dtype=float)[:, None]

    @cached_property
    def sizes(self) -> Integers:
        """As [arm, look]. Past an arm's final stands a count that is never reached."""
        found = np.full((len(self.arms), self.most_looks + 1), 2**40)
        for row, arm in zip(found, self.arms, strict=True):
            row[: len(arm.sizes)] = arm.sizes
        return found

    @property
    def control_hazard(self) -> float:
        return math.log(2) / (self.assumed.control.median_months or math.inf)

    @property
    def dropout_hazard(self) -> float:
        return -math.log1p(-self.assumed.dropout_per_year) / 12

    def most_events(self, arm: ModelArm) -> float:
        """The expected count of the events that time its looks, if all its patients are followed
        for ever. It is infinite where patients time them."""
        if arm.endpoint.planned_patients:
            return math.inf
        if rate := self.assumed.control.rate:
            control, treated = rate, treated_rate(arm.endpoint, arm.effect, rate)
        else:
            hazards = self.control_hazard, self.control_hazard * arm.effect
            control, treated = (each / (each + self.dropout_hazard) for each in hazards)
        if arm.endpoint.planned_control_events:
            treated = 0.0
        return arm.most * (control + arm.ratio * treated) / (1 + arm.ratio)

    @property
    def is_a_separate_trial(self) -> bool:
        return [(arm.plan.beta, arm.opens) for arm in self.arms] == [(self.design.alpha, 0)]

    def alone(self, arm: ModelArm) -> "Model":
        """The arm as a trial of its own, with its own control and all of alpha."""
        design = self.design.model_copy(update={"procedure": "unadjusted"})
        own = replace(arm, plan=replace(arm.plan, position=1, beta=design.alpha), opens=0.0)
        return Model(design, (own,), self.assumed)


def registered(question: Question) -> TrialRegistered:
    return register(question.registration(), "")


def models_of(question: Question) -> list[Model]:
    """One for each scenario. Refuses what the model cannot say anything of."""
    plans, assumed = registered(question).arms, question.assumptions
    endpoints = [_endpoint(plan) for plan in plans]
    _check_one_outcome(endpoints, assumed)
    _check_names("assumptions.opens", assumed.opens, plans)
    if isinstance(assumed.most_patients, dict):
        _check_names("assumptions.most_patients", assumed.most_patients, plans)
    arms = [
        ModelArm(
            plan,
            endpoint,
            assumed.opens.get(plan.id, 0.0),
            _sizes(plan, endpoint),
            _most(plan, endpoint, assumed),
            endpoint.no_effect,
        )
        for plan, endpoint in zip(plans, endpoints, strict=True)
    ]
    return [
        Model(question.design, _with_effects(arms, truth, index, assumed), assumed)
        for index, truth in enumerate(question.scenarios)
    ]


def treated_rate(endpoint: Endpoint, effect: float, control: float) -> float:
    if endpoint.measure == "odds_ratio":
        return effect * control / (1 - control + effect * control)
    return control * effect if endpoint.is_ratio else control + effect


def _endpoint(plan: ArmAdded) -> Endpoint:
    endpoint, subject = plan.endpoint, f"Arm {plan.id!r}"
    if endpoint is None or endpoint.planned_size is None:
        raise InvalidInput(
            f"{subject} needs an endpoint with its planned_events, planned_control_events or "
            "planned_patients, which time its looks."
        )
    if endpoint.measure not in _KINDS:
        raise InvalidInput(
            f"{subject} has a {endpoint.measure_name}, but only times to an event, binary and "
            "continuous outcomes can be evaluated."
        )
    if endpoint.measure == "hazard_ratio" and endpoint.planned_patients:
        raise InvalidInput(
            f"{subject} has a hazard ratio, whose looks wait for events: give planned_events, and "
            "the patients as assumptions.most_patients."
        )
    if endpoint.measure == "mean_difference" and not endpoint.planned_patients:
        raise InvalidInput(f"{subject} has a mean difference, so give its planned_patients.")
    return endpoint


def _check_one_outcome(endpoints: list[Endpoint], assumed: Assumptions) -> None:
    first, kind = endpoints[0], _KINDS[endpoints[0].measure]
    for each in endpoints:
        if (name_key(each.name), _KINDS[each.measure]) != (name_key(first.name), kind):
            raise InvalidInput(
                f"The arms' endpoints differ ({first.name!r}, a {first.measure_name}; "
                f"{each.name!r}, a {each.measure_name}). The model gives each control one outcome, "
                "as it cannot know how two are correlated; evaluate one endpoint at a time."
            )
    if getattr(assumed.control, kind) is None:
        raise InvalidInput(f"assumptions.control needs {kind} for a {first.measure_name}.")
    unused = "outcome_months" if kind == "median_months" else "dropout_per_year"
    if getattr(assumed, unused):
        raise InvalidInput(
            f"assumptions.{unused} is not modelled for a {first.measure_name}; leave it out."
        )


def _check_names(field: str, names: Iterable[str], plans: Iterable[ArmAdded]) -> None:
    if unknown := sorted({*names} - {plan.id for plan in plans}):
        raise InvalidInput(f"{field} names {shown(unknown[0])}, which is not one of the arms.")


def _sizes(plan: ArmAdded, endpoint: Endpoint) -> tuple[int, ...]:
    sizes = tuple(math.ceil(look * (endpoint.planned_size or 0) - 1e-9) for look in plan.looks)
    if len(set(sizes)) < len(sizes) or (endpoint.planned_patients and sizes[0] < 4):
        raise InvalidInput(
            f"The looks of arm {plan.id!r} would fall at {list(sizes)}; each needs more than the "
            "one before, and the first at least 4 patients. Raise its size, or space the looks out."
        )
    return sizes


def _most(plan: ArmAdded, endpoint: Endpoint, assumed: Assumptions) -> int:
    most = assumed.most_patients_of(plan.id)
    if endpoint.planned_patients and (most or math.inf) < endpoint.planned_patients:
        raise InvalidInput(
            f"assumptions.most_patients is {most}, but arm {plan.id!r} has "
            f"{endpoint.planned_patients} planned_patients, which is what it recruits; leave it "
            "out."
        )
    if (found := endpoint.planned_patients or most) is None:
        raise InvalidInput(
            f"assumptions.most_patients is required for arm {plan.id!r}, whose looks wait for "
            "events: the most patients in it and its controls together."
        )
    return found


def _with_effects(
    arms: list[ModelArm], truth: Truth, index: int, assumed: Assumptions
) -> tuple[ModelArm, ...]:
    field = f"scenarios[{index}].effects"
    _check_names(field, truth.effects, (arm.plan for arm in arms))
    found = tuple(replace(arm, effect=truth.effects.get(arm.plan.id, arm.effect)) for arm in arms)
    for arm in found:
        fault, control = arm.endpoint.impossible(arm.effect), assumed.control.rate
        if not fault and control and not 0 < treated_rate(arm.endpoint, arm.effect, control) < 1:
            fault = f"with a control rate of {control:g} that gives no rate between 0 and 1"
        if not fault and arm.endpoint.is_ratio and not 0.01 <= arm.effect <= 100:
            fault = "a ratio must lie between 0.01 and 100"
        if fault:
            raise InvalidInput(f"{field} gives {arm.plan.id!r} {arm.effect:g}, but {fault}.")
    return found
