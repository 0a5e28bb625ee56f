"""Refuses a result that contradicts itself, and warns of one that nearly does."""

import math

from app.errors import InvalidInput
from app.stats.normal import tail
from app.trial.input.wording import figure
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import Analysis, Figures
from app.trial.results.estimates import (
    Estimate,
    Range,
    error_of_interval,
    rounds_from,
    wald_range,
)
from app.trial.results.result import Result

# In standard errors. A log-rank test and a Cox estimate differ by far less.
_PLAINLY_APART = 1.0
# The share of its half-width by which an interval's middle may miss the estimate. A profile
# likelihood's does with few events; where the interval decides, less is allowed.
_LOPSIDED_ALONE, _LOPSIDED_BESIDE_A_TEST = 0.15, 0.3
_SAME_P, _SIMILAR_P = 1.03, 1.15
_SIMILAR_ERROR = 1.15


def read_result(analysis: Figures, endpoint: Endpoint | None) -> Result:
    result = Result(analysis, endpoint)
    if not (endpoint and endpoint.events_recur):
        _check_one_event_each(analysis)
    if analysis.estimate is not None:
        _check_estimate(result)
    if endpoint and (fault := _against_its_counts(result, endpoint)):
        raise InvalidInput(fault)
    return result


def _check_one_event_each(analysis: Figures) -> None:
    if analysis.patients is analysis.patients_treatment is analysis.patients_control is None:
        return
    for group in ("", "_treatment", "_control"):
        events, patients = analysis.count("events" + group), analysis.count("patients" + group)
        if events and patients is not None and events > patients:
            raise InvalidInput(
                f"events{group} {events} is more than patients{group} {patients}; if events can "
                "recur, leave the patients out. Only a rate ratio takes both."
            )


def _check_estimate(result: Result) -> None:
    analysis, endpoint = result.sent, result.endpoint
    if endpoint is None:
        arm = f"arm {analysis.arm!r}" if isinstance(analysis, Analysis) else "the arm"
        raise InvalidInput(
            f"estimate is {analysis.estimate:g}, but {arm} has no endpoint to say what that "
            "measures and which way is better; amend the arm to give it one."
        )
    for name in ("estimate", "ci_lower", "ci_upper"):
        value = getattr(analysis, name)
        # A Wald interval for a risk difference may reach past 1.
        checked = name == "estimate" or endpoint.is_ratio
        if value is not None and checked and (fault := endpoint.impossible(value)):
            raise InvalidInput(f"{name} is {value:g}, but {fault}.")
    estimate = result.estimate
    assert estimate is not None
    fault = _lopsided(analysis, estimate) or _two_precisions(analysis, estimate)
    if analysis.results_given and not fault:
        fault = (
            _test_ignores_margin(analysis, estimate, result.z)
            or _p_is_two_sided(analysis, estimate)
            or _opposite_directions(analysis, estimate, result.z)
        )
    if fault:
        raise InvalidInput(fault)


def doubts(result: Result) -> list[str]:
    sent, estimate, found = result.sent, result.estimate, [_information_beside_count(result)]
    if estimate and estimate.z is not None:
        found += [_test_far_from_estimate(sent, estimate, result.z), _too_precise(sent, estimate)]
    return [each for each in found if each]


def lopsidedness(analysis: Figures, endpoint: Endpoint) -> float:
    """By what share of its half-width an interval's middle misses the estimate, beyond rounding."""
    figures = analysis.estimate, analysis.ci_lower, analysis.ci_upper
    ends = [[endpoint.working(end) for end in rounds_from(f)] for f in figures if f is not None]
    if len(ends) < 3:
        return 0.0
    middle, lower, upper = ends
    miss = max((lower[0] + upper[0]) / 2 - middle[1], middle[0] - (lower[1] + upper[1]) / 2, 0)
    return miss and 2 * miss / max(upper[1] - lower[0], 1e-300)


def is_two_sided_p(p: float, z: float, reach: Range) -> bool:
    """Whether p is plainly the two-sided p of z, and not its one-sided. `reach` is z's rounding."""
    sent = rounds_from(p)

    def fits_alone(low: float, high: float, slack: float) -> bool:
        nearest = 0.0 if low <= 0 <= high else min(abs(low), abs(high))
        two_sided = 2 * tail(max(abs(low), abs(high))), 2 * tail(nearest)
        return _meet(sent, two_sided, slack) and not _meet(
            sent, (tail(high), tail(low)), _SIMILAR_P
        )

    # Figures with few digits may be exact all the same, so their face value counts too.
    return fits_alone(z, z, _SAME_P) or fits_alone(*reach, _SIMILAR_P)


def ignores_margin(z: float, estimate: Estimate) -> bool:
    """Whether a test of this size is plainly against no effect, where there is a margin."""
    if estimate.z is None or estimate.standard_error is None:
        return False
    shift = estimate.endpoint.gain(estimate.endpoint.no_effect) / estimate.standard_error
    off_margin, off_nothing = abs(abs(z) - abs(estimate.z)), abs(abs(z) - abs(estimate.z - shift))
    return off_margin >= _PLAINLY_APART / 2 and off_nothing <= off_margin / 3


def _lopsided(analysis: Figures, estimate: Estimate) -> str | None:
    endpoint, lower, upper = estimate.endpoint, analysis.ci_lower, analysis.ci_upper
    allowed = _LOPSIDED_BESIDE_A_TEST if analysis.results_given else _LOPSIDED_ALONE
    if lower is None or upper is None or lopsidedness(analysis, endpoint) <= allowed:
        return None
    scale = " on the log scale" if endpoint.is_ratio else ""
    middle = endpoint.natural((endpoint.working(lower) + endpoint.working(upper)) / 2)
    return (
        f"estimate is {estimate.value:g}, but the middle of ci_lower {lower:g} and ci_upper "
        f"{upper:g} is {figure(middle)}{scale}; check all three "
        "and their scale, or give standard_error in place of the interval."
    )


def _two_precisions(analysis: Figures, estimate: Estimate) -> str | None:
    implied = error_of_interval(analysis, estimate.endpoint)
    if implied is None or analysis.standard_error is None:
        return None
    assert analysis.ci_lower is not None and analysis.ci_upper is not None
    lower, upper = rounds_from(analysis.ci_lower), rounds_from(analysis.ci_upper)
    narrowest, widest = (
        error_of_interval(
            analysis.model_copy(update={"ci_lower": lower[side], "ci_upper": upper[1 - side]}),
            estimate.endpoint,
        )
        or implied
        for side in (1, 0)
    )
    if _meet(rounds_from(analysis.standard_error), (narrowest, widest), _SIMILAR_ERROR):
        return None
    of_ratios = ", and that the standard error is that of the log ratio"
    return (
        f"standard_error is {analysis.standard_error:g}, but ci_lower {analysis.ci_lower:g} and "
        f"ci_upper {analysis.ci_upper:g} imply {figure(implied)}; check ci_level"
        f"{of_ratios if estimate.endpoint.is_ratio else ''}."
    )


def _test_ignores_margin(analysis: Figures, estimate: Estimate, z: float) -> str | None:
    endpoint = estimate.endpoint
    if not ignores_margin(z, estimate):
        return None
    return (
        f"{_test(analysis)} tests {_estimate(estimate)} against {endpoint.no_effect:g}, but the "
        f"arm's margin is {endpoint.null:g}; send the test of the margin, or the estimate alone."
    )


def _p_is_two_sided(analysis: Figures, estimate: Estimate) -> str | None:
    reach = wald_range(analysis, estimate.endpoint)
    if analysis.p_value is None or estimate.z is None or reach is None:
        return None
    if not is_two_sided_p(analysis.p_value, estimate.z, reach):
        return None
    return (
        f"{_test(analysis)} is sent as one-sided, but is the two-sided p of {_estimate(estimate)}, "
        f"whose one-sided p is {figure(tail(estimate.z))}. Send it as p_value_two_sided; if it "
        "really is one-sided, send it as z."
    )


def _opposite_directions(analysis: Figures, estimate: Estimate, z: float) -> str | None:
    if analysis.p_value_two_sided and not analysis.direction:
        if abs(z) < 2 * _PLAINLY_APART or (estimate.gain and abs(estimate.z or z) > 0.5):
            return None
        return (
            f"{_test(analysis)} is small, but {_estimate(estimate)} is too close to "
            f"{estimate.endpoint.null:g} to give it a direction; check both, and give direction."
        )
    if z * estimate.gain >= 0 or abs(z - (estimate.z or 0)) <= _PLAINLY_APART:
        return None
    sides = ("benefit", "harm") if z > 0 else ("harm", "benefit")
    return (
        f"{_test(analysis)} points to {sides[0]}, but {_estimate(estimate)} points to {sides[1]}, "
        f"as {estimate.endpoint.benefit} is better for this arm. A p_value must be small, and a z "
        "positive, for benefit; and the estimate must be of the treatment against control."
    )


def _against_its_counts(result: Result, endpoint: Endpoint) -> str | None:
    """Adjustment and censoring move a test away from the crude rates, but never so far."""
    events, patients = result.sent.by_group("events"), result.sent.by_group("patients")
    if endpoint.measure == "mean_difference" or not (events and patients and all(patients)):
        return None
    pooled = sum(events) / sum(patients)
    variance = pooled if endpoint.events_recur else pooled * (1 - pooled)
    error = math.sqrt(variance * (1 / patients[0] + 1 / patients[1]))
    crude = endpoint.sign * (events[0] / patients[0] - events[1] / patients[1])
    estimate, z = result.estimate, result.z
    if endpoint.has_margin:
        z = (estimate and estimate.z_against_no_effect) or 0.0
    if z * crude >= 0 or abs(z) <= _PLAINLY_APART or abs(crude) <= 2 * _PLAINLY_APART * error:
        return None
    subject = _estimate(estimate) if estimate else _test(result.sent)
    sides = ("benefit", "harm") if z > 0 else ("harm", "benefit")
    counts, advice = "events in {:,} of {:,} on treatment against {:,} of {:,} on control", ""
    if endpoint.events_recur:
        counts = "{:,} events in {:,} patients on treatment against {:,} in {:,} on control"
        advice = " If the groups' time at risk differs that much, leave the patients out."
    counts = counts.format(events[0], patients[0], events[1], patients[1])
    return (
        f"{subject} points to {sides[0]}, but {counts} point to {sides[1]}, as {endpoint.benefit} "
        "is better for this arm. Check which group is which, and that the events are the "
        f"endpoint's.{advice}"
    )


def _test_far_from_estimate(analysis: Figures, estimate: Estimate, z: float) -> str | None:
    wald = estimate.z or 0.0
    if abs(z - wald) <= max(_PLAINLY_APART, abs(wald) / 5):
        return None
    return (
        f"{_test(analysis)} stands for z = {figure(z)}, but {_estimate(estimate)} for "
        f"z = {figure(wald)}. The test decided; check that both are of the same analysis."
    )


def _too_precise(analysis: Figures, estimate: Estimate) -> str | None:
    """Stata prints the standard error of the ratio itself, which is smaller below 1."""
    events = analysis.count("events")
    if not (estimate.endpoint.is_per_time and events and estimate.standard_error):
        return None
    if estimate.standard_error >= 0.8 * (least := 2 / math.sqrt(events)):
        return None
    return (
        f"The standard error, {figure(estimate.standard_error)}, is smaller than {events:,} events "
        f"allow (about {figure(least)}). It must be that of the log "
        f"{estimate.endpoint.measure_name}, and the events those of both groups."
    )


def _information_beside_count(result: Result) -> str | None:
    analysis, endpoint = result.sent, result.endpoint
    given, counted = analysis.information_fraction, result.counted_information
    if endpoint is None or given is None or counted is None or abs(given - counted) <= 0.1:
        return None
    return (
        f"information_fraction {given:g} was used, but {result.count:,} of "
        f"{endpoint.planned_size:,} planned {endpoint.counts_in_words} make {figure(counted)}; "
        "check both."
    )


def _meet(first: Range, second: Range, slack: float) -> bool:
    return first[0] <= second[1] * slack and second[0] <= first[1] * slack


def _test(analysis: Figures) -> str:
    direction = f" for {analysis.direction}" if analysis.direction else ""
    return f"{analysis.results_given[0]} {analysis.reported:g}{direction}"


def _estimate(estimate: Estimate) -> str:
    error = estimate.standard_error
    return f"estimate {estimate.value:g}" + (f" (standard error {figure(error)})" if error else "")
