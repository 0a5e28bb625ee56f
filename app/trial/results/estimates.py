"""An estimate with its precision, and what rounding may have done to it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from app.stats.normal import z_of_tail
from app.trial.input.fields import Typed
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import LARGEST_Z, Figures

Z_95 = z_of_tail(0.025)
Range = tuple[float, float]

_SMALLEST_ERROR = 1e-300


@dataclass(frozen=True, slots=True)
class Estimate:
    """`standard_error` is on the working scale. Beside a test there may be none."""

    endpoint: Endpoint
    value: float
    standard_error: float | None

    @property
    def gain(self) -> float:
        return self.endpoint.gain(self.value)

    @property
    def z(self) -> float | None:
        """Wald's, against the margin."""
        if self.standard_error is None:
            return None
        return max(-LARGEST_Z, min(self.gain / self.standard_error, LARGEST_Z)) + 0.0

    @property
    def z_against_no_effect(self) -> float | None:
        if not self.standard_error:
            return None
        return (self.gain - self.endpoint.gain(self.endpoint.no_effect)) / self.standard_error

    def interval(self, z: float = Z_95) -> Range | None:
        if self.standard_error is None:
            return None
        return around(self.endpoint, self.gain, z * self.standard_error)


def around(endpoint: Endpoint, gain: float, reach: float) -> Range:
    low, high = sorted(endpoint.estimate_at(gain + step) for step in (-reach, reach))
    return low, high


def estimate_of(analysis: Figures, endpoint: Endpoint | None) -> Estimate | None:
    if endpoint is None or analysis.estimate is None:
        return None
    error = analysis.standard_error or error_of_interval(analysis, endpoint)
    return Estimate(endpoint, analysis.estimate, error)


def error_of_interval(analysis: Figures, endpoint: Endpoint) -> float | None:
    if analysis.ci_lower is None or analysis.ci_upper is None:
        return None
    width = endpoint.working(analysis.ci_upper) - endpoint.working(analysis.ci_lower)
    return max(width / (2 * z_of_tail((1 - (analysis.ci_level or 0.95)) / 2)), _SMALLEST_ERROR)


def rounds_from(value: float) -> Range:
    """The figures that would round to this one, going by its digits."""
    digits, _, power = repr(value).partition("e")
    half_step = 0.5 * 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    return value - half_step, value + half_step


def as_typed(value: float) -> Range:
    """As `rounds_from`, by the digits that were sent. A log lacks those, so only warnings may
    depend on this: the verifier must reach the same refusals."""
    return (value.reach if isinstance(value, Typed) else None) or rounds_from(value)


def wald_range(
    analysis: Figures, endpoint: Endpoint, digits: Callable[[float], Range] = rounds_from
) -> Range | None:
    """The lowest and highest z that the estimate's figures may have had before rounding."""
    found = [each.z for each in rounded_from(analysis, endpoint, digits) if each.z is not None]
    return (min(found), max(found)) if found else None


def rounded_from(
    analysis: Figures, endpoint: Endpoint | None, digits: Callable[[float], Range]
) -> list[Estimate]:
    """The estimate, with each of its figures at either end of its rounding."""
    precision = ("standard_error",) if analysis.standard_error else ("ci_lower", "ci_upper")
    names = ("estimate", *precision)
    if any(getattr(analysis, name) is None for name in names):
        return []
    corners = (
        estimate_of(analysis.model_copy(update=dict(zip(names, values, strict=True))), endpoint)
        for values in product(*(digits(getattr(analysis, name)) for name in names))
    )
    return [corner for corner in corners if corner]
