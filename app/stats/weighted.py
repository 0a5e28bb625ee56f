"""The statistic that keeps its stages' planned weights, whatever their real sizes.

Cui, Hung and Wang (1999); Lehmacher and Wassmer (1999). Under the null each stage's z is standard
normal however the earlier stages chose its size, so the weighted z has the planned joint law.
"""

import math
from collections.abc import Sequence
from itertools import pairwise


def weights(planned: Sequence[float], observed: Sequence[float]) -> list[float]:
    """What each look's cumulative z is multiplied by, in the last look's weighted z."""
    stages = [
        math.sqrt((u - u_before) / (t - t_before) / planned[-1])
        for (u_before, u), (t_before, t) in zip(
            pairwise((0, *planned)), pairwise((0, *observed)), strict=True
        )
    ]
    return [
        math.sqrt(t) * (own - following)
        for t, (own, following) in zip(observed, pairwise((*stages, 0)), strict=True)
    ]


def weighted_z(planned: Sequence[float], observed: Sequence[float], z: Sequence[float]) -> float:
    return math.fsum(w * each for w, each in zip(weights(planned, observed), z, strict=True))
