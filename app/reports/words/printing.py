"""Figures as a journal prints them. A reported one keeps its digits, and gains none."""

import math
from collections.abc import Sequence
from decimal import Decimal

from app.reports.words.figures import percent
from app.trial.input.wording import figure
from app.trial.results.published import PublishedResult

_SMALLEST_P = 0.0001
_MOST_DECIMALS = 12


def as_printed(result: PublishedResult) -> tuple[str, str]:
    """The estimate, and its interval: the reported one if there is one. That may be empty."""
    sent = result.reported
    limits, level = result.ci or (), 0.95
    if sent.ci_lower is not None and sent.ci_upper is not None:
        limits, level = (sent.ci_lower, sent.ci_upper), sent.ci_level or level
    value, *ends = in_print((result.estimate or 0, *limits), result)
    return value, f"{percent(level)} CI {' to '.join(ends)}" if ends else ""


def in_print(values: Sequence[float], like: PublishedResult) -> list[str]:
    """With the decimals of that result's own figures; more, where one would read as the margin."""
    null, decimals = like.endpoint.null if like.endpoint else None, _decimals(like)

    def printed(value: float) -> str:
        enough = range(decimals, _MOST_DECIMALS)
        places = next((n for n in enough if value == null or round(value, n) != null), decimals)
        return f"{round(value, places) + 0.0:,.{places}f}"

    return [printed(value) for value in values]


def p_in_print(p: float) -> str:
    return f"p < {_SMALLEST_P}" if p < _SMALLEST_P else f"p = {figure(p)}"


def _decimals(result: PublishedResult) -> int:
    """As many as were reported, up to three significant digits of the smallest figure."""
    sent = result.reported
    given = [each for each in (sent.estimate, sent.ci_lower, sent.ci_upper) if each is not None]
    reported = max(-int(Decimal(repr(each)).normalize().as_tuple().exponent) for each in given)
    width = abs(result.ci[1] - result.ci[0]) if result.ci else abs(given[0])
    # An interval that is worked out needs digits enough to show its width.
    size = math.floor(math.log10(width)) if width else 0
    needed = 1 - size if len(given) == 1 and result.ci else 0
    least = 2 if result.endpoint and result.endpoint.is_ratio else 0
    most = max(2 - size, 3 - math.floor(math.log10(max(map(abs, given)) or 1)) - 1)
    return max(min(max(reported, needed), most, _MOST_DECIMALS), least, 0)
