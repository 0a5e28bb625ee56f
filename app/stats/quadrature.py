"""Quadrature grids, and Gaussian smoothing on them: the step from one look to the next."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

Vector = NDArray[np.float64]

# 24 nodes integrate a Gaussian over 9 of its standard deviations to about 1e-13.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_PANEL_WIDTH = 9.0
# At this spacing, in standard deviations, the trapezoid rule integrates a Gaussian to 3e-12.
_SPACING = 0.85
# Towards an edge the nodes close up within about this distance, which takes so many more of them.
_TAPER = 2.5
_TAPERED_NODES = 16
# A Gaussian kernel is below 1e-42 of its peak beyond this many standard deviations.
_REACH = 14.0
_BLOCK = 128


def grid(low: float, high: float, scale: float) -> tuple[Vector, Vector]:
    """Ascending nodes and their weights, for an integrand with no feature finer than `scale`."""
    width = high - low
    nodes, weights = _unit_grid(max(1, math.ceil(width / (_PANEL_WIDTH * scale))))
    return low + width * nodes, width * weights


def grid_to_edge(low: float, edge: float, scale: float) -> tuple[Vector, Vector]:
    """As `grid`, with about half the nodes, if the integrand has died away by `low`."""
    depths, weights = _tapered_grid(max(1, math.ceil((edge - low) / (_SPACING * scale))))
    return edge - scale * depths, scale * weights


def smooth(nodes: Vector, masses: Vector, centres: Vector, sd: float) -> Vector:
    """For each ascending centre, the sum of masses * the N(centre, sd^2) density at the nodes."""
    if len(centres) > _BLOCK:
        blocks = (centres[start : start + _BLOCK] for start in range(0, len(centres), _BLOCK))
        return np.concatenate([_smooth_in_band(nodes, masses, block, sd) for block in blocks])
    unit = 1 / (sd * math.sqrt(2))
    exponents = (centres * unit)[:, None] - nodes * unit
    exponents *= -exponents
    # The exponentials take most of a boundary's time, and about half of them are out of reach.
    kernel = np.exp(exponents, np.zeros(exponents.shape), where=exponents > -(_REACH**2) / 2)
    result: Vector = kernel.dot(masses)
    return result * (unit / math.sqrt(math.pi))


def _smooth_in_band(nodes: Vector, masses: Vector, centres: Vector, sd: float) -> Vector:
    """Close looks need thousands of nodes, so only the band where the kernel counts is formed."""
    band = slice(*nodes.searchsorted((centres[0] - _REACH * sd, centres[-1] + _REACH * sd)))
    return smooth(nodes[band], masses[band], centres, sd)


@lru_cache(maxsize=64)
def _unit_grid(panels: int) -> tuple[Vector, Vector]:
    nodes = (np.arange(panels)[:, None] + (_NODES + 1) / 2).ravel() / panels
    return nodes, np.tile(_WEIGHTS / (2 * panels), panels)


@lru_cache(maxsize=256)
def _tapered_grid(steps: int) -> tuple[Vector, Vector]:
    """Falling distances from an edge, and their weights: the trapezoid rule, after a change of
    variable that is linear far from the edge and nears it double-exponentially."""
    even = np.arange(steps, -_TAPERED_NODES - 1, -1) * (_SPACING / _TAPER)
    pull = 0.1 * np.exp(-even)
    return _TAPER * np.logaddexp(0, even - pull), _SPACING * expit(even - pull) * (1 + pull)
