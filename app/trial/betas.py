"""Beta sequences as a design names them."""

from typing import Annotated, Literal

from pydantic import Field

from app.stats.betas import descending_beta
from app.trial.fields import Count, Flag, Input, Number

MOST_ARMS = 10_000

Bound = Annotated[Count, Field(ge=1, le=MOST_ARMS, description="The most arms that may ever join.")]
Dependent = Annotated[
    Flag, Field(description="Divide the i-th beta by 1 + 1/2 + ... + 1/i, for any dependence.")
]


class DescendingBetas(Input):
    kind: Literal["descending"]
    bound: Bound | None = None
    dependent: Dependent = False

    def share(self, alpha: float, position: int) -> float:
        return descending_beta(alpha, position, self.bound)


class EqualBetas(Input):
    kind: Literal["equal"]
    bound: Bound
    dependent: Dependent = False

    def share(self, alpha: float, position: int) -> float:
        return alpha / self.bound


class CustomBetas(Input):
    kind: Literal["custom"]
    values: tuple[Annotated[Number, Field(ge=0, lt=0.5)], ...] = Field(
        min_length=1, max_length=MOST_ARMS, description="Their sum is at most alpha."
    )
    dependent: Dependent = False

    @property
    def bound(self) -> int:
        return len(self.values)

    def share(self, alpha: float, position: int) -> float:
        return self.values[position - 1]


Betas = Annotated[DescendingBetas | EqualBetas | CustomBetas, Field(discriminator="kind")]
