"""What may become of an arm: its conditional power, and its boundaries if another is rejected."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from app.errors import InvalidInput
from app.stats.normal import z_of_tail
from app.stats.power import StoppingRule, power
from app.trial.deciding.explain import why_level
from app.trial.deciding.final_inference import (
    LOWEST_Z,
    FinalInference,
    final_inference,
    follow_up_inference,
)
from app.trial.deciding.inference import expected_final, full_standard_error, information_to_come
from app.trial.deciding.levels import CurrentLevel, LookBoundary, current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed, parts
from app.trial.planning.effects import AssumedArm
from app.trial.planning.stops import effect_floor, left_out
from app.trial.readings.other_results import (
    FollowUpAt,
    OutcomeResultAt,
    follow_up_at,
    outcome_result_at,
)
from app.trial.readings.overview import ArmLevel, CheckedDecision, arm_level, checked_decision
from app.trial.results.analysis import Analysis
from app.trial.results.phrases import with_unit

Side = Literal["earlier", "later"]

# A reported allocation misses the planned one by chance.
_ALLOCATION_SLACK = 0.1


@dataclass(frozen=True, slots=True)
class IfRejectedFirst:
    """The arm's boundaries if any one of `arms` is rejected before its next look."""

    place: Side
    arms: list[str]
    nominal_level: float
    boundaries: list[LookBoundary]


@dataclass(frozen=True, slots=True)
class ConditionalPower:
    """The chance of showing efficacy at a look to come, if later stops for futility and harm are
    followed. `note` names the stopping rules that `under_trend` leaves out."""

    under_trend: float | None
    under_effect: float | None
    note: IfUsed[str] = None


class _Assumption(NamedTuple):
    """The z and the standard error to be expected at the planned size."""

    drift: float
    error: float | None
    words: str


@dataclass(frozen=True, slots=True)
class ArmOutlook(ArmLevel):
    """`analyses` are as they now stand, after any correction. `conditional_power_assumes` states
    the effect behind `under_effect`, and which direction counts as benefit. `harm_rules_met` has
    the `seq` of each result that meets a harm rule and has not been overruled."""

    why_level: str
    analyses: list[CheckedDecision]
    if_rejected_first: list[IfRejectedFirst]
    conditional_power: ConditionalPower
    conditional_power_assumes: str | None
    final_inference: FinalInference | None
    outcome_results: list[OutcomeResultAt] = field(default_factory=list)
    follow_ups: list[FollowUpAt] = field(default_factory=list)
    follow_up_inference: FinalInference | None = None
    harm_rules_met: list[int] = field(default_factory=list)


def outlook(trial: Trial, arm: Arm, assumed: AssumedArm | None) -> ArmOutlook:
    return ArmOutlook(
        **parts(arm_level(trial, arm)),
        why_level=why_level(trial.design, arm, current_level(trial, arm)),
        analyses=[checked_decision(trial, arm, place) for place in arm.on_record],
        if_rejected_first=if_rejected_first(trial, arm),
        conditional_power=conditional_power(trial, arm, assumed),
        conditional_power_assumes=assumed_drift(arm, assumed)[1]
        if assumed and arm.may_continue
        else None,
        final_inference=final_inference(arm),
        outcome_results=[outcome_result_at(arm, place) for place in arm.outcome_results],
        follow_ups=[follow_up_at(arm, place) for place in arm.follow_ups],
        follow_up_inference=follow_up_inference(arm),
        harm_rules_met=sorted(arm.harm_rules_met),
    )


def if_rejected_first(trial: Trial, arm: Arm) -> list[IfRejectedFirst]:
    if not arm.may_continue:
        return []

    def case(place: Side, others: list[Arm], at: CurrentLevel) -> IfRejectedFirst:
        now = current_level(trial, arm)
        if trial.design.rule.passes_levels_on and at.level != now.level:
            # Only the arm at which the chain breaks can pass a level on.
            others = [others[-1 - now.rejections_counted]]
        ids = [other.id for other in others if other.status == "open"]
        return IfRejectedFirst(place, ids, at.level, projected(arm, at))

    cases = (
        case("earlier", trial.arms[: arm.position - 1], current_level(trial, arm, more_earlier=1)),
        case("later", trial.arms[arm.position :], current_level(trial, arm, more_later=1)),
    )
    return [case for case in cases if case.arms]


def conditional_power(trial: Trial, arm: Arm, assumed: AssumedArm | None) -> ConditionalPower:
    """At today's level. For a futile arm, as if that were overruled."""
    if not arm.may_continue:
        return ConditionalPower(None, None)
    final, under_trend, under_effect, note = expected_final(arm), None, None, None
    if arm.taken:
        under_trend = power_by_size(trial, arm)(trend(arm), final)
        if rules := left_out(arm, full_standard_error(arm)):
            note = f"The conditional power under the trend leaves out {rules}."
    if assumed:
        under_effect = power_by_size(trial, arm, assumed)(assumed_drift(arm, assumed)[0], final)
    return ConditionalPower(under_trend, under_effect, note)


def power_by_size(
    trial: Trial, arm: Arm, assumed: AssumedArm | None = None
) -> Callable[[float, float], float]:
    """From a drift and the final information, which only a reassessable arm may choose. `assumed`
    gives the precision, which places the thresholds on estimates."""
    looks = projected(arm, current_level(trial, arm))
    error = _assumption(arm, assumed).error if assumed else full_standard_error(arm)
    rule = rule_at_precision(arm, looks, error)
    if not arm.taken:
        return lambda drift, _: power(rule, drift)
    information, z = arm.information[-1], arm.taken[-1].tested_z
    z = LOWEST_Z if z is None else z
    if not arm.plan.reassessable:
        return lambda drift, _: power(rule, drift, (information, z))
    foreseen, plain_score = arm.foreseen[-1], trend(arm) * information

    def chance(drift: float, final: float) -> float:
        stretch, floors = math.sqrt((final - information) / (1 - foreseen)), []
        for look in looks[:-1]:
            # An estimate is of the plain data. What is still to come of those enters the weighted
            # score in proportion, since the remaining stages are scaled alike.
            then = information_to_come(arm, look.information_fraction, final)
            to_come = effect_floor(arm, look.look, then, error) * math.sqrt(then) - plain_score
            score = z * math.sqrt(foreseen) + to_come / stretch
            floors.append(score / math.sqrt(look.information_fraction))
        weighted = stopping_rule(looks, arm.futility_ahead, floors)
        return power(weighted, drift * stretch, (foreseen, z))

    return chance


def trend(arm: Arm) -> float:
    """The z at the planned size, if the effect is as last estimated."""
    latest = arm.taken[-1]
    return (LOWEST_Z if latest.z is None else latest.z) / math.sqrt(latest.information_fraction)


def assumed_drift(arm: Arm, assumed: AssumedArm) -> tuple[float, str]:
    """The z expected at the planned size, and the assumption in words."""
    drift, error, words = _assumption(arm, assumed)
    return drift, words + leaving_out(arm, error)


def leaving_out(arm: Arm, error: float | None) -> str:
    """To end a statement of what a power assumes."""
    return f"; it leaves out {rules}" if (rules := left_out(arm, error)) else ""


def _assumption(arm: Arm, assumed: AssumedArm) -> _Assumption:
    endpoint = arm.plan.endpoint
    if assumed.estimate is not None:
        error = full_standard_error(arm)
        if endpoint is None or error is None:
            raise InvalidInput(
                "estimate needs a look with a standard error, which says how precise the arm is; "
                "give effect, two rates or hazard_ratio."
            )
        if fault := endpoint.impossible(assumed.estimate):
            raise InvalidInput(f"estimate is {assumed.estimate:g}, but {fault}.")
        effect = f"a {endpoint.measure_name} of {with_unit(endpoint, assumed.estimate)}"
        words = f"{effect}, where {endpoint.benefit} is better, at the precision seen so far"
        return _Assumption(endpoint.gain(assumed.estimate) / error, error, words)
    assumed, source = _with_allocation(arm, assumed)
    comparison = assumed.comparison(endpoint)
    by_patients = assumed.hazard_ratio is None or (assumed.event_probability and not assumed.events)
    treated = (assumed.n_per_arm if by_patients else None) or assumed.planned_treated(endpoint)
    if treated is None:
        name = "n_per_arm" if by_patients else "events"
        raise InvalidInput(f"{name} is required, as no endpoint gives the arm's planned size.")
    size = assumed.size_in_words(treated)
    if plan := size_contradicted(arm, assumed):
        size += f" (the plan has {plan}; each look is taken to keep its share)"
    words = f"{assumed.in_words(endpoint)}, with {size} and {assumed.allocation_in_words}{source}"
    if not (assumed.events or (by_patients and assumed.n_per_arm)):
        words += assumed.control_events_in_words(endpoint, treated)
    error = assumed.standard_error(endpoint, treated) or full_standard_error(arm)
    return _Assumption(comparison.drift(treated), error, words)


def size_contradicted(arm: Arm, assumed: AssumedArm) -> str | None:
    """The endpoint's planned size, in words, if the assumption gives another."""
    endpoint, assumed = arm.plan.endpoint, _with_allocation(arm, assumed)[0]
    planned = assumed.model_copy(update={"events": None}).planned_treated(endpoint)
    if endpoint is None or planned is None:
        return None
    given, slack = assumed.n_per_arm, _ALLOCATION_SLACK
    if assumed.events or (assumed.hazard_ratio and not assumed.event_probability):
        given = assumed.planned_treated(endpoint)
        slack = 1e-9 if endpoint.planned_events else slack
    if given is None or math.isclose(given, planned, rel_tol=slack):
        return None
    if endpoint.planned_control_events and assumed.hazard_ratio and not assumed.event_probability:
        # The total lies between that of rare events, and that of an event in every patient.
        in_all = assumed.model_copy(update={"events": None, "event_probability": 1.0})
        other_end = in_all.planned_treated(endpoint) or planned
        if min(planned, other_end) <= given <= max(planned, other_end):
            return None
    return f"{endpoint.planned_size:,} {endpoint.counts_in_words}"


def _with_allocation(arm: Arm, assumed: AssumedArm) -> tuple[AssumedArm, str]:
    """The allocation that was asked for, else the plan's, else the latest reported, else 1:1; and
    its source."""
    assumed, source = assumed.allocated(arm.plan.allocation_ratio)
    if source is not None:
        return assumed, source
    for decision in reversed(arm.taken):
        treated, controls = _patients_by_group(decision.input)
        if treated > 0 and controls > 0:
            return (
                assumed.model_copy(update={"allocation_ratio": treated / controls}),
                f" (look {decision.look} reported {treated:,} patients against {controls:,})",
            )
    return assumed, " (assumed, as no look has reported its patients by group)"


def _patients_by_group(sent: Analysis) -> tuple[int, int]:
    """One group and the total give the other. Zero where it is not known."""
    treated, controls = sent.patients_treatment, sent.patients_control
    if sent.patients and treated:
        controls = sent.patients - treated
    elif sent.patients and controls:
        treated = sent.patients - controls
    return treated or 0, controls or 0


def rule_at_precision(arm: Arm, looks: list[LookBoundary], error: float | None) -> StoppingRule:
    """With all of the arm's stops that a standard error of `error` at its planned size places."""
    floors = [effect_floor(arm, each.look, each.information_fraction, error) for each in looks[:-1]]
    return stopping_rule(looks, arm.futility_ahead, floors)


def stopping_rule(
    looks: list[LookBoundary],
    futility_p: float | Sequence[float | None] | None,
    floors: Sequence[float] = (),
) -> StoppingRule:
    """`futility_p` is one threshold, or one for each interim. `floors` are further ones, as z."""
    each = futility_p if isinstance(futility_p, Sequence) else [futility_p] * (len(looks) - 1)
    stops = [-math.inf if p is None else z_of_tail(p) for p in each]
    return StoppingRule(
        [look.information_fraction for look in looks],
        [math.inf if look.boundary_z is None else look.boundary_z for look in looks],
        list(map(max, stops, floors)) if floors else stops,
    )
