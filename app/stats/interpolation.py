"""One plan's respend boundaries at many levels, for the cost of a few.

A boundary is so smooth in the z of its level that one Chebyshev series follows it over all the
levels for which accuracy is promised. Projections and simulations use this; decisions never do.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from app.stats.boundaries import Boundary, boundaries
from app.stats.normal import tail, z_of_tail
from app.stats.quadrature import Vector
from app.stats.spending import BoundaryShape, HaybittlePeto

SOLVED_LEVELS = 64
LOWEST_LEVEL = 1e-12
CACHED_PLANS = 256

_HIGHEST_Z = z_of_tail(LOWEST_LEVEL)
_ANGLES = (np.arange(SOLVED_LEVELS) + 0.5) * (math.pi / SOLVED_LEVELS)
# A series ends where its terms fall below this share. If they do not, each level is solved alone.
_NEGLIGIBLE = 3e-13


class BoundariesByLevel:
    """What it gives for a level depends on no other level that it is asked for."""

    def __init__(
        self, spending: BoundaryShape, information: tuple[float, ...], times: tuple[float, ...]
    ) -> None:
        self._spending, self._information, self._times = spending, information, times
        if isinstance(spending, HaybittlePeto):
            # Its final runs off to infinity as the level falls to what the interims use, which no
            # series follows. But all levels share those interims' integrals, so solving is cheap.
            self._has_settled = False
            return
        solved = self._solved([tail(z) for z in _HIGHEST_Z * (1 + np.cos(_ANGLES)) / 2])
        self._is_idle = np.isinf(solved).all(axis=0)
        solved[:, self._is_idle] = 0
        series = np.cos(np.outer(np.arange(SOLVED_LEVELS), _ANGLES)) @ solved * (2 / SOLVED_LEVELS)
        series[0] /= 2
        counts = np.abs(series) > _NEGLIGIBLE * (1 + series[0])
        needed = counts.any(axis=1).nonzero()[0].max(initial=0) + 1
        self._series, self._degrees = series[:needed], np.arange(needed)
        self._has_settled = bool(needed <= SOLVED_LEVELS - 4)

    def at(self, level: float) -> tuple[Boundary, ...]:
        return tuple(
            Boundary(min(tail(z), level), z) for z in self.z(np.array([level]))[0].tolist()
        )

    def z(self, levels: Vector) -> NDArray[np.float64]:
        """As [level, look]."""
        if not self._has_settled:
            return self._solved(levels.tolist())
        place = -2 / _HIGHEST_Z * ndtri(levels) - 1
        is_covered = np.abs(place) <= 1
        terms = np.cos(np.arccos(np.where(is_covered, place, 0))[:, None] * self._degrees)
        # Not a matrix product, whose rounding can vary with the number of rows.
        found: NDArray[np.float64] = np.einsum("ld,dk->lk", terms, self._series)
        found[:, self._is_idle] = math.inf
        if not is_covered.all():
            found[~is_covered] = self._solved(levels[~is_covered].tolist())
        return found

    def _solved(self, levels: list[float]) -> NDArray[np.float64]:
        spending, information, times = self._spending, self._information, self._times
        found = [boundaries(spending, level, information, (), True, times) for level in levels]
        return np.array(found).reshape(len(levels), len(information), 2)[:, :, 1]


boundaries_by_level = lru_cache(maxsize=CACHED_PLANS)(BoundariesByLevel)
