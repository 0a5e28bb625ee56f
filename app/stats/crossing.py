"""The null chance of first crossing a boundary at each look, and its inverse.

The recursion carries g(z) = P(no earlier crossing | Z = z at this look), which lies in [0, 1]
however far out the boundaries are. The normal density joins it only in logs, so nothing
underflows. A look's result never depends on later looks: a projected boundary and the one later
applied are the same number. Each step is a cached function of the looks before it, so an arm's
next look costs one step, and gives the same bits whether or not the cache still held the others.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import cython_special as special
from scipy.special import log_ndtr

from app.stats.normal import LOG_SQRT_2PI, log_add, log_tail, tail, z_of_log_tail
from app.stats.quadrature import Vector, grid_to_edge, smooth

# Paths below this z carry under 1e-13 of any later crossing, as boundaries are never negative.
_LOWEST_Z = -7.5
# Earlier looks that spent e^-37 of this look's share cannot move it in double precision.
_NEGLIGIBLE = -37.0
# Owen's T subtracts terms as large as the first look's spend, and does not work in logs.
_OWEN_MIN_LOG_RATIO = math.log(1e-3)
_OWEN_Z_RANGE = (0.05, 8.5)

# The information and the boundary of each look so far.
_Looks = tuple[tuple[float, float], ...]
# At a boundary: the log of the crossing chance, how fast that log falls, and the slope of the log
# of the crossing density.
_Curve = Callable[[float], tuple[float, float, float]]


class NullPaths:
    """The null paths of a z statistic that have crossed none of the boundaries added so far."""

    def __init__(self) -> None:
        self._looks: _Looks = ()
        self._log_tails = -math.inf

    def add(self, information: float, z: float) -> None:
        if z < math.inf:
            self._looks += ((information, z),)
            self._log_tails = log_add(self._log_tails, log_tail(z))

    def log_crossing(self, information: float, z: float) -> float:
        """The log chance that the first crossing is of `z`, at this information."""
        alone = log_tail(z)
        if z == math.inf or self._log_tails - alone < _NEGLIGIBLE:
            return alone
        return _integrated_log_crossing(self._looks, information, z)

    def solve(self, information: float, log_spend: float) -> float:
        """The boundary at which the chance of a first crossing is exp(log_spend)."""
        if log_spend == -math.inf:
            return math.inf
        highest = z_of_log_tail(log_spend)
        if self._log_tails - log_spend < _NEGLIGIBLE:
            return highest
        if self._suits_owen(log_spend, highest):
            # From the left, where the difference of Owen's terms still has its digits.
            lowest = z_of_log_tail(log_add(self._log_tails, log_spend))
            return _root(_owen_curve(self._looks, information), log_spend, lowest, highest)
        return _integrated_boundary(self._looks, information, log_spend, highest)

    def _suits_owen(self, log_spend: float, highest: float) -> bool:
        return (
            len(self._looks) == 1
            and log_spend - self._log_tails > _OWEN_MIN_LOG_RATIO
            and highest < _OWEN_Z_RANGE[1]
            and log_add(self._log_tails, log_spend) < log_tail(_OWEN_Z_RANGE[0])
        )


def _owen_curve(looks: _Looks, information: float) -> _Curve:
    """The second look in closed form: P(Z1 < h, Z2 >= z) by Owen's (1956) T function."""
    ((earlier, h),) = looks
    rho, sd = _step(earlier, information)
    first_tail = tail(h)

    def curve(z: float) -> tuple[float, float, float]:
        below = (h - rho * z) / sd
        chance = (
            0.5 * (tail(z) - first_tail)
            + special.owens_t(h, (z - rho * h) / (h * sd))
            + special.owens_t(z, below / z)
        )
        uncrossed = tail(-below)
        density = math.exp(-0.5 * z * z - LOG_SQRT_2PI) * uncrossed
        slope = -z - rho / sd * math.exp(-0.5 * below * below - LOG_SQRT_2PI) / uncrossed
        return math.log(chance), density / chance, slope

    return curve


@lru_cache(maxsize=4096)
def _integrated_log_crossing(looks: _Looks, information: float, z: float) -> float:
    return _integrated_curve(looks, information)(z)[0]


@lru_cache(maxsize=8192)
def _integrated_boundary(
    looks: _Looks, information: float, log_spend: float, highest: float
) -> float:
    earlier, z = looks[-1]
    rho, _ = _step(earlier, information)
    # Boundaries seldom move much from look to look, on the scale of z or on that of the score.
    guess = min(z * (1 + rho) / 2, highest)
    return _root(_integrated_curve(looks, information), log_spend, guess, highest)


def _integrated_curve(looks: _Looks, information: float) -> _Curve:
    nodes, masses = _survivors(looks, information)
    rho, sd = _step(looks[-1][0], information)
    log_masses = np.log(np.maximum(masses, 1e-300)) - 0.5 * nodes * nodes
    centres = nodes * (rho / sd)

    def curve(z: float) -> tuple[float, float, float]:
        margins = centres - z / sd
        terms = log_masses + log_ndtr(margins)
        peak = terms.item(terms.argmax())
        chance = float(np.add.reduce(np.exp(terms - peak)))
        densities = np.exp(log_masses - peak - 0.5 * margins * margins)
        density = float(np.add.reduce(densities))
        fall = density / (chance * sd * math.sqrt(2 * math.pi))
        slope = float(densities.dot(margins)) / density / sd if density else 0.0
        return peak + math.log(chance) - LOG_SQRT_2PI, fall, slope

    return curve


@lru_cache(maxsize=512)
def _survivors(looks: _Looks, next_information: float) -> tuple[Vector, Vector]:
    """At the last look: nodes that suit the step to the next, and g times their weights."""
    information, z = looks[-1]
    _, onward_sd = _step(information, next_information)
    if len(looks) == 1:
        return grid_to_edge(_LOWEST_Z, z, onward_sd)
    rho, sd = _step(looks[-2][0], information)
    nodes, weights = grid_to_edge(_LOWEST_Z, z, 1 / math.hypot(1 / onward_sd, rho / sd))
    return nodes, weights * smooth(*_survivors(looks[:-1], information), rho * nodes, sd)


def _step(earlier: float, later: float) -> tuple[float, float]:
    """The correlation of two looks' statistics, and the sd of one given the other."""
    return math.sqrt(earlier / later), math.sqrt((later - earlier) / later)


def _root(curve: _Curve, target: float, start: float, highest: float) -> float:
    """Newton's method, which on a concave, falling curve overshoots once at most. Near the root
    Halley's correction joins it, and leaves an error of under the cube of the last excess."""
    z = start
    for _ in range(100):
        value, fall, slope = curve(z)
        excess = value - target
        correction = 0.5 * excess * (slope + fall) / fall
        z = min(z + excess / fall / (1 + correction if abs(correction) < 0.5 else 1), highest)
        if abs(excess) < 1e-4:
            return z
    raise ArithmeticError("the boundary search did not converge")
