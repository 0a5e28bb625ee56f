"""Alpha-spending functions (Lan and DeMets), all with one signature.

Each gives the log of what is spent between two spending times. Logs, because an early
O'Brien-Fleming look can spend 1e-1000; between two times, because subtracting two cumulative
spends would lose the digits of a small increment.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from app.stats.normal import log_or_minus_inf, log_subtract, log_tail, z_of_log_tail

_LOG_2 = math.log(2)


class Spending(Protocol):
    def log_spent(self, level: float, start: float, end: float) -> float:
        """log(f(level, end) - f(level, start)), for level > 0 and 0 <= start < end <= 1."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, slots=True)
class OBrienFleming:
    """f = 2 * (1 - Phi(z(1 - level/2) / sqrt(s)))."""

    def log_spent(self, level: float, start: float, end: float) -> float:
        z = z_of_log_tail(math.log(level) - _LOG_2)
        before = log_tail(z / math.sqrt(start)) if start else -math.inf
        return _LOG_2 + log_subtract(log_tail(z / math.sqrt(end)), before)


@dataclass(frozen=True, slots=True)
class Pocock:
    """f = level * log(1 + (e - 1) * s)."""

    def log_spent(self, level: float, start: float, end: float) -> float:
        share = math.log1p((math.e - 1) * (end - start) / (1 + (math.e - 1) * start))
        return math.log(level) + math.log(share)


@dataclass(frozen=True, slots=True)
class Power:
    """f = level * s^rho."""

    rho: float

    def log_spent(self, level: float, start: float, end: float) -> float:
        before = self.rho * log_or_minus_inf(start)
        return math.log(level) + log_subtract(self.rho * math.log(end), before)


@dataclass(frozen=True, slots=True)
class HwangShihDeCani:
    """f = level * (1 - exp(-gamma * s)) / (1 - exp(-gamma)), and level * s at gamma 0."""

    gamma: float

    def log_spent(self, level: float, start: float, end: float) -> float:
        if abs(self.gamma) < 1e-15:
            return math.log(level) + math.log(end - start)
        ratio = math.expm1(-self.gamma * (end - start)) / math.expm1(-self.gamma)
        return math.log(level) - self.gamma * start + math.log(ratio)


@dataclass(frozen=True, slots=True)
class PiecewiseLinear:
    """f = level * the line through (0, 0), the (s, share) points and (1, 1)."""

    points: tuple[tuple[float, float], ...]

    def log_spent(self, level: float, start: float, end: float) -> float:
        share = math.fsum(
            (high - low) * ((min(end, right) - max(start, left)) / (right - left))
            for (left, low), (right, high) in pairwise(((0.0, 0.0), *self.points, (1.0, 1.0)))
            if min(end, right) > max(start, left)
        )
        return math.log(level) + log_or_minus_inf(share)


@dataclass(frozen=True, slots=True)
class HaybittlePeto:
    """No spending function: each interim has one boundary at any level, and the final the rest."""

    interim_z: float

    def interims(self, times: Iterable[float]) -> list[float]:
        """Their boundaries. A time of 0 marks a look that tests no efficacy."""
        return [self.interim_z if time else math.inf for time in times]


BoundaryShape = Spending | HaybittlePeto
