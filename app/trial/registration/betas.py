"""Beta sequences as a design names them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from app.stats.betas import dependence_divisor, descending_beta
from app.trial.input.fields import Count, Flag, Input, Number

MOST_ARMS = 10_000

Bound = Annotated[Count, Field(ge=1, le=MOST_ARMS, description="The most arms that may ever join.")]
Dependent = Annotated[
    Flag, Field(description="Divide the i-th beta by 1 + 1/2 + ... + 1/i, for any dependence.")
]


class DescendingBetas(Input):
    kind: Literal["descending"]
    bound: Bound | None = None
    dependent: Dependent = False

    def share(self, alpha: float, position: int, taken: int = 0) -> float:
        return descending_beta(alpha, position, self.bound, taken)


class EqualBetas(Input):
    kind: Literal["equal"]
    bound: Bound
    dependent: Dependent = False

    def share(self, alpha: float, position: int, taken: int = 0) -> float:
        return alpha / (self.bound - taken)


class CustomBetas(Input):
    kind: Literal["custom"]
    values: tuple[Annotated[Number, Field(ge=0, lt=0.5)], ...] = Field(
        min_length=1, max_length=MOST_ARMS, description="Their sum is at most alpha."
    )
    dependent: Dependent = False

    @property
    def bound(self) -> int:
        return len(self.values)

    def share(self, alpha: float, position: int, taken: int = 0) -> float:
        return self.values[position - taken - 1]


class NoBetas(Input):
    """Under `unadjusted`, where every arm has all of alpha."""

    kind: Literal["none"]
    bound: ClassVar[None] = None
    dependent: ClassVar[bool] = False

    def share(self, alpha: float, position: int, taken: int = 0) -> float:
        return alpha


NO_BETAS = NoBetas(kind="none")
_Kinds = DescendingBetas | EqualBetas | CustomBetas
Betas = Annotated[_Kinds, Field(discriminator="kind")]
BetasOrNone = Annotated[_Kinds | NoBetas, Field(discriminator="kind")]


@dataclass(frozen=True, slots=True)
class Spread:
    """`alpha`, spread over the places after the first `taken`."""

    betas: BetasOrNone
    alpha: float
    taken: int = 0

    @property
    def bound(self) -> int | None:
        if isinstance(self.betas, CustomBetas):
            return self.taken + self.betas.bound
        return self.betas.bound

    @property
    def most_arms(self) -> int:
        return min(self.bound or MOST_ARMS, MOST_ARMS)

    def beta(self, position: int) -> float:
        return self.betas.share(self.alpha, position, self.taken) / self.divisor(position)

    def divisor(self, position: int) -> float:
        return dependence_divisor(position) if self.betas.dependent else 1.0

    def in_all(self) -> float:
        """The sum of its betas: under alpha if they are dependent, or custom ones fall short."""
        if self.betas.dependent or isinstance(self.betas, CustomBetas):
            return _sum_of_betas(self)
        return self.alpha


@lru_cache(maxsize=64)
def _sum_of_betas(spread: Spread) -> float:
    return math.fsum(map(spread.beta, range(spread.taken + 1, spread.most_arms + 1)))
