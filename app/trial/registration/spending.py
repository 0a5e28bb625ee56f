"""Spending functions as a design names them."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from app.stats import spending
from app.trial.input.fields import Input, Number


class OBrienFlemingSpending(Input):
    kind: Literal["obrien_fleming"]

    def function(self) -> spending.Spending:
        return spending.OBrienFleming()

    def __str__(self) -> str:
        return "O'Brien-Fleming"


class PocockSpending(Input):
    kind: Literal["pocock"]

    def function(self) -> spending.Spending:
        return spending.Pocock()

    def __str__(self) -> str:
        return "Pocock"


class PowerSpending(Input):
    kind: Literal["power"]
    rho: Annotated[Number, Field(ge=0.01, le=100)]

    def function(self) -> spending.Spending:
        return spending.Power(self.rho)

    def __str__(self) -> str:
        return f"power (rho {self.rho:g})"


class HwangShihDeCaniSpending(Input):
    kind: Literal["hwang_shih_decani"]
    gamma: Annotated[Number, Field(ge=-40, le=40)]

    def function(self) -> spending.Spending:
        return spending.HwangShihDeCani(self.gamma)

    def __str__(self) -> str:
        return f"Hwang-Shih-DeCani (gamma {self.gamma:g})"


Share = Annotated[Number, Field(ge=0, le=1)]
Points = tuple[tuple[Share, Share], ...]


class CustomSpending(Input):
    kind: Literal["custom"]
    points: Points = Field(
        max_length=100, description="Pairs of information and the share of the level spent by then."
    )

    @field_validator("points")
    @classmethod
    def _rising(cls, points: Points) -> Points:
        inner = [point for point in points if point not in ((0, 0), (1, 1))]
        for (left, low), (right, high) in pairwise([(0, 0), *inner, (1, 1)]):
            if right <= left or high < low:
                raise ValueError(
                    "between (0, 0) and (1, 1), information must rise and the share must not fall"
                )
        return points

    def function(self) -> spending.Spending:
        return spending.PiecewiseLinear(self.points)

    def __str__(self) -> str:
        return "custom (" + ", ".join(f"{share:g} by {s:g}" for s, share in self.points) + ")"


Spending = Annotated[
    OBrienFlemingSpending
    | PocockSpending
    | PowerSpending
    | HwangShihDeCaniSpending
    | CustomSpending,
    Field(discriminator="kind"),
]
DEFAULT_SPENDING = OBrienFlemingSpending(kind="obrien_fleming")
