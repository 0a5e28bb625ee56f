"""One-sided group-sequential efficacy boundaries from a spending function.

Statistics at information t_j <= t_k are jointly normal with correlation sqrt(t_j / t_k).
Futility is non-binding, so it never enters.

Each boundary is the root, by Newton's and Halley's methods, of the chance of first crossing at its
look. A first look needs only the normal quantile, and a second usually has a closed form in Owen's
T function. Otherwise `crossing` carries the chance of no earlier crossing from look to look, by the
trapezoid rule on nodes that close up towards the boundary; closer looks get a finer grid.

Spending and tail areas are kept as logarithms. At level 1e-12 an O'Brien-Fleming look at 0.01 has a
p too small for a double, so it reads 0, but its z of 71.295 is right, and judges a z that is sent.

A decision is always solved at its own level. The simulator, and projections for more than 64 arms
of one plan, use `interpolation`, which adds a relative error of about 2e-10 at most.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from app.stats.crossing import NullPaths
from app.stats.normal import log_add, log_subtract, tail, z_of_tail
from app.stats.spending import BoundaryShape, HaybittlePeto

# Held boundaries that spent their share to within this relative error spent all of it.
_ROUNDING_NOISE = 1e-10


class Boundary(NamedTuple):
    p: float
    z: float  # Infinite at a look with nothing to spend.


def compute_boundaries(
    spending: BoundaryShape,
    level: float,
    information: tuple[float, ...],
    held_z: tuple[float, ...] = (),
    ends_in_final: bool = True,
    times: tuple[float, ...] = (),
) -> tuple[Boundary, ...]:
    """The boundaries of the looks at `information` that follow those held fixed.

    Each makes the null chance of having crossed by then f(level, s), where s is an interim's
    spending time (by default its information), or 1 at the final. With none held this is gsLOND's
    rule, respend; with the applied boundaries held it is gsLOND.II's, exhaust (Zehetmayer, Posch
    and Koenig 2022).
    """
    if level == 0:
        return (Boundary(0.0, math.inf),) * (len(information) - len(held_z))
    if ends_in_final and len(information) == 1:
        return (Boundary(level, z_of_tail(level)),)
    times = times or information
    if isinstance(spending, HaybittlePeto):
        # Its interims do not move with the level, so to exhaust is to respend.
        interims = spending.interims(times[:-1] if ends_in_final else times)
        return _after_fixed_interims(level, information, interims)[len(held_z) :]

    paths, log_crossed = _crossed(information, held_z)
    start = max(times[: len(held_z)], default=0.0)
    log_due = spending.log_spent(level, 0.0, start) if start else -math.inf

    result = []
    for index in range(len(held_z), len(information)):
        fraction = information[index]
        end = 1.0 if ends_in_final and index == len(information) - 1 else max(start, times[index])
        log_spend = spending.log_spent(level, start, end) if end > start else -math.inf
        if log_due > log_crossed + _ROUNDING_NOISE:
            log_spend = log_add(log_spend, log_subtract(log_due, log_crossed))
            log_due = log_crossed = -math.inf
        elif log_crossed > log_due + _ROUNDING_NOISE:
            # Held boundaries have overspent: later looks repay that first.
            log_due = log_add(log_due, log_spend)
            log_spend = log_subtract(log_due, log_crossed)
            log_crossed = log_add(log_crossed, log_spend)
        z = paths.solve(fraction, log_spend)
        paths.add(fraction, z)
        result.append(Boundary(min(tail(z), level), z))
        start = end
    return tuple(result)


def _crossed(information: Sequence[float], boundary_z: Sequence[float]) -> tuple[NullPaths, float]:
    """The null paths that these first boundaries leave, and the log chance of the others."""
    paths, log_crossed = NullPaths(), -math.inf
    for fraction, z in zip(information, boundary_z, strict=False):
        log_crossed = log_add(log_crossed, paths.log_crossing(fraction, z))
        paths.add(fraction, z)
    return paths, log_crossed


def _after_fixed_interims(
    level: float, information: tuple[float, ...], interims: list[float]
) -> tuple[Boundary, ...]:
    """A look that follows them is the final, and gets what they leave of the level."""
    found = list(interims)
    if len(information) > len(interims):
        paths, log_crossed = _crossed(information, interims)
        found.append(paths.solve(information[-1], log_subtract(math.log(level), log_crossed)))
    return tuple(Boundary(min(tail(z), level), z) for z in found)


boundaries = lru_cache(maxsize=16_384)(compute_boundaries)
