"""Whether a result meets a stopping rule: at an interim look, or on another outcome."""

from app.errors import InvalidInput
from app.trial.deciding.statistic import Statistic
from app.trial.history.events import Stop
from app.trial.input.wording import told_apart
from app.trial.registration.stopping import Thresholds
from app.trial.results.estimates import as_typed
from app.trial.results.harm import harm_p_value, meets_harm_rule
from app.trial.results.result import Result

_TOLERANCE = 1e-12


def check_judgeable(rules: Thresholds, result: Result, subject: str) -> None:
    estimate, endpoint = result.estimate, result.endpoint
    if rules.futility_estimate is not None and estimate is None:
        raise InvalidInput(
            f"estimate is required for {subject}, whose futility rule is an estimate no better "
            f"than {rules.futility_estimate:g}."
        )
    has_precision = estimate and estimate.standard_error
    if rules.harm_p and endpoint and endpoint.has_margin and not has_precision:
        raise InvalidInput(
            f"estimate is required for {subject}, with its standard_error or interval: its test "
            f"is against the margin of {endpoint.null:g}, but harm is measured from no effect."
        )


def rule_met(rules: Thresholds, result: Result, z: float, tested: Statistic) -> Stop | None:
    """Harm goes by the result's own `z`, and a futility p by the statistic that is `tested`."""
    if rules.harm_p and meets_harm_rule(result, z, rules.harm_p):
        return "harmful"
    if rules.futility_p is not None and tested.is_futile(rules.futility_p):
        return "futile"
    return "futile" if _is_no_better(result, rules.futility_estimate) else None


def why_stopped(
    rules: Thresholds, result: Result, tested: Statistic, stop: Stop, p_name: str = "p"
) -> str:
    if stop == "harmful":
        p, limit = told_apart(harm_p_value(result, result.z) or 0, rules.harm_p or 0)
        finding = f"the one-sided p for harm, {p}, is at or below the harm threshold {limit}"
    elif rules.futility_p is not None and tested.is_futile(rules.futility_p):
        p, limit = told_apart(tested.p, rules.futility_p)
        finding = f"{p_name} = {p} is at or above the futility threshold {limit}"
    else:
        value, limit = told_apart(result.sent.estimate or 0, rules.futility_estimate or 0)
        finding = f"{value} is no better than the futility threshold {limit}"
    return f"{finding}, which is non-binding"


def rounded_to_the_threshold(rules: Thresholds, result: Result) -> str | None:
    estimate, limit = result.sent.estimate, rules.futility_estimate
    if estimate is None or limit is None:
        return None
    low, high = as_typed(estimate)
    if not low < limit < high:
        return None
    return (
        f"estimate {estimate:.15g} has so few digits that rounding could change the decision: the "
        f"futility threshold is {limit:g}. If it was rounded, correct it with the unrounded figure."
    )


def _is_no_better(result: Result, threshold: float | None) -> bool:
    if threshold is None or (estimate := result.estimate) is None:
        return False
    return estimate.endpoint.sign * (estimate.value - threshold) <= _TOLERANCE * abs(threshold)
