"""Endpoints and estimates in words."""

from app.trial.input.wording import IN_WORDS, figure, told_apart
from app.trial.registration.endpoint import Endpoint
from app.trial.results.estimates import Z_95, Range
from app.trial.results.harm import harm_p_value, meets_harm_rule, z_against_no_effect
from app.trial.results.result import Result


def status_in_words(status: str, *endpoints: Endpoint | None) -> str:
    """A status or a decision, of arms with these endpoints."""
    claims = " or ".join(sorted(set(map(claim, endpoints)))) or claim(None)
    return IN_WORDS[status].replace("Efficacy", claims.capitalize())


def status_with_margin(status: str, endpoint: Endpoint | None) -> str:
    """A status for where it stands alone, with no result or plan beside it."""
    words = status_in_words(status, endpoint)
    return words + against_margin(endpoint) if status in ("rejected", "retained") else words


def claim(endpoint: Endpoint | None) -> str:
    """What an arm shows by crossing its boundary."""
    return "non-inferiority" if endpoint and endpoint.is_non_inferiority else "efficacy"


def against_margin(endpoint: Endpoint | None) -> str:
    """The margin in brackets, to follow a claim; empty without one."""
    return f" ({margin})" if (margin := margin_in_words(endpoint)) else ""


def margin_in_words(endpoint: Endpoint | None) -> str | None:
    return f"margin {_margin(endpoint)}" if endpoint and endpoint.has_margin else None


def hypothesis(endpoint: Endpoint | None) -> str | None:
    """What an arm with a margin is tested for."""
    if not (endpoint and endpoint.has_margin):
        return None
    kind = "non-inferiority" if endpoint.is_non_inferiority else "superiority"
    return f"{kind}, with a margin of {_margin(endpoint)} for the {endpoint.measure_name}"


def _margin(endpoint: Endpoint) -> str:
    return f"{endpoint.null:g} {endpoint.unit or ''}".strip()


def amount(endpoint: Endpoint, value: float) -> str:
    """Three digits, or as many as it takes not to read as the margin."""
    digits = next((n for n in range(3, 9) if float(f"{value:.{n}g}") != endpoint.null), 3)
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value + 0.0:#.{digits}g}".rstrip(".")


def with_unit(endpoint: Endpoint, value: float) -> str:
    return f"{amount(endpoint, value)} {endpoint.unit or ''}".strip()


def span(endpoint: Endpoint, interval: Range) -> str:
    return " to ".join(amount(endpoint, end) for end in interval)


def needed(endpoint: Endpoint, value: float) -> str:
    return f"{with_unit(endpoint, value)} or {endpoint.benefit}"


def endpoint_in_words(endpoint: Endpoint) -> str:
    parts = [f"{endpoint.name}: {endpoint.measure_name}", f"{endpoint.benefit} is better"]
    if endpoint.has_margin:
        kind = "non-inferiority" if endpoint.is_non_inferiority else "superiority"
        parts.append(f"{kind} margin {_margin(endpoint)}")
    if endpoint.planned_size:
        parts.append(f"{endpoint.planned_size:,} {endpoint.counts_in_words} planned")
    return ", ".join(parts)


def effect_in_words(result: Result) -> str | None:
    if (estimate := result.estimate) is None:
        return None
    endpoint, interval = estimate.endpoint, estimate.interval()
    text = (
        f"the {endpoint.measure_name} for {endpoint.name} is {with_unit(endpoint, estimate.value)}"
    )
    if interval:
        text += f" (95% CI {span(endpoint, interval)})"
    if endpoint.has_margin:
        text += f" against a margin of {endpoint.null:g}"
    return f"{text}, where {endpoint.benefit} is better"


def harm_in_words(result: Result, z: float, harm_p: float | None = None) -> str | None:
    """Says so if the result meets the harm rule, or the treatment did worse than control by more
    than a two-sided 5% test allows."""
    if harm_p and meets_harm_rule(result, z, harm_p):
        p, limit = told_apart(harm_p_value(result, z) or 0, harm_p)
        return (
            f"The result points to harm: its one-sided p for harm, {p}, is at or below the harm "
            f"threshold {limit}."
        )
    if (plain := z_against_no_effect(result, z)) is not None:
        z = plain
    elif not (result.endpoint and result.endpoint.is_non_inferiority):
        # Only a result that is worse than a margin on the side of harm speaks of it unaided.
        return None
    if z > -Z_95:
        return None
    size = f" (z = {figure(z)})" if z > -float("inf") else ""
    rule = "The design has no test for harm"
    if harm_p:
        rule = f"It is not shown to meet the harm threshold of {harm_p:g}"
    return (
        f"The result points to harm: the arm did clearly worse than control{size}. {rule}, so "
        "this is for the committee to weigh."
    )
