"""Look plans, and the limits within which boundaries keep their accuracy."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from app.trial.input.fields import Number

MOST_LOOKS = 20
EARLIEST_LOOK = 0.01
CLOSEST_LOOKS = 0.001
MOST_INFORMATION = 5.0


def far_enough(earlier: float, later: float) -> bool:
    # 0.501 - 0.5 is a hair under 0.001 in binary.
    return later - earlier >= CLOSEST_LOOKS - 1e-12


def _plan(looks: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(looks) <= MOST_LOOKS:
        raise ValueError(f"a plan has 1 to {MOST_LOOKS} looks, not {len(looks)}")
    if looks[-1] != 1:
        raise ValueError("the last look is the final analysis, so its information must be 1")
    if looks[0] < EARLIEST_LOOK:
        raise ValueError(f"the first look needs an information of at least {EARLIEST_LOOK}")
    if not all(far_enough(*pair) for pair in pairwise(looks)):
        raise ValueError(f"information must increase by at least {CLOSEST_LOOKS} at each look")
    return looks


Looks = Annotated[
    tuple[Number, ...],
    AfterValidator(_plan),
    Field(description="Increasing information fractions. The last is 1, the final analysis."),
]
Information = Annotated[Number, Field(ge=EARLIEST_LOOK, le=MOST_INFORMATION)]
