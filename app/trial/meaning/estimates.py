"""An analysis read by its endpoint: its estimate, its counts, and the test that decides."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import product

from app.stats.normal import z_of_tail
from app.trial.analysis import LARGEST_Z, Analysis
from app.trial.meaning.endpoint import Endpoint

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

    def interval(self, z: float = Z_95) -> Range | None:
        if self.standard_error is None:
            return None
        return around(self.endpoint, self.gain, z * self.standard_error)


def around(endpoint: Endpoint, gain: float, reach: float) -> Range:
    low, high = sorted(endpoint.estimate_at(gain + step) for step in (-reach, reach))
    return low, high


def estimate_of(analysis: Analysis, endpoint: Endpoint | None) -> Estimate | None:
    if endpoint is None or analysis.estimate is None:
        return None
    error = analysis.standard_error or error_of_interval(analysis, endpoint)
    return Estimate(endpoint, analysis.estimate, error)


def error_of_interval(analysis: Analysis, endpoint: Endpoint) -> float | None:
    if analysis.ci_lower is None or analysis.ci_upper is None:
        return None
    width = endpoint.working(analysis.ci_upper) - endpoint.working(analysis.ci_lower)
    return max(width / (2 * z_of_tail((1 - (analysis.ci_level or 0.95)) / 2)), _SMALLEST_ERROR)


def deciding_test(analysis: Analysis, endpoint: Endpoint | None) -> Analysis:
    """The analysis with its test made whole: Wald's z if it has none, or the p's direction."""
    estimate = estimate_of(analysis, endpoint)
    if estimate and not analysis.results_given:
        return analysis.model_copy(update={"z": estimate.z})
    if estimate and analysis.p_value_two_sided and not analysis.direction:
        return analysis.model_copy(update={"direction": "benefit" if estimate.gain > 0 else "harm"})
    return analysis


def counted_information(analysis: Analysis, endpoint: Endpoint | None) -> float | None:
    if endpoint is None or endpoint.planned_size is None:
        return None
    count = analysis.count(endpoint.counts)
    return None if count is None else count / endpoint.planned_size


def rounds_from(value: float) -> Range:
    """The figures that would round to this one, going by its digits."""
    exponent = Decimal(repr(value)).as_tuple().exponent
    half_step = 0.5 * 10.0**exponent if isinstance(exponent, int) else 0.0
    return value - half_step, value + half_step


def wald_range(analysis: Analysis, endpoint: Endpoint) -> Range | None:
    """The lowest and highest z that the estimate's figures may have had before rounding."""
    precision = ("standard_error",) if analysis.standard_error else ("ci_lower", "ci_upper")
    names = ("estimate", *precision)
    if any(getattr(analysis, name) is None for name in names):
        return None
    corners = (
        estimate_of(analysis.model_copy(update=dict(zip(names, values, strict=True))), endpoint)
        for values in product(*(rounds_from(getattr(analysis, name)) for name in names))
    )
    found = [corner.z for corner in corners if corner and corner.z is not None]
    return min(found), max(found)
