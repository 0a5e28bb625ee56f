"""Whether two statisticians' figures for one analysis are the same result."""

from collections.abc import Callable

from app.trial.results.analysis import COUNT_FIELDS
from app.trial.results.estimates import Estimate, Range, rounded_from, rounds_from
from app.trial.results.result import Result

_CLOSE_IN_Z = 0.01 + 1e-9
# 0.7 is 0.70 without its zero, since nobody rounds a p, a z or a ratio to one decimal.
_WIDEST_ROUNDING = 0.005
# An interval from t, with 13 degrees of freedom, is this much wider than its standard error gives.
_WIDER_THAN_NORMAL = 0.11


def differences(first: Result, second: Result) -> list[str]:
    """The names of what both give, and differ in by more than rounding or 0.01 in z."""
    found = [
        name
        for name in COUNT_FIELDS
        if len({first.sent.count(name), second.sent.count(name)} - {None}) > 1
    ]
    if first.z != second.z and _apart(first, second, _z, abs(first.z - second.z)):
        found.append("test")
    one, other = first.estimate, second.estimate
    if one and other:
        error = one.standard_error or other.standard_error
        in_z = abs(one.gain - other.gain) / error if error else float("inf")
        if _apart(first, second, lambda each: _rounded(each, each.sent.estimate or 0), in_z):
            found.append("estimate")
        if one.standard_error and other.standard_error:
            share = abs(other.standard_error / one.standard_error - 1)
            in_z = share * max(abs(one.z or 0), 0.5)
            if _apart(first, second, _errors, in_z) and not _is_a_wider_interval(first, second):
                found.append("standard_error")
    for name in ("information_fraction", "spending_time"):
        values = [getattr(each.sent, name) for each in (first, second)]
        if None not in values and not _overlap(*map(_to_two_decimals, values)):
            found.append(name)
    return found


def left_out(first: Result, second: Result) -> list[str]:
    """What only the first gives, and so was not checked."""
    counts = [
        n for n in COUNT_FIELDS if first.sent.count(n) is not None and second.sent.count(n) is None
    ]
    return ["estimate", *counts] if first.estimate and not second.estimate else counts


def _is_a_wider_interval(first: Result, second: Result) -> bool:
    """One gives a model's standard error, and the other its t or profile interval. That is so
    only where both give the test too, since then their precision decides nothing."""
    by_error, by_interval = sorted((first, second), key=lambda each: not each.sent.standard_error)
    error, implied = by_error.sent.standard_error, by_interval.estimate
    if not (error and implied and implied.standard_error) or by_interval.sent.standard_error:
        return False
    are_tested = bool(first.sent.results_given and second.sent.results_given)
    return are_tested and 0 < implied.standard_error / error - 1 <= _WIDER_THAN_NORMAL


def _apart(first: Result, second: Result, reach: Callable[[Result], Range], in_z: float) -> bool:
    return in_z > _CLOSE_IN_Z and not _overlap(reach(first), reach(second))


def _overlap(first: Range, second: Range) -> bool:
    """Neighbours such as 0.74 and 0.75 touch, and are no rounding of one another."""
    shorter = min(first[1] - first[0], second[1] - second[0])
    return min(first[1], second[1]) - max(first[0], second[0]) > 1e-6 * shorter or first == second


def _z(result: Result) -> Range:
    test = result.test
    if result.sent.results_given:
        ends = [test.one_sided(end)[1] for end in _to_two_decimals(test.reported)]
    else:
        ends = [each.z or 0.0 for each in _corners(result)]
    return min(ends), max(ends)


def _errors(result: Result) -> Range:
    ends = [each.standard_error or 0.0 for each in _corners(result)]
    return min(ends), max(ends)


def _corners(result: Result) -> list[Estimate]:
    return rounded_from(result.sent, result.endpoint, lambda value: _rounded(result, value))


def _rounded(result: Result, value: float) -> Range:
    is_any_size = result.endpoint and result.endpoint.measure == "mean_difference"
    return rounds_from(value) if is_any_size and abs(value) >= 1 else _to_two_decimals(value)


def _to_two_decimals(value: float) -> Range:
    low, high = rounds_from(value)
    return max(low, value - _WIDEST_ROUNDING), min(high, value + _WIDEST_ROUNDING)
