"""How strongly a result speaks of harm. That is measured from no effect, whatever the margin."""

from app.stats.normal import tail, z_of_tail
from app.trial.results.result import Result

# So that p = 0.99 meets a threshold of 0.01, though 1 - 0.99 is a hair above it in binary.
_TOLERANCE = 1e-9


def z_against_no_effect(result: Result, z: float) -> float | None:
    """`z` is the test's. Under a margin only an estimate with its precision can tell."""
    if not (result.endpoint and result.endpoint.has_margin):
        return z
    return result.estimate.z_against_no_effect if result.estimate else None


def harm_p_value(result: Result, z: float) -> float | None:
    plain = z_against_no_effect(result, z)
    return None if plain is None else tail(-plain)


def meets_harm_rule(result: Result, z: float, harm_p: float) -> bool:
    plain = z_against_no_effect(result, z)
    return plain is not None and -plain >= z_of_tail(harm_p) - _TOLERANCE
