"""LOND's beta sequences and nominal levels.

Javanmard and Montanari (2015, 2018), as used by Zehetmayer, Posch and Koenig (2022).
"""

import math
from functools import lru_cache

from scipy.special import cython_special as special

LEVEL_CAP = 0.5

# Scales the endless descending sequence so that its sum stays within alpha.
_DESCENDING_CONSTANT = 0.07720838
_EULER_GAMMA = 0.5772156649015329


def descending_beta(alpha: float, position: int, bound: int | None, taken: int = 0) -> float:
    """alpha * g(i), scaled over the places after the first `taken`, with
    g(i) = log(max(i, 2)) / (i * exp(sqrt(log i)))."""
    if bound is None:
        tail = 1 - _DESCENDING_CONSTANT * _total_weight(taken, 0)
        return _DESCENDING_CONSTANT * alpha * _weight(position) / tail
    return alpha * (_weight(position) / _total_weight(bound, taken))


def dependence_divisor(position: int) -> float:
    """1 + 1/2 + ... + 1/i, which makes LOND valid under any dependence."""
    return 1.0 if position == 1 else float(special.psi(position + 1.0)) + _EULER_GAMMA


def uncapped_level(beta: float, rejections: int, *, plus_one: bool) -> float:
    """beta * (D + 1), or beta * max(D, 1) as in Zrnic, Ramdas and Jordan (2021)."""
    return beta * (rejections + 1 if plus_one else max(rejections, 1))


def _weight(position: int) -> float:
    return math.log(max(position, 2)) / (position * math.exp(math.sqrt(math.log(position))))


@lru_cache(maxsize=256)
def _total_weight(bound: int, taken: int) -> float:
    return math.fsum(_weight(position) for position in range(taken + 1, bound + 1))
