"""Figures as a journal prints them. A reported one keeps its digits, and gains none."""

import math
from collections.abc import Sequence
from decimal import Decimal

from app.reports.words.figures import percent
from app.trial.input.wording import figure, told_apart
from app.trial.results.published import PublishedResult

_SMALLEST_P = 0.0001
_MOST_DECIMALS = 12
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_printed(result: PublishedResult) -> tuple[str, str]:
    """The estimate, and its interval: the reported one if there is one. That may be empty."""
    sent = result.reported
    limits, level = result.ci or (), 0.95
    if sent.ci_lower is not None and sent.ci_upper is not None:
        limits, level = (sent.ci_lower, sent.ci_upper), sent.ci_level or level
    value, *ends = in_print((result.estimate or 0, *limits), result)
    return value, f"{percent(level)} CI {' to '.join(ends)}" if ends else ""


def in_print(values: Sequence[float], like: PublishedResult) -> list[str]:
    """With the decimals of that result's own figures. More, where one would read as the margin or
    a ratio as 0; fewer, where a large ratio would gain digits."""
    endpoint, decimals = like.endpoint, _decimals(like)
    is_ratio = bool(endpoint and endpoint.is_ratio)
    misread = {endpoint.null if endpoint else None, 0.0 if is_ratio else None}
    reported = like.reported.estimate, like.reported.ci_lower, like.reported.ci_upper

    def printed(value: float) -> str:
        least = decimals
        if is_ratio and value >= 10:
            least = min(decimals, max(int(value < 100), _places(value) * (value in reported)))
        enough = range(least, _MOST_DECIMALS)
        places = next((n for n in enough if round(value, n) not in misread - {value}), least)
        return f"{round(value, places) + 0.0:,.{places}f}"

    return [printed(value) for value in values]


def p_in_print(p: float, beside: float | None = None) -> str:
    """With its sign, as in "= 0.03". Beside a boundary, it shows on which side of that it lies."""
    if p < _SMALLEST_P and not (p and beside and beside < _SMALLEST_P):
        return f"< {_SMALLEST_P}"
    return f"= {chance_in_print(p, beside)}"


def chance_in_print(value: float, beside: float | None = None) -> str:
    digits, _, power = (told_apart(value, beside)[0] if beside else figure(value)).partition("e")
    return f"{digits} × 10{str(int(power)).translate(_RAISED)}" if power else digits


def _places(value: float) -> int:
    return -int(Decimal(repr(value)).normalize().as_tuple().exponent)


def _decimals(result: PublishedResult) -> int:
    """As many as were reported, up to three significant digits of the smallest figure."""
    sent = result.reported
    given = [each for each in (sent.estimate, sent.ci_lower, sent.ci_upper) if each is not None]
    reported = max(map(_places, given))
    width = abs(result.ci[1] - result.ci[0]) if result.ci else abs(given[0])
    # An interval that is worked out needs digits enough to show its width.
    size = math.floor(math.log10(width)) if width else 0
    needed = 1 - size if len(given) == 1 and result.ci else 0
    least = 2 if result.endpoint and result.endpoint.is_ratio else 0
    most = max(2 - size, 3 - math.floor(math.log10(max(map(abs, given)) or 1)) - 1)
    return max(min(max(reported, needed), most, _MOST_DECIMALS), least, 0)
