"""The null chance of first crossing a boundary at each look, and its inverse.

The recursion carries g(z) = P(no earlier crossing | Z = z at this look), which lies in [0, 1]
however far out the boundaries are. The normal density joins it only in logs, so nothing
underflows. A look's result never depends on later looks: a projected boundary and the one later
applied are the same number.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import cython_special as special
from scipy.special import log_ndtr

from app.stats.normal import LOG_SQRT_2PI, log_add, log_tail, tail, z_of_log_tail
from app.stats.quadrature import Vector, grid, smooth

# Paths below this z carry under 1e-13 of any later crossing, as boundaries are never negative.
_LOWEST_Z = -7.5
# Earlier looks that spent e^-37 of this look's share cannot move it in double precision.
_NEGLIGIBLE = -37.0
# Owen's T subtracts terms as large as the first look's spend, and does not work in logs.
_OWEN_MIN_LOG_RATIO = math.log(1e-3)
_OWEN_Z_RANGE = (0.05, 8.5)

# At a boundary: the log of the crossing chance, and how fast that log falls.
_Curve = Callable[[float], tuple[float, float]]


class NullPaths:
    """The null paths of a z statistic that have crossed none of the boundaries added so far."""

    def __init__(self) -> None:
        self._looks: list[tuple[float, float]] = []
        self._log_tails = -math.inf
        # For each look: its nodes, and g times the quadrature weights.
        self._grids: list[tuple[Vector, Vector]] = []

    def add(self, information: float, z: float) -> None:
        if z < math.inf:
            self._looks.append((information, z))
            self._log_tails = log_add(self._log_tails, log_tail(z))

    def log_crossing(self, information: float, z: float) -> float:
        """The log chance that the first crossing is of `z`, at this information."""
        alone = log_tail(z)
        if z == math.inf or self._log_tails - alone < _NEGLIGIBLE:
            return alone
        return self._integrated_curve(information)(z)[0]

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
            return _newton(self._owen_curve(information), log_spend, lowest, highest)
        return _newton(self._integrated_curve(information), log_spend, highest, highest)

    def _suits_owen(self, log_spend: float, highest: float) -> bool:
        return (
            len(self._looks) == 1
            and log_spend - self._log_tails > _OWEN_MIN_LOG_RATIO
            and highest < _OWEN_Z_RANGE[1]
            and log_add(self._log_tails, log_spend) < log_tail(_OWEN_Z_RANGE[0])
        )

    def _owen_curve(self, information: float) -> _Curve:
        """The second look in closed form: P(Z1 < h, Z2 >= z) by Owen's (1956) T function."""
        earlier, h = self._looks[0]
        rho, sd = _step(earlier, information)
        first_tail = tail(h)

        def curve(z: float) -> tuple[float, float]:
            below = (h - rho * z) / sd
            chance = (
                0.5 * (tail(z) - first_tail)
                + special.owens_t(h, (z - rho * h) / (h * sd))
                + special.owens_t(z, below / z)
            )
            density = math.exp(-0.5 * z * z - LOG_SQRT_2PI) * tail(-below)
            return math.log(chance), density / chance

        return curve

    def _integrated_curve(self, information: float) -> _Curve:
        last = len(self._looks) - 1
        # The last grid is kept only once the look that follows it has been added.
        while len(self._grids) < last:
            index = len(self._grids)
            self._grids.append(self._grid(index, self._looks[index + 1][0]))
        nodes, masses = self._grid(last, information)
        rho, sd = _step(self._looks[last][0], information)
        log_masses = np.log(np.maximum(masses, 1e-300)) - 0.5 * nodes * nodes - LOG_SQRT_2PI
        centres = nodes * (rho / sd)

        def curve(z: float) -> tuple[float, float]:
            margins = centres - z / sd
            terms = log_masses + log_ndtr(margins)
            peak = float(terms.max())
            chance = float(np.exp(terms - peak).sum())
            density = float(np.exp(log_masses - 0.5 * margins * margins - peak).sum())
            return peak + math.log(chance), density / (chance * sd * math.sqrt(2 * math.pi))

        return curve

    def _grid(self, index: int, next_information: float) -> tuple[Vector, Vector]:
        information, z = self._looks[index]
        _, onward_sd = _step(information, next_information)
        if index == 0:
            return grid(_LOWEST_Z, z, onward_sd)
        rho, sd = _step(self._looks[index - 1][0], information)
        nodes, weights = grid(_LOWEST_Z, z, 1 / math.hypot(1 / onward_sd, rho / sd))
        return nodes, weights * smooth(*self._grids[index - 1], rho * nodes, sd)


def _step(earlier: float, later: float) -> tuple[float, float]:
    """The correlation of two looks' statistics, and the sd of one given the other."""
    return math.sqrt(earlier / later), math.sqrt((later - earlier) / later)


def _newton(curve: _Curve, target: float, start: float, highest: float) -> float:
    """Newton's method on a concave, falling curve: from the second step on it cannot overshoot."""
    z = start
    for _ in range(100):
        value, fall = curve(z)
        step = (value - target) / fall
        z = min(z + step, highest)
        if abs(step) < 2e-8:
            return z
    raise ArithmeticError("the boundary search did not converge")
