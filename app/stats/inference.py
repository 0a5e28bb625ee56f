"""P-values and estimates that allow for a group-sequential test's looks.

Jennison and Turnbull (2000), chapters 8 and 9.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import compute_boundaries
from app.stats.crossing import NullPaths
from app.stats.normal import tail, z_of_tail
from app.stats.power import StoppingRule, power
from app.stats.spending import BoundaryShape, HaybittlePeto

# The z of a level of 1e-300, below which doubles give out.
_SMALLEST_LEVEL_Z = 37.0


@lru_cache(maxsize=16_384)
def repeated_p(
    spending: BoundaryShape,
    information: tuple[float, ...],
    ends_in_final: bool,
    z: float,
    times: tuple[float, ...] = (),
) -> float | None:
    """The least level whose respend boundary at the last look `z` reaches; none above the cap."""
    if isinstance(spending, HaybittlePeto):
        if not ends_in_final:
            return None  # No level moves an interim's boundary.
        # The level that puts the final's boundary at z is the whole chance of crossing then.
        interims = spending.interims((times or information)[:-1])
        level = stagewise_p(information, interims, min(z, _SMALLEST_LEVEL_Z)) if z >= 0 else 1.0
        return level if level <= LEVEL_CAP else None

    @cache  # The search begins by asking for both ends again.
    def excess(level_z: float) -> float:
        found = compute_boundaries(spending, tail(level_z), information, (), ends_in_final, times)
        return found[-1].z - z

    lowest = z_of_tail(LEVEL_CAP)
    if z < lowest or excess(lowest) > 0:
        return None
    # No boundary is looser than the level itself, so the root lies at or below z.
    highest = min(z, _SMALLEST_LEVEL_Z)
    return tail(z if excess(highest) <= 0 else _root(excess, lowest, highest))


def stagewise_p(information: Sequence[float], boundaries: Sequence[float], z: float) -> float:
    """The null chance of crossing an earlier boundary, or of reaching the last look with `z`."""
    paths, total = NullPaths(), 0.0
    for fraction, boundary in zip(information, (*boundaries, z), strict=True):
        total += math.exp(paths.log_crossing(fraction, boundary))
        paths.add(fraction, boundary)
    return min(total, 1.0)


def stagewise_shift(
    information: Sequence[float], boundaries: Sequence[float], z: float, chance: float
) -> float:
    """The true effect, in the last look's standard errors, that gives that event this chance."""
    shares = [fraction / information[-1] for fraction in information]
    rule = StoppingRule(shares, (*boundaries, z))
    # Each look alone is crossed with this chance at one effect; all together, at a smaller one.
    alone = [
        (boundary - z_of_tail(bound)) / math.sqrt(share)
        for bound in (chance / (2 * len(shares)), (1 + chance) / 2)
        for share, boundary in zip(shares, rule.efficacy_z, strict=True)
    ]
    low, high = min(alone[: len(shares)]), min(alone[len(shares) :])
    return _root(lambda shift: power(rule, shift) - chance, low, high)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    return float(brentq(function, low, high, xtol=1e-12))
