"""Results and boundaries in words: the effect first, where there is one."""

from app.reports.words.figures import Cell, cell, percent
from app.stats.normal import tail
from app.trial.deciding.inference import effect
from app.trial.deciding.levels import LookBoundary
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.input.wording import figure, told_apart
from app.trial.registration.endpoint import Endpoint
from app.trial.results.phrases import harm_in_words, needed, span, status_with_margin, with_unit

_SHORT_NAMES = {"hazard_ratio": "HR", "odds_ratio": "OR", "risk_ratio": "RR"}


def short_name(endpoint: Endpoint) -> str:
    return _SHORT_NAMES.get(endpoint.measure, "Difference")


def decision_in_words(decision: Decision) -> str:
    return status_with_margin(decision.decision, decision.endpoint)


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
    if decision.decision == "futile" and decision.futility_p:
        name, own_p, _ = _tested(decision)
        p, limit = told_apart(own_p, decision.futility_p)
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


def needed_cell(arm: Arm, look: LookBoundary, *notes: str) -> Cell:
    endpoint = arm.plan.endpoint
    if endpoint is None or look.boundary_estimate is None:
        return cell(threshold(look), *notes)
    main = f"{short_name(endpoint)} {needed(endpoint, look.boundary_estimate)}"
    return cell(main, threshold(look), *notes)


def size_in_words(decision: Decision) -> list[str]:
    """The count that times the looks comes first."""
    endpoint, found = decision.endpoint, []
    for name in sorted(("patients", "events"), key=lambda n: not endpoint or n != endpoint.counts):
        if (count := decision.input.count(name)) is not None:
            planned = endpoint and name == endpoint.counts and endpoint.planned_size
            found.append(f"{count:,}{f' of {planned:,}' if planned else ''} {name}")
    return found


def groups_in_words(decision: Decision) -> list[str]:
    pairs = ((name, decision.input.by_group(name)) for name in ("events", "patients"))
    return [f"{name}: {n[0]:,} on treatment, {n[1]:,} on control" for name, n in pairs if n]


def harm(decision: Decision) -> str | None:
    z = float("-inf") if decision.z is None else decision.z
    return harm_in_words(decision.result, z)


def reported(decision: Decision) -> str:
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
