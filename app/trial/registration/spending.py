"""Spending functions as a design names them."""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from app.stats import spending
from app.stats.normal import tail, z_of_tail
from app.trial.input.fields import Input, Number
from app.trial.input.wording import counted, told_apart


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


class HaybittlePetoSpending(Input):
    """Each interim that tests efficacy has one boundary, whatever the level. The final gets what
    they leave. Their tail areas may sum to half of the arm's beta at most."""

    kind: Literal["haybittle_peto"]
    interim_z: Annotated[Number, Field(ge=1, le=10, description="Commonly 3.")]

    def function(self) -> spending.HaybittlePeto:
        return spending.HaybittlePeto(self.interim_z)

    def __str__(self) -> str:
        return f"Haybittle-Peto (interim z {self.interim_z:g})"


Spending = Annotated[
    OBrienFlemingSpending
    | PocockSpending
    | PowerSpending
    | HwangShihDeCaniSpending
    | CustomSpending
    | HaybittlePetoSpending,
    Field(discriminator="kind"),
]
DEFAULT_SPENDING = OBrienFlemingSpending(kind="obrien_fleming")

NO_SPENDING_TIME = "Haybittle-Peto boundaries do not depend on a time"


def interims_take_too_much(
    shape: Spending, interims: int, least_level: float, called: str
) -> str | None:
    """Why so many interims that test efficacy would leave the final too little."""
    if not isinstance(shape, HaybittlePetoSpending):
        return None
    if (tails := interims * tail(shape.interim_z)) <= least_level / 2:
        return None
    remedy = "test efficacy at the final alone"
    if least_level:
        enough = math.ceil(100 * z_of_tail(least_level / 2 / interims)) / 100
        remedy = f"test efficacy at fewer interims, or use an interim_z of at least {enough:g}"
    used, allowed = told_apart(tails, least_level / 2)
    return (
        f"the tail areas of {counted(interims, 'Haybittle-Peto interim')} at z "
        f"{shape.interim_z:g} sum to {used}, which is over {allowed}, half of {called}; {remedy}, "
        "or choose a spending function"
    )
