"""Gauss-Legendre grids and Gaussian smoothing on them: the step from one look to the next."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

# 24 nodes integrate a Gaussian over 9 of its standard deviations to about 1e-13.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_PANEL_WIDTH = 9.0
# A Gaussian kernel is below 1e-42 of its peak beyond this many standard deviations.
_REACH = 14.0
_BLOCK = 128


def grid(low: float, high: float, scale: float) -> tuple[Vector, Vector]:
    """Ascending nodes and their weights, for an integrand with no feature finer than `scale`."""
    width = high - low
    nodes, weights = _unit_grid(max(1, math.ceil(width / (_PANEL_WIDTH * scale))))
    return low + width * nodes, width * weights


def smooth(nodes: Vector, masses: Vector, centres: Vector, sd: float) -> Vector:
    """For each ascending centre, the sum of masses * the N(centre, sd^2) density at the nodes.

    Close looks need thousands of nodes, so only the band where the kernel counts is formed.
    """
    unit = 1 / (sd * math.sqrt(2))
    result = np.empty(len(centres))
    for start in range(0, len(centres), _BLOCK):
        block = centres[start : start + _BLOCK]
        low = min(block[0], nodes[-1]) - _REACH * sd
        first, last = nodes.searchsorted((low, block[-1] + _REACH * sd))
        kernel = np.subtract.outer(block * unit, nodes[first:last] * unit)
        kernel *= -kernel
        result[start : start + _BLOCK] = np.exp(kernel, out=kernel) @ masses[first:last]
    return result * (unit / math.sqrt(math.pi))


@lru_cache(maxsize=64)
def _unit_grid(panels: int) -> tuple[Vector, Vector]:
    nodes = (np.arange(panels)[:, None] + (_NODES + 1) / 2).ravel() / panels
    return nodes, np.tile(_WEIGHTS / (2 * panels), panels)
