"""Groups of patients as sufficient statistics, and the pooled t-test on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from app.simulation.engine.platforms import Floats


@dataclass(frozen=True, slots=True)
class Sample:
    """The count, sum and sum of squares of outcomes, for many groups at once."""

    count: Floats
    total: Floats
    squares: Floats

    @classmethod
    def empty(cls, *shape: int) -> "Sample":
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape))

    def __getitem__(self, index: Any) -> "Sample":
        return Sample(self.count[index], self.total[index], self.squares[index])

    def __setitem__(self, index: Any, other: "Sample") -> None:
        self.count[index] = other.count
        self.total[index] = other.total
        self.squares[index] = other.squares

    def __add__(self, other: "Sample") -> "Sample":
        return Sample(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )

    def __sub__(self, other: "Sample") -> "Sample":
        return Sample(
            self.count - other.count, self.total - other.total, self.squares - other.squares
        )

    @property
    def squared_deviations(self) -> Floats:
        return self.squares - self.total * self.total / self.count


def recruit(
    rng: np.random.Generator, start: ArrayLike, count: ArrayLike, effect: Floats, trend: float
) -> Sample:
    """`count` patients from time `start` on, the one at time j being N(effect + trend * j, 1).

    Exact, with no patient drawn: their sum is normal and, independently, their squared deviations
    are chi-square on count - 1 degrees of freedom. A trend shifts one of those, the linear
    contrast. There is one group for each element of `effect`; a count may be 0.
    """
    size, shape = np.asarray(count, dtype=np.float64), effect.shape
    total = np.sqrt(size) * rng.standard_normal(shape) + size * effect
    if trend:
        total += trend * size * (np.asarray(start) + (size - 1) / 2)
        contrast = rng.standard_normal(shape) + trend * np.sqrt(size * (size * size - 1) / 12)
        deviations = _chi_square(rng, size - 2, shape) + contrast * contrast * (size > 1)
    else:
        deviations = _chi_square(rng, size - 1, shape)
    return Sample(size, total, deviations + total * total / np.maximum(size, 1))


def t_test(treated: Sample, control: Sample) -> tuple[Floats, Floats]:
    """The pooled t statistic, positive for benefit, and its degrees of freedom."""
    freedom = treated.count + control.count - 2
    # Rounding could take a spread of next to nothing below zero.
    deviations = np.maximum(treated.squared_deviations + control.squared_deviations, 1e-200)
    difference = treated.total / treated.count - control.total / control.count
    scale = (1 / treated.count + 1 / control.count) / freedom
    return difference / np.sqrt(deviations * scale), freedom


def p_value(t: Floats, freedom: Floats) -> Floats:
    p: Floats = stdtr(freedom, -t)
    return p


def critical_t(p: ArrayLike, freedom: ArrayLike) -> Floats:
    """The t whose one-sided p-value is `p`: infinite at 0."""
    # Far out in the tail SciPy's quantile overflows with the wrong sign.
    t: Floats = np.copysign(stdtrit(freedom, p), 0.5 - np.asarray(p))
    return t


def _chi_square(rng: np.random.Generator, freedom: Floats, shape: tuple[int, ...]) -> Floats:
    return 2 * rng.standard_gamma(np.maximum(freedom, 0) / 2, shape)
