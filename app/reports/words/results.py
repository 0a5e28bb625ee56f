"""Results and boundaries in words: the effect first, where there is one."""

from app.reports.words.figures import Cell, cell, percent
from app.stats.normal import tail
from app.trial.deciding.inference import effect
from app.trial.deciding.levels import LookBoundary
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, OtherResult, Reported
from app.trial.input.wording import figure, told_apart
from app.trial.readings.other_results import plain_effect
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.stopping import Thresholds
from app.trial.results.harm import harm_p_value
from app.trial.results.phrases import harm_in_words, needed, span, status_with_margin, with_unit

_SHORT_NAMES = {
    "hazard_ratio": "HR",
    "odds_ratio": "OR",
    "risk_ratio": "RR",
    "rate_ratio": "Rate ratio",
}


def short_name(endpoint: Endpoint) -> str:
    return _SHORT_NAMES.get(endpoint.measure, "Difference")


def decision_in_words(decision: Reported) -> str:
    return status_with_margin(getattr(decision, "decision", None) or "describes", decision.endpoint)


def threshold(look: LookBoundary) -> str:
    if look.boundary_z is None:
        return "no test of efficacy"
    return f"p ≤ {figure(look.boundary_p)}" if look.boundary_p else f"z ≥ {look.boundary_z:.2f}"


def result_and_boundary(decision: Decision) -> tuple[str, str]:
    """With digits enough to tell which is larger, and as z where a p has underflowed."""
    name, own_p, own_z = _tested(decision)
    p, boundary_p = told_apart(own_p, decision.boundary_p)
    if decision.boundary_z is None:
        return f"{name}p = {p}" if own_p else f"{name}z = {own_z:.2f}", "none"
    if own_z is None or (own_p and decision.boundary_p):
        return (
            f"{name}p = {p}",
            boundary_p if decision.boundary_p else f"z {decision.boundary_z:.2f}",
        )
    z, boundary_z = told_apart(own_z, decision.boundary_z)
    return f"{name}z = {z}", boundary_z


def result_and_rule(decision: Decision) -> tuple[str, str]:
    """The test, and the rule that it met, or else the boundary that it missed."""
    name, own_p, _ = _tested(decision)
    if decision.decision == "harmful":
        p, limit = told_apart(
            harm_p_value(decision.result, _z(decision)) or 0, decision.harm_p or 0
        )
        return f"p for harm = {p}", f"harm threshold {limit}"
    if decision.decision == "futile":
        limit_p, limit_estimate = decision.futility_p, decision.futility_estimate
        if limit_estimate is not None and not (limit_p and own_p >= limit_p):
            return (
                f"{name}p = {figure(own_p)}",
                f"futility threshold: an estimate of {limit_estimate:g}",
            )
        p, limit = told_apart(own_p, limit_p or 0)
        return f"{name}p = {p}", f"futility threshold {limit}"
    result, boundary = result_and_boundary(decision)
    return result, "no test of efficacy" if boundary == "none" else f"boundary {boundary}"


def result_cell(arm: Arm, decision: Decision, with_test: bool = True) -> Cell:
    result, rule = result_and_rule(decision)
    found, endpoint = effect(arm, decision), decision.endpoint
    if endpoint is None or found.estimate is None:
        return cell(result, rule)
    return cell(
        f"{short_name(endpoint)} {with_unit(endpoint, found.estimate)}",
        found.ci and f"95% CI {span(endpoint, found.ci)}",
        (with_test or not found.ci) and f"{result}, {rule}",
    )


def other_result_cell(result: OtherResult) -> Cell:
    found, endpoint, tests = (
        plain_effect(result),
        result.endpoint,
        [f"p = {figure(result.p_value)}"],
    )
    if (
        getattr(result, "harm_p", None)
        and (p := harm_p_value(result.result, _z(result))) is not None
    ):
        tests = [f"p for harm = {figure(p)}"] if p < 0.5 else tests
    if endpoint is None or found.estimate is None:
        return cell(*tests)
    main = f"{short_name(endpoint)} {with_unit(endpoint, found.estimate)}"
    return cell(main, found.ci and f"95% CI {span(endpoint, found.ci)}", *tests)


def thresholds_in_words(rules: Thresholds, endpoint: Endpoint | None) -> list[str]:
    found = [f"futile if p ≥ {rules.futility_p:g}"] if rules.futility_p else []
    if endpoint and rules.futility_estimate is not None:
        found.append(f"futile if {no_better_than(endpoint, rules.futility_estimate)}")
    if rules.harm_p:
        found.append(f"harmful if p for harm ≤ {rules.harm_p:g}")
    return found


def no_better_than(endpoint: Endpoint, value: float) -> str:
    return f"{short_name(endpoint)} {'≥' if endpoint.benefit == 'lower' else '≤'} {value:g}"


def needed_cell(arm: Arm, look: LookBoundary, *notes: str) -> Cell:
    endpoint = arm.plan.endpoint
    if endpoint is None or look.boundary_estimate is None:
        return cell(threshold(look), *notes)
    main = f"{short_name(endpoint)} {needed(endpoint, look.boundary_estimate)}"
    return cell(main, threshold(look), *notes)


def size_in_words(decision: Reported) -> list[str]:
    """The count that times the looks comes first."""
    endpoint, found = decision.endpoint, []
    if endpoint and endpoint.planned_control_events and decision.result.count is not None:
        found.append(f"{decision.result.count:,} of {endpoint.planned_size:,} control events")
    for name in sorted(("patients", "events"), key=lambda n: not endpoint or n != endpoint.counts):
        if (count := decision.input.count(name)) is not None:
            planned = endpoint and name == endpoint.counts and endpoint.planned_size
            found.append(f"{count:,}{f' of {planned:,}' if planned else ''} {name}")
    return found


def groups_in_words(decision: Reported) -> list[str]:
    pairs = ((name, decision.input.by_group(name)) for name in ("events", "patients"))
    found = [f"{name} {n[0]:,} / {n[1]:,}" for name, n in pairs if n]
    return ["treatment / control:", *found] if found else []


def harm(decision: Reported) -> str | None:
    return harm_in_words(decision.result, _z(decision), getattr(decision, "harm_p", None))


def _z(decision: Reported) -> float:
    return float("-inf") if decision.z is None else decision.z


def reported(decision: Reported) -> str:
    """The result exactly as it was sent."""
    sent, parts = decision.input, []
    if decision.endpoint and sent.estimate is not None:
        parts.append(f"{decision.endpoint.measure_name} {sent.estimate!r}")
    if sent.standard_error:
        parts.append(f"standard error {sent.standard_error!r}")
    if sent.ci_lower is not None:
        parts.append(f"{percent(sent.ci_level or 0.95)} CI {sent.ci_lower!r} to {sent.ci_upper!r}")
    if sent.p_value_two_sided:
        direction = f" ({sent.direction})" if sent.direction else ""
        parts.append(f"two-sided p = {sent.reported!r}{direction}")
    elif sent.results_given:
        parts.append(f"{'p' if sent.z is None else 'z'} = {sent.reported!r}")
    return ", ".join(parts)


def _tested(decision: Decision) -> tuple[str, float, float | None]:
    if decision.weighted_z is None or decision.look == 1:
        return "", decision.p_value, decision.z
    return "weighted ", tail(decision.weighted_z), decision.weighted_z
