"""A block of simulated platforms, as it ended."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Platforms:
    """Arrays are indexed [arm, run], with arms in their order; `t` is [look, arm, run]."""

    effect: Floats
    start: Integers
    t: Floats  # Means nothing at a look that the arm did not reach.
    patients: Integers  # 0 for a place in the order that no arm took.
    rejected: Flags
