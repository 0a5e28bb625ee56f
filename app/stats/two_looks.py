"""The numerical step in the proof for gsLOND with a shared control and O'Brien-Fleming spending.

With the interim's spend f(a) at level a, and q = P(Z2 < c2 | Z1 = c1), the proof needs
1 <= a f'/f <= 1/q at every level between the arm's least and its greatest. The first inequality
always holds, since the normal hazard rises. docs/guarantees.md has the argument.
"""

import math
from functools import lru_cache

from app.stats.boundaries import compute_boundaries
from app.stats.normal import log_tail, tail, z_of_log_tail
from app.stats.spending import OBrienFleming

# The load is smooth in the log of the level, so it is checked at levels this far apart.
_STEP = 1.25
_HIGHEST_LEVEL = 0.5


def load(level: float, interim: float, final: float, time: float) -> float:
    """q a f'/f, for looks at this information, of which the interim spends by `time`."""
    first, last = compute_boundaries(OBrienFleming(), level, (interim, final), times=(time, 1.0))
    rho = math.sqrt(interim / final)
    q = tail((rho * first.z - last.z) / math.sqrt(1 - rho * rho))
    z = z_of_log_tail(math.log(level / 2))
    return q * math.exp(_log_hazard(z / math.sqrt(time)) - _log_hazard(z)) / math.sqrt(time)


def holds(lowest: float, highest: float, interim: float, final: float, time: float) -> bool:
    """Whether the load is at most 1 over these levels."""
    steps = (
        math.log(_HIGHEST_LEVEL / min(each, _HIGHEST_LEVEL), _STEP) for each in (lowest, highest)
    )
    return _holds(math.ceil(next(steps)), math.floor(next(steps)), interim, final, time)


@lru_cache(maxsize=16_384)
def _holds(last: int, first: int, *looks: float) -> bool:
    return all(_holds_at(step, *looks) for step in range(last, first - 1, -1))


@lru_cache(maxsize=4096)
def _holds_at(step: int, *looks: float) -> bool:
    return load(_HIGHEST_LEVEL * _STEP**-step, *looks) <= 1


def _log_hazard(z: float) -> float:
    """But for a constant."""
    return -0.5 * z * z - log_tail(z)
