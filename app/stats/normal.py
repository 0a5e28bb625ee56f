"""The standard normal's upper tail, for scalars, with no array overhead."""

import math

from scipy.special import cython_special as special

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


def tail(z: float) -> float:
    """P(Z >= z): the one-sided p-value of z."""
    return 0.5 * math.erfc(z * math.sqrt(0.5))


def log_tail(z: float) -> float:
    return float(special.log_ndtr(-float(z)))


def z_of_tail(p: float) -> float:
    """The z whose one-sided p-value is p."""
    return 0.0 - float(special.ndtri(p))


def z_of_log_tail(log_p: float) -> float:
    return 0.0 - float(special.ndtri_exp(log_p))


def log_or_minus_inf(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b))."""
    high, low = (a, b) if a > b else (b, a)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


def log_subtract(a: float, b: float) -> float:
    """log(exp(a) - exp(b)), or minus infinity where the difference is not positive."""
    return a + math.log(-math.expm1(b - a)) if a > b else -math.inf
