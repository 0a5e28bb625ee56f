"""Power and conditional power of a group-sequential test, by the normal approximation.

The score z * sqrt(t) is a Brownian motion in the information fraction t. Its `drift` is the
z statistic expected at full information.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from app.stats.quadrature import grid, smooth

_SPREAD = 8.0


@dataclass(frozen=True, slots=True)
class StoppingRule:
    """The looks to come, ending in the final. At an interim an arm stops below `futility_z`,
    which is one figure for all of them or one for each."""

    information: Sequence[float]
    efficacy_z: Sequence[float]
    futility_z: float | Sequence[float] = -math.inf


def power(rule: StoppingRule, drift: float, seen: tuple[float, float] = (0.0, 0.0)) -> float:
    """The chance of crossing an efficacy boundary, given the (information, z) seen so far."""
    origin, z_seen = seen
    score = z_seen * math.sqrt(origin)
    nodes, masses = np.array([score]), np.array([1.0])
    gaps = np.diff([origin, *rule.information])
    floors = np.broadcast_to(rule.futility_z, len(gaps) - 1)
    total = 0.0
    for index, (fraction, z) in enumerate(zip(rule.information, rule.efficacy_z, strict=True)):
        sd, ceiling = math.sqrt(gaps[index]), z * math.sqrt(fraction)
        moved = nodes + drift * gaps[index]
        total += float(masses @ ndtr((moved - ceiling) / sd))
        if index == len(gaps) - 1:
            break
        mean, spread = score + drift * (fraction - origin), _SPREAD * math.sqrt(fraction - origin)
        low = max(mean - spread, floors[index] * math.sqrt(fraction))
        high = min(mean + spread, ceiling)
        if low >= high:
            break
        nodes, weights = grid(low, high, 1 / math.sqrt(1 / gaps[index] + 1 / gaps[index + 1]))
        masses = weights * smooth(moved, masses, nodes, sd)
    return min(total, 1.0)
