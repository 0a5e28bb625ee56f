"""Boundaries for a level and a look plan, apart from any trial."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.stats.betas import LEVEL_CAP
from app.stats.boundaries import compute_boundaries
from app.trial.deciding.levels import finite
from app.trial.input.fields import Input, Number
from app.trial.registration.looks import CLOSEST_LOOKS, Information, Looks, far_enough
from app.trial.registration.spending import DEFAULT_SPENDING, Spending, interims_take_too_much


class BoundaryQuestion(Input):
    spending: Spending = DEFAULT_SPENDING
    nominal_level: Annotated[Number, Field(ge=0, le=LEVEL_CAP)]
    looks: Looks = (0.5, 1.0)
    final_information_fraction: Information = Field(
        1.0, description="What the final analysis observed, if it under- or over-ran."
    )

    @model_validator(mode="after")
    def _final_comes_last(self) -> Self:
        if self.looks[1:] and not far_enough(self.looks[-2], self.final_information_fraction):
            raise ValueError(
                f"final_information_fraction must pass the last interim ({self.looks[-2]:g}) by "
                f"at least {CLOSEST_LOOKS}"
            )
        return self

    @model_validator(mode="after")
    def _room_for_the_final(self) -> Self:
        interims, level = len(self.looks) - 1, self.nominal_level
        if fault := interims_take_too_much(self.spending, interims, level, "nominal_level"):
            raise ValueError(fault)
        return self


@dataclass(frozen=True, slots=True)
class BoundaryTable:
    """One item for each look. A look with nothing to spend has p 0 and z null."""

    boundary_p: list[float]
    boundary_z: list[float | None]


def boundary_table(question: BoundaryQuestion) -> BoundaryTable:
    information = (*question.looks[:-1], question.final_information_fraction)
    found = compute_boundaries(question.spending.function(), question.nominal_level, information)
    return BoundaryTable([each.p for each in found], [finite(each.z) for each in found])
